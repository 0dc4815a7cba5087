"""What changed between the runs or folders that are compared."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from station.ui.ink import Line, fit, spread
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Listing
from station.views.board.comparing import Comparing

if TYPE_CHECKING:
    from station.views.comparison.tables import Row

_ONE_LINE = 120  # columns, from which a change and its bias share a line


class Verdict(Drawn):
    """Which is which, and the answer in a sentence."""

    def rows_needed(self, width: int) -> int:
        return 2

    def draw(self, width: int, height: int) -> list[Line]:
        comparing = self.board.comparison
        if comparing is None or comparing.result is None:
            return []
        from station.views.comparison.tables import headline, is_simulated

        sides: Line = []
        for side in comparing.result.sides:
            sides += [(f" {side.letter} ", "accent bold"), (f"{side.name} ", "")]
            sides += [("simulated ", "dim")] * is_simulated(side)
        group = comparing.group
        whose = " ".join(filter(None, (group.group.name, group.whose_curves))) if group else ""
        said = " ".join(map(headline, comparing.result.differences))
        return [spread([*sides, (f" {whose}", "dim")], [], width), [(fit(f" {said}", width), "bold")]]


class Changes(Listing):
    _drawn: tuple[object, int, list[Line]] = None, 0, []

    def rows_needed(self, width: int) -> int:
        return len(self._all_lines(width - 2))

    def draw(self, width: int, height: int) -> list[Line]:
        self.entitle("Changes")
        return self.scrolled(self._all_lines(width), width, height)

    def _all_lines(self, width: int) -> list[Line]:
        comparing = self.board.comparison
        if comparing is None or comparing.result is None:
            return []
        if (comparing.result, width) != self._drawn[:2]:
            self._drawn = comparing.result, width, list(_lines(comparing, width - 1))
        return self._drawn[2]


def _lines(comparing: Comparing, width: int) -> Iterator[Line]:
    from station.views.comparison import tables  # slow to load, and most runs have no use for it

    def wrapped(text: str, ink: str) -> list[Line]:
        return [[(row, ink)] for row in textwrap.wrap(text, max(10, width))]

    assert comparing.result is not None
    for each in comparing.result.differences:
        rows, of_dies = tables.change_rows(each.overall), tables.die_summary_rows(each.dies)
        yield from wrapped(tables.headline(each), "bold") * (len(comparing.result.differences) > 1)
        yield from _table(rows, each.side.letter, width)
        if each.dies.pairings:
            yield from wrapped(tables.die_headline(each.dies), "bold")
            yield from _table(of_dies, each.side.letter, width)
        yield from wrapped(tables.rule(each.overall), "dim")
        yield from wrapped(tables.WEAK_MEANING, "dim") * any(not row.is_firm for row in rows)
        for gap in tables.gap_lines(each):
            yield from wrapped(f"Not compared: {gap}", "warn")
    for side, findings in tables.findings_of(comparing.result):
        for finding in (finding for finding in findings if finding.notice.severity != "info"):
            yield from wrapped(f"▲ {side.letter}: {finding.summary}", "warn")


def _table(rows: Sequence["Row"], letter: str, width: int) -> Iterator[Line]:
    if not rows:
        return
    cells = [("A", letter, "Change", "Apart"), *((r.before, r.after, r.change, r.sigmas) for r in rows)]
    widths = [max(map(len, column)) + 2 for column in zip(*cells, strict=True)]
    name = max(1, min(max(len(row.quantity) for row in rows), width - sum(widths)))
    numbers = ["".join(text.rjust(wide) for text, wide in zip(row, widths, strict=True)) for row in cells]
    yield [(" " * name + numbers[0], "dim")]
    for previous, row, text in zip((None, *rows), rows, numbers[1:], strict=False):
        if row.place and row.place != (previous and previous.place):
            yield [(row.place, "accent")]
        where = " · ".join(filter(None, (row.at, row.extent)))
        line: Line = [(fit(row.quantity, name), "bold"), (text, "" if row.is_firm else "warn")]
        if width >= _ONE_LINE or not where:
            yield spread([*line, (f"  {where}", "dim")], [], width)
        else:
            yield from (line, [(fit(f"  {where}", width), "dim")])

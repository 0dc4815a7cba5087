"""The wafer map, and the statistics beside it. Each die carries its meaning as text as well as colour."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.geometry import Offset

from extraction.core.units import SQUARE_MICRON, format_quantity, si_prefix
from station.core.site import Site
from station.core.specs import RESULT_LABELS, RESULT_UNITS, DeviceResult
from station.ui.ink import HEAT_INKS, Line, Span, fit, steady
from station.ui.plot.chart import centred
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Column, Table
from station.views.board.board import Board
from station.views.board.wafer import WaferView
from station.views.die_values import die_number, limits_of
from station.views.layers import Layer, Statistic, where_values_are

_VERDICTS = {
    "pass": ("✓", "pass", "safe"),
    "measured": ("✓", "done", "safe"),
    "fail": ("✗", "FAIL", "alarm"),
    "dead": ("†", "dead", "calm"),
    "incomplete": ("…", "part", "live"),
}
_MARGIN = 4
_FOOTER = 3


class WaferMap(Drawn, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "move(-1, 0)"),
        Binding("right", "move(1, 0)"),
        Binding("up", "move(0, -1)"),
        Binding("down", "move(0, 1)"),
    ]

    def __init__(self, board: Board, wafer: WaferView) -> None:
        super().__init__(board, "wafer")
        self._wafer = wafer
        self._dies: list[tuple[range, range, Site]] = []

    def draw(self, width: int, height: int) -> list[Line]:
        layer, quantity = self._wafer.layer(), self._wafer.quantity
        self._dies.clear()
        what = RESULT_LABELS[quantity] if quantity else "pass or fail"
        area = format_quantity(layer.emitter.area, "m²") if layer.emitter else ""
        self.entitle(" · ".join(filter(None, ("Wafer", what, str(layer.site), area))))
        if not layer.dies:
            return centred("No dies: a sequence with a `wafer` section steps over them.", width, height)
        lines = self._map(layer, width, height - _FOOTER)
        lines += [[] for _ in range(height - _FOOTER - len(lines))]
        return [*lines, self._key(layer), *_describe(self.board.site, layer, quantity, width)]

    def action_move(self, across: int, down: int) -> None:
        layer, at = self._wafer.layer(), self.board.site.die or (0, 0)

        def ahead(die: tuple[int, int]) -> int:
            return (die[0] - at[0]) * across + (die[1] - at[1]) * down

        def aside(die: tuple[int, int]) -> int:
            return abs((die[0] - at[0]) * down + (die[1] - at[1]) * across)

        if dies := [die for die in layer.dies if ahead(die) > 0]:
            self._choose(replace(layer.site, die=min(dies, key=lambda die: (aside(die), ahead(die)))))

    def clicked(self, at: Offset, times: int) -> None:
        for columns, rows, site in self._dies:
            if at.x in columns and at.y in rows:
                self._choose(site)

    def _choose(self, site: Site) -> None:
        self.board.choose_site(site)
        self.post_message(self.Changed())

    def _map(self, layer: Layer, width: int, height: int) -> list[Line]:
        at = self.board.site.die or next(iter(layer.dies))
        wide, columns = _span([die[0] for die in layer.dies], at[0], width - _MARGIN, 3, 16)
        tall, rows = _span([die[1] for die in layer.dies], at[1], height - 1, 1, max(1, wide * 2 // 5))
        indent = _MARGIN + (width - _MARGIN - wide * len(columns)) // 2
        lines: list[Line] = [[] for _ in range((height - 1 - tall * len(rows)) // 2)]
        lines.append([(" " * indent + "".join(str(c).center(wide - 1) + " " for c in columns), "dim")])
        filled = max(1, tall - 1)
        for row in rows:
            block: list[Line] = [
                [(fit(f"{row} " * (y == filled // 2), indent, "right"), "dim")] for y in range(filled)
            ]
            for place, column in enumerate(columns):
                text, ink = self._die(layer, (column, row), wide - 1)
                if (column, row) in layer.dies:
                    left, site = indent + place * wide, replace(layer.site, die=(column, row))
                    self._dies.append((range(left, left + wide), range(len(lines), len(lines) + tall), site))
                cell = [(text * (y == filled // 2)).center(wide - 1) for y in range(filled)]
                if (column, row) == at:
                    cell, ink = _marked(cell, ink)
                for line, shown in zip(block, cell, strict=True):
                    line += [(shown, ink), (" ", "")]
            lines += block + [[] for _ in range(tall - filled)]
        return lines

    def _die(self, layer: Layer, die: tuple[int, int], width: int) -> Span:
        if die not in layer.dies:
            return "", ""
        judged, quantity, engine = layer.dies[die], self._wafer.quantity, self.board.engine
        if judged is None:
            is_current = engine and engine.visit and engine.visit.site == replace(layer.site, die=die)
            return (
                ("►", "busy") if is_current and engine and not engine.state.has_ended else ("·", "dim chosen")
            )
        sign, word, ink = _VERDICTS[judged.verdict]
        if not quantity or judged.verdict in ("dead", "incomplete"):
            return f"{sign} {word}" if width >= 8 else sign, ink
        if quantity not in judged.values:
            return "–", "dim chosen"
        statistic, value = layer.statistics[quantity], judged.values[quantity]
        level = _level(value, statistic)
        limits = limits_of(quantity, self._wafer.specs)
        digits = 4 if width >= 8 else 3
        text = die_number(value, _unit(quantity, statistic)[0], digits, limits)
        padded = steady(float(text), "", digits)
        text = padded if float(padded) == float(text) else text
        text = text if len(text) < width else str(level + 1)
        return text + f"{' ' * (width >= 10)}{sign}" * (judged.verdict == "fail"), HEAT_INKS[level]

    def _key(self, layer: Layer) -> Line:
        quantity = self._wafer.quantity
        statistic = layer.statistics.get(quantity)
        if statistic:
            factor, unit = _unit(quantity, statistic)
            low, high = (f" {value / factor:.4g} " for value in (statistic.low, statistic.high))
            steps = [(f" {level + 1} ", ink) for level, ink in enumerate(HEAT_INKS)]
            return [(low, ""), *steps, (f"{high}{unit}", "")]
        line: Line = []
        for verdict, (sign, word, ink) in _VERDICTS.items():
            if count := layer.verdicts[verdict]:
                line += [(f" {sign} ", ink), (f" {count} {word.lower()}  ", "")]
        return line


class WaferStatistics(Table):
    def __init__(self, board: Board, wafer: WaferView) -> None:
        super().__init__(board, "statistics")
        self._wafer = wafer

    def rows_needed(self, width: int) -> int:
        return len(self._wafer.quantities()) + 1

    def draw(self, width: int, height: int) -> list[Line]:
        self.entitle("Statistics", where_values_are(self._wafer.layer().devices))
        quantities = self._wafer.quantities()
        self.cursor = quantities.index(self._wafer.quantity) if self._wafer.quantity in quantities else None
        longest = max(len(RESULT_LABELS.get(name, "Yield")) for name in quantities)
        columns = (
            Column("", longest, "left"),
            Column("Mean ± spread", 18, grows=True),
            Column("Dies", 4, spare=1),
        )
        return self.table(columns, len(quantities), width, height)

    def cells(self, row: int) -> Sequence[Span]:
        layer, name = self._wafer.layer(), self._wafer.quantities()[row]
        if not name:
            fraction = "–" if layer.good_fraction is None else f"{100 * layer.good_fraction:.0f} %"
            return ("Yield", "bold"), (fraction, ""), (str(len(layer.devices)), "dim")
        statistic = layer.statistics[name]
        return (RESULT_LABELS[name], "bold"), (statistic.describe(name), ""), (str(statistic.count), "dim")

    def choose(self, row: int) -> None:
        self._wafer.quantity = self._wafer.quantities()[row]


def _span(places: list[int], at: int, room: int, least: int, most: int) -> tuple[int, range]:
    """The cells per die, and the dies in sight along one axis: those around `at` if not all fit."""
    first, count = min(places), max(places) - min(places) + 1
    size = max(least, min(most, room // count))
    shown = max(1, min(count, room // size))
    start = max(first, min(at - shown // 2, first + count - shown))
    return size, range(start, start + shown)


def _marked(cell: list[str], ink: str) -> tuple[list[str], str]:
    """The chosen die: in a frame, in brackets or underlined, as its size allows."""
    if any(row[0] + row[-1] != "  " for row in cell):
        return cell, f"{ink} bold underline"
    if len(cell) < 3:
        return [f"[{row[1:-1]}]" for row in cell], f"{ink} bold"
    rule = "━" * (len(cell[0]) - 2)
    return [f"┏{rule}┓", *(f"┃{row[1:-1]}┃" for row in cell[1:-1]), f"┗{rule}┛"], f"{ink} bold"


def _level(value: float, statistic: Statistic) -> int:
    fraction = (value - statistic.low) / (statistic.high - statistic.low or 1.0)
    return min(len(HEAT_INKS) - 1, int(fraction * len(HEAT_INKS)))


def _unit(quantity: str, statistic: Statistic) -> tuple[float, str]:
    unit = RESULT_UNITS[quantity]
    if unit == "A/m²":
        factor, prefix = si_prefix(statistic.mean * SQUARE_MICRON)
        return factor / SQUARE_MICRON, f"{prefix}A/µm²"
    factor, prefix = (1.0, "") if unit in ("", "%") else si_prefix(statistic.mean)
    return factor, prefix + unit


def _describe(site: Site, layer: Layer, quantity: str, width: int) -> list[Line]:
    judged: DeviceResult | None = layer.dies.get(site.die) if site.die else None
    if judged is None:
        return [[(f" {site}: no result yet", "dim")]]
    name = quantity or next(iter(layer.statistics), "")
    shown = [judged.describe(name)] if name in judged.values else []
    details = judged.reasons if judged.reasons and not quantity else (*shown, *judged.reasons)
    text = f"{Site(site.die)}: {'; '.join((judged.verdict, *details))}"
    return [[(f" {row}", "")] for row in textwrap.wrap(text, max(10, width - 1), max_lines=_FOOTER - 1)]

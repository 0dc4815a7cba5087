"""Scrolling lists that draw only the rows in sight, so that their length costs nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from textual.binding import Binding, BindingType
from textual.geometry import Offset

from station.ui.ink import Line, Span, fit, spread
from station.ui.widgets.drawn import Drawn

_WHEEL_ROWS = 3
_ALL_THE_WAY = 10**9


class Listing(Drawn, can_focus=True):
    """Lines that scroll, with a thumb in the last column."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)"),
        Binding("down", "move(1)"),
        Binding("pageup", "page(-1)"),
        Binding("pagedown", "page(1)"),
        Binding("home", f"move({-_ALL_THE_WAY})"),
        Binding("end", f"move({_ALL_THE_WAY})"),
    ]

    top = 0

    def window(self, count: int, height: int) -> range:
        """The rows in sight."""
        self.top = max(0, min(self.top, count - height))
        return range(self.top, min(count, self.top + height))

    def with_thumb(self, lines: list[Line], count: int, width: int) -> list[Line]:
        height = len(lines)
        if count <= height:
            return lines
        length = max(1, height * height // count)
        start = round(self.top / (count - height) * (height - length))
        return [
            spread(line, [("▐" if start <= y < start + length else " ", "grid")], width)
            for y, line in enumerate(lines)
        ]

    def scrolled(self, lines: list[Line], width: int, height: int) -> list[Line]:
        return self.with_thumb([lines[k] for k in self.window(len(lines), height)], len(lines), width)

    def action_move(self, rows: int) -> None:
        self._scroll_by(rows)

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(1, self.size.height - 2))

    def on_mouse_scroll_down(self) -> None:
        self._scroll_by(_WHEEL_ROWS)

    def on_mouse_scroll_up(self) -> None:
        self._scroll_by(-_WHEEL_ROWS)

    def _scroll_by(self, rows: int) -> None:
        self.top += rows
        self.redraw()


@dataclass(frozen=True)
class Column:
    """In a narrow table the column of highest `spare` goes first. One that `grows` takes what is left."""

    title: str
    width: int
    align: Literal["left", "right"] = "right"
    spare: int = 0
    grows: bool = False


class Table(Listing):
    """A listing in columns, with a cursor. A subclass gives its rows on demand."""

    cursor: int | None = None
    _cursor_shown: tuple[int | None, int] | None = None
    _count = 0

    def table(self, columns: Sequence[Column], count: int, width: int, height: int) -> list[Line]:
        self._count = count
        widths = _widths(columns, width - 1)
        self._keep_cursor_in_sight(height - 1)

        def line(cells: Sequence[Span], ground: str) -> Line:
            return [
                (
                    fit(cells[k][0], wide, columns[k].align) + " " * (k != max(widths)),
                    f"{cells[k][1]} {ground}",
                )
                for k, wide in widths.items()
            ]

        marked = "cursor" if self.has_focus else "chosen"
        rows = [line(self.cells(k), marked * (k == self.cursor)) for k in self.window(count, height - 1)]
        return [line([(c.title, "dim") for c in columns], ""), *self.with_thumb(rows, count, width)]

    def cells(self, row: int) -> Sequence[Span]:
        raise NotImplementedError

    def choose(self, row: int) -> None:
        self.cursor = row

    def action_move(self, rows: int) -> None:
        if self._count:
            start = self.top - 1 if self.cursor is None else self.cursor
            self._move_to(max(0, min(self._count - 1, start + rows)))

    def clicked(self, at: Offset, times: int) -> None:
        if at.y >= 1 and self.top + at.y - 1 < self._count:
            self._move_to(self.top + at.y - 1)

    def on_focus(self) -> None:
        self.call_next(self.redraw)

    def on_blur(self) -> None:
        self.call_next(self.redraw)

    def _move_to(self, row: int) -> None:
        self.choose(row)
        self.redraw()
        self.post_message(self.Changed())

    def _keep_cursor_in_sight(self, rows: int) -> None:
        """Only when it has moved, so that the wheel can scroll away from it."""
        if self.cursor is not None and (self.cursor, rows) != self._cursor_shown:
            margin = min(2, rows // 4)
            if self._cursor_shown and rows != self._cursor_shown[1]:
                self.top = 0
            self.top = max(self.cursor + margin - rows + 1, min(self.top, self.cursor - margin))
        self._cursor_shown = self.cursor, rows


def _widths(columns: Sequence[Column], room: int) -> dict[int, int]:
    widths = {k: column.width for k, column in enumerate(columns)}
    for k in sorted(widths, key=lambda k: -columns[k].spare):
        if columns[k].spare and sum(widths.values()) + len(widths) - 1 > room:
            del widths[k]
    growing = next((k for k in widths if columns[k].grows), max(widths))
    widths[growing] = max(1, widths[growing] + room - sum(widths.values()) - len(widths) + 1)
    return widths

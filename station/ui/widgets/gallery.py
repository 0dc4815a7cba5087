"""As many plots as fit, each in a frame; the rest are on further pages."""

import logging
import math
import textwrap
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

from textual.geometry import Offset

from extraction.core.figure import Figure
from station.ui.ink import Line, fit, spread, width_of
from station.ui.plot.chart import centred, draw
from station.ui.widgets.drawn import Drawn, could_not_draw
from station.views.board.board import Board
from station.views.board.plots import Plot
from station.views.residuals import residual_of

_HEIGHT_FOR_TWO = 28
_WIDTHS_FOR_MORE = {1: (100, 168), 2: (72, 168)}  # by the rows of plots: room for a second and a third column
_SLICE = 0.012  # s of drawing, after which waiting keys get their turn


@dataclass(frozen=True)
class _Picture:
    key: Hashable
    size: tuple[int, int]
    title: str
    lines: list[Line]


class Gallery(Drawn):
    def __init__(self, board: Board) -> None:
        super().__init__(board, "gallery")
        self.chosen = 0
        self.is_zoomed = self.is_behind = self.shows_residuals = False
        self.cost = 0.0
        self._source: Callable[[Board], list[Plot]] = lambda _: []
        self._when_empty: Callable[[Board], str] = lambda _: ""
        self._chosen_in: dict[Callable[[Board], list[Plot]], int] = {}
        self._pictures: dict[int, _Picture] = {}
        self._frames: dict[int, tuple[range, range]] = {}

    def show(self, source: Callable[[Board], list[Plot]], when_empty: Callable[[Board], str]) -> None:
        if source is not self._source:
            self._chosen_in[self._source] = self.chosen
            self.chosen = self._chosen_in.get(source, 0)
            self._source, self._when_empty = source, when_empty
            self._pictures.clear()

    @property
    def has_plots(self) -> bool:
        return bool(self._source(self.board))

    @property
    def names(self) -> list[str]:
        return [plot.name for plot in self._source(self.board)]

    def turn(self, by: int) -> None:
        self.chosen = (self.chosen + by) % max(1, len(self._source(self.board)))

    def turn_to(self, name: str) -> None:
        names = self.names
        self.chosen = names.index(name) if name in names else self.chosen

    def draw(self, width: int, height: int) -> list[Line]:
        plots = self._source(self.board)
        if self.shows_residuals:
            plots = [Plot(plot.name, (plot.key, "residual"), partial(_residual, plot)) for plot in plots]
        self._frames.clear()
        self.is_behind = False
        if not plots:
            if (row := self.board.row) and self.board.lacks_sweep(row) and self._pictures:
                return self._lines  # it is being read from the store: the last plots stay meanwhile
            return centred(self._when_empty(self.board), width, height)
        if height < 3:
            return []
        chosen = min(self.chosen, len(plots) - 1)
        across, down = (1, 1) if self.is_zoomed else _grid(len(plots), width, height)
        first = chosen - chosen % (across * down)
        for slot, number in enumerate(range(first, min(len(plots), first + across * down))):
            self._frames[number] = _part(width, across, slot % across), _part(height, down, slot // across)
        self._paint(plots)
        lines: list[Line] = [[] for _ in range(height)]
        for number, (_, rows) in self._frames.items():
            counter = f"◂ {number + 1}/{len(plots)} ▸" if number == chosen and len(plots) > 1 else ""
            for y, line in zip(rows, _framed(self._pictures[number], counter), strict=True):
                lines[y] += line
        return lines

    def clicked(self, at: Offset, times: int) -> None:
        for number, (columns, rows) in self._frames.items():
            if at.x in columns and at.y in rows:
                self.chosen = number
                self.is_zoomed ^= times == 2
        self.post_message(self.Changed())

    def on_mouse_scroll_down(self) -> None:
        self.turn(1)
        self.redraw()

    def on_mouse_scroll_up(self) -> None:
        self.turn(-1)
        self.redraw()

    def _paint(self, plots: list[Plot]) -> None:
        """Updates the pictures, stalest first, and comes back later for those it has no time for."""
        start = time.perf_counter()
        self._pictures = {n: picture for n, picture in self._pictures.items() if n in self._frames}
        for number in [n for n in self._frames if n not in self._pictures] + list(self._pictures):
            columns, rows = self._frames[number]
            plot, size, old = plots[number], (len(columns) - 2, len(rows) - 2), self._pictures.get(number)
            if old and old.size == size and old.key == (plot.name, plot.key):
                continue
            if time.perf_counter() - start < _SLICE:
                self._pictures.pop(number, None)
                self._pictures[number] = _picture(plot, size)
                self.cost = time.perf_counter() - start
            elif not (old and old.size == size):
                self._pictures[number] = _Picture(None, size, plot.name, [])
        self.is_behind = any(p.key != (plots[n].name, plots[n].key) for n, p in self._pictures.items())
        if self.is_behind:
            self.set_timer(0.01, self.redraw)


def _residual(plot: Plot) -> Figure:
    figure = plot.make()
    return residual_of(figure) or replace(figure, caption="No fit here, so no residual.")


def _picture(plot: Plot, size: tuple[int, int]) -> _Picture:
    width, height = size
    try:
        figure = plot.make()
        caption = textwrap.wrap(figure.caption, max(10, width), max_lines=max(1, height // 10))
        lines = draw(figure, width, height - len(caption))
        lines += [[] for _ in range(height - len(caption) - len(lines))]
        return _Picture(
            (plot.name, plot.key), size, figure.title, lines + [[(row, "dim")] for row in caption]
        )
    except Exception as error:
        logging.getLogger(__name__).exception("the plot %r could not be drawn", plot.name)
        return _Picture((plot.name, plot.key), size, plot.name, could_not_draw(error, width, height))


def _framed(picture: _Picture, counter: str) -> list[Line]:
    width, height = picture.size
    ink = "accent" if counter else "grid"
    right: Line = [(f" {counter} ", "accent"), ("─╮", ink)] if counter else [("╮", ink)]
    left: Line = [("╭─", ink), (f" {fit(picture.title, width - width_of(right) - 2).rstrip()} ", "bold")]
    top = [*left, ("─" * (width + 2 - width_of(left + right)), ink), *right]
    body = (picture.lines + [[] for _ in range(height)])[:height]
    sides = [[("│", ink), *spread(line, [("│", ink)], width + 1)] for line in body]
    return [top, *sides, [(f"╰{'─' * width}╯", ink)]]


def _grid(count: int, width: int, height: int) -> tuple[int, int]:
    down = 2 if count > 1 and height >= _HEIGHT_FOR_TWO else 1
    across = 1 + sum(width >= least for least in _WIDTHS_FOR_MORE[down])
    if count == 2 and across > 1 and width >= 3 * height:
        return 2, 1
    return min(across, math.ceil(count / down)), down


def _part(length: int, parts: int, which: int) -> range:
    return range(length * which // parts, length * (which + 1) // parts)

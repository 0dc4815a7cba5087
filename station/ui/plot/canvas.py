"""A grid of character cells, each of two by four braille dots."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Real
from station.ui.ink import Line
from station.views.axes import NUDGE

Cells = tuple[NDArray[np.intp], NDArray[np.intp]]

_BRAILLE = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint32)
_FAINT = ("grid", "dim")
_BESIDE = np.array([(0, 1), (-1, 0), (1, 0), (0, -1)])  # rows and columns, the best first


class Canvas:
    """Places are fractions of the width and height, from the lower left. What lies outside is left out.

    A cell has one ink: the last used on it. Data wipe the faint inks from the cells that they touch.
    """

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._dots = np.zeros((height, width), dtype=np.uint32)
        self._glyphs = np.zeros((height, width), dtype=np.uint32)
        self._inks = np.zeros((height, width), dtype=int)
        self._ink_names = list(_FAINT)

    def dots(self, x: Real, y: Real, ink: str) -> Cells:
        across, down = self._dot_indices(x, y)
        cells = down // 4, across // 2
        self._dots[cells] *= (self._inks[cells] >= len(_FAINT)) | (ink in _FAINT)
        np.bitwise_or.at(self._dots, cells, _DOT_BITS[down % 4, across % 2])
        self._inks[cells] = self._number(ink)
        return cells

    def blobs(self, x: Real, y: Real, ink: str) -> None:
        """Two by two dots around each place."""
        self.dots(*self._around(x, y), ink)

    def strokes(self, x0: Real, y0: Real, x1: Real, y1: Real, ink: str) -> Cells:
        """A straight line from each (x0, y0) to its (x1, y1)."""
        known = np.isfinite(x0 + y0 + x1 + y1)
        x0, y0, dx, dy = x0[known], y0[known], (x1 - x0)[known], (y1 - y0)[known]
        length = np.maximum(np.abs(dx) * 2 * self.width, np.abs(dy) * 4 * self.height)
        steps = np.ceil(np.clip(length - NUDGE, 1, 8 * (self.width + self.height))).astype(np.intp)
        stroke = np.repeat(np.arange(steps.size), steps + 1)
        along = (np.arange(stroke.size) - (np.cumsum(steps + 1) - steps - 1)[stroke]) / steps[stroke]
        return self.dots(x0[stroke] + along * dx[stroke], y0[stroke] + along * dy[stroke], ink)

    def curve(self, x: Real, y: Real, ink: str) -> Cells:
        if x.size == 1:
            return self.dots(x, y, ink)
        return self.strokes(x[:-1], y[:-1], x[1:], y[1:], ink)

    def cells(self, x: Real, y: Real) -> Cells:
        across, down = self._dot_indices(x, y)
        return down // 4, across // 2

    def stamp(self, cells: Cells, glyph: str, ink: str) -> None:
        self._glyphs[cells] = ord(glyph)
        self._inks[cells] = self._number(ink)

    def clear(self, x: Real, y: Real) -> None:
        """Empties the cells that blobs at these places would touch."""
        self._dots[self.cells(*self._around(x, y))] = 0

    def rule(self, y: float) -> None:
        """A faint line through the free cells at this height. In dots, it would pass for data."""
        rows, columns = self.cells((np.arange(self.width) + 0.5) / self.width, np.full(self.width, y))
        free = (self._dots[rows, columns] == 0) & (self._glyphs[rows, columns] == 0)
        self.stamp((rows[free], columns[free]), "┈", "grid")

    def take_turns(self, claims: Sequence[tuple[Cells, str]]) -> None:
        """Inks that share cells alternate along them, so that no curve lies hidden under another."""
        if len(claims) < 2:
            return
        covers = np.zeros((len(claims), self.height, self.width), dtype=bool)
        for cover, (cells, _) in zip(covers, claims, strict=True):
            cover[cells] = True
        rows, columns = np.nonzero((covers.sum(axis=0) > 1) & (self._glyphs == 0))
        ranks = np.cumsum(covers[:, rows, columns], axis=0)
        whose = np.argmax(ranks > columns % ranks[-1], axis=0)
        self._inks[rows, columns] = np.array([self._number(ink) for _, ink in claims])[whose]

    def tag(self, cells: Cells, glyph: str, ink: str) -> None:
        """In a free cell beside these: where other curves are fewest, and of those the farthest right."""
        taken = np.pad((self._dots > 0) & (self._inks >= len(_FAINT)) | (self._glyphs > 0), 1)
        others = np.pad(taken, 1).astype(int)
        others[cells[0] + 2, cells[1] + 2] = 0
        rows, columns = ((_BESIDE[:, [k]] + cells[k]).ravel() for k in (0, 1))
        inside = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        free = inside & ~taken[rows + 1, columns + 1]
        rows, columns = rows[free], columns[free]
        if rows.size:
            crowd = sum(others[rows + 2 + i, columns + 2 + j] for i in (-1, 0, 1) for j in (-1, 0, 1))
            best = np.argmin(crowd * self.width - columns)
            self.stamp((rows[[best]], columns[[best]]), glyph, ink)

    def lines(self) -> list[Line]:
        braille = np.where(self._dots > 0, _BRAILLE + self._dots, ord(" "))
        codes = np.where(self._glyphs > 0, self._glyphs, braille).astype("<u4")
        lines = []
        for row, inks in zip(codes, self._inks, strict=True):
            text = row.tobytes().decode("utf-32-le")
            edges = [0, *((inks[1:] != inks[:-1]).nonzero()[0] + 1).tolist(), self.width]
            lines.append([(text[a:b], self._ink_names[inks[a]]) for a, b in pairwise(edges)])
        return lines

    def _around(self, x: Real, y: Real) -> tuple[Real, Real]:
        dx, dy = np.array([-1, -1, 1, 1]) / (4 * self.width), np.array([-1, 1, -1, 1]) / (8 * self.height)
        return np.add.outer(x, dx).ravel(), np.add.outer(y, dy).ravel()

    def _dot_indices(self, x: Real, y: Real) -> Cells:
        inside = (np.abs(x - 0.5) <= 0.5 + NUDGE) & (np.abs(y - 0.5) <= 0.5 + NUDGE)
        across = np.minimum((x[inside] + NUDGE) * 2 * self.width, 2 * self.width - 1)
        down = np.minimum((1 - y[inside] + NUDGE) * 4 * self.height, 4 * self.height - 1)
        return across.astype(np.intp), down.astype(np.intp)

    def _number(self, ink: str) -> int:
        if ink not in self._ink_names:
            self._ink_names.append(ink)
        return self._ink_names.index(ink)

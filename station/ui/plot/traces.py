"""A figure's series on a canvas, and their legend."""

from collections.abc import Sequence

import numpy as np

from extraction.figure import Series
from station.ui.ink import SERIES_INKS, Line, width_of
from station.ui.plot.canvas import Canvas, Cells
from station.ui.plot.scale import Scale

CHOSEN = -1  # the group of a series that marks the chosen point

_MARKERS = "ox+*#%="
_MARKER_SPACING = 5  # cells across; a row counts as two
_CELLS_PER_BLOB = 12


def draw_series(canvas: Canvas, series: Sequence[Series], x: Scale, y: Scale) -> None:
    """A model is a line, and its data are markers: a few where they lie on the line, and all elsewhere.

    Data without a model are dots, which place them more finely.
    """
    modelled: dict[int, np.ndarray] = {}
    for line in (s for s in series if s.style == "line"):
        covered = modelled.setdefault(line.group, np.zeros((canvas.height, canvas.width), dtype=bool))
        covered[canvas.curve(x.fraction(line.x), y.fraction(line.y), _ink(line))] = True
    measured = [s for s in series if s.style == "points"]
    is_sparse = sum(s.x.size for s in measured) * _CELLS_PER_BLOB <= canvas.width * canvas.height
    for data in measured:
        across, up, ink = x.fraction(data.x), y.fraction(data.y), _ink(data)
        if data.sigma is not None:
            _error_bars(canvas, data, data.sigma, x, y)
        if data.group == CHOSEN:
            canvas.stamp(canvas.cells(across, up), "◆", "bold")
        elif data.group in modelled:
            canvas.stamp(_thinned(canvas.cells(across, up), modelled[data.group]), _marker(data), ink)
        elif is_sparse:
            canvas.blobs(across, up, ink)
        else:
            canvas.dots(across, up, ink)


def legend_entries(series: Sequence[Series]) -> list[Line]:
    modelled = {s.group for s in series if s.style == "line"}
    entries: dict[str, Line] = {}
    for s in series:
        symbol = "─" if s.style == "line" else _marker(s) if s.group in modelled else "•"
        if s.label:
            entries.setdefault(s.label, [(f" {symbol} ", _ink(s)), (s.label, "dim")])
    if modelled and not any(s.label for s in series if s.style == "line"):
        entries["model"] = [(" ─ model", "dim")]
    return list(entries.values())


def legend(series: Sequence[Series], width: int) -> Line:
    """As many entries as fit in `width`, and the count of the rest."""
    entries = legend_entries(series)
    line: Line = []
    for shown, entry in enumerate(entries):
        left = len(entries) - shown
        if width_of(line + entry) + (4 if left > 1 else 0) > width:
            return [*line, (f" +{left}", "dim")] if line else []
        line += entry
    return line


def _ink(series: Series) -> str:
    return SERIES_INKS[series.group % len(SERIES_INKS)]


def _marker(series: Series) -> str:
    return _MARKERS[series.group % len(_MARKERS)]


def _error_bars(canvas: Canvas, data: Series, sigma: np.ndarray, x: Scale, y: Scale) -> None:
    across = x.fraction(data.x)
    # On a log axis, a bar that reaches below zero runs off the bottom.
    low = np.clip(np.nan_to_num(y.fraction(data.y - sigma), nan=0.0), 0, 1)
    high = np.clip(y.fraction(data.y + sigma), 0, 1)
    canvas.strokes(across, low, across, high, _ink(data))


def _thinned(cells: Cells, covered: np.ndarray) -> Cells:
    near = covered.copy()
    near[:, 1:] |= covered[:, :-1]
    near[:, :-1] |= covered[:, 1:]
    kept: list[tuple[int, int]] = []
    for row, column in dict.fromkeys(zip(cells[0].tolist(), cells[1].tolist(), strict=True)):
        distance = abs(column - kept[-1][1]) + 2 * abs(row - kept[-1][0]) if kept else _MARKER_SPACING
        if distance >= _MARKER_SPACING or not near[row, column]:
            kept.append((row, column))
    rows, columns = np.array(kept, dtype=np.intp).reshape(-1, 2).T
    return rows, columns

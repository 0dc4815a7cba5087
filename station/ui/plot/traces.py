"""A figure's curves on a canvas. Points and lines alike are placed to the dot, never to the cell."""

from collections.abc import Mapping, Sequence

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.figure import Figure, Series
from station.ui.ink import ink_of
from station.ui.plot.canvas import Canvas, Cells
from station.views.axes import CHOSEN, Scale, pinned
from station.views.looks import Curve

_BLOB_ROOM = 3  # dots between two points, below which their blobs would run together
_CELLS_PER_BLOB = 12
_CELLS_PER_POINT = 3  # across; with fewer, a curve is dense
_BAR_SPACING = 3  # cells


def draw_curves(
    canvas: Canvas, figure: Figure, curves: Sequence[Curve], x: Scale, y: Scale, letters: Mapping[Curve, str]
) -> None:
    """A model is a faint line under its bright points. Points that have no model are joined into a curve."""
    measured = [curve.points for curve in curves if curve.points]
    _error_bars(canvas, [s for s in measured if s.sigma is not None], x, y)
    has_lines = any(curve.line for curve in curves)
    covered: dict[Curve, Cells] = {}
    for curve in curves:
        if curve.line:
            values, _ = pinned(curve.line.y, figure.y)
            ink = ink_of(curve.colour, faint=bool(curve.points))
            covered[curve] = canvas.curve(x.fraction(curve.line.x), y.fraction(values), ink)
    has_room = sum(s.x.size for s in measured) * _CELLS_PER_BLOB <= canvas.width * canvas.height
    placed = {c: _placed(canvas, c, c.points, figure, x, y) for c in curves if c.points}
    sparse = {c for c, (across, _) in placed.items() if across.size * _CELLS_PER_POINT <= canvas.width}
    for curve in sparse if has_lines and has_room else ():
        canvas.clear(*placed[curve])  # on its line, a point would be no more than a bump
    for curve, (across, up) in placed.items():
        ink = ink_of(curve.colour)
        is_joined = not has_lines and figure.y.span is None and _is_one_sweep(across)
        covered[curve] = canvas.dots(across, up, ink)
        if is_joined:
            joins = canvas.curve(across, up, ink)
            covered[curve] = joins if joins[0].size else covered[curve]
        if (curve in sparse) if is_joined else has_room and (curve in sparse or not has_lines):
            large = _alone(canvas, across, up)
            canvas.blobs(across[large], up[large], ink)
    canvas.take_turns([(covered[curve], ink_of(curve.colour)) for curve in curves])
    for mark in (series for series in figure.series if series.group == CHOSEN):
        canvas.stamp(canvas.cells(x.fraction(mark.x), y.fraction(mark.y)), "◆", "bold")
    for curve, letter in letters.items():
        canvas.tag(covered[curve], letter, f"{ink_of(curve.colour)} bold")


def _placed(
    canvas: Canvas, curve: Curve, series: Series, figure: Figure, x: Scale, y: Scale
) -> tuple[Real, Real]:
    """The fractions of the points within the axis. Those beyond it are drawn here, as arrows at its ends."""
    values, beyond = pinned(series.y, figure.y)
    across, up = x.fraction(series.x), y.fraction(values)
    for side, arrow in ((1, "▲"), (-1, "▼")) if beyond.any() else ():
        canvas.stamp(canvas.cells(across[beyond == side], up[beyond == side]), arrow, ink_of(curve.colour))
    return across, np.where(beyond == 0, up, np.nan)


def _is_one_sweep(across: Real) -> bool:
    steps = np.diff(across[np.isfinite(across)])
    return bool((steps > 0).all() or (steps < 0).all())


def _alone(canvas: Canvas, across: Real, up: Real) -> Mask:
    """Those whose blobs would touch no other."""
    apart = np.maximum(
        2 * canvas.width * np.abs(across[:, None] - across), 4 * canvas.height * np.abs(up[:, None] - up)
    )
    return np.asarray((apart < _BLOB_ROOM).sum(axis=1) == 1)


def _error_bars(canvas: Canvas, series: Sequence[Series], x: Scale, y: Scale) -> None:
    """Faint, and only the longest in each stretch of the axis: side by side they would hide the values."""
    if not series:
        return
    across, values, sigma = np.hstack([np.array([x.fraction(s.x), s.y, s.sigma]) for s in series])
    # On a log axis, a bar that reaches below zero runs off the bottom.
    low = np.clip(np.nan_to_num(y.fraction(values - sigma), nan=0.0), 0, 1)
    high = np.clip(y.fraction(values + sigma), 0, 1)
    known = np.flatnonzero(np.isfinite(across + high))
    longest_first = known[np.argsort((low - high)[known], kind="stable")]
    _, first = np.unique(across[longest_first] * canvas.width // _BAR_SPACING, return_index=True)
    shown = longest_first[first]
    canvas.strokes(across[shown], low[shown], across[shown], high[shown], "dim")

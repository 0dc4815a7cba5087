"""The curves of a figure within a frame, as SVG."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.figure import Axis, Series
from station.report.drawing.axes import Frame
from station.report.drawing.marks import colour, dashes, marker
from station.views.axes import pinned
from station.views.looks import Curve

_MARKER_SPACING = 2.5  # markers closer than this would hide each other, and cost bytes
_LINE_SPACING = 0.7
_MOST_BARS = 36  # in one plot; more would hide the points
_FEW_POINTS = 20
_FAR = 20  # frames: a line is cut short there, so that its coordinates stay small
_ARROWS = {1: "l-1.8 3.2h3.6z", -1: "l-1.8-3.2h3.6z"}


def bar_stride(curves: Sequence[Curve]) -> int:
    """One point in so many has its error bar drawn."""
    bars = [c.points.y + c.points.sigma for c in curves if c.points and c.points.sigma is not None]
    return max(1, math.ceil(sum(np.count_nonzero(np.isfinite(each)) for each in bars) / _MOST_BARS))


def traces(curves: Sequence[Curve], frame: Frame, y_axis: Axis, prefix: str) -> Iterator[str]:
    stride = bar_stride(curves)
    yield f'<clipPath id="{prefix}"><rect {frame.rectangle}/></clipPath>'
    yield '<g fill="none" stroke-linejoin="round">'
    for curve in curves:
        yield f'<g {colour(curve)} stroke="currentColor">'
        if curve.points:
            yield _bars(curve.points, frame, curve.number, stride)
            yield from _markers(curve, curve.points, frame, y_axis, f"{prefix}-{curve.number}")
        if curve.line:
            path = _line(curve.line, frame)
            yield f'<path d="{path}"{dashes(curve, curves)} clip-path="url(#{prefix})"/>'
        yield "</g>"
    yield "</g>"


def _markers(curve: Curve, series: Series, frame: Frame, y_axis: Axis, name: str) -> Iterator[str]:
    values, beyond = pinned(series.y, y_axis)
    x, y = frame.x.fraction(series.x), frame.y.fraction(values)
    inside = (np.abs(x - 0.5) <= 0.5) & (np.abs(y - 0.5) <= 0.5)
    x, y = frame.across(x), frame.down(y)
    if places := _apart(x, y, inside & (beyond == 0)):
        size = 1.25 if series.x.size <= _FEW_POINTS else 0.9
        yield (
            f'<marker id="{name}" overflow="visible">'
            f'<path d="{marker(curve)}" stroke-width=".7"/></marker>'
            # A polyline of one point has no vertex to mark, so the first is given twice.
            f'<polyline points="{places[0]} {" ".join(places)}" stroke="none" stroke-width="{size}" '
            f'marker-mid="url(#{name})" marker-end="url(#{name})"/>'
        )
    for side, shape in _ARROWS.items() if beyond.any() else ():
        if places := _apart(x, y, inside & (beyond == side)):
            yield f'<path d="{"".join(f"M{at}{shape}" for at in places)}" fill="currentColor" stroke="none"/>'


def _apart(x: Real, y: Real, shown: Mask) -> list[str]:
    """One point of each cell of a fine grid: dense stretches are thinned, and every outlier stays."""
    x, y = x[shown], y[shown]
    if x.size > _FEW_POINTS:
        _, kept = np.unique(x // _MARKER_SPACING * 1000 + y // _MARKER_SPACING, return_index=True)
        x, y = x[kept], y[kept]
    return _places(x, y)


def _line(series: Series, frame: Frame) -> str:
    """Broken where it has no value."""
    x = frame.across(frame.x.fraction(series.x).clip(-_FAR, _FAR))
    y = frame.down(frame.y.fraction(series.y).clip(-_FAR, _FAR))
    known = np.isfinite(x + y)
    starts = known & ~np.append(False, known[:-1])
    cell = x // _LINE_SPACING * 1e5 + y // _LINE_SPACING
    kept = known & (starts | (np.diff(cell, append=np.nan) != 0))
    places = _places(x[kept], y[kept])
    # A piece begins with a dot, so that a lone value shows.
    return "".join(
        f"M{at}h.6L{at}" if is_start else f" {at}"
        for at, is_start in zip(places, starts[kept].tolist(), strict=True)
    )


def _bars(series: Series, frame: Frame, number: int, stride: int) -> str:
    if series.sigma is None:
        return ""
    x = frame.x.fraction(series.x)
    known = np.flatnonzero(np.isfinite(x + frame.y.fraction(series.y) + series.sigma))
    # Each curve begins at another point, so that their bars do not fall on each other.
    shown = known[number % max(1, min(stride, known.size)) :: stride]
    ends = series.y[shown] + np.array([[-1], [1]]) * series.sigma[shown]
    low, high = frame.down(np.nan_to_num(frame.y.fraction(ends), nan=0.0).clip(0, 1))
    bars = (f"M{at}V{end:.1f}" for at, end in zip(_places(frame.across(x[shown]), low), high, strict=True))
    return f'<path d="{"".join(bars)}" stroke-width=".7" opacity=".5"/>' if shown.size else ""


def _places(x: Real, y: Real) -> list[str]:
    return [f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]

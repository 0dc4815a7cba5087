"""A `Figure` as SVG, with its residual in a strip beneath. The title and the caption are left to the page.

The SVG is written directly: a report has hundreds of plots, and a plotting library is too slow for that.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape

from extraction.core.arrays import Real
from extraction.core.figure import Figure, Series
from station.report.drawing.axes import Frame, grid, scale_for, smith_grid, text, x_labels, y_title
from station.report.drawing.marks import legend
from station.report.drawing.traces import bar_stride, traces
from station.views.axes import Scale, make_scale, places
from station.views.looks import Curve, curves_of
from station.views.residuals import residual_of

_WIDTH = 245
_LEFT, _TOP, _FRAME_WIDTH = 43, 3, 195
_HEIGHT, _HEIGHT_OVER_STRIP, _STRIP_HEIGHT = 142, 114, 38
_STRIP_HEADING, _X_LABELS = 18, 27
_MOST_TICKS = 6
_SMITH_REACH = 1.5


@dataclass(frozen=True)
class Plot:
    """`legend` is a span for each entry. One point in `bar_stride` has its error bar drawn."""

    svg: Markup
    legend: Markup
    bar_stride: int


def draw(figure: Figure, prefix: str) -> Plot | None:
    """None if the figure has nothing to show. `prefix` must be the plot's own within its page."""
    with np.errstate(all="ignore"):
        if not (curves := curves_of(figure)):
            return None
        residual, prefix = residual_of(figure), str(escape(prefix))
        height = _HEIGHT_OVER_STRIP if residual else _HEIGHT
        if figure.smith:
            frame = _smith_frame(curves, height + _X_LABELS * (not residual))
            parts = [smith_grid(frame)]
        else:
            frame = Frame(_LEFT, _TOP, _FRAME_WIDTH, height, *_scales(figure, curves))
            parts = [*grid(frame), y_title(frame)]
        parts += traces(curves, frame, figure.y, prefix)
        if residual:
            frame = _strip_frame(residual, frame, has_own_x=figure.smith)
            parts += _strip(residual, frame, f"{prefix}r")
        has_x_axis = bool(residual) or not figure.smith
        parts += x_labels(frame) if has_x_axis else ()
    svg = (
        f'<svg viewBox="0 0 {_WIDTH} {frame.top + frame.height + _X_LABELS * has_x_axis:g}" class="plot" '
        f'role="img" aria-label="{escape(figure.title)}" font-size="8.6" text-anchor="middle" '
        f'fill="currentColor">{"".join(parts)}</svg>'
    )
    return Plot(Markup(svg), legend(curves), bar_stride(curves))


def _scales(figure: Figure, curves: Sequence[Curve]) -> tuple[Scale, Scale]:
    measured = [curve.points for curve in curves if curve.points]
    points = [_placed(series, figure) for series in measured]
    lines = [_placed(curve.line, figure) for curve in curves if curve.line]
    # The range takes in the typical error bar, so that scatter well within it does not look like a trend.
    bars = [] if figure.y.log else [_typical_bars(series) for series in measured]
    return (
        scale_for(figure.x, [x for x, _ in points], [x for x, _ in lines], math.inf, _MOST_TICKS),
        scale_for(figure.y, [*(y for _, y in points), *bars], [y for _, y in lines], 0.5, _MOST_TICKS),
    )


def _placed(series: Series, figure: Figure) -> tuple[Real, Real]:
    """The places on the axes of those values that have one on both."""
    x, y = places(series.x, figure.x.log), places(series.y, figure.y.log)
    known = np.isfinite(x + y)
    return x[known], y[known]


def _typical_bars(series: Series) -> Real:
    known = np.empty(0) if series.sigma is None else series.sigma[np.isfinite(series.y + series.sigma)]
    if not known.size:
        return known
    values = series.y[np.isfinite(series.y)]
    reach = min(float(np.median(known)), float(np.abs(values).max()))
    return np.array([values.min() - reach, values.max() + reach])


def _smith_frame(curves: Sequence[Curve], side: float) -> Frame:
    radii = np.concatenate([np.hypot(s.x, s.y) for c in curves for s in (c.points, c.line) if s])
    radius = 1.03 * min(_SMITH_REACH, float(np.max(radii, where=np.isfinite(radii), initial=1.0)))
    scale = Scale("", -radius, radius)
    return Frame((_WIDTH - side) / 2, _TOP, side, side, scale, scale)


def _strip_frame(residual: Figure, above: Frame, *, has_own_x: bool) -> Frame:
    x = above.x
    if has_own_x:
        x = scale_for(residual.x, [series.x for series in residual.series], [], math.inf, _MOST_TICKS)
    top = above.top + above.height + _STRIP_HEADING
    return Frame(_LEFT, top, _FRAME_WIDTH, _STRIP_HEIGHT, x, make_scale(residual.y, 0, 0, most_ticks=3))


def _strip(residual: Figure, frame: Frame, prefix: str) -> Iterator[str]:
    heading = f"Residual: {frame.y.title}" + " ▲▼ beyond" * bool(residual.caption)
    yield f'<g class="residual"><g text-anchor="start">{text(frame.left - 30, frame.top - 4.5, heading)}</g>'
    yield from grid(frame)
    yield from traces(curves_of(residual), frame, residual.y, prefix)
    yield "</g>"

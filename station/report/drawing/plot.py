"""A `Figure` drawn by matplotlib. Its title, legend and caption are left to the page, where they can wrap."""

import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import matplotlib.figure
import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from extraction.arrays import Real
from extraction.figure import Figure, Series
from station.report.drawing.axes import GRID, Scale, places, scale_for, smith_grid
from station.report.drawing.inline import inline_svg

# Colours that the colour-blind can tell apart, each with a marker of its own for a printer without them.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b8509a", "#c98a00", "#3fa0d8", "#5b4bb7", "#555555")
_MARKERS = {"o": "○", "s": "□", "^": "△", "D": "◇", "v": "▽", "x": "×", "+": "+"}
_SIZE = (3.4, 2.5)  # inches
_AREA = (0.175, 0.17, 0.795, 0.81)
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.edgecolor": "#8a949e",
    "axes.linewidth": 0.6,
    "axes.labelpad": 3,
    "path.simplify_threshold": 0.2,
}
_MARKER_CELLS = 70  # across an axis: markers closer than this would hide each other, and cost bytes
_MOST_KEYS = 12
_SMITH_REACH = 1.5


@dataclass(frozen=True)
class Key:
    """An entry of the legend. `marker` is empty for a line."""

    label: str
    colour: str
    marker: str


@dataclass(frozen=True)
class Plot:
    svg: Markup
    keys: tuple[Key, ...]
    keys_left_out: int = 0


def draw(figure: Figure, prefix: str) -> Plot | None:
    """None if the figure has nothing to show. `prefix` must be the plot's own within its page."""
    series = [placed for s in figure.series if np.isfinite((placed := _placed(s, figure)).x).any()]
    if not series:
        return None
    # The user's matplotlibrc has no say, and the browser finds glyphs that matplotlib's font lacks.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = matplotlib.figure.Figure(_SIZE, frameon=False)
        axes = canvas.add_axes((0, 0, 1, 1) if figure.smith else _AREA)
        x, y = _smith_axes(axes, series) if figure.smith else _plain_axes(axes, figure, series)
        axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
        for each in series:
            _draw_series(axes, each, x, y, figure)
        document = io.StringIO()
        canvas.savefig(document, format="svg")
    keys = _legend(series)
    svg = inline_svg(document.getvalue(), prefix, figure.title)
    return Plot(svg, keys[:_MOST_KEYS], len(keys[_MOST_KEYS:]))


def _placed(series: Series, figure: Figure) -> Series:
    """With places on the axes for its values, and NaN in both where either has none."""
    x, y = places(series.x, figure.x), places(series.y, figure.y)
    unknown = np.isnan(x) | np.isnan(y)
    return replace(series, x=np.where(unknown, np.nan, x), y=np.where(unknown, np.nan, y))


def _plain_axes(axes: Axes, figure: Figure, series: Sequence[Series]) -> tuple[Scale, Scale]:
    points, lines = ([s for s in series if s.style == style] for style in ("points", "line"))
    x = scale_for(figure.x, [s.x for s in points], [s.x for s in lines], math.inf)
    y = scale_for(figure.y, [s.y for s in points], [s.y for s in lines], 0.5)
    for axis, scale in ((axes.xaxis, x), (axes.yaxis, y)):
        axis.set_ticks(list(scale.ticks), list(scale.ticks.values()))
        axis.set_label_text("".join(filter(str.isprintable, scale.label)))
    axes.xaxis.set_label_coords(0.5, -0.125)
    axes.yaxis.set_label_coords(-0.16, 0.5)
    axes.tick_params(bottom=False, left=False, length=0)
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    return x, y


def _smith_axes(axes: Axes, series: Sequence[Series]) -> tuple[Scale, Scale]:
    smith_grid(axes)
    radius = 1.03 * min(_SMITH_REACH, max(1.0, *(float(np.nanmax(np.hypot(s.x, s.y))) for s in series)))
    scale = Scale("", -radius, radius, {})
    return scale, scale


def _draw_series(axes: Axes, series: Series, x: Scale, y: Scale, figure: Figure) -> None:
    colour = _colour(series)
    if series.style == "line":
        # Far outside the axes, a line is cut short, so that its coordinates stay small.
        reach = 20 * (y.high - y.low)
        axes.plot(series.x, series.y.clip(y.low - reach, y.high + reach), color=colour, lw=1.1, zorder=3)
        return
    shown = _apart(series, x, y)
    at, values = series.x[shown], series.y[shown]
    if series.sigma is not None:
        ends = _error_bars(values, series.sigma[shown], figure.y.log).clip(y.low, y.high)
        axes.plot(np.repeat(at, 3), ends.ravel(), color=colour, lw=0.6, alpha=0.35)
    axes.plot(at, values, _marker(series), color=colour, ms=3.2, mfc="none", mew=0.6, alpha=0.8)


def _apart(series: Series, x: Scale, y: Scale) -> np.ndarray:
    """One point of each cell of a fine grid: dense stretches are thinned, and every outlier stays."""
    known = np.flatnonzero(np.isfinite(series.x))
    cells = [
        np.floor((values[known] - scale.low) / (scale.high - scale.low) * _MARKER_CELLS)
        for values, scale in ((series.x, x), (series.y, y))
    ]
    return known[np.sort(np.unique(np.column_stack(cells), axis=0, return_index=True)[1])]


def _error_bars(centres: Real, sigma: Real, log: bool) -> Real:
    """Each row is a bar's two ends and a gap."""
    steps = sigma[:, None] * np.array([-1, 1, np.nan])
    return np.log10(np.maximum(10 ** centres[:, None] + steps, 1e-300)) if log else centres[:, None] + steps


def _legend(series: Sequence[Series]) -> tuple[Key, ...]:
    """A line named after its points, such as `Ic model`, shares their entry. Other lines have their own."""
    measured = {s.label for s in series if s.style == "points"}
    keys: dict[str, Key] = {}
    for s in series:
        if s.label and not (s.style == "line" and s.label.removesuffix(" model") in measured):
            keys.setdefault(s.label, Key(s.label, _colour(s), _MARKERS[_marker(s)] * (s.style == "points")))
    return tuple(keys.values())


def _colour(series: Series) -> str:
    return _COLOURS[series.group % len(_COLOURS)]


def _marker(series: Series) -> str:
    return list(_MARKERS)[series.group % len(_MARKERS)]

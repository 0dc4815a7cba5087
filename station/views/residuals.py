"""What a fit leaves over. Any figure that has points and their model has a residual."""

import math
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from station.views.axes import places
from station.views.looks import Curve, all_curves

# Of these, only a difference means anything.
_DIFFERENCES = {"dB": "dB", "dBm": "dB", "°": "°", "rad": "rad", "%": "%"}
_CLEAR_OF_ZERO = 0.9  # the share of a curve's points that must have one sign for a ratio to make sense
_USUAL, _OUTLYING = 0.75, 5.0  # beyond 5 times the upper quartile, a point would flatten the others
_WIDEST_RATIO = 100.0  # %

_Fit = tuple[Series, Series]


def residual_of(figure: Figure) -> Figure | None:
    """The model against the measurement at each point, with the curves' own looks. None without a fit."""
    curves = all_curves(figure)
    fits = [_fit(curve, curves) for curve in curves]
    if not any(fits):
        return None
    if figure.smith:
        x, y = Axis("Frequency", "Hz"), Axis("|model / measured − 1|", "%")
    elif _is_relative(figure.y, [fit[0] for fit in fits if fit]):
        x, y = figure.x, Axis("model / measured − 1", "%")
    else:
        x, y = figure.x, Axis("model − measured", _DIFFERENCES.get(figure.y.unit, figure.y.unit))
    is_ratio = "/" in y.label
    with np.errstate(all="ignore"):
        series = tuple(
            _left_over(curve.series, fit, figure, is_ratio) for curve, fit in zip(curves, fits, strict=True)
        )
    sizes = np.abs(np.concatenate([s.y for s in series]))
    if not (sizes := sizes[np.isfinite(sizes)]).size:
        return None
    bars = np.concatenate([[], *(s.sigma[np.isfinite(s.sigma)] for s in series if s.sigma is not None)])
    reach = _reach(sizes, bars, _WIDEST_RATIO if is_ratio else math.inf)
    y = replace(y, span=(0.0 if figure.smith else -reach, reach))
    beyond = f"▲▼ {count} of {sizes.size} lie beyond the axis." if (count := (sizes > reach).sum()) else ""
    return Figure(f"Residual of {figure.title}", x, y, series, beyond)


def _fit(curve: Curve, curves: list[Curve]) -> _Fit | None:
    """With one law through many curves, each curve has a residual; with many models of one, each model."""
    if curve.points and curve.line:
        return curve.points, curve.line
    models = [c.line for c in curves if c.line and c.line.models_all]
    measured = [c.points for c in curves if c.points]
    if curve.points and len(models) == 1:
        return curve.points, models[0]
    if curve.line and curve.line.models_all and len(measured) == 1 < len(models):
        return measured[0], curve.line
    return None


def _is_relative(axis: Axis, measured: list[Series]) -> bool:
    if axis.log or axis.unit in _DIFFERENCES:
        return axis.log
    signs = [np.sign(s.y[np.isfinite(s.y)]) for s in measured]
    return all(abs(sign.sum()) >= (2 * _CLEAR_OF_ZERO - 1) * sign.size for sign in signs)


def _left_over(like: Series, fit: _Fit | None, figure: Figure, is_ratio: bool) -> Series:
    """A curve with no fit stays, empty, so that the others keep their looks."""
    empty = replace(like, x=np.empty(0), y=np.empty(0), sigma=None, models_all=False, frequency=None)
    if fit is None:
        return empty
    points, line = fit
    if figure.smith:
        if points.frequency is None or points.x.shape != line.x.shape:
            return empty
        ratio = (line.x + 1j * line.y) / (points.x + 1j * points.y)
        return replace(empty, x=points.frequency, y=100 * np.abs(ratio - 1))
    factor = 100 / points.y if is_ratio else 1.0
    sigma = None if points.sigma is None or like is line else np.abs(factor * points.sigma)
    left = factor * (_modelled(points, line, figure) - points.y)
    return replace(empty, x=points.x, y=np.where(np.isfinite(left), left, np.nan), sigma=sigma)


def _modelled(points: Series, line: Series, figure: Figure) -> Real:
    """At the points' abscissae, along the line as it is drawn."""
    if np.array_equal(points.x, line.x, equal_nan=True):
        return line.y
    x, y = places(line.x, figure.x.log), places(line.y, figure.y.log)
    order = np.argsort(x)[: np.count_nonzero(np.isfinite(x))]
    if not order.size:
        return np.full(points.x.shape, np.nan)
    found = np.interp(places(points.x, figure.x.log), x[order], y[order], left=np.nan, right=np.nan)
    return np.asarray(10**found if figure.y.log else found)


def _reach(sizes: Real, bars: Real, widest: float) -> float:
    """A round number that holds a typical error bar, and all the residuals but the far outliers."""
    wanted = min(float(sizes.max()), _OUTLYING * float(np.quantile(sizes, _USUAL)) or math.inf)
    wanted = min(max(wanted, float(np.median(bars)) if bars.size else 0.0), widest)
    if wanted < 1e-300:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(wanted))
    return next(step * decade for step in (1, 2, 3, 5, 10, 20) if step * decade >= wanted)

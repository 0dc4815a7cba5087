"""Weighted regressions over named frequency bands, which keep their points and lines for plotting."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.units import format_quantity
from extraction.smallsignal.options import Band
from extraction.smallsignal.prepared import FEWEST_FREQUENCIES, band_slice

FEWEST_IN_BAND = 8  # enough to tell a result from its noise
FREQUENCY = Axis("Frequency", "Hz")


def straight_line(x: Real, y: Real, weight: Real) -> tuple[Real, Real]:
    """Intercept and slope along the last axis, which is kept with length one."""
    total = weight.sum(-1, keepdims=True)
    x_mean, y_mean = _dot(weight, x) / total, _dot(weight, y) / total
    lever = weight * (x - x_mean)
    slope = _dot(lever, y - y_mean) / _dot(lever, x - x_mean)
    return y_mean - slope * x_mean, slope


def _dot(a: Real, b: Real) -> Real:
    return np.asarray(np.vecdot(a, b))[..., None]


@dataclass(frozen=True, eq=False)
class _Fit:
    gives: str
    x: Real
    y: Real
    x_axis: Axis
    intercept: Real | float
    slope: Real | float
    inside: slice


class Regressions:
    """The regressions of one sweep. Data may have leading axes, one result each; the first is plotted.

    `rows` lets each leading row use only some of a band's points: it maps a point count to their weights.
    Each regression says which element it `gives`, for its plot's title.
    """

    def __init__(
        self, omega: Real, overrides: Mapping[str, Band], rows: Callable[[int], Real] = np.ones
    ) -> None:
        self.frequency = omega / (2 * np.pi)
        self._overrides = overrides
        self._rows = rows
        self._bands: dict[str, tuple[slice, Real]] = {}
        self._fits: dict[Axis, _Fit] = {}

    def choose(self, band: str, low: float = 0.0, high: float = np.inf) -> None:
        """Sets a band in Hz, unless the user has. One too narrow for a regression is widened."""
        inside = band_slice(self.frequency, self._overrides.get(band, (low, high)))
        fewest = FEWEST_FREQUENCIES if band in self._overrides else FEWEST_IN_BAND
        start = max(0, min(inside.start, self.frequency.size - fewest))
        stop = min(self.frequency.size, max(inside.stop, start + fewest))
        self._bands[band] = slice(start, stop), self._rows(stop - start)

    def mean(self, band: str, y: Real, y_axis: Axis, gives: str) -> Real:
        inside, weight = self._bands[band]
        level = _dot(weight, y[..., inside]) / weight.sum(-1, keepdims=True)
        self._fits[y_axis] = _Fit(gives, self.frequency, y, FREQUENCY, level, 0.0, inside)
        return np.asarray(level)

    def slope(self, band: str, x: Real, y: Real, x_axis: Axis, y_axis: Axis, gives: str) -> Real:
        """Of a line through the origin."""
        inside, weight = self._bands[band]
        lever = weight * x[..., inside]
        slope = _dot(lever, y[..., inside]) / _dot(lever, x[..., inside])
        self._fits[y_axis] = _Fit(gives, x, y, x_axis, 0.0, slope, inside)
        return slope

    def line(
        self, band: str, x: Real, y: Real, x_axis: Axis, y_axis: Axis, weight: Real, gives: str
    ) -> tuple[Real, Real]:
        """Intercept and slope. `weight` is the inverse variance of `y`, to any scale."""
        inside, rows = self._bands[band]
        intercept, slope = straight_line(x[..., inside], y[..., inside], rows * weight[..., inside])
        self._fits[y_axis] = _Fit(gives, x, y, x_axis, intercept, slope, inside)
        return intercept, slope

    def figures(self) -> tuple[Figure, ...]:
        return tuple(self._figure(axis, fit) for axis, fit in self._fits.items())

    def _figure(self, y_axis: Axis, fit: _Fit) -> Figure:
        x, y = (np.atleast_2d(values)[0, fit.inside].copy() for values in (fit.x, fit.y))
        ends = np.array([x.min(), x.max()])
        line = np.ravel(fit.intercept)[0] + np.ravel(fit.slope)[0] * ends
        low, high = self.frequency[fit.inside.start], self.frequency[fit.inside.stop - 1]
        return Figure(
            f"{fit.gives}: {y_axis.label} against {fit.x_axis.label}",
            fit.x_axis,
            y_axis,
            (Series("measured", x, y), Series("regression", ends, line, "line")),
            f"Regression from {format_quantity(low, 'Hz')} to {format_quantity(high, 'Hz')}.",
        )

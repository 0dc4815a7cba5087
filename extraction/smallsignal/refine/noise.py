"""How far each measured point can be trusted, judged from the residual itself.

A residual has two parts. Noise differs from one frequency to the next and averages out. Misfit, from the
calibration or from what the circuit lacks, is smooth: measuring more frequencies does not reduce it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Complex, Real

_BLOCKS = 6
# A smooth residual says about as much as this many independent points on each of the four traces.
_INDEPENDENT_POINTS = 3
_FITTED_ELEMENTS = 8
_FLOOR = 3e-7  # relative: keeps the normal equations of noise-free data within double precision
_POOLED_POINTS = 12  # how many points' worth of the whole sweep's noise level each block is given
_LEAST_EFFECT = 0.1  # the least |S − 1| that misfit is scaled by: a calibration leaves some on an open too
_CHANCE = 1.3  # block means up to this many variances are put down to noise


class Noise(NamedTuple):
    """`weight` is 1/σ of each real and imaginary part; the others have one entry for each sweep.

    `misfit` is a mean squared relative error, and `scatter` the misfit that would weigh as much as the noise
    and the model's known doubt.
    """

    weight: Real
    misfit: Real
    scatter: Real

    @property
    def misfit_cost(self) -> Real:
        """About what the misfit adds to each sweep's χ²."""
        return 8 * _INDEPENDENT_POINTS * self.misfit / (self.misfit + self.scatter)


class NoiseModel:
    """For measured S-parameters shaped (2, 2, sweep, frequency).

    With a `tolerance`, the weights are those of E_tot, as if every sweep had that relative misfit.
    """

    def __init__(self, s: Complex, tolerance: float = 0.0) -> None:
        self._s, self._tolerance = s, tolerance
        self._floor = 2 * _FLOOR**2 * self._effect(s)[0]
        level = np.log(_power(s) + 1e-12)
        self._level = level - _sweep_mean(level)
        self._level_spread = _sweep_mean(self._level**2) + 1e-9
        self._starts, self._lengths = _blocks(s.shape[-1])

    def judge(self, residual: Complex, doubt: Real | float = 0.0) -> Noise:
        """`doubt` is the variance of a smooth error that the model is known to have."""
        count = residual.shape[-1]
        white = self._white(residual)
        precision = 1 / white
        # Against the model, as a reading that is all noise would seem to be wholly misfit.
        model = self._s - residual
        effect, power = self._effect(model)
        variance = 1 / np.add.reduceat(effect * precision, self._starts, axis=-1)
        along = residual * model.conj() * (np.sqrt(effect / power) * precision)
        mean = np.add.reduceat(along, self._starts, axis=-1) * variance

        # The maximum-likelihood variance between blocks, by fixed-point iteration.
        squares = _power(np.asarray(mean))
        known = variance * np.add.reduceat(doubt * precision, self._starts, axis=-1)
        excess = squares - _CHANCE * variance - known
        # From the median, as one block that is all noise would swamp the mean.
        by_sweep = squares.transpose(2, 0, 1, 3).reshape(squares.shape[2], -1)
        misfit = np.sort(by_sweep)[:, by_sweep.shape[1] // 2, None]
        for _ in range(2):
            trust = (variance + known + misfit) ** -2
            misfit = np.maximum(_sweep_mean(trust * excess) / _sweep_mean(trust), 0)

        repeats = max(1, count / _INDEPENDENT_POINTS)
        smooth = (self._tolerance**2 or misfit) * effect + doubt
        weight = np.sqrt(2 / (white + repeats * smooth))
        scatter = 1 / _sweep_mean(1 / (variance * (count / (repeats * self._starts.size)) + known))
        return Noise(weight, misfit.ravel(), scatter.ravel())

    def _effect(self, s: Complex) -> tuple[Real, Real]:
        """What misfit is relative to, and |S|². A port that looks open shows little, hence |S − 1|."""
        power = _power(s) + 1e-12
        if self._tolerance:
            return power, power
        return np.minimum(power, _power(s - np.eye(2)[:, :, None, None]) + _LEAST_EFFECT**2), power

    def _white(self, residual: Complex) -> Real:
        """The noise variance: a power of |S| between additive and proportional, with a level per block."""
        count = residual.shape[-1]
        jumps = np.empty(residual.shape)
        jumps[..., 1:] = _power(residual[..., 1:] - residual[..., :-1])
        jumps[..., 0] = jumps[..., 1]
        jumps += self._floor
        exponent = _sweep_mean(np.log(jumps) * self._level) / self._level_spread
        shape = np.exp(np.minimum(np.maximum(exponent, 0), 1) * self._level)
        sums = np.add.reduceat(jumps / shape, self._starts, axis=-1)
        pooled = _sweep_mean(sums) * (self._starts.size / count)
        levels = (sums + _POOLED_POINTS * pooled) / (self._lengths + _POOLED_POINTS)
        unfitted = 1 - _FITTED_ELEMENTS / (8 * count)
        # A receiver has a floor, which S12 reaches at the lowest frequencies.
        floor = (np.add.reduceat(jumps, self._starts, axis=-1) / self._lengths).min(axis=-1, keepdims=True)
        return np.asarray(np.maximum(shape * levels.repeat(self._lengths, axis=-1), floor) / (2 * unfitted))


@lru_cache(maxsize=64)
def _blocks(count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    edges = np.linspace(0, count, min(_BLOCKS, count // 2) + 1).astype(np.intp)
    return edges[:-1], np.diff(edges)


def _power(values: Complex) -> Real:
    return np.asarray(values.real**2 + values.imag**2)


def _sweep_mean(values: Real) -> Real:
    return np.asarray(np.add.reduce(values, axis=(0, 1, 3))[:, None] / (4 * values.shape[-1]))

"""The least-squares problem in the shared parameters, and its Gauss-Newton steps."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.smallsignal.refine.batch import Batch, Reduced
from extraction.smallsignal.refine.extension import Extension, extended
from extraction.smallsignal.refine.priors import (
    IS_DEPARTURE,
    LOGARITHMIC,
    PARAMETERS,
    PLACES,
    SHARED,
    TRENDS,
    SharedPrior,
)
from extraction.smallsignal.refine.sensitivity import outer_capacitances
from extraction.smallsignal.refine.steps import (
    bounded_step,
    heavy_tailed,
    pin,
    step_within,
)
from extraction.smallsignal.refine.weights import sweep_weights

LOWEST = np.concatenate([np.where(LOGARITHMIC[:SHARED], -np.inf, 0.0), np.full(len(TRENDS), -np.inf)])
DEPARTS = np.append(IS_DEPARTURE[:SHARED], np.zeros(len(TRENDS), bool))
# No data can contradict these bounds: a negative departure is one that the fit has no name for.
_MAY_REST = DEPARTS | (np.arange(LOWEST.size) == PLACES["thermal_pole"])
# Sweeps show only the fastest part of the heat's path, and may not talk Rth out of its value at DC.
_MAY_YIELD = np.arange(LOWEST.size) != PLACES["rth"]
_MOST_ITERATIONS, _PATIENCE = 150, 20
SETTLED = 0.1  # χ² still to be gained
IS_RESISTANCE = np.isin(PARAMETERS[:SHARED], ("rbx", "rc", "re"))
_VANISHING = -2.0  # ln(value / expected value)


class Released(NamedTuple):
    """One linear step past the bounds, the χ² that it would `gain`, and the `covariance` there."""

    shift: Real
    gain: float
    covariance: Real


def converge(
    batches: Sequence[Batch],
    prior: SharedPrior,
    enough: float,
    on_step: Callable[[], None] = lambda: None,
) -> Real:
    """Steps until less than `enough` χ² is left to gain, and returns the shared parameters."""
    radius = 0.5
    for iteration in range(_MOST_ITERATIONS):
        on_step()
        radius, gain = Problem(batches, prior).advance(radius, enough)
        # Reweighting can cycle for ever over a gain that is of no account.
        if not (gain > enough * max(1, iteration / _PATIENCE) ** 4 and radius > 1e-9):
            break
    for batch in batches:
        batch.settle()
    return batches[0].state.shared


class Problem:
    """The least-squares problem under the weights that the present residuals imply."""

    def __init__(self, batches: Sequence[Batch], prior: SharedPrior) -> None:
        self._batches, self._prior = batches, prior
        for batch in batches:
            batch.reweigh()
        self.shared = batches[0].state.shared
        self._lowest = LOWEST[: self.shared.size]
        may_yield = _MAY_YIELD[: self.shared.size] & (not batches[0].is_anchored)
        self._prior_precision = heavy_tailed((self.shared - prior.mean) * may_yield, prior.width)
        self._sweep_weights = sweep_weights(batches)

    def advance(self, radius: float, enough: float) -> tuple[float, float]:
        """Takes a step if one helps. Returns the next trust radius, and the χ² that was there to gain."""
        reduced = [batch.reduce(at_bounds=True) for batch in self._batches]
        hessian, gradient = self._normal_equations(reduced)
        states = [batch.state for batch in self._batches]
        before = self._cost()
        for _ in range(8):
            step = step_within(hessian, gradient, self.shared - self._lowest, ~self._prior.free, radius)
            expected = float(step @ (2 * gradient - hessian @ step))
            if expected < enough and np.abs(step).max() < radius / 2:
                break
            shared = np.maximum(self.shared + step, self._lowest)
            for batch, state, own in zip(self._batches, states, reduced, strict=True):
                batch.state = batch.evaluate(shared, state.own + (own.response @ step).clip(-2, 2))
                # The own parameters' linear response is only a start: refit them at the new shared ones.
                batch.improve()
            gained = before - self._cost()
            if gained >= 0:
                return min(1.0, 2 * radius) if gained > expected / 2 else radius, max(gained, expected)
            radius = float(np.abs(step).max()) / 4
            if expected < SETTLED:
                break
        for batch, state in zip(self._batches, states, strict=True):
            batch.state = state
        return radius, expected

    def bounded_step(self) -> tuple[Real, float]:
        """One step within the bounds, and the χ² that it would gain."""
        hessian, gradient = self._normal_equations([batch.reduce(at_bounds=True) for batch in self._batches])
        step, _ = bounded_step(hessian, gradient, self.shared - self._lowest, ~self._prior.free)
        return step, float(step @ (2 * gradient - hessian @ step))

    def with_outer_capacitances(self) -> Extension:
        reduced = [batch.reduce(at_bounds=True) for batch in self._batches]
        hessian, gradient = self._normal_equations(reduced)
        covariance = _inverse(hessian, self._prior.free & (self.shared > LOWEST))
        parts = zip(*(batch.departure_products(outer_capacitances) for batch in self._batches), strict=True)
        return extended(list(map(np.concatenate, parts)), reduced, self._sweep_weights, covariance, gradient)

    def covariances_with(self, counts: Real) -> list[Real]:
        """Were each sweep taken as often as one row of `counts` says."""
        reduced = [batch.reduce(at_bounds=True) for batch in self._batches]
        found = []
        for row in counts:
            self._sweep_weights = sweep_weights(self._batches, row)
            found.append(_inverse(self._normal_equations(reduced)[0], self._prior.free))
        return found

    def released(self) -> Released:
        """A logarithm far below its prior has met its bound of zero too, and gets a linear prior instead."""
        hessian, gradient = self._normal_equations([batch.reduce(at_bounds=False) for batch in self._batches])
        deviation = self.shared - self._prior.mean
        for index in np.flatnonzero(IS_RESISTANCE & (deviation[:SHARED] < _VANISHING)):
            hessian[index, index] += np.exp(2 * deviation[index]) - self._prior_precision[index]
            gradient[index] += self._prior_precision[index] * deviation[index]
        shift = _inverse(hessian, self._prior.free & ~(_MAY_REST & (self.shared == 0))) @ gradient
        return Released(shift, float(shift @ gradient), _inverse(hessian, self._prior.free))

    def _normal_equations(self, reduced: Sequence[Reduced]) -> tuple[Real, Real]:
        hessian = np.tensordot(self._sweep_weights, np.concatenate([own.hessian for own in reduced]), 1)
        gradient = self._sweep_weights @ np.concatenate([own.gradient for own in reduced])
        # Rounding in the elimination can leave a direction slightly negative.
        levels, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        hessian = (directions * np.abs(levels)) @ directions.T
        return hessian + np.diag(self._prior_precision), gradient - self._prior_precision * (
            self.shared - self._prior.mean
        )

    def _cost(self) -> float:
        sweeps = np.concatenate([batch.cost(batch.state) for batch in self._batches])
        return float(
            self._sweep_weights @ sweeps
            + self._prior_precision @ (self._batches[0].state.shared - self._prior.mean) ** 2
        )


def _inverse(hessian: Real, free: Mask) -> Real:
    return np.asarray(np.linalg.inv(pin(hessian, ~free)) * np.outer(free, free))

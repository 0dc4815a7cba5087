"""Bounded Levenberg-Marquardt on a robust misfit plus each parameter's distance from where it is expected.

The misfit counts in units of its own RMS. So the priors hold firm where the model fits loosely, and fade
where it fits exactly.

It is kept because SciPy's `least_squares` takes longer to reach the same errors: see docs/figures.md.
"""

import math
from collections.abc import Callable, Mapping
from typing import Generic, Protocol, TypeVar

import numpy as np

from extraction.core.arrays import Real
from extraction.vbic.fit.evidence import Evidence
from extraction.vbic.fit.loss import Loss
from extraction.vbic.fit.priors import Prior
from extraction.vbic.fit.weights import Labels
from extraction.vbic.model.sensitivity import Nudges

_NUDGE = 1e-5
_POOR_START = 0.04  # a larger misfit does not strengthen the priors, which would then rule
_LONGEST_STEP = 1.5  # prior widths
_SMALL_GAIN = 0.4  # of χ²
_PATIENCE = 3  # iterations that a final fit gets for that gain: it crosses flats in its curved valleys
_TRIES = 6


class Evaluated(Protocol):
    @property
    def state(self) -> Real: ...
    @property
    def residuals(self) -> Real: ...


E = TypeVar("E", bound=Evaluated)


class Problem(Protocol[E]):
    """One device's `Objective`, or that of several together."""

    weights: Real
    quantities: Labels

    def evaluate(self, values: Mapping[str, float], start: Real) -> E: ...
    def changes(self, at: E, nudges: Nudges) -> tuple[Real, Real]: ...


class Optimiser(Generic[E]):
    """Varies the parameters in `priors`; the other `values` stay as they are.

    A `final` fit minimises the sum of the quantities' RMS errors, and any other one pooled sum of squares.
    """

    def __init__(
        self, objective: Problem[E], values: Mapping[str, float], priors: Mapping[str, Prior], *, final: bool
    ) -> None:
        self._objective, self._values, self._priors, self._final = objective, values, priors, final
        self._low = self._positions({name: prior.low for name, prior in priors.items()})
        self._high = self._positions({name: prior.high for name, prior in priors.items()})

    def minimise(
        self,
        expected: Mapping[str, float],
        start: E,
        iterations: int,
        report: Callable[[float], None] = lambda fraction: None,
    ) -> tuple[dict[str, float], E]:
        centre, x, at, damping = self._positions(expected), self._positions(self._values), start, 1.0
        gains = []
        for iteration in range(iterations if self._priors else 0):
            report(iteration / iterations)
            x, at, damping, gain = self._iterate(x, at, centre, damping)
            gains.append(gain)
            if not gain or sum(gains[-_PATIENCE if self._final else -1 :]) < _SMALL_GAIN:
                break
        return self._values_at(x), at

    def evidence(self, at: E, expected: Mapping[str, float]) -> Evidence:
        loss = self._loss(at, math.inf)
        per_misfit = loss.per_misfit(at.residuals)
        x, weights = self._positions(self._values), self._objective.weights * per_misfit
        return Evidence(
            self._jacobian(x, at)[0] * weights[:, np.newaxis],
            at.residuals * weights,
            np.maximum(np.maximum(1, loss.scatter / loss.misfit), abs(at.residuals) * per_misfit),
            x - self._positions(expected),
        )

    def _iterate(self, x: Real, at: E, centre: Real, damping: float) -> tuple[Real, E, float, float]:
        jacobian, state_slopes = self._jacobian(x, at)
        loss = self._loss(at, _POOR_START)
        weights = self._objective.weights * loss.per_misfit(at.residuals)
        weighted = jacobian * weights[:, np.newaxis]
        curvature = weighted.T @ weighted + np.eye(len(x))
        gradient = weighted.T @ (weights * at.residuals) + x - centre

        def cost(position: Real, evaluation: E) -> float:
            return loss(evaluation.residuals) + float(((position - centre) ** 2).sum())

        def attempt(step: Real, near: Real) -> tuple[Real, E, float]:
            trial = self._objective.evaluate(self._values_at(x + step), near)
            return step, trial, cost(x, at) - cost(x + step, trial)

        for _ in range(_TRIES):
            step, damping = self._short_step(x, curvature, gradient, damping)
            hoped = -(2 * gradient + curvature @ step) @ step
            step, trial, gain = attempt(step, at.state + state_slopes @ step)
            if gain < 0.6 * hoped:
                # Second-order correction: solve again with the linear model's error added.
                missed = np.clip(trial.residuals - at.residuals - jacobian @ step, -0.5, 0.5)
                bent = self._step(x, curvature, gradient + weighted.T @ (weights * missed), damping)
                if abs(bent - step).max() < abs(step).max():
                    near = np.where(np.isnan(trial.state), at.state, trial.state)
                    step, trial, gain = max(
                        (step, trial, gain), attempt(bent, near), key=lambda tried: tried[2]
                    )
            if gain > 0:
                return x + step, trial, damping * (0.2 if gain > 0.5 * hoped else 2), gain
            damping = 8 * damping + 1
        return x, at, damping, 0.0

    def _loss(self, at: E, most: float) -> Loss:
        weights = self._objective.weights
        if self._final:
            return Loss.by_quantity(weights, at.residuals, self._objective.quantities, most)
        return Loss.pooled(weights, at.residuals, most)

    def _short_step(self, x: Real, curvature: Real, gradient: Real, damping: float) -> tuple[Real, float]:
        while abs(step := self._step(x, curvature, gradient, damping)).max() > _LONGEST_STEP:
            damping = 2 * damping + 0.5
        return step, damping

    def _step(self, x: Real, curvature: Real, gradient: Real, damping: float) -> Real:
        """The damped Gauss-Newton step. A parameter that meets a bound stops there; the rest adapt."""
        matrix, step = curvature + damping * np.eye(len(x)), np.zeros(len(x))
        free = ~(((x <= self._low + 1e-9) & (gradient > 0)) | ((x >= self._high - 1e-9) & (gradient < 0)))
        while free.any():
            pull = gradient[free] + matrix[np.ix_(free, ~free)] @ step[~free]
            step[free] = -np.linalg.solve(matrix[np.ix_(free, free)], pull)
            crossing = free & ((x + step < self._low) | (x + step > self._high))
            step = np.clip(x + step, self._low, self._high) - x
            if not crossing.any():
                break
            free &= ~crossing
        return step

    def _jacobian(self, x: Real, at: E) -> tuple[Real, Real]:
        here, near = self._values_at(x), self._values_at(x + _NUDGE)
        residuals, state = self._objective.changes(
            at, {name: (here[name], near[name]) for name in self._priors}
        )
        return residuals / _NUDGE, state / _NUDGE

    def _positions(self, values: Mapping[str, float]) -> Real:
        return np.array([prior.position(values[name]) for name, prior in self._priors.items()])

    def _values_at(self, x: Real) -> dict[str, float]:
        moved = {
            name: prior.value(float(p)) for (name, prior), p in zip(self._priors.items(), x, strict=True)
        }
        return {**self._values, **moved}

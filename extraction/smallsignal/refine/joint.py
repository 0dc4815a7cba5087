"""The joint fit of cold and hot sweeps for the parameters that they share."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Real
from extraction.core.estimate import Estimate
from extraction.smallsignal.circuit import circuit_values
from extraction.smallsignal.names import ELEMENTS
from extraction.smallsignal.prepared import PreparedSweep, thinned
from extraction.smallsignal.refine.batch import Batch, batched
from extraction.smallsignal.refine.extension import Extension
from extraction.smallsignal.refine.priors import (
    LOGARITHMIC,
    PARAMETERS,
    PLACES,
    SHARED,
    SharedPrior,
    are_exact,
    shared_prior,
    shared_units,
)
from extraction.smallsignal.refine.problem import (
    DEPARTS,
    IS_RESISTANCE,
    LOWEST,
    SETTLED,
    Problem,
    Released,
    converge,
)
from extraction.smallsignal.refine.scales import MOST_WARMING, Scales
from extraction.smallsignal.refine.start import start_shared
from extraction.smallsignal.refine.steps import (
    EVIDENCE,
    beyond_chance,
)
from extraction.smallsignal.refine.weights import shows_misfit, sweep_weights
from extraction.smallsignal.thermal.operating_point import dissipation

_ROUGHLY = 0.3  # χ² still to be gained
_RESISTANCE_EXPONENT = 0.5  # about the power of T by which a doped layer's resistance rises or falls
_WARM = 0.85  # the quantile of the sweeps' heating that counts
_RBX, _MOST_STRETCH = PLACES["rbx"], 1.2


@dataclass(frozen=True, eq=False)
class SharedFit:
    """The shared elements and trend coefficients, as fitted, with all that a further sweep's fit needs."""

    scales: Scales
    given: Mapping[str, Estimate]
    prior: SharedPrior
    parameters: Real
    covariance: Real
    released: Released

    @property
    def has_departures(self) -> bool:
        """Whether the device may have any, as all do but one that the circuit follows exactly."""
        return bool((self.prior.free & DEPARTS).any())

    def batch(self, prepared_sweeps: Sequence[PreparedSweep]) -> Batch:
        return Batch(prepared_sweeps, self.scales, _held(self.given), self.parameters)


def fit_jointly(
    prepared_sweeps: Sequence[PreparedSweep],
    scales: Scales,
    evidence: Mapping[str, Estimate],
    given: Mapping[str, Estimate],
    progress: Callable[[float], None],
) -> tuple[SharedFit, list[Batch]]:
    """The shared parameters, and the batches holding each sweep's own."""
    held, steps = _held(given), itertools.count()
    prior = shared_prior(scales, evidence, held)
    shared = np.maximum(start_shared(prepared_sweeps, prior), LOWEST)

    def on_step() -> None:
        progress(1 - 15 / (15 + next(steps)))

    # Departures stay at zero until the data asks for them, as a calibration's error would pass for some.
    moving = without = prior._replace(free=prior.free & ~DEPARTS)
    # A sample of the data finds the way at a fraction of the cost, and all of it then takes few steps.
    for sweeps, enough in ((thinned(prepared_sweeps), _ROUGHLY), (list(prepared_sweeps), SETTLED)):
        if sweeps:
            batches = _started(sweeps, scales, held, shared)
            shared = converge(batches, moving, enough, on_step)
            if moving is without and Problem(batches, prior).bounded_step()[1] > EVIDENCE:
                moving = prior
                shared = converge(batches, moving, enough, on_step)
    if moving is without and are_exact(evidence) and not shows_misfit(batches):
        moving = prior = shared_prior(scales, evidence, held, is_ideal=True)
        shared = converge(batches, moving, SETTLED, on_step)

    problem = Problem(batches, prior)
    shift, gain, covariance = released = problem.released()
    # No bound may make another element look sure, so the error bars cover where they would go without any.
    covariance = covariance + beyond_chance(np.asarray(gain)) * np.outer(shift, shift)
    if moving is without:  # the departures are there, if too faint to be fitted
        step, _ = problem.bounded_step()
        covariance += np.outer(step, step)
    if (prior.free & DEPARTS).any():
        drifts = np.concatenate([resistance_drift(batch) for batch in batches])
        _widen_for_a_transistor(covariance, prior, float(np.quantile(drifts, _WARM)))
    _put_in_given(covariance, given, scales)
    return SharedFit(scales, given, prior, shared, covariance, released), batches


def resistance_drift(batch: Batch) -> Real:
    """About how far self-heating has moved the series resistances in each sweep, as a share of them."""
    heat = [dissipation(sweep) / sweep.kelvin for sweep in batch.sweeps]
    return _RESISTANCE_EXPONENT * np.minimum(batch.state.values[:, PLACES["rth"]] * heat, MOST_WARMING)


def _widen_for_a_transistor(covariance: Real, prior: SharedPrior, drift: float) -> None:
    if prior.free[_RBX]:
        # With the side wall, Rbx and Rbi trade along a curved valley, which is longer than its tangent says.
        along, variance = covariance[_RBX], covariance[_RBX, _RBX]
        stretch = min(1 + math.sqrt(abs(variance)), _MOST_STRETCH)
        covariance += (stretch**2 - 1) * np.outer(along, along) / variance
    # The series resistances change with the junction's temperature, and one value must do for all biases.
    series = np.flatnonzero(IS_RESISTANCE & prior.free[:SHARED])
    covariance[series, series] += drift**2


def _put_in_given(covariance: Real, given: Mapping[str, Estimate], scales: Scales) -> None:
    held = _held(given)
    for index, (element, unit) in enumerate(zip(ELEMENTS, shared_units(scales), strict=False)):
        if (known := given.get(element.name)) and known.value:
            size = 1.0 if LOGARITHMIC[index] else held[PARAMETERS[index]] / unit
            covariance[index, index] = (size * (known.sigma or 0.0) / known.value) ** 2


def _started(
    sweeps: Sequence[PreparedSweep], scales: Scales, held: Mapping[str, float], shared: Real
) -> list[Batch]:
    batches = [Batch(group, scales, held, shared) for group in batched(sweeps)]
    for batch in batches:
        batch.improve()
    return batches


def _held(given: Mapping[str, Estimate]) -> dict[str, float]:
    return circuit_values({name: estimate.value for name, estimate in given.items()})


def with_outer_capacitances(fit: SharedFit, batches: Sequence[Batch]) -> Extension:
    return Problem(batches, fit.prior).with_outer_capacitances()


def sigmas_after_repeats(fit: SharedFit, batches: Sequence[Batch]) -> Real:
    """The shared parameters' sigmas with one more sweep like each in turn, over those without it."""
    count = sum(len(batch.sweeps) for batch in batches)
    now, *after = Problem(batches, fit.prior).covariances_with(1 + np.eye(count + 1, count, -1))
    return np.sqrt(np.abs([covariance.diagonal() / now.diagonal() for covariance in after]))


def loss(batches: Sequence[Batch], simpler: Sequence[Batch]) -> float:
    """The χ² that is lost by fitting the same sweeps with a simpler circuit."""
    lost = [
        full.data_cost(less.state) - full.data_cost(full.state)
        for full, less in zip(batches, simpler, strict=True)
    ]
    return float(sweep_weights(batches) @ np.concatenate(lost))

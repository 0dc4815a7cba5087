"""From the fitted transistor, with its departures, to the circuit that is reported.

Left to itself, the circuit would follow the data by bending its elements away from the transistor's. So it is
fitted to the hot sweeps with each element expected at the transistor's value, within that value's sigma. How
far an element still moves is added to its sigma.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.roles import Role
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit
from extraction.smallsignal.refine.posterior import Posterior, posterior
from extraction.smallsignal.refine.priors import (
    IS_DEPARTURE,
    IS_THERMAL,
    LOGARITHMIC,
    PLACES,
    SHARED,
    SharedPrior,
)
from extraction.smallsignal.refine.problem import converge
from extraction.smallsignal.refine.steps import EVIDENCE
from extraction.smallsignal.thermal.from_dc import doubt_of_phi

_TOLERANCE = 0.01  # rms: no element leaves the transistor's value to gain less than a calibration's error
_NARROWEST, _WIDEST = 1e-7, 0.4  # without the second, an unknown resistance would slide to zero for nothing
_NEAR, _BEND = 0.015, 3.0  # an rms error that is left as it is; the slack for each part of error beyond it
_ENOUGH = 1.0  # χ² still to be gained
_EMITTER = [PLACES[name] for name in ("cpi", "cbex", "cbex_on")]
_RC, _RCI, _CBCI, _CBCX, _RTH, _POLE = (
    PLACES[name] for name in ("rc", "rci", "cbci", "cbcx", "rth", "thermal_pole")
)


class Refined(NamedTuple):
    """Some sweeps as the transistor follows them, what that tells of it, and as the circuit follows them."""

    batch: Batch
    transistor: Posterior
    circuit: Batch


@dataclass(frozen=True, eq=False)
class Reduction:
    """The circuit's shared `parameters`, and the transistor's `twins` with their `spread`.

    The circuit lacks those that are `dropped`.
    """

    fit: SharedFit
    parameters: Real
    twins: Real
    spread: Real
    dropped: Mask

    @property
    def has_thermal_node(self) -> bool:
        return not self.dropped[_POLE]

    def refine(self, sweeps: Sequence[PreparedSweep]) -> Refined:
        """For further sweeps, at these shared parameters."""
        batch = self.fit.batch(sweeps)
        batch.settle()
        transistor = posterior(batch, self.fit)
        circuit = _anchored(batch, transistor, self.parameters, self.dropped)
        circuit.settle()
        return Refined(batch, transistor, circuit)


def reduce_to_circuit(fit: SharedFit, batches: Sequence[Batch]) -> tuple[Reduction, list[Refined]]:
    """By the hot sweeps among the `batches`, or the cold ones if there are no others."""
    batches = [batch for batch in batches if batch.sweeps[0].measured.role is Role.HOT] or batches
    transistors = [posterior(batch, fit) for batch in batches]
    dropped = IS_DEPARTURE | (IS_THERMAL & (not _shows_heating(fit)))
    twins, spread = _shared_twins(fit, transistors)
    pairs = zip(batches, transistors, strict=True)
    refined = [Refined(*pair, _anchored(*pair, twins, dropped)) for pair in pairs]
    slack = np.full(SHARED, np.median(np.concatenate([_slack(each.batch, each.circuit) for each in refined])))
    # One node cannot be right both at DC and in the band, so it may use all the doubt that Rth has.
    slack[[_RTH, _POLE]] = doubt_of_phi(fit.scales.heating)
    widths = _widths(twins, spread, slack, LOGARITHMIC[:SHARED])
    prior = SharedPrior(twins, widths, fit.prior.free[:SHARED] & ~dropped[:SHARED])
    parameters = converge([each.circuit for each in refined], prior, _ENOUGH)
    return Reduction(fit, parameters, twins, spread, dropped), refined


def own_twins(batch: Batch, transistor: Posterior) -> tuple[Real, Real]:
    """The sweeps' own parameters and their spread. Cπ takes the side wall's capacitance."""
    twins, spread = batch.state.own.copy(), transistor.spread[:, SHARED:]
    if batch.prior.free[0, _EMITTER[0]]:
        cpi = transistor.values[:, _EMITTER].sum(axis=1)
        gradient = transistor.chain[:, _EMITTER] / cpi[:, None]
        variance = np.einsum(
            "ni,nij,nj->n", gradient, transistor.covariance[:, _EMITTER][:, :, _EMITTER], gradient
        )
        twins[:, _EMITTER[0] - SHARED], spread[:, _EMITTER[0] - SHARED] = (
            np.log(cpi),
            np.sqrt(np.abs(variance)),
        )
    return twins, spread


def _anchored(batch: Batch, transistor: Posterior, shared: Real, dropped: Mask) -> Batch:
    own, spread = own_twins(batch, transistor)
    circuit = batch.anchored(shared, own, dropped, _TOLERANCE)
    circuit.expect_within(_widths(own, spread, _slack(batch, circuit)[:, None], LOGARITHMIC[SHARED:]))
    return circuit


def _slack(batch: Batch, circuit: Batch) -> Real:
    """How far each sweep's elements may bend, however well they are known, to bring the circuit near it."""
    error = np.abs(circuit.state.residual - batch.state.residual) / np.abs(batch.s - batch.state.residual)
    return np.asarray(_BEND * np.maximum(np.sqrt(np.mean(error**2, axis=(0, 1, 3))) - _NEAR, 0.0))


def _widths(twins: Real, spread: Real, slack: Real | float, is_logarithmic: Mask) -> Real:
    widths = np.hypot(spread, slack * np.where(is_logarithmic, 1.0, twins))
    return np.nan_to_num(widths, nan=1.0).clip(_NARROWEST, _WIDEST)


def _shared_twins(fit: SharedFit, transistors: Sequence[Posterior]) -> tuple[Real, Real]:
    """The shared parameters and their spread. Rc takes the share of Rci that gives it the same delay."""
    twins, covariance = fit.parameters[:SHARED].copy(), fit.covariance[:SHARED, :SHARED]
    spread = np.sqrt(np.abs(covariance.diagonal()))
    if fit.prior.free[_RC]:
        values = np.concatenate([transistor.values for transistor in transistors])
        share = float(np.median(np.nan_to_num(values[:, _CBCI] / (values[:, _CBCI] + values[:, _CBCX]))))
        rc = values[0, _RC] + share * values[0, _RCI]
        gradient = np.zeros(SHARED)
        gradient[[_RC, _RCI]] = transistors[0].chain[0, [_RC, _RCI]] * [1, share] / rc
        twins[_RC], spread[_RC] = np.log(rc), math.sqrt(abs(gradient @ covariance @ gradient))
    return twins, spread


def _shows_heating(fit: SharedFit) -> bool:
    """By Rth/τth, which is what sweeps above the pole see. A node that the user gave a value is kept."""
    if not fit.prior.free[_POLE]:
        return bool(fit.given["tau_th"].value)
    pole = fit.parameters[_POLE]
    gradient = np.array([pole * fit.prior.free[_RTH], 1.0])
    return bool(
        pole**2 > EVIDENCE * abs(gradient @ fit.covariance[np.ix_([_RTH, _POLE], [_RTH, _POLE])] @ gradient)
    )

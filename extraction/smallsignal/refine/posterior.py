"""What the fit knows of a sweep's transistor: all its parameters, with their full covariance."""

from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Real
from extraction.smallsignal.names import SUBSTRATE
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit, resistance_drift
from extraction.smallsignal.refine.priors import PARAMETERS, PLACES, SHARED
from extraction.smallsignal.refine.steps import beyond_chance

_SUBSTRATE = np.array([PLACES[name] for name in SUBSTRATE])
_RBX, _RBI = PLACES["rbx"], PLACES["rbi"]
_WIDENING = 0.05, 0.5
_EARLY_VOLTAGE = 50.0  # V


class Posterior(NamedTuple):
    """For each sweep. The `covariance` is the parameters', and `chain` is d(value)/d(parameter)."""

    values: Real
    chain: Real
    covariance: Real

    @property
    def spread(self) -> Real:
        return np.sqrt(np.abs(self.covariance.diagonal(axis1=1, axis2=2)))


def posterior(batch: Batch, fit: SharedFit) -> Posterior:
    """A sweep's own parameters inherit the shared ones' uncertainty, by how they respond to them."""
    reduced, values = batch.reduce(at_bounds=False), batch.state.values
    response = np.zeros((len(batch.sweeps), len(PARAMETERS), fit.parameters.size))
    response[:, :SHARED, :SHARED], response[:, SHARED:] = np.eye(SHARED), reduced.response
    covariance = response @ fit.covariance @ response.mT
    # The step is zero, but for a parameter that presses on its bound and those that make up for it.
    past_bounds = beyond_chance(reduced.gain)[:, None, None] * (
        reduced.step[:, :, None] * reduced.step[:, None]
    )
    covariance[:, SHARED:, SHARED:] += reduced.covariance + past_bounds
    if fit.has_departures:
        shifts = _base_modulation(batch)
        covariance += shifts.mT @ shifts
        # Rbx has one value, so Rbi takes up what the heat does to it.
        covariance[:, _RBI, _RBI] += (2 * resistance_drift(batch) * values[:, _RBX] / values[:, _RBI]) ** 2
        # The substrate follows the voltage alone. At high current it takes up other things, its trend too.
        own = _SUBSTRATE - SHARED
        taken_up = np.hypot(batch.state.deviation[:, own], batch.shortfall * batch.prior.width[:, own])
        covariance[:, _SUBSTRATE, _SUBSTRATE] += taken_up**2
    return Posterior(values, batch.chain(), covariance)


def _base_modulation(batch: Batch) -> Real:
    """How far the parameters may be off as Rbi swings with VBE, and with VCE. No S-parameter tells.

    The DC base current turns that swing into a voltage in series with V(B'E), which the elements take up.
    """
    value = dict(zip(PARAMETERS, batch.state.values.T, strict=True))
    _, ic, _, ib, _ = np.array(batch.operating_points).T
    vt = np.array([sweep.thermal_voltage * (1 + batch.scales.warming(sweep)) for sweep in batch.sweeps])
    # The base's charge lowers Rbi just as it lowers gm0 from Ic/Vt.
    widening = (1 - value["gm0"] * vt / np.maximum(ic, 1e-30)).clip(*_WIDENING)
    by_vbe, by_vce = ib * value["rbi"] * widening / vt, ib * value["rbi"] / _EARLY_VOLTAGE
    shifts = np.zeros((ic.size, 2, len(PARAMETERS)))
    for scaled, fed, sign in (("gm0", "go", -1), ("cpi", "cbci", 1), ("gpi", "gbc", 1)):
        shifts[:, 0, PLACES[scaled]] = by_vbe * value[scaled]
        shifts[:, 1, PLACES[fed]] = sign * by_vce * value[scaled]
    return np.divide(
        shifts, batch.chain()[:, None], np.zeros_like(shifts), where=shifts * batch.prior.free[:, None] != 0
    )

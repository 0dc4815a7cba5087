"""Fitted parameters as element values with error bars."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.estimate import Estimate, Status
from extraction.smallsignal.circuit import Circuit
from extraction.smallsignal.grading import NOT_COMPUTABLE, ONLY_TYPICAL, graded, graded_leakage, left_out
from extraction.smallsignal.meaning.combinations import combinations
from extraction.smallsignal.names import ELEMENTS, EXTRINSIC
from extraction.smallsignal.refine.priors import IS_DEPARTURE, LOGARITHMIC, PARAMETERS, SHARED, shared_units
from extraction.smallsignal.refine.reduction import Reduction, Refined, own_twins

_NAMES = [element.name for element in ELEMENTS]
_OWN = slice(SHARED, None)
# In widths of the broad prior. An element whose sigma is above the first, and which has moved by less than
# the second, is `assumed`.
_UNINFORMED, _UNMOVED = 0.9, 0.5
_NUDGE = 1e-6  # of a parameter, for the slopes of the combinations


def shared_estimates(reduction: Reduction) -> dict[str, Estimate]:
    fit, estimates = reduction.fit, {}
    for index, unit in enumerate(shared_units(fit.scales)):
        name, parameter = _NAMES[index], float(reduction.parameters[index])
        if IS_DEPARTURE[index]:
            continue
        if not fit.prior.free[index]:
            estimates[name] = fit.given[name]
        elif reduction.dropped[index]:
            estimates[name] = left_out("the sweeps show no self-heating")
        else:
            value = math.exp(parameter) if LOGARITHMIC[index] else parameter * unit
            spread, shift = float(reduction.spread[index]), parameter - float(reduction.twins[index])
            estimates[name] = _estimate(index, value, spread, shift, unit, parameter - fit.prior.mean[index])
    return estimates


def own_estimates(refined: Refined, given: Mapping[str, Estimate]) -> list[dict[str, Estimate]]:
    """Each sweep's own elements: the circuit's, with sigmas that reach the transistor's."""
    batch, transistor, circuit = refined
    twins, spread = own_twins(batch, transistor)
    state, prior = circuit.state, batch.prior
    columns = (
        prior.free[:, _OWN],
        state.values[:, _OWN],
        spread,
        state.own - twins,
        prior.unit[:, _OWN],
        state.own - prior.offset,
    )
    return [
        {
            _NAMES[index]: _estimate(index, *numbers) if free else given[_NAMES[index]]
            for index, (free, *numbers) in enumerate(zip(*row, strict=True), SHARED)
            if free or _NAMES[index] in given
        }
        for row in zip(*(column.tolist() for column in columns), strict=True)
    ]


def combination_estimates(refined: Refined, spot: Real) -> list[dict[str, Estimate]]:
    """As `own_estimates`, with sigmas from the full covariance. Each sweep has a `spot` frequency."""
    (_, transistor, circuit), count = refined, len(PARAMETERS)
    nudged = transistor.values[:, None] + _NUDGE * transistor.chain[:, None] * np.eye(count + 1, count, -1)
    rows = np.concatenate([circuit.state.values[:, None], nudged], axis=1)
    each = np.column_stack([np.array(circuit.operating_points), spot]).repeat(count + 2, axis=0)
    *fields, spots = np.hstack([rows.reshape(-1, count), each]).T[:, :, None]
    found: list[dict[str, Estimate]] = [{} for _ in rows]
    for name, values in combinations(Circuit(*fields), spots).items():
        value, twin, *_ = table = values.reshape(len(rows), -1).T
        slopes = (table[2:] - twin).T / _NUDGE
        variance = np.vecdot(slopes, (transistor.covariance @ slopes[:, :, None])[:, :, 0])
        sigma = np.sqrt(np.abs(variance) + (value - twin) ** 2)
        for estimates, *numbers in zip(found, value.tolist(), sigma.tolist(), strict=True):
            estimates[name] = graded(name, *numbers)
    return found


def _estimate(index: int, value: float, spread: float, shift: float, unit: float, moved: float) -> Estimate:
    """The parameter is `moved` from the typical, and `shift` from the transistor's, of sigma `spread`."""
    element, name = ELEMENTS[index], _NAMES[index]
    if not math.isfinite(value + spread):
        return NOT_COMPUTABLE
    sigma = unit * math.hypot(spread, shift)
    if LOGARITHMIC[index]:
        twin = value * math.exp(min(-shift, 50.0))
        # A logarithm's interval is lopsided; sinh gives the mean of its two sides.
        sigma = math.hypot(twin * math.sinh(min(spread, 2.5)), value - twin)
    if element.conductance:
        return (
            graded_leakage(name, value, sigma)
            if element.may_be_zero
            else graded(name, 1 / value, sigma / value**2)
        )
    if spread > _UNINFORMED and abs(moved) < _UNMOVED and name in EXTRINSIC:
        return replace(graded(name, value, sigma, ONLY_TYPICAL), status=Status.ASSUMED)
    return graded(name, value, sigma, "" if value else "rests on its bound of zero")

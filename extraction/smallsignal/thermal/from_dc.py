"""The thermal resistance from DC readings, with the emitter junction as the thermometer.

At a given emitter current, VBE falls in a straight line with the junction's temperature Tj = T + Rth·P:

    VBE = G − (a − b·ln IE)·Tj + IE·(R + r·Tj) + c·√IE + IB·Rb + e·VCB

Heating grows with the product of current and VCE, which tells it from the resistances and the Early effect.
Several chuck temperatures measure the intercept G. At one, G is assumed, and Rth rests on it.
"""

import math
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Real
from extraction.core.estimate import WEAK_ABOVE
from extraction.core.measurements import ROOM_TEMPERATURE, Dataset
from extraction.core.physics import BOLTZMANN_OVER_CHARGE, ZERO_CELSIUS
from extraction.core.roles import Role
from extraction.smallsignal.thermal.operating_point import assumed_intercept

_LEAST_SPAN = 10.0  # K between chuck temperatures
_LEAST_VCB, _LEAST_VCE_SPAN = -0.05, 0.2  # V
_LEAST_SHARE = 0.01  # of the highest current: less heats too little to matter
_CEILINGS = (1.0, 0.5, 0.25, 0.125, 0.0625)  # of the highest current
_LEAST_BETA = 5.0
_FEWEST_READINGS = 10
_LEAST_SCATTER = 2e-5  # V
_INDEPENDENT_READINGS = 12  # the law's own error is smooth, so more do not average it away
_LAW_ERROR = 0.08  # relative
_RTH_PER_KELVIN = 3e-3  # relative: about how much a semiconductor's Rth changes with temperature
_SIFTING, _STEPS = 5, 5  # iterations that only weigh down stray readings, and those that then move Rth
_USELESS = 0.7  # relative sigma


class DcHeating(NamedTuple):
    """`spread` is Rth's relative sigma at the given `intercept`, which `is_measured` or else assumed."""

    rth: float
    spread: float
    intercept: float
    is_measured: bool


def doubt_of_phi(heating: DcHeating | None) -> float:
    """Relative. Only φ·Rth shows at one temperature, and φ hangs on the base's band gap."""
    return 0.05 if heating and heating.is_measured else 0.25


class _Readings(NamedTuple):
    vbe: Real
    vce: Real
    ib: Real
    ic: Real
    kelvin: Real


def dc_heating(dataset: Dataset) -> DcHeating | None:
    """At the dataset's temperature, and with the help of any others that it was taken from."""
    celsius = next(iter(dataset.temperatures()), ROOM_TEMPERATURE)
    return (dataset.whole and _heating(dataset.whole, celsius)) or _heating(dataset, celsius)


def _heating(dataset: Dataset, celsius: float) -> DcHeating | None:
    kelvin = ZERO_CELSIUS + celsius
    # Among several temperatures, a reading that states none belongs to none.
    table = _forward_active(dataset, math.nan if dataset.temperatures()[1:] else kelvin)
    if not _is_enough(table):
        return None
    readings = _Readings(*table)
    is_measured = bool(np.ptp(readings.kelvin) >= _LEAST_SPAN)
    assumed = None if is_measured else assumed_intercept(readings.vbe, BOLTZMANN_OVER_CHARGE * kelvin)
    # Quasi-saturation passes for heating, and shows as a change once the highest currents are left out.
    parts = (table[:, readings.ic <= share * readings.ic.max()] for share in _CEILINGS)
    found = [_regression(_Readings(*part), kelvin, assumed) for part in parts if _is_enough(part)]
    candidates = []
    for k, (rth, sigma, intercept) in enumerate(found[: max(1, len(found) - 1)]):
        changes = [
            (other - rth) ** 2 - doubt**2 for other, doubt, _ in found[k + 1 :] if doubt < WEAK_ABOVE * rth
        ]
        sigma = math.sqrt(sigma**2 + max([0.0, *changes]))
        if sigma < _USELESS * rth:
            candidates.append(DcHeating(rth, math.hypot(sigma / rth, _LAW_ERROR), intercept, is_measured))
    return min(candidates, key=lambda candidate: candidate.spread, default=None)


def _is_enough(table: Real) -> bool:
    vbe, vce, *_ = table
    return vbe.size >= _FEWEST_READINGS and bool(np.ptp(vce - vbe) >= _LEAST_VCE_SPAN)


def _forward_active(dataset: Dataset, unstated: float) -> Real:
    """The rows of `_Readings`, with an npn's signs."""

    def kelvin(celsius: float | None) -> float:
        return unstated if celsius is None else ZERO_CELSIUS + celsius

    rows = [
        [[s.bias.vbe], [s.bias.vce], [s.bias.ib], [s.bias.ic], [kelvin(s.temperature)]]
        for s in dataset.with_role(Role.HOT)
        if not (s.in_compliance or s.flags)
    ]
    curves = [
        np.array([c.vbe, c.vce, c.ib, c.ic, np.full(c.vbe.shape, kelvin(c.temperature))])[:, ~c.in_compliance]
        for c in dataset.curves
        if c.role in (Role.GUMMEL, Role.OUTPUT) and not c.flags
    ]
    table = np.hstack([np.empty((5, 0)), *rows, *curves])
    table = table[:, np.isfinite(table).all(axis=0)]
    table[:4] *= np.sign(table[0])
    vbe, vce, ib, ic, _ = table
    table = table[:, (vce - vbe > _LEAST_VCB) & (ic > _LEAST_BETA * abs(ib)) & (ib > 0)]
    return np.asarray(table[:, table[3] > _LEAST_SHARE * table[3].max(initial=0.0)])


def _regression(readings: _Readings, kelvin: float, assumed: float | None) -> tuple[float, float, float]:
    """Rth at `kelvin`, its sigma, and G. The law is linear in all but Rth, which Gauss-Newton steps find."""
    vbe, vce, ib, ic, chuck = readings
    ie, power = (ic + ib) / (ic + ib).max(), ic * vce + ib * vbe
    steady = [ie, np.sqrt(ie), ib / ib.max(), vce - vbe, *([np.ones_like(ie)] if assumed is None else [])]
    slopes = np.array([np.ones_like(ie), np.log(ie), *([ie] if assumed is None else [])])
    target, unit = vbe - (assumed or 0.0), 1 / power.max()
    rth, drift, weights = 0.0, 0.0, np.ones_like(ie)
    for iteration in range(_SIFTING + _STEPS):
        junction = chuck + power * (rth + drift * (chuck - kelvin))
        linear = np.column_stack([*(slopes * junction / kelvin), *steady])
        found = np.linalg.lstsq(linear * weights[:, None], target * weights)[0]
        residual = target - linear @ found
        scatter = max(1.5 * float(np.median(abs(residual))), _LEAST_SCATTER)
        weights = 1 / np.hypot(1, residual / (4 * scatter))
        if iteration < _SIFTING:
            continue
        per_rth = unit * power * (found[: len(slopes)] @ slopes) / kelvin
        design = np.column_stack([per_rth, per_rth * (chuck - kelvin), linear]) * weights[:, None]
        noise = scatter * math.sqrt(max(2.0, ie.size / _INDEPENDENT_READINGS))
        # The last row holds Rth's own temperature coefficient to a likely size.
        tie = noise / (_RTH_PER_KELVIN * max(abs(rth) / unit, 1.0))
        design = np.vstack([design, tie * np.eye(design.shape[1])[1]])
        solver = np.linalg.pinv(design, 1e-12)[:2] * unit
        step = solver @ np.append(residual * weights, -tie * drift / unit)
        rth, drift = rth + float(step[0]), drift + float(step[1])
    return rth, noise * float(np.linalg.norm(solver[0])), float(found[-1]) if assumed is None else assumed

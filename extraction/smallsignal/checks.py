"""What an expert would notice in a single sweep."""

import math

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.smallsignal.prepared import PreparedSweep

_SIGNIFICANT = 5.0  # standard errors
_OPEN_REFLECTION = 0.9
# name: the relative and the absolute change, both of which a drift exceeds, and the unit
_DRIFTS = {"ic": (0.03, 1e-7, "A"), "ib": (0.05, 1e-8, "A"), "vbe": (0.0, 2e-3, "V"), "vce": (0.0, 1e-2, "V")}
_PLAUSIBLE_GM = (0.4, 1.3)  # times Ic/Vt: high injection lowers it
_LEAST_CURRENT = 1e-6  # A: below this, gm is lost in the analyser's noise
_CONDUCTING = 0.25  # conductance over susceptance
_SATURATED_VCE = 0.2


def describe(sweep: Sweep) -> str:
    """The sweep's file or step, its number and its bias."""
    voltages = [
        f"{name} {value:.3g} V"
        for name, value in (("VBE", sweep.bias.vbe), ("VCE", sweep.bias.vce))
        if math.isfinite(value)
    ]
    return ", ".join(filter(None, [sweep.source, f"point {sweep.point}" * bool(sweep.point), *voltages]))


def has_gain(prepared: PreparedSweep) -> bool:
    """Whether Y21 and Y12 differ, by more than the noise and more than a calibration would leave."""
    y12, y21 = prepared.y[0, 1, prepared.low], prepared.y[1, 0, prepared.low]
    difference = y21 - y12
    noise = np.abs(np.diff(difference)).mean() / math.sqrt(difference.size)
    return bool(
        np.abs(difference).mean() > 0.3 * np.abs(y12).mean() and abs(difference.mean()) > _SIGNIFICANT * noise
    )


def ports_swapped(prepared: PreparedSweep) -> bool:
    if prepared.bias.vce < _SATURATED_VCE:  # with the collector junction on, the gain may truly run backwards
        return False
    forward, reverse = (
        np.abs(prepared.s[1, 0, prepared.low]).sum(),
        np.abs(prepared.s[0, 1, prepared.low]).sum(),
    )
    return bool(reverse > 1.5 * forward) and has_gain(prepared)


def lacks_contact(prepared: PreparedSweep) -> bool:
    """With a probe lifted, nothing couples the ports, and de-embedding takes out more than is there."""
    if prepared.measured.role is Role.OVERDRIVEN:
        reflections, forward = prepared.s[[0, 1], [0, 1], prepared.low], prepared.s[1, 0, prepared.low]
        return bool(reflections.real.mean(axis=1).max() > _OPEN_REFLECTION and np.abs(forward).mean() < 1)
    if has_gain(prepared):
        return False
    count = max(3, prepared.jw.size // 2)
    (y11, y12), (_, y22) = prepared.y[:, :, :count]
    # The median of second differences is blind to a smooth curve on any grid.
    noise = np.median(np.abs(np.diff(y12, 2))) / math.sqrt(count)
    coupling = abs(y12.mean())
    if coupling < _SIGNIFICANT / 2 * noise or coupling < 1e-3 * max(abs(y11.mean()), abs(y22.mean())):
        return True
    return any(y.imag[prepared.low].sum() < -np.abs(y.real[prepared.low]).sum() for y in (y11, y22))


def conducts(prepared: PreparedSweep) -> bool:
    """Whether a junction of a cold sweep is on, so that the circuit of capacitances does not describe it."""
    bias = prepared.bias
    forward = max(bias.vbe, bias.vbe - bias.vce, -bias.vce)
    if not forward > 0.1:
        return False
    lowest = slice(max(3, prepared.low.stop // 3))
    y = prepared.y[:, :, lowest].sum(axis=-1)
    return bool(bias.vce < -0.35 or (np.abs(y.real) > _CONDUCTING * np.abs(y.imag)).any())


def drift(sweep: Sweep) -> list[Notice]:
    if sweep.bias_after is None:
        return []
    for name, (relative, absolute, unit) in _DRIFTS.items():
        before, after = getattr(sweep.bias, name), getattr(sweep.bias_after, name)
        if abs(after - before) > max(absolute, relative * abs(before)):
            change = f"from {format_quantity(before, unit)} to {format_quantity(after, unit)}"
            remedy = "Allow more settling time, and check the contact and for oscillation."
            return [
                Notice("drift", f"{name.upper()} drifted {change} during the sweep", remedy, describe(sweep))
            ]
    return []


def implausible_gm(prepared: PreparedSweep, gm0: Estimate, rise: float) -> list[Notice]:
    """`rise` is the junction's temperature over the chuck's."""
    if gm0.value is None or not (prepared.bias.ic > _LEAST_CURRENT and math.isfinite(gm0.value)):
        return []
    ratio, doubt = gm0.value / prepared.ideal_gm, (gm0.sigma or 0.0) / prepared.ideal_gm
    if _PLAUSIBLE_GM[0] / (1 + rise / prepared.kelvin) - doubt <= ratio <= _PLAUSIBLE_GM[1] + doubt:
        return []
    remedy = "Unless the device is saturated, lower the RF power, and check the temperature and Ic."
    return [Notice("gm-implausible", f"gm0 is {ratio:.2f} times Ic/Vt", remedy, describe(prepared.measured))]

"""Rth, its time constant and the junction's temperature rise, with the doubts that the fit cannot see."""

import math
from collections.abc import Mapping
from dataclasses import replace

from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_quantity
from extraction.smallsignal.grading import graded
from extraction.smallsignal.thermal.from_dc import DcHeating

# Relative. Only φ·Rth shows at one temperature, and φ hangs on the base's band gap.
_ASSUMED_PHI, _MEASURED_PHI = 0.25, 0.05
_RESTS_ON_PHI = "rests on an assumed band gap"


def graded_node(elements: Mapping[str, Estimate], dc: DcHeating | None, lowest: float) -> dict[str, Estimate]:
    """Rth and τth as fitted, graded again. `lowest` is the lowest frequency of the fit."""
    rth, tau = elements["rth"], elements["tau_th"]
    if not (rth.value and tau.value) or rth.status is Status.ASSUMED:
        return {}
    # Where the sweeps pull Rth from its value at DC, the heat takes more than one path.
    apart = abs(rth.value / dc.rth - 1) if dc else 0.0
    found = {"rth": _rth(rth.value, math.hypot((rth.sigma or 0.0) / rth.value, apart), dc)}
    if tau.status is Status.ASSUMED:
        return found
    found["tau_th"] = graded("tau_th", tau.value, math.hypot(tau.sigma or 0.0, apart * tau.value))
    if (pole := 1 / (2 * math.pi * tau.value)) < lowest and not (dc and dc.is_measured):
        note = f"the pole, near {format_quantity(pole, 'Hz', 2)}, lies below the band"
        for name, other in (("rth", "tau_th"), ("tau_th", "rth")):
            found[name] = replace(found[name], status=Status.WEAK, note=note, trades_against=(other,))
    return found


def static_rth(elements: Mapping[str, Estimate], dc: DcHeating | None) -> Estimate | None:
    """The circuit's Rth. Heating too slow for the sweeps to show still has one at DC."""
    if (rth := elements.get("rth")) and rth.value:
        return rth
    return _rth(dc.rth, dc.spread, dc) if dc else None


def temperature_rise(rth: Estimate, power: float) -> Estimate:
    note = _RESTS_ON_PHI if rth.status is Status.WEAK else rth.note
    return Estimate((rth.value or 0.0) * power, (rth.sigma or 0.0) * power, rth.status, note)


def _rth(value: float, spread: float, dc: DcHeating | None) -> Estimate:
    if dc and dc.is_measured:
        return graded(
            "rth", value, value * math.hypot(spread, _MEASURED_PHI), "from DC at several temperatures"
        )
    return graded("rth", value, value * math.hypot(spread, _ASSUMED_PHI), _RESTS_ON_PHI)

"""Rth, its time constant and the junction's temperature rise, with the doubts that the fit cannot see."""

import math
from collections.abc import Mapping
from dataclasses import replace

from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_quantity
from extraction.smallsignal.grading import graded
from extraction.smallsignal.thermal.from_dc import DcHeating, doubt_of_phi


def graded_node(elements: Mapping[str, Estimate], dc: DcHeating | None, lowest: float) -> dict[str, Estimate]:
    """The node as fitted, graded again. `lowest` is the lowest frequency of the fit."""
    rth, tau = elements["rth"], elements["tau_th"]
    if not (rth.value and tau.value) or rth.status is Status.ASSUMED:
        return {}
    # Where the sweeps pull Rth from its value at DC, the heat takes more than one path.
    apart = abs(rth.value / dc.rth - 1) if dc else 0.0
    found = {"rth": _rth(rth.value, math.hypot((rth.sigma or 0.0) / rth.value, apart), dc)}
    if not dc:  # noise that the dummies give to every sweep can pass for a faint node
        found["kappa"] = elements["kappa"].doubted("no DC readings confirm the heating")
    if tau.status is Status.ASSUMED:
        return found
    found["tau_th"] = graded("tau_th", tau.value, math.hypot(tau.sigma or 0.0, apart * tau.value))
    if (pole := 1 / (2 * math.pi * tau.value)) < lowest and not (dc and dc.is_measured):
        note = f"the pole, near {format_quantity(pole, 'Hz', 2)}, lies below the band"
        note += f"; DC gives an Rth of {format_quantity(dc.rth, 'K/W', 3)}" if dc else ""
        for name, other in (("rth", "tau_th"), ("tau_th", "rth")):
            found[name] = replace(found[name], status=Status.WEAK, note=note, trades_against=(other,))
    return found


def static_rth(elements: Mapping[str, Estimate], dc: DcHeating | None) -> Estimate | None:
    """The user's Rth, or else that at DC, which also holds where the heating is too slow for the sweeps."""
    rth = elements.get("rth")
    if rth and rth.value and (rth.status is Status.ASSUMED or not dc):
        return rth
    return _rth(dc.rth, dc.spread, dc) if dc else None


def temperature_rise(rth: Estimate, power: float) -> Estimate:
    return Estimate((rth.value or 0.0) * power, (rth.sigma or 0.0) * power, rth.status, rth.note)


def _rth(value: float, spread: float, dc: DcHeating | None) -> Estimate:
    note = "from DC at several temperatures" if dc and dc.is_measured else "rests on an assumed band gap"
    return graded("rth", value, value * math.hypot(spread, doubt_of_phi(dc)), note)

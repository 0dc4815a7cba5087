"""The DC values that set how a sweep heats itself, and how its currents answer."""

from collections.abc import Iterable
from typing import NamedTuple

from extraction.core.roles import Role
from extraction.smallsignal.prepared import PreparedSweep

_SILICON, _GALLIUM_ARSENIDE = 1.12, 1.42  # V: band gaps
_LEAST_PHI = 2e-4  # V/K
_LARGEST_DROP = 0.15  # V


class OperatingPoint(NamedTuple):
    """`phi` is VBE's fall for each kelvin at a constant Ic. The rest are an npn's, at the terminals.

    `dc_vce` has the drop across Re and Rc in it twice, as their dissipation goes with the current squared.
    """

    phi: float = 0.0
    dc_ic: float = 0.0
    dc_vce: float = 0.0
    dc_ib: float = 0.0
    dc_vbe: float = 0.0


def assumed_intercept(vbe: Iterable[float], thermal_voltage: float) -> float:
    """Where VBE's tangent against temperature meets 0 K. A VBE near silicon's gap is that of GaAs."""
    is_wide = min(vbe, default=0.0) > _SILICON - 3 * thermal_voltage
    return (_GALLIUM_ARSENIDE if is_wide else _SILICON) + 3 * thermal_voltage


def dissipation(sweep: PreparedSweep) -> float:
    bias = sweep.bias
    return bias.ic * bias.vce + _ib(sweep) * bias.vbe if is_heated(sweep) else 0.0


def _ib(sweep: PreparedSweep) -> float:
    return sweep.bias.ib if sweep.bias.ib > 0 else 0.0


def is_heated(sweep: PreparedSweep) -> bool:
    """Whether the sweep has the readings that the thermal node needs."""
    bias = sweep.bias
    return sweep.measured.role is Role.HOT and bias.ic > 0 and bias.vce > 0 and bias.vbe > 0


def operating_point(sweep: PreparedSweep, intercept: float, series: float) -> OperatingPoint:
    """All zero where the sweep is cold, or its readings are missing or in doubt. `series` is Re + Rc."""
    if not is_heated(sweep):
        return OperatingPoint()
    bias = sweep.bias
    # Ic/gm = Vt + Ic·Re gives the drop across Re before any fit does.
    drop = min(max(bias.ic / sweep.sizes.gm - sweep.thermal_voltage, 0.0), _LARGEST_DROP)
    phi = (intercept - bias.vbe + drop) / sweep.kelvin
    return OperatingPoint(max(phi, _LEAST_PHI), bias.ic, bias.vce + bias.ic * series, _ib(sweep), bias.vbe)

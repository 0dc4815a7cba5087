"""A de-embedded sweep as the methods take it, with rough sizes read straight off its Y-parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.measurements import ROOM_TEMPERATURE, Bias, Sweep
from extraction.core.physics import BOLTZMANN_OVER_CHARGE, ZERO_CELSIUS
from extraction.core.roles import Role
from extraction.core.twoport import s_to_y
from extraction.smallsignal.options import Band

T = TypeVar("T")

FEWEST_FREQUENCIES = 4
_SAMPLE_COLD, _SAMPLE_HOT, _SAMPLE_FREQUENCIES = 8, 16, 24
_TINY = 1e-30


@dataclass(frozen=True)
class Sizes:
    """Positive orders of magnitude, extrinsic elements included, from which priors and bands are scaled."""

    gm: float
    cbe: float
    cbc: float
    cce: float
    rb: float


@dataclass(frozen=True, eq=False)
class PreparedSweep:
    """`jw` and `s`, shaped (2, 2, frequency), cover the band only. `polarity` is −1 for a pnp.

    The readings named in `unused` count as not taken. If it `is_mislabelled`, the S-parameters are not those
    of the stated bias. `has_magnitudes` says that the currents are stated without their signs.
    """

    measured: Sweep
    jw: Complex
    s: Complex
    polarity: float = 1.0
    unused: frozenset[str] = frozenset()
    is_mislabelled: bool = False
    has_magnitudes: bool = False

    @property
    def omega(self) -> Real:
        return self.jw.imag

    @property
    def fittable(self) -> bool:
        return self.jw.size >= FEWEST_FREQUENCIES

    @cached_property
    def bias(self) -> Bias:
        """With the signs of an npn."""
        bias, sign = self.measured.bias, self.polarity
        ib, ic = (abs(i) if self.has_magnitudes else sign * i for i in (bias.ib, bias.ic))
        as_npn = Bias(sign * bias.vbe, sign * bias.vce, ib, ic, sign * bias.vse)
        return replace(as_npn, **dict.fromkeys(self.unused - {"temperature"}, math.nan))

    @property
    def kelvin(self) -> float:
        stated = self.measured.temperature
        return ZERO_CELSIUS + (ROOM_TEMPERATURE if stated is None or "temperature" in self.unused else stated)

    @property
    def thermal_voltage(self) -> float:
        return BOLTZMANN_OVER_CHARGE * self.kelvin

    @property
    def ideal_gm(self) -> float:
        """Ic/Vt, or NaN without a forward collector current."""
        return self.bias.ic / self.thermal_voltage if self.bias.ic > 0 else math.nan

    @cached_property
    def y(self) -> Complex:
        return np.moveaxis(s_to_y(np.moveaxis(self.s, -1, 0)), 0, -1)

    @property
    def low(self) -> slice:
        """The frequencies at which the capacitances are not yet hidden behind the resistances."""
        return slice(max(3, int(np.searchsorted(self.omega, self.omega[-1] / 8))))

    @property
    def lowest(self) -> slice:
        """Those that stand for DC."""
        return slice(max(2, self.low.stop // 4))

    @cached_property
    def sizes(self) -> Sizes:
        (y11, y12), (y21, y22) = self.y
        omega, low, lowest = self.omega, self.low, self.lowest
        high = slice(min(omega.size - 2, int(np.searchsorted(omega, omega[-1] / 2))), None)

        def capacitance(susceptance: Real) -> float:
            return abs(float(susceptance[low] @ omega[low] / (omega[low] @ omega[low]))) + _TINY

        z_in = 1 / (y11[high] + y12[high])
        return Sizes(
            gm=abs(complex((y21[lowest] - y12[lowest]).sum())) / lowest.stop + _TINY,
            cbe=capacitance((y11 + y12).imag),
            cbc=capacitance(y12.imag),
            cce=capacitance((y22 + y12).imag),
            rb=max(float(z_in.real.sum()), 0.02 * float(np.abs(z_in).sum())) / z_in.size,
        )

    def with_ports_exchanged(self) -> "PreparedSweep":
        exchanged = replace(self.measured, s=self.measured.s[:, ::-1, ::-1])
        return replace(self, measured=exchanged, s=self.s[::-1, ::-1])

    def without(self, *readings: str) -> "PreparedSweep":
        return replace(self, unused=self.unused.union(readings))

    def mislabelled(self, *readings: str) -> "PreparedSweep":
        return replace(self.without(*readings), is_mislabelled=True)


def prepare(sweep: Sweep, band: Band | None = None, polarity: float = 1.0) -> PreparedSweep:
    inside = band_slice(sweep.frequency, band)
    jw = np.asarray(2j * np.pi * sweep.frequency[inside])
    return PreparedSweep(sweep, jw, np.moveaxis(sweep.s[inside], 0, -1), polarity)


def band_slice(frequency: Real, band: Band | None) -> slice:
    """The ascending frequencies inside `band`, its ends included however they were rounded."""
    if band is None:
        return slice(0, frequency.size)
    first, last = np.searchsorted(frequency, (band[0] * (1 - 1e-9), band[1] * (1 + 1e-9)))
    return slice(int(first), int(last))


def thinned(sweeps: Sequence[PreparedSweep]) -> list[PreparedSweep]:
    """Some of the hot and of the cold sweeps, at some of their frequencies. Empty if that saves little."""
    sample = []
    for is_hot, most in ((False, _SAMPLE_COLD), (True, _SAMPLE_HOT)):
        for sweep in evenly([s for s in sweeps if (s.measured.role is Role.HOT) == is_hot], most):
            # The lowest frequencies all stay, as only they show the heating.
            count, stride = sweep.jw.size, max(1, sweep.jw.size // _SAMPLE_FREQUENCIES)
            kept = np.union1d(np.arange(FEWEST_FREQUENCIES), np.arange(count - 1, 0, -stride))
            sample.append(replace(sweep, jw=sweep.jw[kept], s=sweep.s[:, :, kept]))
    return sample if 2 * sum(s.jw.size for s in sample) < sum(s.jw.size for s in sweeps) else []


def evenly(items: Sequence[T], most: int) -> list[T]:
    """At most `most` of the items, spread over the whole sequence."""
    return [items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]

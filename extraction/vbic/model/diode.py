"""SPICE's junction diode, as packaged parts use it for their substrate and their ESD protection."""

from typing import NamedTuple

import numpy as np

from extraction.core.physics import ZERO_CELSIUS
from extraction.vbic.card import Diode
from extraction.vbic.model.dual import Number, positive_part, sqrt
from extraction.vbic.model.junctions import depletion_charge, junction_exp
from extraction.vbic.model.temperature import thermal_voltage

_LARGEST_CURRENT = 1e3  # A: above it the exponentials turn linear
_GMIN = 1e-12  # S
_REFERENCE = 27.0  # °C, of SPICE's law for the built-in potential
_CAPACITANCE_DRIFT = 4e-4  # 1/K


class Onset(NamedTuple):
    """A junction from node `high` to node `low`, which conducts from about `voltage` on."""

    high: str
    low: str
    voltage: Number


class DiodeLaw:
    """A diode at an ambient temperature, which may be an array. The transistor's heat does not reach it."""

    def __init__(self, diode: Diode, ambient: Number) -> None:
        self._diode = p = diode
        celsius = ambient + p["dtemp"]
        self._vt = vt = thermal_voltage(celsius)
        ratio = vt / thermal_voltage(p["tnom"])
        growth = (ratio - 1) * p["eg"] / vt + p["xti"] * np.log(ratio)
        self._is, self._isr = p["is"] * np.exp(growth / p["n"]), p["isr"] * np.exp(growth / p["nr"])
        # The breakdown current is IS at this voltage, and so IBV at BV.
        self._breakdown = p["bv"] - p["tcv"] * (celsius - p["tnom"])
        self._breakdown -= p["nbv"] * vt * np.log(np.maximum(p["ibv"] / self._is, 1.0))

        potential = (p["vj"] - _potential_shift(p["tnom"])) / _relative(p["tnom"])
        self._vj = _relative(celsius) * potential + _potential_shift(celsius)
        now, nominal = (
            1 + p["m"] * (_CAPACITANCE_DRIFT * (t - _REFERENCE) - (vj / potential - 1))
            for t, vj in ((celsius, self._vj), (p["tnom"], p["vj"]))
        )
        self._cj = p["cjo"] * now / nominal

    def flows(self, v: Number) -> tuple[Number, Number]:
        """The current and the charge, from anode to cathode."""
        p = self._diode
        current = self._exponential(self._is, p["n"], v) - self._is
        if p["isr"]:  # as in ngspice, it adds no reverse leakage
            depletion = ((1 - v / self._vj) ** 2 + 0.005) ** (p["m"] / 2)
            current = (
                current + positive_part(self._exponential(self._isr, p["nr"], v) - self._isr) * depletion
            )
        if p["bv"]:
            current = current - self._exponential(self._is, p["nbv"], -v - self._breakdown)
        for knee, sign in ((p["ikf"], 1), (p["ikr"], -1)):
            if knee:
                current = current / (1 + sqrt(positive_part(sign * current) / knee + 1e-30))
        charge = self._cj * depletion_charge(v, self._vj, p["m"], p["fc"], 0.0) + p["tt"] * current
        return current + _GMIN * v, charge

    def onsets(self, conducting: float) -> list[Onset]:
        """Where it carries this current: forward, and in breakdown if it has one."""
        p, (anode, cathode) = self._diode, self._diode.nodes
        rise = self._vt * np.log1p(conducting / self._is)
        backward = Onset(cathode, anode, self._breakdown + p["nbv"] * rise)
        return [Onset(anode, cathode, p["n"] * rise), *[backward] * bool(p["bv"])]

    def _exponential(self, saturation: Number, ideality: float, v: Number) -> Number:
        n_vt = ideality * self._vt
        return saturation * junction_exp(v, n_vt, n_vt * np.log1p(_LARGEST_CURRENT / saturation))


def _relative(celsius: Number) -> Number:
    return (celsius + ZERO_CELSIUS) / (_REFERENCE + ZERO_CELSIUS)


def _potential_shift(celsius: Number) -> Number:
    """The part of the built-in potential that follows silicon's intrinsic density."""
    ratio = _relative(celsius)
    return (
        _silicon_gap(celsius)
        - ratio * _silicon_gap(_REFERENCE)
        - 3 * thermal_voltage(celsius) * np.log(ratio)
    )


def _silicon_gap(celsius: Number) -> Number:
    kelvin = celsius + ZERO_CELSIUS
    return 1.16 - 7.02e-4 * kelvin**2 / (kelvin + 1108)

"""The wafer's dies and the transistor on each: a SiGe HBT with four fingers of 0.24 × 32 µm²."""

import math
import random
from typing import Literal

from extraction.vbic.card import Card
from sim_instruments.settings import BenchSettings

Defect = Literal["open", "shorted", "no gain"]

DIES = [(column, row) for row in range(-5, 6) for column in range(-5, 6)]

_DEAD_SHARE = 1 / 12
_DEFECTS: tuple[Defect, ...] = ("open", "shorted", "no gain")

_CURRENTS = {"is": 3.1e-17, "ibei": 4e-19, "iben": 2e-15, "nen": 2.0, "ibci": 2e-17, "ibeip": 6e-17}
_CURRENTS |= {"ikf": 0.15, "ikr": 0.02, "vef": 120.0, "ver": 12.0, "avc1": 2.0, "avc2": 16.0}
_RESISTANCES = {"rbx": 5.0, "rbi": 17.0, "rcx": 6.0, "re": 1.5, "rsub": 165.0, "rth": 250.0}
_CAPACITANCES = {"cje": 76e-15, "pe": 0.95, "me": 0.3, "cjc": 7.5e-15, "pc": 0.7, "mc": 0.3, "cjep": 20e-15}
_CAPACITANCES |= {"cjcp": 21e-15, "ps": 0.65, "ms": 0.3, "cbeo": 23e-15, "cbco": 2e-15, "csub": 25e-15}
_DELAYS = {"tf": 4.5e-12, "td": 2e-12, "cth": 1e-9, "lb": 22e-12, "lc": 25e-12, "le": 5e-12}
_TEMPERATURE = {"tnom": 27.0, "ea": 1.10, "eaie": 1.14, "xrbi": 0.6, "xrbx": 0.3, "xrcx": 0.5}
_NOMINAL = _CURRENTS | _RESISTANCES | _CAPACITANCES | _DELAYS | _TEMPERATURE

# The relative standard deviation from die to die.
_SPREAD = {"is": 0.06, "ibei": 0.08, "rbx": 0.04, "rbi": 0.04, "rcx": 0.03, "re": 0.05, "tf": 0.025}
_SPREAD |= {"cje": 0.02, "cjc": 0.02, "cjep": 0.02, "cjcp": 0.02}

_ELEMENTS = {"lb": "lb", "lc": "lc", "le": "le", "rbx": "rbx", "rc": "rcx", "re": "re", "cbep": "cbeo"}
_ELEMENTS |= {"cbcp": "cbco", "csub": "cjcp", "rbk": "rsub", "cbk": "csub"}


def defect(settings: BenchSettings, column: int, row: int) -> Defect | None:
    generator = random.Random(f"defect {settings.seed} {column} {row}")
    if settings.dead_dies is None:
        dead = (column, row) != (0, 0) and generator.random() < _DEAD_SHARE
        return generator.choice(_DEFECTS) if dead else None
    listed = [tuple(die) for die in settings.dead_dies]
    return _DEFECTS[listed.index((column, row)) % len(_DEFECTS)] if (column, row) in listed else None


def card(settings: BenchSettings, column: int = 0, row: int = 0) -> Card:
    return Card.from_values(_values(settings, column, row), "pnp" if settings.polarity == "pnp" else "npn")


def extrinsic_elements(settings: BenchSettings, column: int, row: int, vce: float) -> dict[str, float]:
    """The small-signal circuit's extrinsic elements, at 27 °C and with Csub at this |VCE|."""
    values = _values(settings, column, row)
    values["cjcp"] *= (1 + vce / values["ps"]) ** -values["ms"]
    return {element: values[parameter] for element, parameter in _ELEMENTS.items()}


def _values(settings: BenchSettings, column: int, row: int) -> dict[str, float]:
    """Die 0,0 is nominal. The others scatter around a tilt across the wafer."""
    values = dict(_NOMINAL)
    if (column, row) != (0, 0):
        wafer, die = random.Random(f"tilt {settings.seed}"), random.Random(f"{settings.seed} {column} {row}")
        for name, sigma in _SPREAD.items():
            tilt = (wafer.gauss(0, 1) * column + wafer.gauss(0, 1) * row) / 6
            values[name] *= math.exp(settings.spread * sigma * (tilt + die.gauss(0, 0.7)))
    if defect(settings, column, row) == "no gain":
        values["is"] /= 500
    return values

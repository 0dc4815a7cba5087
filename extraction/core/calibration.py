"""A calibration as plain data: its standards, its settings, and how good it is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from extraction.core.roles import Role

if TYPE_CHECKING:  # sequences define standards, and `check` starts without numpy
    from extraction.core.arrays import Complex, Real
    from extraction.core.measurements import Sweep
    from extraction.core.notice import Notice


@dataclass(frozen=True)
class Standard:
    """`offset` is a reflect's place from the middle of the thru, negative towards the probe.

    `delay`, `impedance` and `loss`, in dB at 1 GHz, are those of a thru, or of the line in front of a
    termination. `inductance` and `capacitance` are the coefficients of polynomials in frequency.
    """

    role: Role
    use: Literal["calibrate", "verify", "deembed"] = "calibrate"
    kind: Literal["short", "open"] | None = None
    length: float = 0.0
    offset: float | None = None
    delay: float | None = None
    impedance: float = 50.0
    loss: float = 0.0
    resistance: float = 50.0
    inductance: tuple[float, ...] = ()
    capacitance: tuple[float, ...] = ()


@dataclass(frozen=True)
class CalibrationSettings:
    """With no `method`, the standards choose it. `plane` is counted as a reflect's offset is."""

    method: str | None = None
    plane: float = 0.0
    permittivity: float | None = None
    line_capacitance: float | None = None
    line_impedance: float | None = None
    deembedding: str = "open-short"


@dataclass(frozen=True, eq=False)
class Kit:
    """All that a correction is made from. Each sweep is as measured, and has a `standard`.

    `time` is when the last was measured, in seconds since 1970, and `origin` where, if not with the device.
    """

    sweeps: tuple[Sweep, ...] = ()
    settings: CalibrationSettings = CalibrationSettings()
    time: float | None = None
    origin: str = ""


@dataclass(frozen=True, eq=False)
class Change:
    """What has come between the reference planes and a device: a two-port on each side, close to a thru.

    `boxes` is shaped (frequency, side, 2, 2), and signals pass each from its port 1 to its port 2.
    """

    frequency: Real
    boxes: Complex


@dataclass(frozen=True, eq=False)
class Residual:
    """A standard that was left out and then corrected. `error` is what it differs by from its definition.

    `permittivity` is that of a line, from its own phase.
    """

    corrected: Sweep
    error: Complex
    permittivity: Real | None = None


@dataclass(frozen=True, eq=False)
class CalibrationReport:
    """`permittivity`, `loss` in dB/m, and `phase_margin` in degrees are the lines', and None without any.

    The margin is the distance from 0° and 180° of the best pair of lines. It is too small in `weak_bands`.
    """

    kit: Kit
    method: str
    plane: str
    impedance: str
    frequency: Real
    temperature: float | None = None
    has_switch_terms: bool = False
    permittivity: Real | None = None
    loss: Real | None = None
    phase_margin: Real | None = None
    weak_bands: tuple[tuple[float, float], ...] = ()
    match_inductance: float | None = None
    residuals: tuple[Residual, ...] = ()
    notices: tuple[Notice, ...] = ()

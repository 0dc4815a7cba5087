"""What was measured on one device, whether it came from a run or from files.

Units are SI, temperatures °C and RF powers dBm. Voltages are against the emitter, and currents flow into the
device, so a pnp's are negative. NaN marks a reading that was not taken.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, Self

from extraction.core.flags import DOUBTS, Flag, doubts_among
from extraction.core.geometry import Emitter
from extraction.core.notice import Notice
from extraction.core.roles import Role

if TYPE_CHECKING:  # planning uses `Bias`, and `check` starts without numpy
    from extraction.core.arrays import Complex, Mask, Real
    from extraction.core.calibration import CalibrationReport, Change, Standard

Forced = Literal["voltage", "current"]
Polarity = Literal["npn", "pnp"]
Junction = Literal["be", "bc", "sc"]

SAME_TEMPERATURE = 1.5  # K: readings this close belong to one chuck setting
ROOM_TEMPERATURE = 27.0  # °C, for data that does not say

SIMULATED = Notice("simulated", "the data is from simulated instruments, not a real device", severity="info")

# Codes of the notices by which reading tells an extraction what it cannot rely on.
GUESSED = "guessed"
MIXED_DEVICES = "mixed-devices"
CURRENTS_DISAGREE = "currents-disagree"


@dataclass(frozen=True)
class Bias:
    vbe: float = math.nan
    vce: float = math.nan
    ib: float = math.nan
    ic: float = math.nan
    vse: float = 0.0


@dataclass(frozen=True, eq=False)
class Sweep:
    """Two-port S-parameters in 50 Ω at one bias, shaped (frequency, 2, 2), with the base on port 1.

    `deembedded` says that the pads are already out of `s`. Where a file holds both forms, `s` is the raw one
    and `s_deembedded` the file's own. `bias` was read before the sweep and `bias_after` after it.
    `point` is the sweep's number in its run, or among its device's files.

    `plane` says where a calibration with standards has put the reference plane, and is empty for data as the
    analyser gave it, which `as_measured` then keeps. Each change in `repeatability` is an independent error
    of one sigma. `deembedding` names the method that will take the pads out, and `thru` is the dummy for
    those that need one. A calibration's own sweeps have a `standard`. `forced` has the levels that the
    sources were set to, by names such as VBE, Ib, VCE and VCB, where they are known.
    """

    frequency: Real
    s: Complex
    role: Role = Role.HOT
    bias: Bias = Bias()
    source: str = ""
    temperature: float | None = None
    deembedded: bool = False
    s_deembedded: Complex | None = None
    bias_after: Bias | None = None
    in_compliance: bool = False
    base_forced: Forced = "voltage"
    point: int | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    plane: str = ""
    as_measured: Sweep | None = None
    repeatability: tuple[Change, ...] = ()
    deembedding: str = "open-short"
    thru: Sweep | None = None
    standard: Standard | None = None
    forced: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class DcCurve:
    """DC readings along one swept source. All arrays have one length, and `flags` are those of any point.

    `points` are the readings' numbers in their run.
    """

    vbe: Real
    vce: Real
    ib: Real
    ic: Real
    in_compliance: Mask
    role: Role = Role.OTHER
    source: str = ""
    temperature: float | None = None
    base_forced: Forced = "voltage"
    collector_forced: Forced = "voltage"
    vse: Real | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    emitter_forced: Forced = "voltage"
    forced: tuple[Mapping[str, float], ...] = ()  # of each point, as a sweep has them
    points: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class CapacitanceCurve:
    """A capacitance meter's readings across one junction, with whatever stray capacitance it saw.

    `voltage` is VBE, VBC or VSC, as `junction` says, so that an npn's forward bias is positive.
    """

    junction: Junction
    voltage: Real
    capacitance: Real
    source: str = ""
    temperature: float | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class PowerSweep:
    """Output against available input power at the probe tips, in dBm per tone. `bias` is the quiescent point.

    `tone_spacing` is None for a single tone. A quantity that was not measured is None. `points` are the
    readings' numbers in their run.
    """

    frequency: float
    pin: Real
    pout: Real
    bias: Bias
    ic: Real | None = None
    ib: Real | None = None
    im3: Real | None = None
    im5: Real | None = None
    harmonics: Mapping[int, Real] = field(default_factory=dict)
    tone_spacing: float | None = None
    base_forced: Forced = "voltage"
    source: str = ""
    temperature: float | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    flags: tuple[Flag, ...] = ()
    points: tuple[int, ...] = ()


@dataclass(frozen=True)
class DeviceInfo:
    """Which device this is. None for what is not known.

    `structure` is its name in a sequence's table of devices, which it shares with its twins on other dies.
    """

    name: str = ""
    die: tuple[int, int] | None = None
    subsite: int | None = None
    polarity: Polarity | None = None
    emitter: Emitter | None = None
    structure: str = ""

    @property
    def area(self) -> float | None:
        return self.emitter.area if self.emitter else None

    def density(self, current: float) -> float:
        """The size of a current per emitter area; NaN where that is not known."""
        return abs(current) / (self.area or math.nan)


@dataclass(frozen=True, eq=False)
class Dataset:
    """All that is known of one device, its dummies included. `notices` are what came up in reading it.

    A `name` that is given is the name of the `device` too. `calibrations` have been applied to the sweeps.
    The part at one temperature keeps the `whole` that it was taken from, which tells the thermal resistance.
    """

    name: str = ""
    sweeps: tuple[Sweep, ...] = ()
    curves: tuple[DcCurve, ...] = ()
    power_sweeps: tuple[PowerSweep, ...] = ()
    notices: tuple[Notice, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False
    device: DeviceInfo = DeviceInfo()
    capacitances: tuple[CapacitanceCurve, ...] = ()
    calibrations: tuple[CalibrationReport, ...] = ()
    whole: Dataset | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        name = self.name or self.device.name
        vars(self).update(name=name, device=replace(self.device, name=name))

    @property
    def measurements(self) -> tuple[Sweep | DcCurve | PowerSweep, ...]:
        """Those that have a bias at base and collector, which capacitance curves lack."""
        return (*self.sweeps, *self.curves, *self.power_sweeps)

    @property
    def flags(self) -> tuple[Flag, ...]:
        return doubts_among(flag for measurement in self.measurements for flag in measurement.flags)

    def with_doubts_noticed(self) -> Self:
        """With a notice for each kind of flag, and one if the data is simulated, which all results repeat."""
        notices = [SIMULATED] * self.simulated
        for flag in self.flags:
            sources = [m.source for m in self.measurements if flag in m.flags]
            meaning, remedy = DOUBTS[flag]
            message = f"{len(sources)} of {len(self.measurements)} sweeps are flagged {flag}: {meaning}"
            notices.append(Notice(flag.value, message, remedy, ", ".join(list(dict.fromkeys(sources))[:3])))
        return replace(self, notices=(*self.notices, *notices))

    def with_role(self, *roles: Role) -> tuple[Sweep, ...]:
        return tuple(sweep for sweep in self.sweeps if sweep.role in roles)

    def temperatures(self) -> tuple[float, ...]:
        """The distinct temperatures at which the device was measured, ascending."""
        known = [sweep.temperature for sweep in self.sweeps if not sweep.role.is_dummy]
        known += [curve.temperature for curve in self.curves]
        known += [power.temperature for power in self.power_sweeps]
        known += [curve.temperature for curve in self.capacitances]
        distinct: list[float] = []
        for temperature in sorted(t for t in known if t is not None):
            if not distinct or temperature - distinct[-1] > SAME_TEMPERATURE:
                distinct.append(temperature)
        return tuple(distinct)

    def by_temperature(self) -> dict[float | None, Self]:
        """The measurements at each temperature. With a single one, or none known, that is all of them."""
        temperatures = self.temperatures()
        if len(temperatures) > 1:
            return {temperature: self.at_temperature(temperature) for temperature in temperatures}
        return {next(iter(temperatures), None): self}

    def at_temperature(self, temperature: float) -> Self:
        """The measurements at one temperature, with the dummies measured nearest to it."""

        def distance(
            measurement: Sweep | DcCurve | PowerSweep | CapacitanceCurve | CalibrationReport,
        ) -> float:
            return 0.0 if measurement.temperature is None else abs(measurement.temperature - temperature)

        def keep(sweep: Sweep) -> bool:
            nearest = min(map(distance, self.with_role(sweep.role))) if sweep.role.is_dummy else 0.0
            return distance(sweep) <= nearest + SAME_TEMPERATURE

        return replace(
            self,
            sweeps=tuple(filter(keep, self.sweeps)),
            curves=tuple(c for c in self.curves if distance(c) <= SAME_TEMPERATURE),
            power_sweeps=tuple(p for p in self.power_sweeps if distance(p) <= SAME_TEMPERATURE),
            capacitances=tuple(c for c in self.capacitances if distance(c) <= SAME_TEMPERATURE),
            calibrations=tuple(sorted(self.calibrations, key=distance)[:1]),
            whole=self.whole or self,
        )

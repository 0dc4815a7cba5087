"""One SMU channel's output stage, whatever the make."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sim_instruments.instruments.base import Instrument
from sim_instruments.wafer.drive import FLOATING, Drive, Sensed

Quantity = Literal["VOLT", "CURR"]

OVERRANGE = 1.05
_MAINS = 50.0
_RANGE_CHANGE_OVERSHOOT = 0.25  # V
_STABLE_FROM = 1e-5  # A: the lowest range that drives any capacitance
_RINGING = 0.3  # of the reading
_RESOLUTION = 1e-6  # of the range


def decades(lowest: float, highest: float) -> tuple[float, ...]:
    first, last = round(math.log10(lowest)), round(math.log10(highest))
    return tuple(float(f"1e{exponent}") for exponent in range(first, last + 1))


@dataclass(frozen=True)
class Stage:
    """A model's ranges, its factory settings, and the load that it is stable into, in farads."""

    volts: tuple[float, ...]
    amps: tuple[float, ...]
    rated_load: float
    current_limit: float
    voltage_limit: float
    nplc: float = 1.0
    clamps_by_range: bool = False
    is_switched: bool = False
    """A module: off is an open switch, and Kelvin sensing is wired."""

    def range_for(self, quantity: Quantity, value: float) -> float:
        ranges = self.volts if quantity == "VOLT" else self.amps
        return next((top for top in ranges if abs(value) <= top * OVERRANGE * (1 + 1e-9)), ranges[-1])


@dataclass
class Ranging:
    """`present` is the range in use. Autoranging goes no lower than `lowest`."""

    present: float
    auto: bool = True
    lowest: float = 0.0


@dataclass
class QuantitySettings:
    """`offset` is taken off each reading while `relative`, and `averaged` mixes in the earlier ones."""

    limit: float
    source: Ranging
    measure: Ranging
    level: float = 0.0
    relative: bool = False
    offset: float = 0.0
    averaged: bool = False
    history: list[float] = field(default_factory=list)


class Measured(NamedTuple):
    """None is an overflow."""

    voltage: float | None
    current: float | None
    oscillates: bool


class Output:
    """`terminal` is None for a channel that is wired to nothing. Settings take effect with `apply`."""

    def __init__(self, instrument: Instrument, terminal: str | None, stage: Stage) -> None:
        self._instrument = instrument
        self._terminal = terminal
        self.stage = stage
        self.reset()

    def reset(self) -> None:
        stage = self.stage
        self.on = self.high_capacitance = self.limited = self.pulsed = self.on_other_jacks = False
        self.kelvin = self.opens_when_off = stage.is_switched
        self.forced: Quantity = "VOLT"
        self.nplc, self.power_limit = stage.nplc, math.inf
        self.of = {
            name: QuantitySettings(
                limit, Ranging(stage.range_for(name, 0)), Ranging(stage.range_for(name, limit))
            )
            for name, limit in self._factory_limits().items()
        }
        self._voltage_range: float | None = None
        self.apply()

    def _factory_limits(self) -> dict[Quantity, float]:
        return {"VOLT": self.stage.voltage_limit, "CURR": self.stage.current_limit}

    @property
    def measured(self) -> Quantity:
        """The quantity that is limited, and not forced."""
        return "CURR" if self.forced == "VOLT" else "VOLT"

    @property
    def is_clamped_by_range(self) -> bool:
        other = self.of[self.measured]
        return self.stage.clamps_by_range and other.measure.present * OVERRANGE * (1 + 1e-9) < abs(
            other.limit
        )

    def fits_source_range(self, quantity: Quantity, level: float) -> bool:
        source = self.of[quantity].source
        return source.auto or abs(level) <= source.present * OVERRANGE * (1 + 1e-9)

    def apply(self) -> None:
        """Let the wafer feel the present settings."""
        forced, wafer = self.of[self.forced], self._instrument.wafer
        if forced.source.auto:
            forced.source.present = self.stage.range_for(
                self.forced, max(abs(forced.level), forced.source.lowest)
            )
        before = self._voltage_range
        self._voltage_range = forced.source.present if self.on and self.forced == "VOLT" else None
        if not self._terminal:
            return
        drive = self._drive()
        if (
            wafer.settings.capacitance
            and drive.level
            and before
            and self._voltage_range not in (None, before)
        ):
            peak = drive.level + math.copysign(_RANGE_CHANGE_OVERSHOOT, drive.level)
            wafer.set_drive(self._terminal, drive._replace(level=peak))
        wafer.set_drive(self._terminal, drive)

    def sense(self) -> Sensed:
        """The true values, which also refresh `limited`."""
        terminal = None if self.on_other_jacks else self._terminal
        sensed = self._instrument.wafer.sense(terminal, self._own_drive())
        self.limited = sensed.limited
        return sensed

    @property
    def integration_time(self) -> float:
        return self.nplc / _MAINS

    def measure(self, may_overflow: bool = True) -> Measured:
        self._instrument.take(self.integration_time)
        return self.result(may_overflow)

    def result(self, may_overflow: bool = True) -> Measured:
        """Of an integration that has ended. The measuring range moves only here; the caller applies it."""
        instrument, other = self._instrument, self.of[self.measured]
        if other.measure.auto:
            other.measure.present = self.stage.range_for(self.measured, other.limit)
        self.apply()
        sensed = self.sense()
        voltage, current = instrument.wafer.noise.on_reading(sensed.voltage, sensed.current, self.nplc)
        values: dict[Quantity, float] = {"VOLT": voltage, "CURR": current}
        best = self.stage.range_for(self.measured, values[self.measured])
        if other.measure.auto:
            other.measure.present = max(best, self.stage.range_for(self.measured, other.measure.lowest))
        if other.measure.present > best:
            values[self.measured] += instrument.wafer.noise.jitter(_RESOLUTION * other.measure.present)
        if oscillates := self._oscillates():
            values["CURR"] *= 1 + _RINGING
        shown: dict[Quantity, float | None] = {name: self._processed(name, values[name]) for name in values}
        if best > other.measure.present and not self.stage.clamps_by_range:
            shown[self.measured] = None
        if may_overflow and instrument.faults.strikes("overflow"):
            shown["CURR"] = None
        return Measured(shown["VOLT"], shown["CURR"], oscillates)

    def _oscillates(self) -> bool:
        is_overloaded = self._instrument.wafer.settings.capacitance > self.stage.rated_load
        is_low = self.forced == "VOLT" and self.of["CURR"].measure.present < _STABLE_FROM
        return self.on and is_overloaded and is_low and not self.high_capacitance

    def _processed(self, quantity: Quantity, value: float) -> float:
        settings = self.of[quantity]
        if settings.averaged:
            settings.history[:] = [*settings.history[-9:], value]
            value = sum(settings.history) / len(settings.history)
        return value - settings.offset * settings.relative

    def _drive(self) -> Drive:
        return FLOATING if self.on_other_jacks else self._own_drive()

    def _own_drive(self) -> Drive:
        if not self.on:
            return FLOATING if self.opens_when_off else Drive(False, False, 0.0, 1e-3)
        other = self.of[self.measured]
        level = 0.0 if self.pulsed else self.of[self.forced].level
        limit = other.measure.present * OVERRANGE if self.is_clamped_by_range else abs(other.limit)
        limit = min(limit, self.power_limit / abs(level)) if level else limit
        return Drive(True, self.forced == "CURR", level, limit, self.kelvin)

"""Keithley 2400 series SourceMeters, in SCPI."""

import math

from drivers.protocols import Mode, Reading
from drivers.smu.channel import Habit
from drivers.smu.scpi_channel import FORCED, ReadingCommands, ScpiChannel, ScpiMeter

_COMPLIANCE = 1 << 3
_RANGE_COMPLIANCE = 1 << 16
_LOWEST_RANGES = {"voltage": 1e-6, "current": 0.2}  # of the quantity that is limited
_HIGHEST_FLOOR = 1e-4  # A


class Keithley2400(ScpiMeter):
    models = r"keithley.*,(model )?24[0-4]\d"
    numbers_per_reading = 3

    def _channels(self) -> tuple[str, ...]:
        return ("1",)

    def _channel(self, channel: str) -> "Keithley2400Channel":
        return Keithley2400Channel(self, channel, "", ":SYST:RSEN")

    def _reading_query(self, channels: list[str]) -> str:
        return ":READ?"


class Keithley2400Channel(ScpiChannel):
    def _habits(self) -> list[Habit]:
        return [
            self._jacks(),
            Habit(":ARM:SOUR", "IMM", "a wait for an outside trigger"),
            Habit(":TRIG:SOUR", "IMM", "a wait for an outside trigger"),
            Habit(":ARM:COUN", "1", "several readings at a time"),
            Habit(":TRIG:COUN", "1", "several readings at a time"),
            Habit(":SENS:AVER", "0", "a filter on the readings"),
            Habit(":SOUR:CLE:AUTO", "0", "an output that each reading switches on and off"),
            Habit(":OUTP:SMOD", "NORM", "another off state than 0 V"),
        ]

    def _set_up(self) -> list[str]:
        return [
            # Both are measured, or the sourced one would read as its setpoint even in compliance.
            ":SENS:FUNC:CONC 1",
            ":SENS:FUNC:OFF 'RES'",
            ":SENS:FUNC 'VOLT','CURR'",
            ":FORM:DATA ASC",
            ":FORM:ELEM VOLT,CURR,STAT",
            *super()._set_up(),
        ]

    def _source(self, mode: Mode, compliance: float) -> list[str]:
        # The lowest range goes with any compliance, whatever that was.
        return [
            f":SOUR:{FORCED[mode]}:MODE FIX",
            *super()._source(mode, compliance),
            f"{self._range_header(mode)} {_LOWEST_RANGES[mode]!r}",
            f"{self._compliance_header(mode)} {compliance!r}",
            self._resting_range(mode, compliance),
            *self._lowest_range(mode, _LOWEST_RANGES["voltage"], min(compliance, _HIGHEST_FLOOR)),
        ]

    def _limit(self, mode: Mode, compliance: float) -> list[str]:
        """It refuses a range above that of the compliance, and a compliance far below the range."""
        commands = [f"{self._compliance_header(mode)} {compliance!r}", self._resting_range(mode, compliance)]
        return commands if compliance > self._compliance else commands[::-1]

    def prepare_reading(self, mode: Mode) -> ReadingCommands:
        # :READ? with the output off gives no reply, and has left instruments deaf.
        self.confirm(mode)
        return self._around_reading(mode)

    def reading(self, mode: Mode, numbers: list[float], answers: list[str]) -> Reading:
        voltage, current, word = numbers
        limited = not math.isnan(word) and bool(int(word) & (_COMPLIANCE | _RANGE_COMPLIANCE))
        return Reading(voltage, current, limited)

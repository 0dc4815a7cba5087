"""Keysight B2900 series source/measure units, in SCPI."""

import re

from drivers.protocols import Mode, Reading
from drivers.smu.channel import Habit
from drivers.smu.scpi_channel import FORCED, ReadingCommands, ScpiChannel, ScpiMeter

_TWO_CHANNELS = re.compile(r"B29\d2")
_LOWEST_RANGE = 1e-7


class B2900(ScpiMeter):
    models = r"(keysight|agilent).*,B29\d\d"

    def _channels(self) -> tuple[str, ...]:
        return ("1", "2") if _TWO_CHANNELS.search(self.identify().model) else ("1",)

    def _channel(self, channel: str) -> "B2900Channel":
        return B2900Channel(self, channel, channel, f":SENS{channel}:REM")

    def _reading_query(self, channels: list[str]) -> str:
        return f":MEAS? (@{','.join(channels)})"


class B2900Channel(ScpiChannel):
    """High-capacitance mode is for a voltage source alone, and reads current on a fixed range."""

    def restore(self) -> None:
        if self._as_found:
            self._send([f"{self._sour}:FUNC:MODE VOLT"])
        super().restore()

    def _habits(self) -> list[Habit]:
        is_filtered = self._options.filter
        return [
            Habit(f"{self._outp}:HCAP", "0", "high-capacitance mode on"),
            Habit(
                f"{self._outp}:FILT",
                f"{is_filtered:d}",
                f"its output filter {'off' if is_filtered else 'on'}",
            ),
            Habit(f"{self._outp}:OFF:AUTO", "0", "an output that goes off after each reading"),
            Habit(f"{self._outp}:OFF:MODE", "NORM", "another off state than 0 V"),
            Habit(f"{self._outp}:PROT", "0", "an output that goes off in compliance"),
            Habit(f"{self._sour}:FUNC:SHAP", "DC", "a pulsed source"),
            Habit(f":CALC{self._channel}:OFFS:STAT", "0", "an offset on the readings"),
            Habit(f":CALC{self._channel}:MATH:STAT", "0", "maths on the readings"),
        ]

    def _set_up(self) -> list[str]:
        return [
            f"{self._outp}:ON:AUTO 0",
            f"{self._sens}:FUNC 'VOLT','CURR'",
            ":FORM:DATA ASC",
            ":FORM:ELEM:SENS VOLT,CURR",
            *super()._set_up(),
        ]

    def _source(self, mode: Mode, compliance: float) -> list[str]:
        return [
            f"{self._sour}:{FORCED[mode]}:MODE FIX",
            *super()._source(mode, compliance),
            *self._limit(mode, compliance),
            *(
                [f"{self._outp}:HCAP 1"]
                if self._drives_capacitance(mode)
                else self._lowest_range(mode, _LOWEST_RANGE, compliance)
            ),
        ]

    def _limit(self, mode: Mode, compliance: float) -> list[str]:
        return [f"{self._compliance_header(mode)} {compliance!r}", self._resting_range(mode, compliance)]

    def _resting_range(self, mode: Mode, compliance: float) -> str:
        return f"{self._range_header(mode)}:AUTO 0;{super()._resting_range(mode, compliance)}"

    def _drives_capacitance(self, mode: Mode) -> bool:
        return self._options.high_capacitance and mode == "voltage"

    def prepare_reading(self, mode: Mode) -> ReadingCommands:
        tripped = f"{self._compliance_header(mode)}:TRIP?"
        before, after = self._around_reading(mode, tripped, autorange=not self._drives_capacitance(mode))
        # A reset brings back ON:AUTO, under which the measurement would switch the output on.
        return ReadingCommands([*before, f"{self._outp}:ON:AUTO 0"], after)

    def reading(self, mode: Mode, numbers: list[float], answers: list[str]) -> Reading:
        voltage, current = numbers
        return Reading(voltage, current, bool(self._meter.integer(answers[0])))

"""Keithley 2450, 2460, 2461 and 2470 SourceMeters, in their own SCPI."""

from drivers.errors import InstrumentError
from drivers.protocols import Mode, Reading
from drivers.smu.channel import Habit
from drivers.smu.scpi_channel import FORCED, LIMITED, ReadingCommands, ScpiChannel, ScpiMeter

_LIMIT = {"voltage": "ILIM", "current": "VLIM"}
_UNITS = {"CURR": "AMP", "VOLT": "VOLT"}
_LIMIT_TOLERANCE = 1.011  # a range ends at 105 %, and the next takes no limit below 106 % of that


class Keithley2450(ScpiMeter):
    models = r"keithley.*,(model )?24[567]\d"

    def _start(self) -> None:
        language = self.link.query("*LANG?")
        if language in ("TSP", "SCPI2400"):
            remedy = "Choose SCPI under Menu, Settings, Command Set, and let it restart."
            raise InstrumentError(self.name, f"its command set is {language}", remedy)
        if language != "SCPI":
            raise self.link.garbled(language)
        super()._start()

    def _channels(self) -> tuple[str, ...]:
        return ("1",)

    def _channel(self, channel: str) -> "Keithley2450Channel":
        return Keithley2450Channel(self, channel, "", ":SENS:CURR:RSEN")

    def _reading_query(self, channels: list[str]) -> str:
        return ':READ? "defbuffer1",SOUR,READ'


class Keithley2450Channel(ScpiChannel):
    """It measures one quantity and reads the source back. Most settings exist once for each quantity."""

    def _habits(self) -> list[Habit]:
        high_capacitance = self._options.high_capacitance
        habits = [self._jacks(), Habit(":SENS:COUN", "1", "several readings at a time")]
        for name, unit in _UNITS.items():
            habits += [
                Habit(f":SENS:{name}:UNIT", unit, "readings in ohms or watts"),
                Habit(f":SENS:{name}:AVER", "0", "a filter on the readings"),
                Habit(f":SENS:{name}:REL:STAT", "0", "an offset on the readings"),
                Habit(f":CALC:{name}:MATH:STAT", "0", "maths on the readings"),
                Habit(f":SOUR:{name}:READ:BACK", "1", "no source readback"),
                Habit(f":OUTP:{name}:SMOD", "NORM", "another off state than 0 V"),
                Habit(
                    f":SOUR:{name}:HIGH:CAP",
                    f"{high_capacitance:d}",
                    f"high-capacitance mode {'off' if high_capacitance else 'on'}",
                ),
            ]
        return habits

    def _set_up(self) -> list[str]:
        return [
            ":FORM:DATA ASC",
            ":FORM:ASC:PREC 9",
            *super()._set_up(),
            f":SENS:VOLT:RSEN {int(self._kelvin)}",
        ]

    def _source(self, mode: Mode, compliance: float) -> list[str]:
        starts_at_1_ua = self._options.high_capacitance or "246" in self._meter.identify().model
        lowest = self._lowest_range(mode, 1e-6 if starts_at_1_ua else 1e-8, compliance)
        measured = f":SENS:FUNC '{LIMITED[mode]}'"
        return [*super()._source(mode, compliance), measured, *self._limit(mode, compliance), *lowest]

    def _compliance_header(self, mode: Mode) -> str:
        return f":SOUR:{FORCED[mode]}:{_LIMIT[mode]}"

    def _limit(self, mode: Mode, compliance: float) -> list[str]:
        """A fixed range would alter a limit that does not suit it."""
        return [
            f"{self._range_header(mode)}:AUTO 1",
            f"{self._compliance_header(mode)} {compliance!r}",
            self._resting_range(mode, compliance),
        ]

    def _turn_on(self, mode: Mode, compliance: float) -> None:
        super()._turn_on(mode, compliance)
        try:
            self._check_limit(mode, compliance)
        except InstrumentError:
            self.turn_off()
            raise

    def _set_compliance(self, mode: Mode, compliance: float) -> bool:
        if is_forcing := super()._set_compliance(mode, compliance):
            self._check_limit(mode, compliance)
        return is_forcing

    def _check_limit(self, mode: Mode, compliance: float) -> None:
        """Keeping or altering a limit is only a warning, which the error queue does not show."""
        header = self._compliance_header(mode)
        found = self._meter.number(self._meter.ask(f"{header}?")[0])
        if not compliance / _LIMIT_TOLERANCE <= found <= compliance * _LIMIT_TOLERANCE:
            self.confirm(mode)
            raise self._meter.refusal(f"{header} {compliance!r}", f"the limit became {found:g}")

    def prepare_reading(self, mode: Mode) -> ReadingCommands:
        return self._around_reading(mode, f"{self._compliance_header(mode)}:TRIP?")

    def reading(self, mode: Mode, numbers: list[float], answers: list[str]) -> Reading:
        self._check_limit(mode, self._compliance)
        forced, measured = numbers
        voltage, current = (forced, measured) if mode == "voltage" else (measured, forced)
        return Reading(voltage, current, bool(self._meter.integer(answers[0])))

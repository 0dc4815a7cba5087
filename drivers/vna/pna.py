"""Keysight PNA, PNA-L and PNA-X network analysers. The E5080, P50xx and M980x share their commands."""

import re

from drivers.errors import CalibrationError
from drivers.protocols import Calibration, CorrectionState
from drivers.scpi import quote, unquote
from drivers.vna.analyser import Analyser
from drivers.vna.dialect import Dialect, Mainframe
from drivers.vna.segments import SwitchedTable
from drivers.vna.source import RfSource
from drivers.vna.sweep import SweepCommands
from drivers.vna.traces import NamedTraces

SHARING_MODELS = r"E5080|P50\d\d|M980\d"

_OLDEST_FIRMWARE, _DATES_FROM, _ATTENUATORS_FROM = (9, 22), (9, 90), (17, 20)
_LOWEST_LEVEL = -30.0  # dBm, with no attenuation
_PARTIAL = re.compile(r"resp|1 ?p|one ?port", re.IGNORECASE)
_NO_CAL_SET = "No Calset Selected"
_STATES: dict[str, CorrectionState] = {
    "MAST": "on",
    "INT": "interpolated",
    "NONE": "off",
    "INV": "off",
}


class PnaSource(RfSource):
    drive = "MODE", "ON", "AUTO"
    unlevelled_queries = ":STAT:QUES:INT:HARD?", ":STAT:QUES:INT:HARD:COND?"

    def _uncoupling(self) -> list[str]:
        return [f"{self._power}:COUP OFF"]

    def _level_settings(self) -> list[str]:
        return [f"{self._power}:COUP", *map(self._port, self._ports)]

    def _compensates(self, port: int) -> bool:
        return super()._compensates(port) or self._offset(port) < 0

    def _offset(self, port: int) -> float:
        return self._number(f"{self._port(port)}:CORR:OFFS?") or 0.0

    def _range(self, port: int, attenuation: float) -> tuple[float | None, float | None]:
        """Its answer to `POW? MIN` would count on the attenuator moving."""
        lowest, highest = (self._number(f":SYST:CAP:ALC:POW:{end}?") for end in ("MIN", "MAX"))
        shift = self._offset(port) - attenuation
        return (
            _LOWEST_LEVEL if lowest is None else lowest
        ) + shift, None if highest is None else highest + shift


class PnaDialect(Dialect):
    calibrated_axis = "CORR:CSET:STIM?"
    abort = (":ABOR",)
    held = "HOLD"
    guards_span = True
    switch_ratio = "a{idle}/b{idle},{driven}"

    _recoverable: str | None = None
    """The first cal set seen; empty if a reset would also lose port extensions or fixture removal."""

    traces: NamedTraces

    def __init__(self, analyser: Mainframe, channel: int, ports: tuple[int, int]) -> None:
        super().__init__(analyser, channel, ports)
        self.source = PnaSource(analyser, channel, ports)
        table = SwitchedTable(analyser, self.sens, [f"POW{port}" for port in ports])
        self.sweep = SweepCommands(analyser, self.sens, table)
        self.traces = NamedTraces(analyser, channel, ports, "PAR:CAT:EXT? DEF", "PAR:DEF:EXT")
        self.axis = f"{self.calc}:X?"

    def calibration(self) -> Calibration:
        self.prepare()
        # The indicator is a trace's, and asking with none selected is an error.
        if not unquote(self.analyser.ask(f"{self.calc}:PAR:SEL?")[0]):
            self.traces.select_any()
        on, name, indicator = self.analyser.ask(*self.calibration_queries())
        name = "" if unquote(name) == _NO_CAL_SET else unquote(name)
        if not self.analyser.integer(on) or _PARTIAL.search(
            self.analyser.ask_if_known(f"{self.calc}:CORR:TYPE?") or ""
        ):
            return Calibration("off", name)
        if self._recoverable is None:
            extras = self.analyser.ask(f"{self.sens}:CORR:EXT?", f"{self.calc}:FSIM:STAT?")
            self._recoverable = "" if any(map(self.analyser.integer, extras)) else name
        state = _STATES.get(indicator, "doubtful")
        return Calibration("doubtful" if state != "off" and self._attenuator_has_moved(name) else state, name)

    def prepare(self) -> None:
        found = self.analyser.identify()
        if found.version and found.version < _OLDEST_FIRMWARE:
            raise CalibrationError(
                self.analyser.name,
                f"firmware {found.firmware} is too old to tell the state of its calibration",
                "Update it to A.{:02d}.{} or later.".format(*_OLDEST_FIRMWARE),
            )

    def _attenuator_has_moved(self, name: str) -> bool:
        """Correction stays on when one does. Only recent firmware tells where a cal set had them."""
        if self.analyser.identify().version < _ATTENUATORS_FROM or not name:
            return False
        calibrated = (self.analyser.ask_if_known(f":CSET:PROP:PORT:ATTEN? {quote(name)},SOUR") or "").split(
            ","
        )
        now = [self.source.attenuation(port) or 0.0 for port in sorted(self.ports)]
        return len(calibrated) == len(now) and list(map(self.analyser.number, calibrated)) != now

    def calibration_date(self) -> str:
        if self.analyser.identify().version < _DATES_FROM or not (name := self.calibration().name):
            return ""
        saved = self.analyser.ask(f":CSET:DATE? {quote(name)}", f":CSET:TIME? {quote(name)}")
        date, time = ([f"{self.analyser.integer(n):02d}" for n in part.split(",")] for part in saved)
        return f"{'-'.join(date)} {':'.join(time)}"

    def calibration_queries(self) -> list[str]:
        return [f"{self.sens}:CORR:STAT?", f"{self.sens}:CORR:CSET:ACT? NAME", f"{self.calc}:CORR:IND?"]

    def switch_correction_on(self, calibration: Calibration) -> str:
        if calibration.name:
            return f"{self.sens}:CORR:CSET:ACT {quote(calibration.name)},0"
        return super().switch_correction_on(calibration)

    def interpolates(self) -> bool:
        return bool(self.analyser.integer(self.analyser.ask(f"{self.sens}:CORR:INT?")[0]))

    def recover_from_reset(self) -> None:
        """A reset deselects the cal set. Correction that was merely switched off stays off."""
        if self._recoverable and self.calibration() == Calibration("off"):
            self.analyser.send(f":OUTP OFF;{self.sens}:CORR:CSET:ACT {quote(self._recoverable)},1")

    def changed_settings(self) -> list[str]:
        averaging = (f"{self.sens}:{name}" for name in ("AVER", "AVER:COUN", "AVER:MODE", "SWE:GRO:COUN"))
        return [*averaging, ":TRIG:SOUR", ":SYST:ERR:REP:SUNL"]

    def triggering(self) -> list[str]:
        """An unlevelled source is read with each sweep, and must not end the run as an error."""
        return [":TRIG:SOUR IMM", ":SYST:ERR:REP:SUNL OFF"]

    def running(self, channel: int) -> str:
        return f":SENS{channel}:SWE:MODE"

    def averaging(self, count: int) -> list[str]:
        return [
            *super().averaging(count),
            f"{self.sens}:AVER:MODE SWEEP",
            f"{self.sens}:SWE:GRO:COUN {count}",
        ]

    def trigger(self) -> str:
        return f"{self.sens}:SWE:MODE GRO"


class Pna(Analyser):
    models = rf"(keysight|agilent).*,(N52\d\d|E83\d\d|{SHARING_MODELS})"

    def dialect(self, channel: int, ports: tuple[int, int]) -> Dialect:
        return PnaDialect(self, channel, ports)

    def channels(self) -> list[int]:
        return [self.integer(number) for number in unquote(self.ask(":SYST:CHAN:CAT?")[0]).split(",")]

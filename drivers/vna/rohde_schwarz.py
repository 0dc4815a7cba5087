"""Rohde & Schwarz ZNA, ZNB and ZVA network analysers."""

from drivers.protocols import Calibration, CorrectionState
from drivers.scpi import unquote
from drivers.vna.analyser import Analyser
from drivers.vna.dialect import Dialect, Mainframe
from drivers.vna.segments import SwitchedTable
from drivers.vna.source import RfSource
from drivers.vna.sweep import SweepCommands
from drivers.vna.traces import NamedTraces

_STATES: dict[str, CorrectionState] = {
    "CAL": "on",
    "CAI": "interpolated",
    "CAL INT": "interpolated",
    "CAL OFF": "off",
    "": "off",
}


class RohdeSchwarzSource(RfSource):
    drive = "PERM", "1", "0"

    def levels(self, power: tuple[float, float]) -> list[str]:
        """The channel gets the lower level, which both ports keep should the per-port command do nothing."""
        ports = zip(self._ports, power, strict=True)
        return [
            *(f"{self._port(port)}:OFFS {dbm!r},ONLY" for port, dbm in ports),
            f"{self._power} {min(power)!r}",
        ]

    def queries(self) -> list[str]:
        return [":OUTP?", *(f"{self._port(port)}:OFFS?" for port in self._ports), f"{self._power}?"]

    def attenuation(self, port: int) -> float | None:
        """A ZVA keeps the automatic value apart from the manual one."""
        is_automatic = self._analyser.ask_if_known(f"{self._port(port)}:ATT:MODE?") not in (None, "MAN")
        return (
            self._number(f"{self._port(port)}:ATT:AUTO:VAL?") if is_automatic else super().attenuation(port)
        )

    def _automatic(self) -> dict[str, str]:
        modes = self._analyser.known(*(f"{self._port(port)}:ATT:MODE" for port in self._ports))
        return dict.fromkeys(modes, "MAN") or super()._automatic()

    def _level_settings(self) -> list[str]:
        return [self._power, *(f"{self._port(port)}:OFFS" for port in self._ports)]

    def _slope_settings(self, port: int) -> list[str]:
        return [f"{self._port(port)}:SLOP"]

    def _range(self, port: int, attenuation: float) -> tuple[float | None, float | None]:
        """What it lets one enter: more than it can level, and with the attenuator moving."""
        if self._automatic() and attenuation:
            return None, None
        return self._number(f"{self._power}? MIN"), self._number(f"{self._power}? MAX")


class RohdeSchwarzDialect(Dialect):
    calibrated_axis = "CORR:STIM?"
    held = "OFF"
    guards_span = False
    switch_ratio = "A{idle}D{driven}/B{idle}D{driven}"

    def __init__(self, analyser: Mainframe, channel: int, ports: tuple[int, int]) -> None:
        super().__init__(analyser, channel, ports)
        self.source = RohdeSchwarzSource(analyser, channel, ports)
        self.sweep = SweepCommands(analyser, self.sens, SwitchedTable(analyser, self.sens, ["POW"]))
        self.traces = NamedTraces(analyser, channel, ports, "PAR:CAT?", "PAR:SDEF")
        self.axis = f"{self.calc}:DATA:STIM?"

    def calibration(self) -> Calibration:
        on, label = self.analyser.ask(*self.calibration_queries())
        state = _STATES.get(unquote(label).upper().rstrip("!"), "doubtful")
        if state == "off" or not self.analyser.integer(on):
            return Calibration("off")
        return Calibration(state, unquote(self.analyser.ask(f"{self.sens}:CORR:DATE?")[0]))

    def calibration_queries(self) -> list[str]:
        return [f"{self.sens}:CORR:STAT?", f"{self.sens}:CORR:SST?"]

    def changed_settings(self) -> list[str]:
        names = ("AVER", "AVER:COUN", "SWE:COUN", *([] if self._is_zva else ["AVER:MODE"]))
        return [
            *(f"{self.sens}:{name}" for name in names),
            f":TRIG{self.channel}:SOUR",
            *([f":INIT{self.channel}:SCOP"] if self._is_zva else []),
        ]

    def triggering(self) -> list[str]:
        """A ZVA would sweep all its channels."""
        return [
            f":TRIG{self.channel}:SOUR IMM",
            *([f":INIT{self.channel}:SCOP SING"] if self._is_zva else []),
        ]

    def running(self, channel: int) -> str:
        return f":INIT{channel}:CONT"

    def averaging(self, count: int) -> list[str]:
        complex_mean = [] if self._is_zva else [f"{self.sens}:AVER:MODE RED"]
        return [
            *super().averaging(count),
            f"{self.sens}:SWE:COUN {count}",
            *complex_mean,
        ]

    def trigger(self) -> str:
        return f":INIT{self.channel}:IMM"

    def sweep_time(self, segmented: bool) -> float:
        query = "SEGM:SWE:TIME:SUM?" if segmented else "SWE:TIME?"
        return self.analyser.number(self.analyser.ask(f"{self.sens}:{query}")[0])

    @property
    def _is_zva(self) -> bool:
        return self.analyser.identify().model.upper().startswith("ZV")


class RohdeSchwarz(Analyser):
    models = r"rohde.*,Z[NV][A-Z]"

    def dialect(self, channel: int, ports: tuple[int, int]) -> Dialect:
        return RohdeSchwarzDialect(self, channel, ports)

    def channels(self) -> list[int]:
        """The catalogue lists a number and a name for each."""
        return [self.integer(number) for number in unquote(self.ask(":CONF:CHAN:CAT?")[0]).split(",")[::2]]

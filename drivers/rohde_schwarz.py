"""Rohde & Schwarz ZNA, ZNB and ZVA network analysers."""

from drivers.analyser import Analyser
from drivers.dialect import Dialect
from drivers.protocols import Calibration, CorrectionState
from drivers.scpi import unquote

_STATES: dict[str, CorrectionState] = {
    "CAL": "on",
    "CAI": "interpolated",
    "CAL INT": "interpolated",
    "CAL OFF": "off",
    "": "off",
}


class RohdeSchwarzDialect(Dialect):
    catalog = "PAR:CAT?"
    define_trace = "PAR:SDEF"
    axis = "DATA:STIM?"
    calibrated_axis = "CORR:STIM?"
    guards_span = False

    def calibration(self) -> Calibration:
        on, label = self.analyser.ask(*self.calibration_queries())
        state = _STATES.get(unquote(label).upper().rstrip("!"), "doubtful")
        if state == "off" or not self.analyser.integer(on):
            return Calibration("off")
        return Calibration(state, unquote(self.analyser.ask(f"{self.sens}:CORR:DATE?")[0]))

    def calibration_queries(self) -> list[str]:
        return [f"{self.sens}:CORR:STAT?", f"{self.sens}:CORR:SST?"]

    def switch_correction_on(self, calibration: Calibration) -> str:
        return f"{self.sens}:CORR:STAT ON"

    def operator_settings(self) -> list[str]:
        names = ("AVER", "AVER:COUN", "SWE:COUN", *(["AVER:MODE"] if self._has_average_modes else []))
        offsets = (f"{self.sour}:POW{port}:OFFS" for port in self.ports)
        return self._as_now(
            *(f"{self.sens}:{name}" for name in names),
            f"{self.sour}:POW",
            *offsets,
            ":FORM",
            ":FORM:BORD",
            f":TRIG{self.channel}:SOUR",
            f":INIT{self.channel}:CONT",
        )

    def hold(self) -> list[str]:
        return [f":TRIG{self.channel}:SOUR IMM", f":INIT{self.channel}:CONT OFF"]

    def free_running_query(self) -> str:
        return f":INIT{self.channel}:CONT?"

    def averaging(self, count: int) -> list[str]:
        complex_mean = [f"{self.sens}:AVER:MODE RED"] if self._has_average_modes else []
        return [
            f"{self.sens}:AVER {int(count > 1)}",
            f"{self.sens}:AVER:COUN {count}",
            f"{self.sens}:SWE:COUN {count}",
            *complex_mean,
        ]

    def power(self, power: tuple[float, float]) -> list[str]:
        """The channel gets the lower level, which both ports keep should the per-port command do nothing."""
        ports = zip(self.ports, power, strict=True)
        levels = [f"{self.sour}:POW{port}:OFFS {dbm!r},ONLY" for port, dbm in ports]
        return [*levels, f"{self.sour}:POW {min(power)!r}"]

    def power_queries(self) -> list[str]:
        return [f"{self.sour}:POW?", *(f"{self.sour}:POW{port}:OFFS?" for port in self.ports)]

    def trigger(self) -> str:
        return f":INIT{self.channel}:IMM"

    def sweep_time(self, segmented: bool) -> float:
        query = "SEGM:SWE:TIME:SUM?" if segmented else "SWE:TIME?"
        return self.analyser.number(self.analyser.ask(f"{self.sens}:{query}")[0])

    @property
    def _has_average_modes(self) -> bool:
        return not self.analyser.identify().model.upper().startswith("ZV")


class RohdeSchwarz(Analyser):
    models = r"rohde.*,Z[NV][A-Z]"
    dialect = RohdeSchwarzDialect

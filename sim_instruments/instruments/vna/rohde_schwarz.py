"""Rohde & Schwarz analysers. Outside the calibration they claim to interpolate, and the data is wrong."""

from collections.abc import Callable

from sim_instruments.instruments.base import SIMULATED, Rejected
from sim_instruments.instruments.scpi import Request
from sim_instruments.instruments.scpi_values import Choice, Count, Flag, Number, unquoted
from sim_instruments.instruments.vna.analyser import CALIBRATION_BANDWIDTH, PARAMETERS
from sim_instruments.instruments.vna.named_traces import NamedTraces
from sim_instruments.instruments.vna.sweep_plan import SWEEP_TYPES, SweepCommands, frequencies

_COMPLEX_DATA = Choice("SDATa")
_WITHOUT_EFFECT = (
    ":DISPlay[:WINDow1]:TRACe:EFEed",
    ":DISPlay:LAYout[:GRID]",
    ":SYSTem:DISPlay:UPDate",
    ":SENSe1:SWEep:TIME:AUTO",
)


class RohdeSchwarz(NamedTraces):
    model = "ZNA67-2Port"
    factory_power = -10.0
    no_error = '0,"No error"'
    number_style = ".12g"
    first_trace = ("Trc1", "S21")
    has_step_attenuators = False
    factory_byte_order = "SWAP"
    quote = "'"
    switch_ratios = "A2D1/B2D1", "A1D2/B1D2"
    unswept = 9.91e37

    def add_commands(self) -> None:
        super().add_commands()
        self.sweep = SweepCommands(self, ":SENSe1:SWEep:TYPE", SWEEP_TYPES | {"POINt": "POIN"})
        self.sweep.add_switched_table()
        self.sweep.add_own(":SENSe1:SEGMent#:POWer[:LEVel]", "POW1", "POW2", needs_switch=True)
        self.on("*IDN?", lambda _: f"Rohde-Schwarz,{self.model},{self.serial},2.86 {SIMULATED}")
        self.on("*OPC?", lambda _: self.when_complete("1"))
        self.on(":INSTrument:PORT:COUNt?", lambda _: "2")
        self.setting(":INSTrument:NSELect", Count(1, 1), 1)
        self.setting(":CONFigure:CHANnel1[:STATe]", Flag(), True)
        self.setting(":CONFigure:CHANnel1:MEASure[:STATe]", Flag(), True)
        self.on(":CONFigure:CHANnel#:CATalog?", self._list_channels)
        self._add_source()
        self._add_triggering()
        self._add_correction()
        self._add_traces()

    def _add_source(self) -> None:
        power, entry = (
            ":SOURce1:POWer#[:LEVel][:IMMediate]",
            Number(self.source.lowest_with_any_attenuator, 30),
        )
        self.bind(
            f"{power}[:AMPLitude]",
            entry,
            lambda _: self._level,
            lambda dbm, _: self._set_power(dbm, self._offsets),
        )
        self.on(f"{power}:OFFSet", self._set_offset)
        self.on(f"{power}:OFFSet?", lambda r: "{:g},{}".format(*self._offsets[self.source.number(r.index)]))
        self.attribute(f"{power}:SLOPe", Number(-40, 40), self.source.port, "slope")
        self.attribute(":SOURce1:POWer#:PERManent[:STATe]", Flag(), self.source.port, "is_forced")
        if self.has_step_attenuators:
            self.source.add_attenuator_modes(self, ":SOURce1:POWer#:ATTenuation")

    def _add_triggering(self) -> None:
        self._continuous = self.setting(":INITiate1:CONTinuous", Flag(), True)
        self._sweep_count = self.setting(":SENSe1:SWEep:COUNt", Count(1, 100_000), 1)
        self.bind(
            ":INITiate2:CONTinuous",
            Flag(),
            lambda _: bool(self.second_channel_runs),
            lambda runs, _: self.run_second_channel(runs),
        )
        self._add_model_commands()
        self.on(":INITiate1[:IMMediate]", self._initiate)
        for header in (":SENSe1:SWEep:TIME?", ":SENSe1:SEGMent:SWEep:TIME:SUM?"):
            self.on(header, lambda _: f"{self.sweep_seconds():g}")

    def _add_model_commands(self) -> None:
        self.setting(":SENSe1:AVERage:MODE", Choice("AUTO", "REDuce", "FLATten", "MOVing"), "AUTO")
        self.on(":INITiate:CONTinuous:ALL", lambda request: self._continuous.set(Flag().parse(request[0])))

    def _add_correction(self) -> None:
        correction = ":SENSe1:CORRection"
        self.bind(f"{correction}[:STATe]", Flag(), lambda _: self.correction, self._switch_correction)
        self.on(f"{correction}:SSTate?", lambda _: self.quoted(self._label()))
        self.on(
            f"{correction}:DATE?",
            lambda _: self.quoted(f"{self.calibrated_at:%m/%d/%y,%H:%M:%S}" * self._has_calibration),
        )
        self.on(f"{correction}:STIMulus?", self._calibrated_frequencies)

    def _add_traces(self) -> None:
        self.on(":CALCulate1:PARameter:CATalog?", self.catalog)
        self.on(":CALCulate1:PARameter:SDEFine", self.define)
        self.on(":CALCulate1:PARameter:DEFine:SGRoup", self._define_group)
        self.on(":CALCulate1:PARameter:MEASure?", self._parameter)
        self.setting(":CALCulate1:FORMat", Choice("MLOGarithmic", "MLINear", "PHASe", "COMPlex"), "MLOG")
        for header in _WITHOUT_EFFECT:
            self.on(header, lambda _: None)
        self.on(":CALCulate1:DATA:STIMulus?", lambda _: self.numbers(self.frequency()))
        self.on(":CALCulate1:DATA?", self._trace_data)
        self.on(":CALCulate1:DATA:SGRoup?", self._group_data)

    def upsets(self) -> dict[str, Callable[[], None]]:
        return super().upsets() | {"cw_mode": lambda: setattr(self.sweep.plan, "kind", "POIN")}

    def factory_state(self) -> None:
        super().factory_state()
        self._has_calibration, self._level = False, self.factory_power
        self._offsets = dict.fromkeys((1, 2), (0.0, "CPAD"))
        self.source.coupled, self.source.is_sloped = False, True

    def calibrate(self) -> None:
        super().calibrate()
        self._has_calibration, self._level = self.correction, self.source.ports[1].level

    def is_corrected(self) -> bool:
        return self.correction and self.inside_calibration()

    def is_free_running(self) -> bool:
        return self._continuous.get()

    def _list_channels(self, _: Request) -> str:
        return self.quoted(",".join(f"{number},Ch{number}" for number in self.channels()))

    def _set_offset(self, request: Request) -> None:
        offset = Number(-150, 150).parse(request[0]), Choice("ONLY", "CPADd").parse(request[1])
        self._set_power(self._level, self._offsets | {self.source.number(request.index): offset})

    def _set_power(self, level: float, offsets: dict[int, tuple[float, str]]) -> None:
        wanted = {port: dbm + level * (mode == "CPAD") for port, (dbm, mode) in offsets.items()}
        if not all(self.source.reaches(dbm, port) for port, dbm in wanted.items()):
            raise Rejected(-222, "Data out of range")
        self._level, self._offsets = level, offsets
        for port, dbm in wanted.items():
            self.source.set_level(dbm, port)

    def _initiate(self, _: Request) -> None:
        if self._continuous.get():
            raise Rejected(-213, "Init ignored")
        self.trigger(self._sweep_count.get())

    def _switch_correction(self, on: bool, _: int) -> None:
        if on and not self._has_calibration:
            raise Rejected(-200, "Execution error")
        self.correction = on

    def _label(self) -> str:
        if not self.correction:
            return "CAL OFF" if self._has_calibration else ""
        if (self.bandwidth, self.source.attenuation()) != (
            CALIBRATION_BANDWIDTH,
            self.calibrated_attenuation,
        ):
            return "CA?"
        return "CAL" if self.sweep.plan.axis == self.calibrated else "CAI"

    def _calibrated_frequencies(self, _: Request) -> bytes:
        if not (self.calibrated and self._has_calibration):
            raise Rejected(-200, "Execution error")
        return self.numbers(frequencies(self.calibrated))

    def _parameter(self, request: Request) -> str:
        return self.quoted(self.traces[self.known_trace(unquoted(request[0]))])

    def _define_group(self, _: Request) -> None:
        self.traces |= {f"Ch1_SG_{parameter}": parameter for parameter in PARAMETERS}

    def _trace_data(self, request: Request) -> bytes:
        _COMPLEX_DATA.parse(request[0])
        return self.numbers(self.trace(self.selected))

    def _group_data(self, request: Request) -> bytes:
        """Row by row, so S12 comes before S21."""
        _COMPLEX_DATA.parse(request[0])
        self.known_trace("Ch1_SG_S11")
        return self.numbers(self.data().transpose(1, 2, 0))


class Zva(RohdeSchwarz):
    model = "ZVA67-2Port"
    has_step_attenuators = True

    def _add_model_commands(self) -> None:
        self.setting(":INITiate1[:IMMediate]:SCOPe", Choice("ALL", "SINGle"), "ALL")

"""A Keysight N5227B PNA, and an E5080B, which has the same commands and no step attenuators."""

from collections.abc import Callable

import numpy as np

from extraction.core.arrays import Complex, Real
from sim_instruments.instruments.base import SIMULATED, Rejected
from sim_instruments.instruments.scpi import Handler, Request
from sim_instruments.instruments.scpi_values import Choice, Count, Flag, Number, Text, unquoted
from sim_instruments.instruments.vna.named_traces import NamedTraces
from sim_instruments.instruments.vna.source import HIGHEST_LEVELLED
from sim_instruments.instruments.vna.sweep_plan import (
    SWEEP_TYPES,
    Axis,
    SweepCommands,
    SweepPlan,
    frequencies,
)

_CAL_SET = "OnWafer_LRRM"
_FORMATS: dict[str, Callable[[Complex], Real | Complex]] = {
    "MLOG": lambda s: 20 * np.log10(np.abs(s) + 1e-30),
    "MLIN": np.abs,
    "PHAS": lambda s: np.angle(s, deg=True),
    "REAL": np.real,
    "IMAG": np.imag,
    "POL": lambda s: s,
}


class Pna(NamedTraces):
    model = "N5227B"
    keeps_calibration_in_reset = True
    factory_power = -5.0
    first_trace = ("CH1_S11_1", "S11")
    quote = '"'
    switch_ratios = "a2/b2,1", "a1/b1,2"

    def add_commands(self) -> None:
        super().add_commands()
        self._firmware, self._is_unlevelled = "A.17.20.07", False
        self.sweep = SweepCommands(self, ":SENSe1:SWEep:TYPE", SWEEP_TYPES | {"CW": "CW"})
        self.sweep.add_switched_table()
        for port in (1, 2):
            self.sweep.add_own(f":SENSe1:SEGMent#:POWer{port}[:LEVel]", f"POW{port}", needs_switch=True)
        self.on(
            "*IDN?",
            lambda _: f"Keysight Technologies,{self.model},MY{self.serial},{self._firmware} {SIMULATED}",
        )
        self.on("*OPT?", lambda _: '"219"' if self.source.has_attenuators else '"200"')
        self.on("*OPC?", lambda _: self.when_complete("+1"))
        self.on(":SYSTem:CHANnels:CATalog?", lambda _: self.quoted(",".join(map(str, self.channels()))))
        self.on(":SYSTem:ACTive:CHANnel?", lambda _: "+1")
        self.on(":SYSTem:ACTive:MEASurement?", lambda _: self.quoted(self.selected))
        self.on(":SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda _: "+2")
        self._add_source()
        self._add_triggering()
        self._add_correction()
        self._add_traces()

    def _add_source(self) -> None:
        source, power = self.source, ":SOURce1:POWer"
        self._reports_unlevelled = self.setting(":SYSTem:ERRor:REPort:SUNLeveled", Flag(), False)
        self.on(":STATus:QUEStionable:INTegrity:HARDware[:EVENt]?", self._hardware_event)
        self.attribute(f"{power}:COUPle", Flag(), lambda _: source, "coupled")
        level = Number(-90, 30, clamped=True)
        self.bind(
            f"{power}#[:LEVel][:IMMediate][:AMPLitude]",
            level,
            lambda at: source.port(at).level,
            source.set_level,
        )
        self.bind(
            f"{power}#:MODE",
            Choice("AUTO", "ON"),
            lambda at: "ON" if source.port(at).is_forced else "AUTO",
            lambda mode, at: setattr(source.port(at), "is_forced", mode == "ON"),
        )
        source.add_slope(self, f"{power}[:LEVel]:SLOPe")
        self.setting(f"{power}#:CORRection:OFFSet[:MAGNitude]", Number(0, 0), 0.0)
        self.setting(f"{power}#:CORRection[:STATe]", Flag(), False)
        self.on(":STATus:QUEStionable:INTegrity:HARDware:CONDition?", lambda _: "+0")
        self.on(":SYSTem:CAPability:ALC:POWer:MINimum?", lambda _: f"{source.lowest:+E}")
        self.on(":SYSTem:CAPability:ALC:POWer:MAXimum?", lambda _: f"{HIGHEST_LEVELLED:+E}")
        if self.has_step_attenuators:
            source.add_attenuators(self, f"{power}#:ATTenuation")

    def _add_triggering(self) -> None:
        modes = Choice("HOLD", "CONTinuous", "GROups", "SINGle")
        self.bind(":SENSe1:SWEep:MODE", modes, self._sweep_mode, self._set_sweep_mode)
        self.bind(
            ":SENSe2:SWEep:MODE",
            modes,
            lambda _: "CONT" if self.second_channel_runs else "HOLD",
            lambda mode, _: self.run_second_channel(mode == "CONT"),
        )
        self.on(":ABORt", lambda _: self.abort())
        self.bind(":SENSe1:SWEep:TIME", Number(0, 86400), lambda _: self.sweep_seconds() / 2, lambda *_: None)
        self.on(":INITiate1[:IMMediate]", lambda _: self.trigger(1))
        self._group_size = self.setting(":SENSe1:SWEep:GROups:COUNt", Count(1, 2_000_000), 1)
        self.setting(":SENSe1:AVERage:MODE", Choice("SWEep", "POINt"), "SWE")

    def _add_correction(self) -> None:
        correction = ":SENSe1:CORRection"
        self._interpolates = self.setting(f"{correction}:INTerpolate[:STATe]", Flag(), True)
        self.setting(f"{correction}:EXTension[:STATe]", Flag(), False)
        self.setting(":CALCulate1:FSIMulator:STATe", Flag(), False)
        self.bind(f"{correction}[:STATe]", Flag(), lambda _: self.correction, self._switch_correction)
        self.on(f"{correction}:CSET:ACTivate", self._activate)
        self.on(f"{correction}:CSET:ACTivate?", self._active_cal_set)
        self.on(f"{correction}:CSET:STIMulus?", lambda _: self.numbers(frequencies(self._cal_set_axis())))
        self.setting(":CALCulate1:CORRection:TYPE", Text(), '"Full 2 Port(1,2)"')
        self._since("A.09.22", ":CALCulate1:CORRection:INDicator?", self._indicator)
        self._since("A.09.90", ":CSET:DATE?", lambda request: self._cal_set_saved(request, "%Y %m %d"))
        self._since("A.09.90", ":CSET:TIME?", lambda request: self._cal_set_saved(request, "%H %M %S"))
        self._since("A.17.20", ":CSET:PROPerties:PORT:ATTENuation?", self._cal_set_attenuation)

    def _since(self, firmware: str, pattern: str, handler: Handler) -> None:
        def if_known(request: Request) -> str | bytes | None:
            if self._firmware < firmware:
                raise Rejected(-113, "Undefined header")
            return handler(request)

        self.on(pattern, if_known)

    def _add_traces(self) -> None:
        parameter = ":CALCulate1:PARameter"
        self._format = self.setting(":CALCulate1:FORMat", Choice(*_FORMATS, "POLar"), "MLOG")
        self._snp = self.setting(":MMEMory:STORe:TRACe:FORMat:SNP", Choice("AUTO", "MA", "DB", "RI"), "AUTO")
        self.on(f"{parameter}:CATalog[:EXTended]?", self.catalog)
        self.on(f"{parameter}[:DEFine]:EXTended", self._define_new)
        self.bind(f"{parameter}:MNUMber[:SELect]", Count(1, 2000), self._number, self._select_number)
        self.on(":SYSTem:MEASurement:CATalog?", self._trace_numbers)
        self.on(":DISPlay:WINDow1:CATalog?", self._trace_numbers)
        self.on(":DISPlay:WINDow1:TRACe#:FEED", lambda _: None)
        self.on(":CALCulate1:DATA?", self._trace_data)
        self.on(":CALCulate1:DATA:SNP:PORTs?", self._snp_data)
        self.on(":CALCulate1:MEASure#:PARameter?", lambda r: self.quoted(self.traces[self._name(r.index)]))
        self.on(":CALCulate1:MEASure#:DATA:SDATA?", lambda r: self.numbers(self.trace(self._name(r.index))))
        for header in (":CALCulate1[:MEASure#]:X[:VALues]?", ":SENSe1:X[:VALues]?"):
            self.on(header, lambda _: self.numbers(self.frequency()))

    def upsets(self) -> dict[str, Callable[[], None]]:
        return super().upsets() | {
            "snp_format": lambda: self._snp.set("MA"),
            "old_firmware": lambda: setattr(self, "_firmware", "A.08.50.10"),
            "unlevelled": lambda: setattr(self, "_is_unlevelled", True),
        }

    def factory_state(self) -> None:
        self._mode, self._cal_set_active, self._was_unlevelled = "CONT", False, False
        super().factory_state()

    def clear_status(self) -> None:
        super().clear_status()
        self._was_unlevelled = False

    def trigger(self, sweeps: int) -> None:
        super().trigger(sweeps)
        self._was_unlevelled = self._is_unlevelled or self.source.is_beyond_levelling()
        if self._was_unlevelled and self._reports_unlevelled.get():
            raise Rejected(1306, "Source unleveled")

    def _hardware_event(self, _: Request) -> str:
        event, self._was_unlevelled = self._was_unlevelled, False
        return f"{4 * event:+d}"

    def calibrate(self) -> None:
        super().calibrate()
        self._cal_set_active = self.correction

    def changed(self) -> None:
        axis = self.sweep.plan.axis
        if self.correction and self.calibrated and axis != self.calibrated:
            same_type = axis[0] == self.calibrated[0]
            self.correction = same_type and self._interpolates.get() and self.inside_calibration()
        super().changed()

    def is_corrected(self) -> bool:
        return self.correction

    def is_free_running(self) -> bool:
        return self._mode == "CONT"

    def _sweep_mode(self, _: int) -> str:
        return self._mode if self._mode == "CONT" or self.is_sweeping() else "HOLD"

    def _set_sweep_mode(self, mode: str, _: int) -> None:
        self.abort()
        self._mode = mode
        if mode in ("GRO", "SING"):
            self.trigger(self._group_size.get() if mode == "GRO" else 1)

    def _cal_set_axis(self) -> Axis:
        if not (self.calibrated and self._cal_set_active):
            raise Rejected(163, "Requested Cal Set was not found in Cal Set Storage")
        return self.calibrated

    def _switch_correction(self, on: bool, _: int) -> None:
        self.correction = on and bool(self._cal_set_axis())

    def _activate(self, request: Request) -> None:
        with_stimulus = Flag().parse(request[1])
        axis = self._stored_cal_set(request[0])
        self._cal_set_active = self.correction = True
        if with_stimulus:
            self.sweep.plan = SweepPlan.along(axis)
            self.source.set_up_for(self.wafer.settings.calibration_power)

    def _stored_cal_set(self, name: str) -> Axis:
        if unquoted(name) != _CAL_SET or not self.calibrated:
            raise Rejected(163, "Requested Cal Set was not found in Cal Set Storage")
        return self.calibrated

    def _cal_set_saved(self, request: Request, fields: str) -> str:
        self._stored_cal_set(request[0])
        return ",".join(f"{int(field):+d}" for field in self.calibrated_at.strftime(fields).split())

    def _cal_set_attenuation(self, request: Request) -> str:
        self._stored_cal_set(request[0])
        return ", ".join(f"{decibels:.2f}" for decibels in self.calibrated_attenuation)

    def _active_cal_set(self, _: Request) -> str:
        return self.quoted(_CAL_SET if self._cal_set_active else "No Calset Selected")

    def _indicator(self, _: Request) -> str:
        if not self.selected:
            raise Rejected(103, "CALC measurement selection set to none")
        if not self.correction:
            return "NONE"
        return "MAST" if self.sweep.plan.axis == self.calibrated else "INT"

    def _define_new(self, request: Request) -> None:
        if unquoted(request[0]) in self.traces:
            raise Rejected(109, "Duplicate measurement name")
        self.define(request)

    def _name(self, number: int) -> str:
        return list(self.traces)[Count(1, len(self.traces)).parse(str(number)) - 1]

    def _number(self, _: int) -> int:
        return list(self.traces).index(self.known_trace(self.selected)) + 1

    def _select_number(self, number: int, _: int) -> None:
        self.selected = self._name(number)

    def _trace_numbers(self, _: Request) -> str:
        return self.quoted(",".join(str(number + 1) for number in range(len(self.traces))))

    def _trace_data(self, request: Request) -> bytes:
        formatted = Choice("SDATA", "FDATA").parse(request[0]) == "FDATA"
        trace = self.trace(self.selected)
        return self.numbers(_FORMATS[self._format.get()](trace) if formatted else trace)

    def _snp_data(self, _: Request) -> bytes:
        """Touchstone's columns one after the other, so S21 comes before S12."""
        parts = {"RI": ("REAL", "IMAG"), "MA": ("MLIN", "PHAS")}.get(self._snp.get(), ("MLOG", "PHAS"))
        s = self.data()
        columns = [_FORMATS[part](s[:, row, source]) for source in (0, 1) for row in (0, 1) for part in parts]
        return self.numbers(np.concatenate([self.frequency(), *columns], dtype=np.float64))


class E5080(Pna):
    model = "E5080B"
    has_step_attenuators = False

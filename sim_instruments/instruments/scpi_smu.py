"""The source and sense commands that the Keithley 2400 and the Keysight B2900 share."""

from collections.abc import Sequence
from typing import ClassVar

from sim_instruments.faults import InstrumentFaults
from sim_instruments.instruments.base import Rejected
from sim_instruments.instruments.output import Output, OutputSettings
from sim_instruments.instruments.scpi import Request, ScpiInstrument
from sim_instruments.instruments.scpi_values import Choice, Count, Flag, Number, unquoted
from sim_instruments.wafer.wafer import Wafer

NO_VALUE, OVERFLOW = 9.91e37, 9.9e37

_FUNCTION = Choice("VOLTage", "CURRent", "RESistance")
_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus", "SOURce")


class ScpiSmu(ScpiInstrument):
    own_faults = frozenset({"overflow"})
    factory: ClassVar[OutputSettings]
    factory_functions: ClassVar[frozenset[str]]
    factory_elements: ClassVar[tuple[str, ...]]
    most_current: ClassVar[float]
    nplc_range: ClassVar[Number]

    def __init__(
        self, wafer: Wafer, faults: InstrumentFaults, serial: int, terminals: Sequence[str | None]
    ) -> None:
        super().__init__(wafer, faults, serial)
        self._outputs = [Output(self, terminal, self.factory) for terminal in terminals]
        self.reset()
        self.on("*OPC?", lambda _: "1")
        self.on(":STATus:PRESet", lambda _: None)
        self.setting(":FORMat[:DATA]", Choice("ASCii"), "ASC")
        self.setting(":TRIGger#:COUNt", Count(1, 1), 1)
        self.attribute(":OUTPut#[:STATe]", Flag(), self.settings, "on")
        self.bind(":SOURce#:FUNCtion[:MODE]", Choice("VOLTage", "CURRent"), self._mode, self._set_mode)
        self.on("[:SENSe#]:FUNCtion[:ON]", lambda r: self.functions(r.index).update(self._named(r)))
        self.on("[:SENSe#]:FUNCtion:OFF", lambda r: self.functions(r.index).difference_update(self._named(r)))
        self.on("[:SENSe#]:FUNCtion[:ON]?", self._list_functions)
        self.on(":FORMat:ELEMents[:SENSe1]", self._set_elements)
        self.on(":FORMat:ELEMents[:SENSe1]?", lambda _: ",".join(self.elements))
        self._add_quantity("VOLTage", Number(-210, 210), "volts", "voltage_limit")
        self._add_quantity("CURRent", Number(-self.most_current, self.most_current), "amps", "current_limit")
        self.add_commands()

    def add_commands(self) -> None:
        """The commands of the make alone."""

    def _add_quantity(self, name: str, values: Number, level: str, limit: str) -> None:
        source, sense = f":SOURce#:{name}", f"[:SENSe#]:{name}[:DC]"
        self.attribute(f"{source}[:LEVel][:IMMediate][:AMPLitude]", values, self.settings, level)
        self.attribute(f"{sense}:PROTection[:LEVel]", values, self.settings, limit)
        self.attribute(f"{sense}:NPLCycles", self.nplc_range, self.settings, "nplc")
        self.setting(f"{source}:MODE", Choice("FIXed"), "FIX")
        for header in (source, sense):
            self.setting(f"{header}:RANGe:AUTO", Flag(), True)
            self.setting(f"{header}:RANGe[:UPPer]", values, values.high)

        def tripped(request: Request) -> str:
            output = self.output(request.index)
            return str(int(output.sense().limited and output.settings.forces_current == (name == "VOLTage")))

        self.on(f"{sense}:PROTection:TRIPped?", tripped)

    def reset(self) -> None:
        super().reset()
        self.elements = self.factory_elements
        self._functions = {output: set(self.factory_functions) for output in self._outputs}
        for output in self._outputs:
            output.reset()

    def changed(self) -> None:
        for output in self._outputs:
            output.apply()

    def output(self, index: int) -> Output:
        if not 1 <= index <= len(self._outputs):
            raise Rejected(-114, "Header suffix out of range")
        return self._outputs[index - 1]

    def settings(self, index: int) -> OutputSettings:
        return self.output(index).settings

    def functions(self, index: int) -> set[str]:
        """The quantities that are measured."""
        return self._functions[self.output(index)]

    def read(self, index: int) -> dict[str, float]:
        """Every element of one reading. One that is sourced and not measured is its setpoint."""
        output = self.output(index)
        now = output.settings
        voltage, current = output.measure()
        measured = {"VOLT": voltage, "CURR": OVERFLOW if current is None else current}
        setpoint = now.amps if now.forces_current else now.volts
        elements = {"VOLT": NO_VALUE, "CURR": NO_VALUE, "RES": NO_VALUE, self._mode(index): setpoint}
        elements |= {name: value for name, value in measured.items() if name in self.functions(index)}
        status = (current is None) | output.limited << 3 | now.kelvin << 22
        return elements | {"TIME": self.wafer.clock.now(), "STAT": status, "SOUR": setpoint}

    def show(self, elements: dict[str, float], names: Sequence[str]) -> str:
        return ",".join(f"{elements[name]:+.6E}" for name in names)

    def _mode(self, index: int) -> str:
        return "CURR" if self.settings(index).forces_current else "VOLT"

    def _set_mode(self, mode: str, index: int) -> None:
        self.settings(index).forces_current = mode == "CURR"

    def _named(self, request: Request) -> list[str]:
        return [_FUNCTION.parse(unquoted(name).partition(":")[0]) for name in request.arguments]

    def _list_functions(self, request: Request) -> str:
        return ",".join(f'"{name}:DC"' for name in sorted(self.functions(request.index), reverse=True))

    def _set_elements(self, request: Request) -> None:
        """They are sent in a fixed order, whatever the order asked for."""
        choice = Choice(*_ELEMENTS)
        wanted = {choice.parse(name) for name in request.arguments}
        self.elements = tuple(name for name in map(choice.parse, _ELEMENTS) if name in wanted)

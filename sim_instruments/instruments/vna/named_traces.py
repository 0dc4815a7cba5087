"""What the PNA and the R&S analysers share: traces that go by name, and the spelling of formats."""

from typing import ClassVar

from extraction.core.arrays import Complex
from sim_instruments.instruments.base import Rejected
from sim_instruments.instruments.scpi import Request
from sim_instruments.instruments.scpi_values import Choice, unquoted
from sim_instruments.instruments.vna.analyser import PARAMETERS, Analyser


class NamedTraces(Analyser):
    first_trace: ClassVar[tuple[str, str]]
    quote: ClassVar[str]
    switch_ratios: ClassVar[tuple[str, str]]
    """How a2/b2 with port 1 driven is written, and a1/b1 with port 2."""

    def add_commands(self) -> None:
        self.add_switch_and_trigger("IMMediate", "MANual", "EXTernal")
        self.on(":FORMat[:DATA]", self._set_format)
        self.on(":FORMat[:DATA]?", lambda _: f"REAL,{self.bits}" if self.bits else "ASC,0")
        self.on(":CALCulate1:PARameter:SELect", self._select)
        self.on(":CALCulate1:PARameter:SELect?", lambda _: self.quoted(self.selected))
        self.on(":CALCulate1:PARameter:DELete[:NAME]", self._delete)

    def factory_state(self) -> None:
        super().factory_state()
        self.traces = dict([self.first_trace])
        self.selected = self.first_trace[0]

    def trace(self, name: str) -> Complex:
        parameter = self.traces[self.known_trace(name)]
        if parameter in self.switch_ratios:
            return self.switch_term(parameter == self.switch_ratios[0])
        return self.parameter(parameter)

    def quoted(self, text: str) -> str:
        return f"{self.quote}{text}{self.quote}"

    def catalog(self, _: Request) -> str:
        listed = (f"{name},{parameter.replace(',', '_')}" for name, parameter in self.traces.items())
        return self.quoted(",".join(listed))

    def define(self, request: Request) -> None:
        wanted = unquoted(request[1])
        self.traces[unquoted(request[0])] = (
            wanted if wanted in self.switch_ratios else Choice(*PARAMETERS).parse(wanted)
        )

    def known_trace(self, name: str) -> str:
        if name not in self.traces:
            raise Rejected(-224, "Illegal parameter value")
        return name

    def _select(self, request: Request) -> None:
        self.selected = self.known_trace(unquoted(request[0]))

    def _delete(self, request: Request) -> None:
        del self.traces[self.known_trace(unquoted(request[0]))]
        self.selected = self.selected if self.selected in self.traces else ""

    def _set_format(self, request: Request) -> None:
        binary = Choice("ASCii", "REAL").parse(request[0]) == "REAL"
        self.bits = int(Choice("32", "64").parse((*request.arguments, "32")[1])) if binary else 0

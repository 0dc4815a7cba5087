"""What a real junction does in reverse and VBIC leaves out: it leaks, and then it breaks down."""

from typing import NamedTuple

from extraction.vbic.card import Card
from extraction.vbic.model import equations
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dual import Number, positive_part
from extraction.vbic.model.junctions import smooth_max
from extraction.vbic.model.temperature import Values

_GENERATION = 1e5  # of IBEN, whose perimeter and temperature it shares: the leakage just below breakdown
_CONDUCTANCE = 1e-3  # S, past breakdown
_KNEE = 1e-4  # V


class Breakdown(NamedTuple):
    """The voltages of the two junctions."""

    collector: float
    emitter: float


class LeakyCircuit(Circuit):
    def __init__(self, card: Card, breakdown: Breakdown) -> None:
        super().__init__(card)
        self._breakdown = breakdown

    def _transistor(self, parameters: Values, celsius: Number) -> equations.Transistor:
        return _LeakyTransistor(parameters, celsius, self._breakdown)


class _LeakyTransistor(equations.Transistor):
    def __init__(self, parameters: Values, ambient: Number, breakdown: Breakdown) -> None:
        super().__init__(parameters, ambient)
        self._breakdown = breakdown

    def _junction_currents(
        self, t: Values, v: equations.Voltage, shared: equations.Transport
    ) -> equations.Flows:
        currents = super()._junction_currents(t, v, shared)
        for node, voltage in zip(("ci", "ei"), self._breakdown, strict=True):
            reverse = positive_part(-v("bi", node))
            avalanche = _CONDUCTANCE * smooth_max(reverse - voltage, 0.0, _KNEE**2)
            currents["bi", node] -= reverse / voltage * (_GENERATION * t["iben"] + avalanche)
        return currents

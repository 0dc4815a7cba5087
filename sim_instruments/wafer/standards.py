"""Calibration standards between the probe tips: pieces of one coplanar line, and their terminations."""

from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.twoport import matrix, y_to_s
from sim_instruments.wafer.pads import in_pads

_LIGHT = 299_792_458.0
_OHMS_PER_METRE, _SKIN_AT = 900.0, 10e9
_ACROSS = 1e-7j  # from tip to tip
_JOINED = 1e4  # S


@dataclass(frozen=True)
class SimulatedStandard:
    """`kind` is `line`, `short`, `open`, `match`, or `pad-thru` for the pads joined across.

    A line is `length` long, and a termination lies so far from each tip. With a `delay`, the line has
    that, its `impedance`, and `loss` in dB at 1 GHz. Otherwise it has `line_capacitance` and `permittivity`.
    """

    kind: str
    length: float = 0.0
    delay: float | None = None
    impedance: float = 50.0
    loss: float = 0.0
    resistance: float = 50.0
    inductance: tuple[float, ...] = (0.0,)
    capacitance: tuple[float, ...] = (0.0,)
    permittivity: float = 5.2
    line_capacitance: float = 1.52e-10

    def s_parameters(self, frequency: Real) -> Complex:
        if self.kind == "pad-thru":
            g = np.full(len(frequency), _JOINED)
            return y_to_s(in_pads(matrix(g, -g, -g, g), frequency, 1.0))
        travel, z0 = self._line(frequency)
        a, b, c = np.cosh(travel), z0 * np.sinh(travel) / 50, np.sinh(travel) / z0 * 50
        if self.kind == "line":
            total = 2 * a + b + c
            return matrix((b - c) / total, 2 / total, 2 / total, (b - c) / total)
        jw = 2j * np.pi * frequency
        series = jw * np.polyval(self.inductance[::-1], frequency) + self.resistance * (self.kind == "match")
        volts, amperes = (1.0, 0.0) if self.kind == "open" else (series / 50, 1.0)
        amperes = amperes + volts * jw * np.polyval(self.capacitance[::-1], frequency) * 50
        volts, amperes = a * volts + b * amperes, c * volts + a * amperes
        reflection = (volts - amperes) / (volts + amperes)
        return matrix(reflection, _ACROSS, _ACROSS, reflection)

    def _line(self, frequency: Real) -> tuple[Complex, Complex | float]:
        """γl, and the characteristic impedance."""
        jw = 2j * np.pi * frequency
        if self.delay is not None:
            return self.loss * np.log(10) / 20 * np.sqrt(frequency / 1e9) + jw * self.delay, self.impedance
        inductance = self.permittivity / _LIGHT**2 / self.line_capacitance
        z = _OHMS_PER_METRE * np.sqrt(1 + frequency / _SKIN_AT) + jw * inductance
        y = jw * self.line_capacitance
        return np.asarray(np.sqrt(z * y) * self.length, complex), np.sqrt(z / y)


def with_base_lifted(s: Complex) -> Complex:
    return matrix(1, _ACROSS, _ACROSS, s[:, 1, 1] + s[:, 1, 0] * s[:, 0, 1] / (1 - s[:, 0, 0] + 1e-12))


USUAL_STANDARDS = {
    "thru": SimulatedStandard("line", 200e-6),
    "line": SimulatedStandard("line", 900e-6),
    "long line": SimulatedStandard("line", 5250e-6),
    "middle line": SimulatedStandard("line", 1800e-6),
    "short reflect": SimulatedStandard("short", inductance=(2.4e-12,)),
    "open reflect": SimulatedStandard("open", capacitance=(6e-15,)),
    "match": SimulatedStandard("match", inductance=(3.5e-12,)),
}

"""What lies between an analyser's receivers and the probe tips, and how it drifts."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.twoport import entries, matrix

_AT = 40e9  # Hz: the sizes of drift are those here
_CABLE_DELAYS = 1.05e-9, 1.13e-9
_DRIFT_DELAY = 0.11e-9  # from a probe's connector to its tip and back
_CONTACT_OHMS, _CONTACT_HENRIES = 0.01, 0.1e-12  # rms, from landing to landing
_LEFT_FARADS, _LEFT_HENRIES = 4e-15, 6e-12
_BUMP = 0.02


class ErrorBoxes:
    """`state` is the bench's setting `calibration`. Each box has its port 1 towards the analyser."""

    def __init__(self, state: Mapping[str, Any], seed: int) -> None:
        self._residual, self._scatter = state.get("residual", 0.0), state.get("contact", 0.0)
        self._per_hour, self._per_kelvin = (
            state.get("drift_per_hour", 0.0),
            state.get("drift_per_kelvin", 0.0),
        )
        self._random = np.random.default_rng([seed, 1])
        self._directions = np.exp(2j * np.pi * self._random.random((2, 3)))
        self._landing = np.zeros((2, 2))
        self._moved, self._bump = 0.0, state.get("drift_when_moved", _BUMP)

    def land(self) -> None:
        self._landing = self._scatter * self._random.standard_normal((2, 2))

    def bump(self) -> None:
        self._moved += self._bump

    def seen(self, s: Complex, frequency: Real, hours: float, kelvin: float, *, corrected: bool) -> Complex:
        """At the ends of the cables. `hours` and `kelvin` count from when the bench started."""
        jw = 2j * np.pi * frequency
        if self._landing.any():
            s = _between(
                (_lumped(r * _CONTACT_OHMS + jw * x * _CONTACT_HENRIES, 0) for r, x in self._landing), s
            )
        if drift := self._moved + self._per_hour * hours + self._per_kelvin * kelvin:
            s = _between((_drifted(frequency, drift * direction) for direction in self._directions), s)
        if corrected and self._residual:
            left = (self._residual * share * jw for share in (1.0, 0.8))
            s = _between((_lumped(size * _LEFT_HENRIES, size * _LEFT_FARADS) for size in left), s)
        return s


def uncorrected(s: Complex, frequency: Real) -> Complex:
    """As the receivers see it: through the cables, and with the idle port's reflection."""
    return _terminated(_between((_cable(frequency, 0), _cable(frequency, 1)), s), switch_terms(frequency))


def switch_terms(frequency: Real) -> Complex:
    """The reflection of the port that is not driven: a2/b2 as S21, and a1/b1 as S12."""
    size = 0.05 + 0.12 * np.sqrt(frequency / 67e9)
    return matrix(0, 0.8 * size * _delayed(frequency, 0.71e-9), size * _delayed(frequency, 0.64e-9), 0)


def _delayed(frequency: Real, seconds: float) -> Complex:
    return np.exp(-2j * np.pi * frequency * seconds)


def _cable(frequency: Real, port: int) -> Complex:
    """With the coupler and the receivers, whose gains differ."""
    through = _delayed(frequency, _CABLE_DELAYS[port]) * np.exp(
        -(0.4 + 0.1 * port) * np.sqrt(frequency / 50e9)
    )
    directivity = (0.05 - 0.01 * port) * _delayed(frequency, 0.2e-9 + 0.05e-9 * port)
    source_match = (0.04 + 0.08 * np.sqrt(frequency / 67e9)) * _delayed(frequency, 0.33e-9 - 0.04e-9 * port)
    return matrix(directivity, (0.8, 0.9)[port] * through, (0.97, 0.86)[port] * through, source_match)


def _drifted(frequency: Real, sizes: Complex) -> Complex:
    """A cable's length and loss, and the match of a connector from either side."""
    tracking, directivity, source_match = sizes
    share = frequency / _AT
    through = np.exp((0.3 * tracking.real * np.sqrt(share) + 1j * tracking.imag * share) / 2)
    ripple = 0.2 * np.sqrt(share) * _delayed(frequency, _DRIFT_DELAY)
    return matrix(directivity * ripple, through, through, source_match * ripple)


def _lumped(series: Complex, shunt: Complex | float) -> Complex:
    """An impedance, and behind it an admittance."""
    z, y = series / 50, shunt * 50
    total = 2 + z + y + z * y
    return matrix((z - y + z * y) / total, 2 / total, 2 / total, (z - y - z * y) / total)


def _cascade(first: Complex, second: Complex) -> Complex:
    a11, a12, a21, a22 = entries(first)
    b11, b12, b21, b22 = entries(second)
    loop = 1 - a22 * b11
    return matrix(
        a11 + a12 * a21 * b11 / loop, a12 * b12 / loop, a21 * b21 / loop, b22 + b12 * b21 * a22 / loop
    )


def _between(boxes: Iterable[Complex], s: Complex) -> Complex:
    first, second = boxes
    return _cascade(_cascade(first, s), second[:, ::-1, ::-1])


def _terminated(s: Complex, terms: Complex) -> Complex:
    s11, s12, s21, s22 = entries(s)
    _, reverse, forward, _ = entries(terms)
    b2, b1 = s21 / (1 - s22 * forward), s12 / (1 - s11 * reverse)
    return matrix(s11 + s12 * forward * b2, b1, b2, s22 + s21 * reverse * b1)

"""The instruments' seeded noise."""

import math
import random

import numpy as np

from extraction.core.arrays import Complex

_VOLTS, _AMPS, _RELATIVE = 5e-6, 2e-13, 2e-5
_TRACE_NOISE, _FLOOR_DBM = 5e-5, -110.0
_REFERENCE_BANDWIDTH = 1e3


class Noise:
    def __init__(self, seed: int, scale: float) -> None:
        self._scale = scale
        self._dc = random.Random(seed)
        self._rf = np.random.default_rng(seed)

    def on_reading(self, voltage: float, current: float, nplc: float) -> tuple[float, float]:
        scale, gauss = self._scale / math.sqrt(nplc), self._dc.gauss
        return (
            voltage + gauss(0, scale * _VOLTS),
            current + gauss(0, scale * (_AMPS + _RELATIVE * abs(current))),
        )

    def jitter(self, sigma: float) -> float:
        return self._dc.gauss(0, self._scale * sigma)

    def on_sweep(self, s: Complex, power: tuple[float, float], bandwidth: float) -> Complex:
        """Trace noise in proportion to S, and the receivers' floor against each port's source power."""
        floor = 10 ** ((_FLOOR_DBM - np.array(power)) / 20)
        sigma = (
            self._scale * math.sqrt(bandwidth / _REFERENCE_BANDWIDTH / 2) * (floor + _TRACE_NOISE * abs(s))
        )
        noisy: Complex = s + sigma * self._rf.standard_normal((len(s), 2, 4)).view(np.complex128)
        return noisy

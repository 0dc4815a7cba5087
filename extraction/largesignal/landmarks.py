"""The 1 dB compression point and the third-order intercept, solved for and not read off a sweep."""

import math

import numpy as np

from extraction.largesignal.amplifier import Amplifier
from extraction.largesignal.quantities import COMPRESSION, Level, intercept

WEAKEST_DRIVE = -100.0  # dBm: 6 µV in 50 Ω

_FIRST_DRIVE = -60.0  # dBm
_STRIDE = 2.0  # dB
_GAIN_TOLERANCE = 2e-3  # dB
_SAME_INTERCEPT = 0.02  # dB
_INTERCEPT_DRIVES = (-80.0, -70.0, -60.0, -50.0, -40.0, -30.0)  # dBm


def compression_point(amplifier: Amplifier, small_signal_gain: float, reach: float) -> Level | None:
    """The weakest drive, up to `reach`, at which the gain is 1 dB below the small-signal gain."""
    target = small_signal_gain - COMPRESSION
    below = WEAKEST_DRIVE, COMPRESSION
    for pin in [*np.arange(_FIRST_DRIVE, reach, _STRIDE).tolist(), reach]:
        excess = amplifier.at(pin).gain - target
        if not excess > 0:
            return _between(amplifier, target, below, (pin, excess))
        below = pin, excess
    return None


def _between(
    amplifier: Amplifier, target: float, below: tuple[float, float], above: tuple[float, float]
) -> Level | None:
    """Regula falsi between two drives, each with its gain's excess over the target."""
    pin, excess = above
    for _ in range(12):
        if not abs(excess) > _GAIN_TOLERANCE:
            break
        pin = below[0] + (above[0] - below[0]) * below[1] / (below[1] - above[1])
        excess = amplifier.at(pin).gain - target
        below, above = ((pin, excess), above) if excess > 0 else (below, (pin, excess))
    return None if math.isnan(excess) else Level(pin, pin + target)


def intercept_point(amplifier: Amplifier) -> Level | None:
    """The limit at low drive: taken where two drives in a row give the same intercept."""
    last = None
    for pin in _INTERCEPT_DRIVES:
        response = amplifier.at(pin)
        found = intercept(pin, response.pout, response.power("im3")) if response.is_clear("im3") else None
        if last and found and abs(found.pin - last.pin) < _SAME_INTERCEPT:
            return last
        last = found
    return None

"""The 1 dB compression point and the third-order intercept, solved for and not read off a sweep."""

import math

import numpy as np

from extraction.largesignal.amplifier import Amplifier
from extraction.largesignal.quantities import COMPRESSION, Level, intercept

WEAKEST_DRIVE = -100.0  # dBm: 6 µV in 50 Ω

_FIRST_DRIVE, _LAST_WEAK_DRIVE = -60.0, -35.0  # dBm
_STRIDE = 2.0  # dB
_LINEAR = 0.01  # dB of gain lost or won: that grows with the power, so 10 dB on it is still small
_LINEAR_STRIDE = 10.0  # dB
_STRAIGHT = 0.21  # dB of drive, over which the gain leaves its chord by about 0.001 dB
_MOST_PARTS = 10
_SAME_INTERCEPT = 0.02  # dB
_INTERCEPT_DRIVES = (-80.0, -70.0, -60.0, -50.0, -40.0, -30.0)  # dBm

_Trial = tuple[float, float]  # a drive, and its gain's excess over the target


def weak_drives(below: float) -> list[float]:
    """Those that `compression_point` will ask for under a sweep, with which they can be solved."""
    return [WEAKEST_DRIVE, *np.arange(_FIRST_DRIVE, min(below, _LAST_WEAK_DRIVE), _LINEAR_STRIDE).tolist()]


def compression_point(amplifier: Amplifier, small_signal_gain: float, reach: float) -> Level | None:
    """The weakest drive, up to `reach`, at which the gain is 1 dB below the small-signal gain."""
    target = small_signal_gain - COMPRESSION
    below = WEAKEST_DRIVE, COMPRESSION
    while below[0] < reach:
        pin = min(_next_drive(amplifier, *below), reach)
        excess = amplifier.at(pin).gain - target
        if not excess > 0:
            return _between(amplifier, target, below, (pin, excess))
        below = pin, excess
    return None


def _next_drive(amplifier: Amplifier, pin: float, excess: float) -> float:
    """A stride on, or the next drive within it that is solved already."""
    is_linear = abs(excess - COMPRESSION) < _LINEAR
    end = max(pin + (_LINEAR_STRIDE if is_linear else _STRIDE), _FIRST_DRIVE)
    return min((solved for solved in amplifier.responses if pin < solved <= end), default=end)


def _between(amplifier: Amplifier, target: float, below: _Trial, above: _Trial) -> Level | None:
    """Divides the span in which the gain crosses the target, until a chord will do."""
    while (span := above[0] - below[0]) > _STRAIGHT and not math.isnan(above[1]):
        parts = min(math.ceil(span / _STRAIGHT), _MOST_PARTS)
        for response in amplifier.sweep(np.linspace(below[0], above[0], parts + 1)[1:-1].tolist()):
            if not (excess := response.gain - target) > 0:
                above = response.pin, excess
                break
            below = response.pin, excess
    pin = below[0] + span * below[1] / (below[1] - above[1])
    return None if math.isnan(pin) else Level(pin, pin + target)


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

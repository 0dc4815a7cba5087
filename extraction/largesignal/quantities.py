"""The quantities of a power sweep, defined once for measurement and prediction alike."""

import numpy as np
from numpy.typing import ArrayLike

from extraction.arrays import Real

COMPRESSION = 1.0  # dB

_LABELS = {"pout": "Pout", "gain": "Gain", "ic": "Ic", "ib": "Ib"}


def label(name: str) -> str:
    """`im3` as IM3, and the second harmonic `h2` as H2."""
    return _LABELS.get(name, name.upper())


def watts(dbm: ArrayLike) -> Real:
    return np.asarray(1e-3 * 10 ** (np.asarray(dbm) / 10))


def power_added_efficiency(pin: ArrayLike, pout: ArrayLike, tones: int, supplied: ArrayLike) -> Real:
    """In percent, from the available and the output power per tone in dBm and the DC power in W."""
    return np.asarray(
        100 * tones * (watts(pout) - watts(pin)) / np.where(np.greater(supplied, 0), supplied, np.nan)
    )


def compression_bracket(gain: Real, small_signal_gain: float) -> int | None:
    """The first point that is compressed by 1 dB or more."""
    compressed = np.flatnonzero(gain <= small_signal_gain - COMPRESSION)
    return int(compressed[0]) if compressed.size else None

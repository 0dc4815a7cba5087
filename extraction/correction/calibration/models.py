"""The S-parameters that a standard's definition stands for."""

import numpy as np
import skrf
from numpy.polynomial.polynomial import polyval

from extraction.core.arrays import Complex, Real
from extraction.core.calibration import Standard
from extraction.core.roles import Role
from extraction.core.twoport import Z0, matrix

LIGHT = 299_792_458.0  # m/s
NEPER = 20 / np.log(10)  # dB


def thru_delay(standard: Standard, permittivity: float | None) -> float:
    """As stated, or from its length. With neither, its middle is the reference plane."""
    if standard.delay is not None:
        return standard.delay
    return float(standard.length * np.sqrt(permittivity or 0.0) / LIGHT)


def defined(standard: Standard, frequency: Real, permittivity: float | None = None) -> Complex:
    """A termination is the same on both ports, and stands behind its own piece of line."""
    delay = thru_delay(standard, permittivity)
    travel = standard.loss / NEPER * np.sqrt(frequency / 1e9) + 2j * np.pi * frequency * delay
    if standard.role is Role.THRU:
        band = skrf.Frequency.from_f(frequency, unit="Hz")
        medium = skrf.media.DefinedGammaZ0(band, z0_port=Z0, z0=standard.impedance, gamma=travel)
        is_matched = standard.impedance == Z0 or not travel.any()  # no Z matrix exists for a flush thru
        return matched_line(travel) if is_matched else np.asarray(medium.line(1, "m").s)
    inner = _termination(standard, frequency) * np.exp(-2 * travel)
    step = (standard.impedance - Z0) / (standard.impedance + Z0)
    reflection = (inner + step) / (1 + inner * step)
    return matrix(reflection, 0, 0, reflection)


def matched_line(travel: Complex) -> Complex:
    """`travel` is γl."""
    return matrix(0, np.exp(-travel), np.exp(-travel), 0)


def _termination(standard: Standard, frequency: Real) -> Complex:
    """In the impedance of its own line: R and L in series, with C across them."""
    jw = 2j * np.pi * frequency
    series = jw * polyval(frequency, standard.inductance or [0.0])
    series = series + standard.resistance * (standard.role is Role.MATCH)
    across = jw * polyval(frequency, standard.capacitance or [0.0]) * standard.impedance
    if standard.kind == "open":
        return np.asarray((1 - across) / (1 + across))
    series = series / standard.impedance
    return np.asarray((series * (1 - across) - 1) / (series * (1 + across) + 1))

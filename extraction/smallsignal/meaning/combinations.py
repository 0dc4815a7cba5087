"""Sums and products of elements that the data determines better than it does the elements."""

import numpy as np

from extraction.core import gain
from extraction.core.arrays import Real
from extraction.smallsignal.circuit import Circuit, scattering


def combinations(c: Circuit, spot: Real) -> dict[str, Real]:
    """For circuits shaped (n, 1), and a `spot` frequency for each. A departure counts with its element."""
    cbc, cbe = c.cbcp + c.cbcx + c.cbci, c.cbep + c.cpi + c.side_wall
    delays = {
        # Cbep lies outside Re, and sees the larger voltage.
        "delay_cbe": cbe / c.gm0 + c.re * c.cbep,
        "delay_cbc": cbc / c.gm0,
        "delay_rc": (c.re + c.rc) * cbc + c.rci * c.cbci,
    }
    found = {"rb_total": c.rbx + c.rbi, "cbc_total": cbc, "cbe_total": cbe, "rb_cbc": _rb_cbc(c, spot)}
    found |= {"delay_total": sum(delays.values())} | delays
    return {name: np.broadcast_to(value, spot.shape)[:, 0] for name, value in found.items()}


def _rb_cbc(c: Circuit, spot: Real) -> Real:
    """From fmax = √(fT/(8π·Rb·Cbc)), with the circuit's own fT and fmax."""
    s = np.moveaxis(scattering(c, np.asarray(2j * np.pi * spot)), (0, 1), (2, 3))
    return np.asarray(np.abs(gain.h21(s)) / (8 * np.pi * spot * gain.unilateral_gain(s)))

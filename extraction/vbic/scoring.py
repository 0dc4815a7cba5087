"""The relative errors of one data set, and why any of them is missing."""

from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Real
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.vbic.data.survey import ABOVE_FLOOR
from extraction.vbic.data.tables import Points, Spectra

_CLEAR_OF_ZERO = 2.0  # scales
_ABOVE_NOISE = 10.0  # times the scatter of an S-parameter


class Scores(NamedTuple):
    """Each quantity's errors at the points that count, and for each quantity the reason if there are none."""

    relative: dict[str, Real]
    reasons: dict[str, str]


def dc_scores(measured: Points, modelled: Points) -> Scores:
    """Of what the sources read back. A current counts if it is clear of its floor.

    Saturation takes Ic through zero, where it has no relative error. Avalanche takes Ib through zero, and its
    error is then relative to what avalanche has taken.
    """
    errors, reasons = {}, {}
    for current, voltage, is_forced in (
        ("ic", "vce", measured.collector_is_current),
        ("ib", "vbe", measured.base_is_current),
    ):
        floor, scale = getattr(measured, f"{current}_floor"), getattr(measured, f"{current}_scale")
        size = abs(getattr(measured, current))
        size = (
            np.maximum(size, scale) if current == "ib" else np.where(size > _CLEAR_OF_ZERO * scale, size, 0)
        )
        for name, rows, unit in (
            (current, ~is_forced & (size > ABOVE_FLOOR * floor), size),
            (voltage, is_forced, abs(getattr(measured, voltage))),
        ):
            error = (getattr(modelled, name) - getattr(measured, name)) / unit
            errors[name] = error[rows & (measured.trust == 1)]
        read = voltage if is_forced.all() else current
        is_absent = np.isnan(getattr(measured, read)).all()
        reasons[read] = (
            "it was not measured" if is_absent else "the readings are too near zero or the noise floor"
        )
    return Scores(errors, reasons)


def rf_scores(measured: Spectra, modelled: Spectra) -> Scores:
    counts = measured.bias.trust == 1
    is_clear = (abs(measured.s) > _ABOVE_NOISE * measured.noise)[counts, :-1]
    ft, fmax = (modelled.cutoffs / measured.cutoffs - 1)[counts].T
    errors = {"s": abs(modelled.s / measured.s - 1)[counts, :-1][is_clear], "ft": ft, "fmax": fmax}
    reasons = {"s": "the S-parameters are lost in noise"}
    if measured.bias.has_role(Role.HOT).any():
        spot = (
            f"at the spot frequency of {format_quantity(measured.frequency[0, -1], 'Hz')}; try another --spot"
        )
        whose = "card's" if np.isfinite(measured.cutoffs[counts, 1]).any() else "measured"
        reasons |= {
            "ft": f"there is no current gain {spot}",
            "fmax": f"the {whose} Mason's gain is negative {spot}",
        }
    return Scores(errors, reasons)


def why_none_counts(bias: Points) -> str:
    if (bias.ib < 0).all():
        return "Ib flows out of the base at every point: the bias is past BVCEO, or a current's sign is wrong"
    return "every point is at too high a VBE or too low a VCE to count in the errors"

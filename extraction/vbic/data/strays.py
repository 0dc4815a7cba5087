"""Readings that no transistor gives: those that jump out of their curve, and those of an oscillation."""

import numpy as np

from extraction.core.arrays import Mask
from extraction.core.roles import Role
from extraction.merit.gummel_faults import oscillation_onset
from extraction.vbic.data.tables import Points
from extraction.vbic.model.temperature import thermal_voltage

_LEAST_JUMP = 0.1  # 10 % of a current, or 10 mV
_NOISE = 30.0  # floors


def strays(points: Points, peak_beta: float) -> Mask:
    """Those that lie beyond both neighbours, by more than the neighbours differ."""
    # Ib's own scale follows its reading, and would jump with it.
    ib_scale = points.ib_floor + 0.3 * np.maximum(np.nan_to_num(points.ic), 0) / peak_beta
    level = points.compressed(np.column_stack([ib_scale, points.ic_scale]) + _NOISE * points.floors)
    before, here, after = level[:-2], level[1:-1], level[2:]
    jump = np.maximum(here - np.maximum(before, after), np.minimum(before, after) - here)
    is_stray = np.zeros(len(points), dtype=bool)
    is_stray[1:-1] = (jump > np.maximum(abs(after - before), _LEAST_JUMP)).any(axis=1)
    is_stray[1:-1] &= points.series[:-2] == points.series[2:]
    # In a sweep that goes up and back, the turning point is no stray.
    forced = points.drive().target
    is_stray[1:-1] &= ((forced[2:] - forced[1:-1]) * (forced[1:-1] - forced[:-2])).sum(axis=1) > 0
    return is_stray


def oscillating(points: Points) -> Mask:
    """The part of each Gummel plot above a lasting step in Ic that is steeper than any junction's."""
    found = np.zeros(len(points), dtype=bool)
    usable = points.has_role(Role.GUMMEL) & (points.ic > _NOISE * points.ic_floor) & (points.vbc < 0.25)
    for number in np.unique(points.series[usable]):
        rows = np.flatnonzero(usable & (points.series == number))
        rows = rows[np.argsort(points.vbe[rows])]
        vt = float(thermal_voltage(points.temperature[rows[0]]))
        onset = oscillation_onset(points.vbe[rows], points.ic[rows], vt)
        found |= (points.series == number) & (points.vbe >= onset)
    return found

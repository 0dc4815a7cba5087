"""Single readings that jump out of their curve, as after a range change or a bounce of the probes."""

import numpy as np

from extraction.arrays import Mask
from extraction.vbic.data.tables import Points

_LEAST_JUMP = 0.1  # 10 % of a current, or 10 mV
_NOISE = 30.0  # floors


def strays(points: Points) -> Mask:
    """Those that lie beyond both neighbours, by more than the neighbours differ."""
    level = points.compressed(points.scales + _NOISE * points.floors)
    before, here, after = level[:-2], level[1:-1], level[2:]
    jump = np.maximum(here - np.maximum(before, after), np.minimum(before, after) - here)
    is_stray = np.zeros(len(points), dtype=bool)
    is_stray[1:-1] = (jump > np.maximum(abs(after - before), _LEAST_JUMP)).any(axis=1)
    is_stray[1:-1] &= points.series[:-2] == points.series[2:]
    # In a sweep that goes up and back, the turning point is no stray.
    forced = points.drive().target
    is_stray[1:-1] &= ((forced[2:] - forced[1:-1]) * (forced[1:-1] - forced[:-2])).sum(axis=1) > 0
    return is_stray

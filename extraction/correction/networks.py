"""Arrays as scikit-rf's networks, which are never made from a path: that would unpickle the file."""

import skrf

from extraction.core.arrays import Complex, Real
from extraction.core.twoport import Z0


def network(frequency: Real, s: Complex) -> skrf.Network:
    return skrf.Network(frequency=skrf.Frequency.from_f(frequency, unit="Hz"), s=s.copy(), z0=Z0)

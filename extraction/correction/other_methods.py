"""scikit-rf's ways of removing the pads, for those that open-short does not suit."""

from collections.abc import Sequence

import numpy as np
from skrf.calibration import deembedding

from extraction.core.arrays import Complex, Real
from extraction.core.measurements import Sweep
from extraction.correction.grids import interpolate
from extraction.correction.networks import network

_METHODS = {
    "short-open": deembedding.ShortOpen,
    "split-pi": deembedding.SplitPi,
    "split-tee": deembedding.SplitTee,
    "admittance-cancel": deembedding.AdmittanceCancel,
    "impedance-cancel": deembedding.ImpedanceCancel,
}


def without_pads(method: str, frequency: Real, s: Complex, dummies: Sequence[Sweep]) -> Complex:
    """`dummies` are the short and the open, or the thru. A frequency with no valid reading stays so."""
    pads = [interpolate(frequency, dummy.frequency, dummy.s) for dummy in dummies]
    valid = np.isfinite([s, *pads]).all(axis=(0, 2, 3))
    bare = np.full_like(s, np.nan)
    if valid.any():
        removal = _METHODS[method](*(network(frequency[valid], each[valid]) for each in pads))
        with np.errstate(all="ignore"):
            bare[valid] = removal.deembed(network(frequency[valid], s[valid])).s
    return bare

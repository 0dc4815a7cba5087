"""How much each sweep counts in the joint fit."""

from collections.abc import Sequence

import numpy as np

from extraction.core.arrays import Real
from extraction.core.roles import Role
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.priors import (
    saturation,
)

# Misfit repeats from sweep to sweep, so all the hot (or cold) ones together count as about this many.
_INDEPENDENT_SWEEPS = 4.0
_USUAL_QUANTILE = 0.75
_OUTLYING_MISFIT = 4.0  # a sweep with this multiple of the usual misfit gets about half weight


def sweep_weights(batches: Sequence[Batch], counts: Real | float = 1.0) -> Real:
    """How much each sweep counts towards the shared parameters.

    Saturation lowers it, and so does a misfit far above the usual, as the circuit does not hold there. Sweeps
    of one kind share their weight as far as misfit exceeds noise. A misfit below the usual is counted as the
    usual one, as low currents hide the circuit's faults.
    """
    prepared_sweeps = [sweep for batch in batches for sweep in batch.sweeps]
    misfit = np.concatenate([batch.noise.misfit for batch in batches])
    scatter = np.concatenate([batch.noise.scatter for batch in batches])
    hot = np.array([sweep.measured.role is Role.HOT for sweep in prepared_sweeps])
    weights = np.array([1.01 - saturation(sweep) for sweep in prepared_sweeps])
    active = hot & (weights > 0.5)
    usual = float(np.quantile(misfit[active] if active.any() else misfit, _USUAL_QUANTILE, method="nearest"))
    weights /= 1 + np.minimum(misfit / (_OUTLYING_MISFIT * (usual + scatter)), 10) ** 2
    weights *= counts
    for kind in (hot, ~hot):
        if kind.any():
            repeats = max(0.0, weights[kind].sum() / _INDEPENDENT_SWEEPS - 1)
            weights[kind] /= 1 + repeats * np.median((usual / (usual + scatter))[kind])
    if batches[0].is_anchored:
        return weights
    return np.asarray(weights * (scatter + misfit) / (scatter + np.maximum(misfit, usual)))


def shows_misfit(batches: Sequence[Batch]) -> bool:
    """Whether most sweeps are missed by more than their noise."""
    return bool(
        np.median(np.concatenate([batch.noise.misfit / batch.noise.scatter for batch in batches])) >= 1
    )

"""Where one more sweep would narrow the extrinsic elements' error bars."""

from collections.abc import Collection

import numpy as np

from extraction.smallsignal.model import DeviceModel
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.batch import batched
from extraction.smallsignal.refine.joint import sigmas_after_repeats
from extraction.smallsignal.refine.priors import PARAMETERS, SHARED, TRENDS

_PLACES = {name: k for k, name in enumerate(PARAMETERS[:SHARED])}
_PLACES |= {name: k for k, (name, feature) in enumerate(TRENDS, SHARED) if feature == "level"}


def narrowings(model: DeviceModel, names: Collection[str]) -> dict[PreparedSweep, dict[str, float]]:
    """For each sweep of the joint fit, the share by which another near it would cut each element's sigma.

    A share is negative where the sweep would add more of the circuit's misfit than it takes away of noise.
    """
    if model.fit is None:
        return {}
    with np.errstate(all="ignore"):
        batches = [model.fit.batch(group) for group in batched(model.joint)]
        for batch in batches:
            batch.settle()
        shares = np.nan_to_num(1 - sigmas_after_repeats(model.fit, batches))
    sweeps = (sweep for batch in batches for sweep in batch.sweeps)
    return {
        sweep: {name: float(row[_PLACES[name]]) for name in names}
        for sweep, row in zip(sweeps, shares, strict=True)
    }

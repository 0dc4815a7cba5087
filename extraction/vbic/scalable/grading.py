"""The sigma and status of a scalable card's values and exponents."""

from collections.abc import Collection, Sequence

import numpy as np

from extraction.core.estimate import Estimate, Status
from extraction.core.geometry import Emitter
from extraction.vbic.data.labels import CONTRADICTIONS
from extraction.vbic.grading import as_effective, graded_value
from extraction.vbic.names import PARAMETERS
from extraction.vbic.options import VbicOptions
from extraction.vbic.scalable.joint import JointFit
from extraction.vbic.scalable.laws import exponent_name, log_ratio, varied
from extraction.vbic.scalable.results import Law, SizedDevice

UNCHECKED = "no size is to spare, so nothing checks the law"

_OK_EXPONENT = 0.035  # sigma: at twice the size, an `ok` law is then within 5 % at two sigma


def is_checked(sizes: Collection[Emitter]) -> bool:
    """Whether there are more sizes than a law can follow exactly."""
    first, dimensions = next(iter(sizes)), varied(sizes)
    places = np.array([[1.0, *(log_ratio(size, first, d) for d in dimensions)] for size in sizes])
    return len(np.unique(places.round(6), axis=0)) > int(np.linalg.matrix_rank(places, 1e-6))


def graded(
    fit: JointFit, devices: Sequence[SizedDevice], effective: Collection[str], options: VbicOptions
) -> tuple[dict[str, Estimate], dict[str, Law]]:
    """The parameters at the reference size, and the laws. `devices` are those that were fitted."""
    unknowns, doubts = fit.card.unknowns, _doubts(devices)
    spreads = dict(zip(fit.priors, fit.evidence.spreads.tolist(), strict=True))

    def estimate(name: str, assumption: str) -> Estimate:
        if name not in fit.free:
            return Estimate(unknowns[name], None, Status.ASSUMED, assumption)
        found = graded_value(unknowns[name], spreads[name], fit.priors[name])
        if name not in PARAMETERS and not found.note:
            is_ok = (found.sigma or 0.0) < _OK_EXPONENT
            found = Estimate(found.value, found.sigma, Status.OK if is_ok else Status.WEAK)
            found = found if is_checked([device.size for device in devices]) else found.doubted(UNCHECKED)
        for doubt in doubts:
            found = found.doubted(doubt)
        return as_effective(found) if name in effective else found

    parameters = {}
    for name in fit.card.values:
        parameters[name] = estimate(name, "fixed by the user" * (name in options.fixed))
        # A size's own fit knows of doubts that this one cannot see, such as self-heating that no curve shows.
        if all(d.own and name in d.own and d.own[name].status is Status.WEAK for d in devices):
            parameters[name] = parameters[name].doubted("no size alone determines it")
    laws = {
        name: Law(parameters[name], {d: estimate(exponent_name(name, d), "ideal") for d in law})
        for name, law in fit.card.exponents.items()
    }
    return parameters, laws


def _doubts(devices: Sequence[SizedDevice]) -> list[str]:
    codes = [notice.code for device in devices for notice in device.check.notices]
    doubts = [CONTRADICTIONS[code] for code in codes if code in CONTRADICTIONS]
    return doubts + [f"the card misses data of {d.name}" for d in devices if d.check.missed or d.check.failed]

"""A card's errors on curves and sweeps that it was not fitted to.

Each third of the data is left out in turn, the card is fitted again to the rest, and that third is scored.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.roles import COLD, Role
from extraction.vbic.data.tables import Points
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.objective import Evaluation, Objective
from extraction.vbic.fit.optimiser import Optimiser
from extraction.vbic.fit.sampling import SEARCH, thinned
from extraction.vbic.fit.weights import Labels
from extraction.vbic.scoring import dc_scores, rf_scores

FOLDS = 3

_KINDS = ((Role.GUMMEL,), (Role.OUTPUT,), (Role.HOT,), COLD)
_ITERATIONS = 6
_ORDER = ("gummel_ic", "gummel_ib", "output_ic", "ft", "fmax", "s_hot", "s_cold")


@dataclass(frozen=True)
class Validation:
    """RMS errors in percent over the same points: when they are `fitted`, and when they are `held_out`."""

    fitted: dict[str, float] = field(default_factory=dict)
    held_out: dict[str, float] = field(default_factory=dict)


def cross_validate(draft: Draft) -> Validation:
    whole, at = draft.fit.objective, draft.fit.evaluation
    dc_folds, rf_folds = folds(whole.dc), folds(whole.rf.bias)
    priors = {name: draft.priors[name] for name in draft.free}
    fitted, held_out = defaultdict(list), defaultdict(list)
    for fold in range(FOLDS):
        draft.report(fold / FOLDS)
        dc, rf = dc_folds == fold, rf_folds == fold
        if not (dc.any() or rf.any()):
            continue
        rest_dc, rest_rf = (
            thinned(whole.dc, ~dc, SEARCH.points),
            thinned(whole.rf.bias, ~rf, 2 * SEARCH.sweeps),
        )
        rest, start = whole.part(rest_dc, rest_rf, at)
        optimiser = Optimiser(rest, draft.values, priors, final=True)
        values, _ = optimiser.minimise(draft.expected, rest.evaluate(draft.values, start), _ITERATIONS)
        third, start = whole.part(np.flatnonzero(dc), np.flatnonzero(rf), at)
        before, after = (dict(_errors(third, third.evaluate(v, start))) for v in (draft.values, values))
        for name in before:
            both = np.isfinite(before[name] + after[name])
            fitted[name].append(before[name][both])
            held_out[name].append(after[name][both])
    return Validation(_pooled(fitted), _pooled(held_out))


def folds(points: Points) -> Labels:
    """Each point's turn to be left out, or −1. A role's only curve or sweep is never left out.

    Whole data sets go where a role has enough of them, as the sweeps of one set are nearly alike.
    """
    found, data_sets = np.full(len(points), -1), points.data_sets
    for first, roles in enumerate(_KINDS):
        for temperature in np.unique(points.temperature):
            rows: Mask = points.has_role(*roles) & (points.temperature == temperature)
            units = data_sets if len(np.unique(data_sets[rows])) >= FOLDS else points.series
            distinct, number = np.unique(units[rows], return_inverse=True)
            if len(distinct) > 1:
                found[rows] = (first + number) % FOLDS
    return found


def _errors(objective: Objective, at: Evaluation) -> Iterator[tuple[str, Real]]:
    for role, names in ((Role.GUMMEL, ("ic", "ib")), (Role.OUTPUT, ("ic",))):
        rows = objective.dc.has_role(role)
        relative = dc_scores(objective.dc[rows], at.dc[rows]).relative
        yield from ((f"{role}_{name}", relative[name]) for name in names)
    hot, cold = (objective.rf.bias.has_role(*roles) for roles in ((Role.HOT,), COLD))
    relative = rf_scores(objective.rf[hot], at.rf[hot]).relative
    yield from (("ft", relative["ft"]), ("fmax", relative["fmax"]), ("s_hot", relative["s"]))
    yield "s_cold", rf_scores(objective.rf[cold], at.rf[cold]).relative["s"]


def _pooled(errors: dict[str, list[Real]]) -> dict[str, float]:
    joined = {name: np.concatenate(errors[name]) for name in _ORDER if name in errors}
    return {name: 100 * float(np.sqrt(np.mean(each**2))) for name, each in joined.items() if each.size}

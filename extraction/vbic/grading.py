"""Each parameter's sigma and status. `ok` needs a small sigma, and nothing doubtful beneath it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Mask
from extraction.core.estimate import Estimate, Status
from extraction.vbic.data.labels import CONTRADICTIONS
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.evidence import Evidence
from extraction.vbic.fit.objective import Objective
from extraction.vbic.fit.optimiser import Optimiser
from extraction.vbic.fit.priors import Prior
from extraction.vbic.names import PARAMETERS, is_allowed
from extraction.vbic.results import Verification

_AT_BOUND = "at a bound"
EFFECTIVE = "effective, and not to be trusted at another temperature"
DATA_SILENT = "the data says almost nothing of it"

_OK_WITHIN = 0.05  # relative sigma, so that an `ok` value is within 10 % at two sigma
_OK_SHARE_OF_PRIOR = 0.3
_UNINFORMED = 0.9  # of the prior's width
_TOUCHING = 0.02  # sigmas from a bound
_TIED = 0.5  # a correlation
_USUAL_RISE, _MOST_RTH = 10.0, 1e4  # K at the highest power, and K/W of the smallest transistors
_BARELY = 1e-4  # of that rise
_SLOW = 1.0  # J/K: no heat follows the RF

Doubt = tuple[Mask, str]  # the parameters that it falls on, and the note that they get


def estimates(draft: Draft, check: Verification) -> dict[str, Estimate]:
    """Every parameter of the card. Sigmas allow for the spread of the assumed parameters too."""
    priors = {name: draft.priors[name] for name in draft.expected}
    objective, evaluation = draft.fit.objective, draft.fit.evaluation
    values, expected = draft.values, draft.expected
    if heating := _unmeasured_heating(draft):
        barely = {"rth": _BARELY * heating.width}
        priors["rth"], values, expected = heating, values | barely | {"cth": _SLOW}, expected | barely
        evaluation = objective.evaluate(values, evaluation.solution.state)
    evidence = Optimiser(objective, values, priors, final=True).evidence(evaluation, expected)
    doubts = [
        *_of_the_data(check, len(priors)),
        *_of_misses(draft, check, objective, evidence, priors),
        *_of_bounds(draft, evidence, priors),
    ]
    # What the missing self-heating would move a parameter by is an error of it.
    spreads = np.hypot(evidence.spreads, evidence.shifts_if_freed(len(priors) - 1) if heating else 0.0)
    spreads = np.minimum(spreads, np.maximum(evidence.spreads, 1.0))
    graded = {}
    for k, (name, spread) in enumerate(zip(priors, spreads.tolist(), strict=True)):
        graded[name] = graded_value(draft[name], spread, priors[name])
        for note in (note for falls_on, note in doubts if falls_on[k]):
            graded[name] = graded[name].doubted(note)
    result = {}
    for name in PARAMETERS:
        if name in draft.options.fixed:
            result[name] = Estimate(draft[name], None, Status.ASSUMED, "fixed by the user")
        elif name in draft.measured:
            result[name] = as_effective(graded[name]) if name in draft.effective else graded[name]
        elif name in draft.inherited:
            result[name] = Estimate(draft[name], None, Status.ASSUMED, "from the start card")
        elif name in draft.values or name in draft.priors:
            note = "" if name in draft.values else "no data for it, so this effect is off"
            result[name] = Estimate(draft[name], None, Status.ASSUMED, note)
    return result


def as_effective(estimate: Estimate) -> Estimate:
    note = f"{_AT_BOUND}; " * (estimate.note == _AT_BOUND) + EFFECTIVE
    return replace(estimate, status=Status.WEAK, note=note)


def _unmeasured_heating(draft: Draft) -> Prior | None:
    """A card without RTH has no self-heating, but the transistor has, and it looks like a lower RE."""
    dc = draft.survey.dc[draft.survey.dc.trust == 1]
    power = np.nan_to_num(dc.ic * dc.vce).max(initial=0.0)
    if "rth" in draft.values or not power > 0:
        return None
    return Prior(None, min(_USUAL_RISE / power, _MOST_RTH), -math.inf, math.inf, is_log=False)


def graded_value(value: float, spread: float, prior: Prior) -> Estimate:
    """`spread` is in prior widths. On a log scale, two sigma reach the top of the two-sigma interval."""
    width = (min(spread, 1.0) if prior.is_log else spread) * prior.width  # or a sigma could span decades
    sigma = value * math.expm1(2 * width) / 2 if prior.is_log else width
    if _bound_reached(value, spread, prior) is not None:
        return Estimate(value, sigma, Status.WEAK, _AT_BOUND)
    if spread > _UNINFORMED:
        return Estimate(value, sigma, Status.WEAK, DATA_SILENT)
    is_ok = sigma < _OK_WITHIN * value if prior.is_log else spread < _OK_SHARE_OF_PRIOR
    return Estimate(value, sigma, Status.OK if is_ok else Status.WEAK)


def _bound_reached(value: float, spread: float, prior: Prior) -> float | None:
    nearest = min(prior.low, prior.high, key=lambda bound: abs(prior.position(value) - prior.position(bound)))
    return (
        nearest
        if abs(prior.position(value) - prior.position(nearest)) < max(1e-6, _TOUCHING * spread)
        else None
    )


def _of_the_data(check: Verification, count: int) -> Iterator[Doubt]:
    notes = [CONTRADICTIONS[notice.code] for notice in check.notices if notice.code in CONTRADICTIONS]
    for note in notes + ["the card has no scored point"] * check.failed:
        yield np.ones(count, dtype=bool), note


def _of_misses(
    draft: Draft, check: Verification, objective: Objective, evidence: Evidence, priors: Mapping[str, Prior]
) -> Iterator[Doubt]:
    """A parameter must stay `ok`, and within its sigma, without the data sets that the card misses."""
    if not check.missed:
        return
    rest, shifts = evidence.without(
        objective.residuals_of({(e.source, e.role, e.temperature) for e in check.missed})
    )
    needs_them = [
        graded_value(draft[name], spread, prior).status is not Status.OK
        for (name, prior), spread in zip(priors.items(), rest.spreads.tolist(), strict=True)
    ]
    worst, *others = sorted(check.missed, key=lambda error: -error.excess)
    names = check.name_of(worst) + f" and {len(others)} more" * bool(others)
    yield np.array(needs_them) | (abs(shifts) > evidence.spreads), f"rests on {names}, which the card misses"


def _of_bounds(draft: Draft, evidence: Evidence, priors: Mapping[str, Prior]) -> Iterator[Doubt]:
    """A parameter that a bound holds back pushes others aside, and those tied to it share its doubt.

    The end of VBIC's own range, such as WBE = 1, is an ordinary value unless the data presses against it.
    """
    for k, (name, prior) in enumerate(priors.items()):
        bound = _bound_reached(draft[name], float(evidence.spreads[k]), prior)
        if name in draft.measured and bound is not None:
            is_own_end = not all(
                is_allowed(name, math.nextafter(bound, side)) for side in (-math.inf, math.inf)
            )
            is_pushed = abs(evidence.shifts_if_freed(k)) > evidence.spreads
            is_tied = (abs(evidence.correlations(k)) > _TIED) & (not is_own_end)
            yield is_pushed | is_tied, f"rests on {name.upper()}, which is at a bound"

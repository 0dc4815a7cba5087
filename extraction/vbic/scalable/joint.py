"""The fit of one scalable card to devices of several sizes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.geometry import Emitter
from extraction.vbic.fit.draft import Draft, sampled_objective
from extraction.vbic.fit.evidence import Evidence
from extraction.vbic.fit.objective import Evaluation, Objective
from extraction.vbic.fit.optimiser import Optimiser
from extraction.vbic.fit.priors import Prior
from extraction.vbic.fit.sampling import FINISH, SEARCH, Effort
from extraction.vbic.fit.weights import Quantity
from extraction.vbic.model.sensitivity import Nudges
from extraction.vbic.model.temperature import with_tnom
from extraction.vbic.names import PARAMETERS
from extraction.vbic.scalable.laws import (
    DIMENSIONS,
    EXPONENTS,
    ScalableCard,
    exponent_name,
    ideal_card,
    in_parallel,
    log_ratio,
    varied,
)

_ROUNDS = (Effort.of_step(1), SEARCH._replace(iterations=25), FINISH._replace(iterations=8))


@dataclass(frozen=True, eq=False)
class JointEvaluation:
    parts: Sequence[Evaluation]
    state: Real
    residuals: Real

    @classmethod
    def of(cls, parts: Sequence[Evaluation]) -> "JointEvaluation":
        states, residuals = [part.state for part in parts], [part.residuals for part in parts]
        return cls(parts, np.concatenate(states), np.concatenate(residuals))


class JointObjective:
    """Each size's objective in turn, so that all sizes count alike. The values are a card's `unknowns`."""

    def __init__(self, card: ScalableCard, parts: Mapping[Emitter, Objective]) -> None:
        self._card, self._parts = card, parts
        self.weights = np.concatenate([part.weights for part in parts.values()])
        self.quantities = np.concatenate(
            [part.quantities + k * len(Quantity) for k, part in enumerate(parts.values())]
        )

    def evaluate(self, values: Mapping[str, float], start: Real) -> JointEvaluation:
        card = self._card.with_unknowns(values)
        starts = np.split(start, np.cumsum([len(part.dc) + len(part.rf) for part in self._parts.values()]))
        pairs = zip(self._parts.items(), starts, strict=False)
        return JointEvaluation.of([part.evaluate(card.values_at(size), near) for (size, part), near in pairs])

    def changes(self, at: JointEvaluation, nudges: Nudges) -> tuple[Real, Real]:
        """Nudging an exponent acts on a device as a nudge of its parameter does."""
        own = {name: pair for name, pair in nudges.items() if name in self._card.values}
        columns = {name: k for k, name in enumerate(nudges)}
        changes = []
        for (size, part), evaluation in zip(self._parts.items(), at.parts, strict=True):
            here, chain = dict[str, tuple[float, float]](), np.zeros((len(own), len(nudges)))
            for row, (name, (value, near)) in enumerate(own.items()):
                factor = evaluation.values[name] / value if name in self._card.exponents else 1.0
                here[name], chain[row, columns[name]] = (factor * value, factor * near), 1.0
                for dimension in DIMENSIONS:
                    if (key := exponent_name(name, dimension)) in nudges:
                        step = (nudges[key][1] - nudges[key][0]) / math.log(near / value)
                        chain[row, columns[key]] = step * log_ratio(size, self._card.reference, dimension)
            changes.append([change @ chain for change in part.changes(evaluation, here)])
        residuals, state = (np.concatenate(each) for each in zip(*changes, strict=True))
        return residuals, state


@dataclass(frozen=True, eq=False)
class JointFit:
    """`evidence` is of the unknowns in `priors`, of which the `free` ones were fitted."""

    card: ScalableCard
    priors: Mapping[str, Prior]
    free: Sequence[str]
    evidence: Evidence


def fit_jointly(drafts: Mapping[Emitter, Draft], report: Callable[[float], None]) -> JointFit:
    """Starts from one size's own card with the ideal laws. `drafts` are the sizes' finished fits."""
    card, expected, priors = _start(drafts)
    free = [name for name in PARAMETERS if any(name in draft.measured for draft in drafts.values())]
    for name in [name for name in free if name in card.exponents]:
        for dimension in varied(drafts):
            priors[exponent_name(name, dimension)] = EXPONENTS[name][dimension]
            free.append(exponent_name(name, dimension))
    expected = card.unknowns | expected
    for number, effort in enumerate(_ROUNDS):
        sampled = {
            size: sampled_objective(draft.survey, card.values_at(size), *draft.everything, effort)
            for size, draft in drafts.items()
        }
        objective = JointObjective(card, {size: part for size, (part, _) in sampled.items()})
        optimiser = Optimiser(objective, card.unknowns, {n: priors[n] for n in free}, final=effort.final)
        values, at = optimiser.minimise(
            expected,
            JointEvaluation.of([start for _, start in sampled.values()]),
            effort.iterations,
            lambda done, before=number: report((before + done) / len(_ROUNDS)),  # type: ignore[misc]
        )
        card = card.with_unknowns(values)
    return JointFit(
        card, priors, free, Optimiser(objective, values, priors, final=True).evidence(at, expected)
    )


def _start(drafts: Mapping[Emitter, Draft]) -> tuple[ScalableCard, dict[str, float], dict[str, Prior]]:
    """The card, and what is expected of its values: the mean of what the sizes' steps found."""

    def rank(size: Emitter) -> tuple[int, float]:
        distance = sum(log_ratio(size, other, d) ** 2 for other in drafts for d in DIMENSIONS)
        return -len(drafts[size].measured), round(distance, 9)

    ranked = sorted(drafts, key=rank)
    first, reference = drafts[ranked[0]], replace(ranked[0], parallel=1)
    dimensions = DIMENSIONS if "width" in varied(drafts) else DIMENSIONS[:2]

    def at_reference(size: Emitter, values: Mapping[str, float]) -> dict[str, float]:
        if drafts[size].tnom != first.tnom:
            values = with_tnom(values, {name: drafts[size][name] for name in PARAMETERS}, first.tnom)
        return ideal_card(size, in_parallel(values, 1 / size.parallel), dimensions).values_at(reference)

    own = {size: at_reference(size, drafts[size].values) for size in ranked}
    found = {size: at_reference(size, drafts[size].expected) for size in ranked}
    values, expected, priors = {}, {}, {}
    for name in PARAMETERS:
        sizes = [size for size in ranked if name in drafts[size].measured] or ranked[:1]
        if name in own[sizes[0]]:
            values[name] = own[sizes[0]][name]
        if name in found[sizes[0]]:
            prior = priors[name] = drafts[sizes[0]].priors[name]
            values[name] = min(max(values[name], prior.low), prior.high)
            expected[name] = prior.value(float(np.mean([prior.position(found[s][name]) for s in sizes])))
    return ideal_card(reference, values | {"tnom": first.tnom}, dimensions), expected, priors

"""One side against the first: device against device, or the means of wafers and then die by die."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from station.analysis.comparison.curves import curve_tracks
from station.analysis.comparison.gaps import gaps_between
from station.analysis.comparison.groups import Group
from station.analysis.comparison.points import point_tracks
from station.analysis.comparison.sides import Part, Side
from station.analysis.comparison.significance import Change, Trial, threshold_for, trial_of_means
from station.analysis.comparison.single_values import (
    card_tracks,
    extrinsic_tracks,
    is_like_merit,
    merit_quantity,
    merit_tracks,
)
from station.analysis.comparison.tracks import Tracks, is_measured
from station.core.specs import Verdict


@dataclass(frozen=True, eq=False)
class Pairing:
    """Two devices at one temperature, or with `counts` above one the means of two sets of them.

    `verdicts` are those of two devices, if they differ.
    """

    place: str
    trials: tuple[Trial, ...]
    counts: tuple[int, int] = (1, 1)
    changes: tuple[Change, ...] = ()
    verdicts: tuple[Verdict, Verdict] | None = None
    device: str = ""

    @property
    def compared(self) -> int:
        return sum(int(trial.compared.sum()) for trial in self.trials)


@dataclass(frozen=True, eq=False)
class Listing:
    """Pairings that were tested together, so that one `threshold` in sigmas holds for all their values."""

    pairings: tuple[Pairing, ...]
    compared: int
    threshold: float

    @property
    def changes(self) -> list[Change]:
        return [change for pairing in self.pairings for change in pairing.changes]

    @property
    def is_thin(self) -> bool:
        """Whether most of the first side's values found no like on the other."""
        trials = (trial for pairing in self.pairings for trial in pairing.trials)
        return 2 * self.compared <= sum(int(np.isfinite(trial.before.value).sum()) for trial in trials)


@dataclass(frozen=True, eq=False)
class Differences:
    """`overall` has a pairing for each size and temperature, and `dies` one for each die in both wafers.

    `gaps` says what could not be compared, with the places where that is so.
    """

    side: Side
    overall: Listing
    dies: Listing
    gaps: dict[str, list[str]]


def differences(sides: Sequence[Side], groups: Sequence[Group], k: int, spot: float | None) -> Differences:
    """Of side `k` from the first."""
    letters = sides[0].letter, sides[k].letter
    overall: list[tuple[Pairing, Part | None, Part | None]] = []
    dies: list[tuple[Pairing, Part | None, Part | None]] = []
    gaps: dict[str, list[str]] = {}
    for group in groups:
        before, after = group.measured(0), group.measured(k)
        if len(group.parts[0]) == len(group.parts[k]) == 1:
            overall.append(_of_devices(group.name, group.parts[0][0], group.parts[k][0], spot))
        else:
            overall += [(_of_means(group.name, before, after, spot), None, None)] if before and after else []
            for one, other in group.twins(k):
                place = str(replace(one.result.site, temperature=group.temperature))
                dies.append(_of_devices(place, one, other, spot))
        if before and after:
            found = list(gaps_between(fullest(before), fullest(after), letters))
        else:
            found = [f"Everything: only {letters[bool(after)]} has data"] * bool(before or after)
        for gap in found:
            gaps.setdefault(gap, []).append(group.name)
    return Differences(sides[k], _listing(overall), _listing(dies), gaps)


def fullest(parts: Sequence[Part]) -> Part:
    """The first of those with the most readings, at whose biases a wafer is compared."""
    return max(parts, key=lambda p: len(p.points) + sum(int((~c.in_compliance).sum()) for c in p.curves))


def tracks_at(reference: Part, part: Part, spot: float | None) -> Tracks:
    return (
        merit_tracks(reference, part)
        | curve_tracks(reference, part)
        | extrinsic_tracks(reference, part)
        | point_tracks(reference, part, spot)
        | card_tracks(reference, part)
    )


def _of_devices(place: str, one: Part, other: Part, spot: float | None) -> tuple[Pairing, Part, Part]:
    before, after = tracks_at(one, one, spot), tracks_at(one, other, spot)
    verdicts = one.result.verdict, other.result.verdict
    is_news = verdicts[0] != verdicts[1] and ("measured" not in verdicts or "dead" in verdicts)
    trials = tuple(Trial(quantity, before[quantity], after[quantity]) for quantity in before)
    pairing = Pairing(
        place, trials, verdicts=verdicts if is_news else None, device=str(one.result.site.device)
    )
    return pairing, one, other


def _of_means(place: str, before: Sequence[Part], after: Sequence[Part], spot: float | None) -> Pairing:
    reference = fullest(before)
    first, second = ([tracks_at(reference, part, spot) for part in parts] for parts in (before, after))
    trials = (trial_of_means(q, [t[q] for t in first], [t[q] for t in second]) for q in first[0])
    return Pairing(place, tuple(trials), (len(before), len(after)))


def _listing(entries: Sequence[tuple[Pairing, Part | None, Part | None]]) -> Listing:
    threshold = threshold_for(compared := sum(pairing.compared for pairing, *_ in entries))
    pairings = []
    for pairing, one, other in entries:
        changes = [*filter(None, (trial.change(threshold) for trial in pairing.trials))]
        changes += _passed_bounds(one, other, threshold) if one and other else ()
        pairings.append(replace(pairing, changes=tuple(changes)))
    return Listing(tuple(pairings), compared, threshold)


def _passed_bounds(one: Part, other: Part, threshold: float) -> Iterator[Change]:
    """A breakdown at 2 V is a change from `at least 3 V`."""
    for name, before in one.result.merits.items():
        after = other.result.merits.get(name)
        if (
            not after
            or before.is_lower_bound == after.is_lower_bound
            or not is_like_merit(name, before, after)
        ):
            continue
        bound, reached = (before, after) if before.is_lower_bound else (after, before)
        if is_measured(reached) and (bound.value or 0.0) > (reached.value or 0.0):
            change = Change(merit_quantity(name), before, after, is_bound=reached.status == "ok")
            yield from [change] * (change.sigmas > threshold)

"""What two sides do not have in common, in words."""

from collections.abc import Iterator

import numpy as np

from extraction.core.notice import first_names
from station.analysis.comparison.curves import unshared_readings
from station.analysis.comparison.points import like_points
from station.analysis.comparison.sides import Part
from station.analysis.comparison.single_values import (
    card_tracks,
    extrinsic_tracks,
    is_like_merit,
    merit_quantity,
)
from station.analysis.comparison.tracks import is_measured

_MOST_NAMED = 12


def gaps_between(first: Part, second: Part, letters: tuple[str, str]) -> Iterator[str]:
    for (own, other), (mine, theirs) in (((first, second), letters), ((second, first), letters[::-1])):
        yield from _unlike_biases(own, other, mine, theirs)
        yield from _lacking_values(own, other, mine, theirs)
        if own.temperature is None and other.temperature is not None:
            yield f"The temperatures: {mine} states none, and is taken to be at that of {theirs}"
    yield from _merits(first, second, letters)
    if first.has_power_sweeps or second.has_power_sweeps:
        yield "Power sweeps: see the report of each side"


def _unlike_biases(own: Part, other: Part, mine: str, theirs: str) -> Iterator[str]:
    counts = {f"DC readings of {mine}'s {kind}": n for kind, n in unshared_readings(own, other).items()}
    counts[f"S-parameter sweeps of {mine}"] = like_points(own, other).count(None), len(own.points)
    for what, (lacking, count) in counts.items():
        if lacking:
            share = "All" if lacking == count else f"{lacking} of"
            yield f"{share} {count} {what}: {theirs} has none at a like bias"


def _lacking_values(own: Part, other: Part, mine: str, theirs: str) -> Iterator[str]:
    if own.card and not other.card:
        yield f"VBIC parameters: only {mine} has a card"
    for tracks_of in (extrinsic_tracks, *[card_tracks] * bool(other.card)):
        known, found = tracks_of(own, own), tracks_of(own, other)
        names = [q.label for q in known if np.isfinite(known[q].value[0]) > np.isfinite(found[q].value[0])]
        if names:
            why = "assumed, failed, or of another bias or temperature"
            yield f"{first_names(names, _MOST_NAMED)}: in {theirs} they are missing, {why}"


def _merits(first: Part, second: Part, letters: tuple[str, str]) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for name in {**first.result.merits, **second.result.merits}:
        one, other = merits = [part.result.merits.get(name) for part in (first, second)]
        lacking = [
            k for k, merit in zip(letters, merits, strict=True) if not (merit and merit.value is not None)
        ]
        bounds = [k for k, m in zip(letters, merits, strict=True) if m and m.is_lower_bound]
        if lacking or not (one and other):
            reason = f"no value in {' or '.join(lacking)}"
        elif not is_like_merit(name, one, other):
            reason = "read at unlike biases"
        elif bounds:
            reason = f"only a lower bound in {' and '.join(bounds)}"
        else:
            reason = "" if is_measured(one) and is_measured(other) else "no error bar"
        reasons.setdefault(reason, []).append(merit_quantity(name).label)
    yield from (f"{', '.join(labels)}: {reason}" for reason, labels in reasons.items() if reason)

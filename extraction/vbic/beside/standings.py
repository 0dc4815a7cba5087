"""How far each of several cards is from a device, on which side, and between which of them it lies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from extraction.core.arrays import Real
from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice
from extraction.core.roles import COLD
from extraction.vbic.data.survey import survey
from extraction.vbic.library.lineup import NamedCard
from extraction.vbic.options import VbicOptions
from extraction.vbic.plots import curves_of, line_over_points
from extraction.vbic.results import SUMMARY_LABELS, Verification
from extraction.vbic.verify import compare_in_full, require_polarity

OFFSET_MEANING = "The median of card / measured − 1. Above zero, the card gives more than the device."

_ARMS = {"cbe": "Cbe", "cbc": "Cbc", "ccs": "Ccs"}
_SIGNED = ("gummel_ic", "gummel_ib", "output_ic", "flyback", "ft", "fmax")
OFFSET_LABELS = {name: SUMMARY_LABELS[name] for name in _SIGNED} | {k: f"Cold {v}" for k, v in _ARMS.items()}
_SHOWN_BY_TABLES = ("vbic-poor-fit", "vbic-missed")
_ALIKE = 0.1  # percentage points


@dataclass(frozen=True, eq=False)
class Standing:
    """`offsets` are the median signed errors in percent, under the names of `OFFSET_LABELS`."""

    entry: NamedCard
    check: Verification
    offsets: Mapping[str, float]


@dataclass(frozen=True)
class Position:
    """The cards next `below` and `above` the device, and its `share` of the way from the one to the other."""

    below: str | None
    above: str | None
    share: float | None = None

    def __str__(self) -> str:
        if self.share is not None:
            return f"{100 * self.share:.0f} % of the way from {self.below} up to {self.above}"
        return f"{'above' if self.below else 'below'} them all, nearest to {self.below or self.above}"


@dataclass(frozen=True, eq=False)
class Standings:
    """`positions` are among the cards of `among`: the corners if there are several, and otherwise all."""

    cards: tuple[Standing, ...]

    @property
    def among(self) -> list[Standing]:
        corners = [card for card in self.cards if card.entry.is_corner]
        return corners if len(corners) > 1 else list(self.cards)

    @property
    def error_names(self) -> list[str]:
        return [name for name in SUMMARY_LABELS if any(name in card.check.summary for card in self.cards)]

    @property
    def offset_names(self) -> list[str]:
        return [name for name in OFFSET_LABELS if any(name in card.offsets for card in self.cards)]

    @property
    def positions(self) -> dict[str, Position]:
        """Without the quantities in which the cards do not differ."""
        found = {}
        for name in self.offset_names:
            ranked = sorted((c.offsets[name], c.entry.name) for c in self.among if name in c.offsets)
            if ranked and ranked[-1][0] - ranked[0][0] > _ALIKE:
                found[name] = _position(ranked)
        return found

    @property
    def position_title(self) -> str:
        return f"Where the device lies among {', '.join(card.entry.name for card in self.among)}"

    @property
    def nearest(self) -> Standing:
        """The card with the least mean error."""
        return min(self.cards, key=lambda card: np.mean([*card.check.summary.values()] or np.inf))

    def best(self, name: str) -> float:
        return min(card.check.summary.get(name, np.inf) for card in self.cards)


def stand_side_by_side(cards: Sequence[NamedCard], dataset: Dataset, options: VbicOptions) -> Standings:
    """All are scored at the same points of the data, but for those at which a card has no solution."""
    standings = []
    with np.errstate(all="ignore"):
        data = survey(dataset, options)
        for entry in cards:
            try:
                require_polarity(entry.card, data, dataset)
            except InputError as error:
                raise InputError(f"{entry.name}: {error.problem}", error.file, remedy=error.remedy) from None
            check, errors = compare_in_full(entry.card, data, options)
            errors |= _capacitance_errors(check)
            offsets = {name: 100 * float(np.median(errors[name])) for name in OFFSET_LABELS if name in errors}
            standings.append(Standing(entry, check, offsets))
    return Standings(tuple(standings))


def notices_of(standings: Standings, more: Sequence[Sequence[Notice]] = ()) -> list[Notice]:
    """Once if all cards share it, or else under the card's name. `more` adds to each card's own.

    That a card misses the data is what the tables are there to show.
    """
    extra = more or [()] * len(standings.cards)
    each = [
        [notice for notice in (*card.check.notices, *own) if notice.code not in _SHOWN_BY_TABLES]
        for card, own in zip(standings.cards, extra, strict=True)
    ]
    named = (
        notice
        if notice in card.entry.card.notices or all(notice in other for other in each)
        else replace(notice, source=f"{card.entry.name} · {notice.source}".rstrip(" ·"))
        for card, own in zip(standings.cards, each, strict=True)
        for notice in own
    )
    return list(dict.fromkeys(named))


def _capacitance_errors(check: Verification) -> dict[str, Real]:
    """Of the arms that the cold sweeps step through."""
    cold = [error for error in check.errors if error.role in COLD and "s" in error.rms]
    curves = [curve for error in cold for figure in error.figures for curve in curves_of(figure)]
    errors = {}
    for name, label in _ARMS.items():
        ratios = np.concatenate(
            [[], *(line_over_points(*curve) for curve in curves if curve[0].label == label)]
        )
        if (known := ratios[np.isfinite(ratios)]).size:
            errors[name] = known - 1
    return errors


def _position(ranked: Sequence[tuple[float, str]]) -> Position:
    for (low, below), (high, above) in pairwise(ranked):
        if low <= 0 < high:
            return Position(below, above, abs(low) / (high - low))
    return Position(None, ranked[0][1]) if ranked[0][0] > 0 else Position(ranked[-1][1], None)

"""The VBIC part of a device's section: a card, how it came about, and how well it holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.measurements import Dataset
from extraction.core.notice import Progress
from extraction.vbic.beside.overlays import overlays
from extraction.vbic.beside.standings import OFFSET_LABELS, OFFSET_MEANING, Standings, stand_side_by_side
from extraction.vbic.card import Card
from extraction.vbic.flow import extract_vbic
from extraction.vbic.library.lineup import NamedCard
from extraction.vbic.options import VbicOptions
from extraction.vbic.output import card_comments
from extraction.vbic.results import StepResult, VbicResult, Verification
from extraction.vbic.spice import spice_text
from extraction.vbic.verify import verify_card
from station.views.figures.card import card_figures, step_figures


@dataclass(frozen=True)
class CardPart:
    """A card that was given, and not extracted, has an `origin` in place of `parameters` and `steps`."""

    card: Card
    text: str
    check: Verification
    figures: tuple[Figure, ...]
    parameters: Mapping[str, Estimate] = field(default_factory=dict)
    steps: tuple[StepResult, ...] = ()
    step_figures: tuple[Figure, ...] = ()
    origin: str = ""


@dataclass(frozen=True)
class BesidePart:
    standings: Standings
    figures: tuple[Figure, ...]
    offset_meaning: ClassVar[str] = OFFSET_MEANING
    offset_labels: ClassVar[Mapping[str, str]] = OFFSET_LABELS


def card_part(
    dataset: Dataset, given: Card | None, options: VbicOptions, progress: Progress | None
) -> CardPart:
    check: Verification
    if given:
        card, check = given, verify_card(given, dataset, options)
    else:
        check = extract_vbic(dataset, options, progress)
        card = check.card
    header = (
        card_comments(check)
        if isinstance(check, VbicResult)
        else [f"VBIC card checked against {dataset.name}"]
    )
    text = spice_text(card, header)
    part = CardPart(card, text, check, card_figures(check.errors))
    if isinstance(check, VbicResult):
        return replace(
            part, parameters=check.parameters, steps=check.steps, step_figures=step_figures(check.steps)
        )
    return part


def beside_part(dataset: Dataset, cards: Sequence[NamedCard], options: VbicOptions) -> BesidePart | None:
    """None if the data has nothing to score them by."""
    standings = stand_side_by_side(cards, dataset, options)
    return BesidePart(standings, overlays(standings)) if standings.error_names else None

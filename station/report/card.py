"""The VBIC part of a device's section: a card, how it came about, and how well it holds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.measurements import Dataset
from extraction.core.notice import Progress
from extraction.core.units import format_quantity
from extraction.smallsignal.prepared import evenly
from extraction.vbic.beside.overlays import overlays
from extraction.vbic.beside.standings import OFFSET_LABELS, OFFSET_MEANING, Standings, stand_side_by_side
from extraction.vbic.card import Card
from extraction.vbic.flow import extract_vbic
from extraction.vbic.library.lineup import NamedCard
from extraction.vbic.options import VbicOptions
from extraction.vbic.output import card_comments
from extraction.vbic.plots import CAPTION
from extraction.vbic.results import DataError, StepResult, VbicResult, Verification
from extraction.vbic.spice import spice_text
from extraction.vbic.verify import verify_card

_MOST_PER_ROLE = 3


@dataclass(frozen=True)
class CardPart:
    """A card that was given, and not extracted, has an `origin` in place of `parameters` and `steps`."""

    card: Card
    text: str
    check: Verification
    figures: tuple[Figure, ...]
    plotted_sets: int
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
    plotted = _plotted(check.errors)
    figures = tuple(_with_source(figure, error) for error in plotted for figure in error.figures)
    header = (
        card_comments(check)
        if isinstance(check, VbicResult)
        else [f"VBIC card checked against {dataset.name}"]
    )
    text = spice_text(card, header)
    part = CardPart(card, text, check, figures, len(plotted))
    if isinstance(check, VbicResult):
        return replace(
            part, parameters=check.parameters, steps=check.steps, step_figures=tuple(_step_figures(check))
        )
    return part


def beside_part(dataset: Dataset, cards: Sequence[NamedCard], options: VbicOptions) -> BesidePart | None:
    """None if the data has nothing to score them by."""
    standings = stand_side_by_side(cards, dataset, options)
    return BesidePart(standings, overlays(standings)) if standings.error_names else None


def _plotted(errors: Sequence[DataError]) -> list[DataError]:
    """Of each role the worst data set, and a few over its temperatures, or else over its errors."""
    kept: list[DataError] = []
    for role in {error.role for error in errors}:
        ranked = sorted((e for e in errors if e.role is role), key=lambda e: -e.excess)
        worst_at = {error.temperature: error for error in reversed(ranked)}
        spread = [worst_at[t] for t in sorted(worst_at)] if len(worst_at) > 1 else ranked
        kept += [ranked[0], *evenly(spread, _MOST_PER_ROLE)]
    return [error for error in errors if error in kept]


def _with_source(figure: Figure, error: DataError) -> Figure:
    own = figure.caption.removeprefix(CAPTION)
    return replace(figure, caption=f"{error.source}, {format_quantity(error.temperature, '°C')}. {own}")


def _step_figures(result: VbicResult) -> Iterator[Figure]:
    """Each step's own plots. Those that the finished card has too would show it half made."""
    final = [figure for error in result.errors for figure in error.figures]
    for step in result.steps:
        for figure in step.figures:
            if not any((figure.x, figure.y) == (other.x, other.y) for other in final):
                yield replace(figure, caption=f"{step.title}. {figure.caption}".strip())

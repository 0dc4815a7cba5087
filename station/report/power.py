"""The power part of a device's section: its sweeps, against the card where there is one."""

from dataclasses import dataclass

from extraction.core.figure import Figure
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice
from extraction.largesignal.comparison import (
    WHY_NO_LANDMARK,
    PowerComparison,
    compare_power_sweeps,
    worst_errors,
)
from extraction.largesignal.figures import measured_figures
from extraction.vbic.card import Card
from station.views.titles import told_apart


@dataclass(frozen=True)
class PowerPart:
    """`first_figures` are those of the first sweep. Without a card there are no `comparisons`."""

    first_figures: tuple[Figure, ...]
    figures: tuple[Figure, ...]
    comparisons: tuple[PowerComparison, ...] = ()

    @staticmethod
    def why_no(landmark: str) -> str:
        return WHY_NO_LANDMARK[landmark]

    @property
    def worst_errors(self) -> dict[str, float]:
        return worst_errors(self.comparisons)

    @property
    def notices(self) -> list[Notice]:
        return [notice for comparison in self.comparisons for notice in comparison.notices]


def power_part(dataset: Dataset, card: Card | None) -> PowerPart:
    comparisons = compare_power_sweeps(card, dataset) if card else ()
    each = [c.figures for c in comparisons] or list(map(measured_figures, dataset.power_sweeps))
    figures = told_apart(figure for own in each for figure in own)
    return PowerPart(figures[: len(each[0])], figures, comparisons)

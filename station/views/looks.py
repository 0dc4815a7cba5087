"""How each curve of a figure looks and what its legend says, for the console and the report alike.

Each curve has a colour of its own, and a number, which is its letter in the console and its marker or its
dashes in the report.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from extraction.core.figure import Figure, Series
from station.views.axes import CHOSEN, places


class Colour(NamedTuple):
    on_dark: str
    on_light: str


# By group. The colour-blind can tell them apart.
PALETTE = (
    Colour("#56b4e9", "#0069a8"),
    Colour("#f0a830", "#c25400"),
    Colour("#3ecf9e", "#00805d"),
    Colour("#e58cc0", "#b03a85"),
    Colour("#e8e06a", "#7d7500"),
    Colour("#a89bff", "#5b47c9"),
    Colour("#ff7060", "#8a2b1d"),
    Colour("#aab2bd", "#555555"),
)
_SCALE = (
    Colour("#c58cff", "#6a1fb0"),
    Colour("#5f9bff", "#1f55d6"),
    Colour("#2fd5e0", "#008fa3"),
    Colour("#52d65c", "#1a8a2a"),
    Colour("#ece14a", "#9a8a00"),
    Colour("#ff9d3a", "#dd6400"),
    Colour("#ff5c6c", "#b3122a"),
)


@dataclass(frozen=True, eq=False)
class Curve:
    """Measured `points`, a `line`, or points with the line that is their model."""

    points: Series | None
    line: Series | None
    label: str = ""
    family: str = ""
    colour: Colour = PALETTE[0]
    number: int = 0

    @property
    def series(self) -> Series:
        """The one that it is named after."""
        found = self.points or self.line
        assert found is not None
        return found

    @property
    def member(self) -> str:
        """What sets it apart within its family."""
        return self.label.removeprefix(self.family).strip()

    @property
    def line_label(self) -> str:
        """Of a model that is named other than after its points."""
        if not (self.points and self.line):
            return ""
        own = self.points.label
        return "" if self.line.label in (own, f"{own} model".strip()) else self.line.label


def all_curves(figure: Figure) -> list[Curve]:
    """In the order of the series, the empty ones too. The mark of the chosen point is no curve."""
    series = [s for s in figure.series if s.group != CHOSEN]
    lines: dict[int, list[Series]] = {}
    for line in (s for s in series if s.style == "line" and not s.models_all):
        lines.setdefault(line.group, []).append(line)
    models = {s: lines[s.group].pop(0) for s in series if s.style == "points" and lines.get(s.group)}
    taken = set(models.values())
    curves = [
        Curve(s, models.get(s)) if s.style == "points" else Curve(None, s) for s in series if s not in taken
    ]
    sizes, found = Counter(curve.series.family for curve in curves), []
    for number, (curve, label, colour) in enumerate(
        zip(curves, _labels(curves), _colours(curves), strict=True)
    ):
        family = curve.series.family
        family *= sizes[family] > 1 and label.startswith(family)
        found.append(replace(curve, label=label, family=family, colour=colour, number=number))
    return found


def curves_of(figure: Figure) -> list[Curve]:
    """Those that have something to show on the figure's axes."""

    def shows(series: Series | None) -> bool:
        if series is None:
            return False
        return bool(np.isfinite(places(series.x, figure.x.log) + places(series.y, figure.y.log)).any())

    return [curve for curve in all_curves(figure) if shows(curve.points) or shows(curve.line)]


def families(curves: Sequence[Curve]) -> list[tuple[str, list[Curve]]]:
    """Neighbours of one family. A legend names it once, and may give them as a scale with labelled ends."""
    return [(name, list(members)) for name, members in groupby(curves, lambda curve: curve.family)]


def blend(colours: Sequence[str], share: float) -> str:
    """The colour at `share`, from 0 to 1, of the way through these."""
    place = share * (len(colours) - 1)
    first = min(int(place), len(colours) - 2)
    ends = zip(*(bytes.fromhex(colour[1:]) for colour in colours[first : first + 2]), strict=True)
    return "#" + bytes(round(a + (b - a) * (place - first)) for a, b in ends).hex()


def _labels(curves: Sequence[Curve]) -> list[str]:
    """Among several, each curve has a name of its own, even if its figure gave it none."""
    given = [curve.series.label for curve in curves]
    counts, seen, labels = Counter(given), Counter[str](), []
    for label in given:
        seen[label] += 1
        is_clear = counts[label] == 1 and (label or len(given) == 1)
        labels.append(label if is_clear else f"{label or 'curve'} ({seen[label]})")
    return labels


def _colours(curves: Sequence[Curve]) -> Sequence[Colour]:
    """A few curves keep the colours of their groups. More are spread along a scale, in their order."""
    groups = [curve.series.group for curve in curves]
    if len(curves) < len(PALETTE):
        is_distinct = len(set(groups)) == len(groups) and all(0 <= group < len(PALETTE) for group in groups)
        return [PALETTE[group] for group in (groups if is_distinct else range(len(curves)))]
    return _along_scale(len(curves))


@lru_cache(maxsize=64)
def _along_scale(count: int) -> tuple[Colour, ...]:
    grounds = list(zip(*_SCALE, strict=True))
    return tuple(Colour(*(blend(ground, k / (count - 1)) for ground in grounds)) for k in range(count))

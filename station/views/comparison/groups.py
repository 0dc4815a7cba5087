"""What is shown of each size and temperature of a comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from extraction.core.figure import Axis, Figure, Series
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.units import format_quantity
from station.analysis.comparison.compare import Comparison
from station.analysis.comparison.groups import Group
from station.analysis.comparison.sides import Part, Side
from station.core.site import Site
from station.core.specs import RESULT_LABELS, RESULT_UNITS
from station.views.comparison import overlays
from station.views.layers import Layer, leading_names

_DISTRIBUTIONS = 6
_OF_THE_FIT = ("e_rms", "e_tot")


@dataclass(frozen=True, eq=False)
class GroupView:
    """`devices` are those to lay over each other, by name; by default a typical one of each side."""

    group: Group
    sides: Sequence[Side]
    devices: Sequence[str] = ()

    @cached_property
    def layers(self) -> dict[str, Layer]:
        """By the side's letter. Empty unless some side has several devices."""
        if all(len(parts) < 2 for parts in self.group.parts):
            return {}
        pairs = zip(self.sides, self.group.parts, strict=True)
        return {side.letter: Layer(Site(), [part.result for part in parts]) for side, parts in pairs if parts}

    @cached_property
    def shown(self) -> list[tuple[str, Part]]:
        """The same die on each side that has it."""
        measured = {s.letter: parts for k, s in enumerate(self.sides) if (parts := self.group.measured(k))}
        if not measured:
            return []
        names = [{_name(part) for part in parts} for parts in measured.values()]
        common = set.intersection(*names)
        wanted = set(self.devices) & set.union(*names)
        first = next(iter(measured.values()))
        wanted = wanted or {_name(_typical([p for p in first if _name(p) in common] or first))}
        return [
            (letter, next((part for part in parts if _name(part) in wanted), None) or _typical(parts))
            for letter, parts in measured.items()
        ]

    @property
    def whose_curves(self) -> str:
        """Empty for lone devices."""
        names = {letter: _name(part) for letter, part in self.shown if _name(part)}
        if not (self.layers and names):
            return ""
        if len(set(names.values())) == 1 and len(names) == len(self.shown):
            return f"The curves are those of {next(iter(names.values()))}."
        return f"The curves are those of {' and '.join(f'{name} in {k}' for k, name in names.items())}."

    def sections(self) -> dict[str, list[Figure]]:
        """All the plots under their headings, those that an engineer looks at first in the first."""
        found = {
            "Curves": overlays.leading_overlays(self.shown),
            "Distributions": list(self._distributions()),
            "S-parameters at like bias": overlays.sweep_overlays(self.shown),
            "Elements against bias": overlays.element_overlays(self.shown),
            "Other DC curves": overlays.other_dc_overlays(self.shown),
        }
        return {heading: figures for heading, figures in found.items() if figures}

    def statistics(self) -> list[list[str]]:
        """Rows of a label and, for each of `layers`, the mean ± spread."""
        layers = self.layers.values()
        yields = [
            format_quantity(None if (y := each.good_fraction) is None else 100 * y, "%", 3) for each in layers
        ]
        means = [
            [
                RESULT_LABELS[n],
                *(each.statistics[n].describe(n) if n in each.statistics else "–" for each in layers),
            ]
            for n in self._names
        ]
        return [["Devices", *(str(len(each.devices)) for each in layers)], ["Yield", *yields], *means]

    @property
    def _names(self) -> list[str]:
        """The figures of merit and the results with a specification. The rest are at each die's own bias."""
        results = [result for layer in self.layers.values() for result in layer.devices]
        specified = [name for result in results for name in result.specified if name in result.values]
        return list(
            dict.fromkeys([*specified, *(n for n in leading_names((), results) if n not in _OF_THE_FIT)])
        )

    def _distributions(self) -> Iterator[Figure]:
        for name in self._names[:_DISTRIBUTIONS]:
            series = (
                replace(cumulative(letter, layer, name), group=group)
                for group, (letter, layer) in enumerate(self.layers.items())
            )
            axis = Axis(RESULT_LABELS[name], RESULT_UNITS[name])
            yield Figure(f"Distribution of {axis.label}", axis, Axis("Devices below", "%"), tuple(series))


def group_views(
    comparison: Comparison, devices: Sequence[str] = (), temperature: float | None = None
) -> list[GroupView]:
    """First the one to look at first: with the most sides, nearest to `temperature` or else to room's."""
    wanted = ROOM_TEMPERATURE if temperature is None else temperature
    views = [GroupView(group, comparison.sides, devices) for group in comparison.groups]

    def rank(view: GroupView) -> tuple[int, float]:
        return -len(view.shown), 0.0 if (own := view.group.temperature) is None else abs(own - wanted)

    first = min(views, key=rank)
    return [first, *(view for view in views if view is not first and view.shown)]


def cumulative(label: str, layer: Layer, name: str) -> Series:
    whole = [result for result in layer.devices if result.verdict != "incomplete"]
    values = np.sort([result.values[name] for result in whole if name in result.values])
    return Series(label, values, 100 * (np.arange(values.size) + 0.5) / (values.size or 1))


def _name(part: Part) -> str:
    return str(part.result.site.device)


def _typical(parts: Sequence[Part]) -> Part:
    """The nearest to the means."""
    statistics = Layer(Site(), [part.result for part in parts]).statistics

    def distance(part: Part) -> float:
        values = part.result.values
        return sum(
            abs(values[n] - s.mean) / (s.spread or 1.0) if n in values else 1e3 for n, s in statistics.items()
        )

    return min(parts, key=distance)

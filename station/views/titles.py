"""Titles that tell the figures of a view apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from extraction.core.figure import Figure
from extraction.core.units import format_quantity


def at_temperature(figure: Figure, temperature: float | None) -> Figure:
    if temperature is None:
        return figure
    return replace(figure, title=f"{figure.title}, {format_quantity(temperature, '°C')}")


def told_apart(figures: Iterable[Figure], facts: Sequence[Sequence[str]] | None = None) -> tuple[Figure, ...]:
    """Figures of one title add those of their `facts` in which they differ, and failing that a number.

    By default the facts are the parts of the caption.
    """
    figures = list(figures)
    facts = facts or [figure.caption.split(", ") for figure in figures]
    alike: dict[str, list[set[str]]] = defaultdict(list)
    for figure, own in zip(figures, facts, strict=True):
        alike[figure.title].append(set(own))
    shared = {title: set.intersection(*sets) | {""} for title, sets in alike.items()}
    titles = [
        ", ".join((figure.title, *(fact for fact in own if fact not in shared[figure.title])))
        for figure, own in zip(figures, facts, strict=True)
    ]
    counts, seen, found = Counter(titles), Counter[str](), []
    for figure, title in zip(figures, titles, strict=True):
        seen[title] += 1
        found.append(replace(figure, title=title if counts[title] == 1 else f"{title} ({seen[title]})"))
    return tuple(found)

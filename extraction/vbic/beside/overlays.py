"""One plot for each quantity, with the measured points in grey and a coloured line for each card."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.figure import GREY, Axis, Figure, Series
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.vbic.beside.standings import Standings
from extraction.vbic.plots import CAPTION
from extraction.vbic.results import DataError

_MOST_OF_A_FAMILY = 3  # curves; with a line for each card, more would be a thicket
_NEAR_ROOM = 10.0  # K

_Curve = tuple[Series, list[Series]]  # the points, and each card's line


def overlays(standings: Standings) -> tuple[Figure, ...]:
    """Of each role, the data set near room temperature that has the most points."""
    sets, names = standings.cards[0].check.errors, [card.entry.name for card in standings.cards]
    figures: list[Figure] = []
    for role in dict.fromkeys(error.role for error in sets):
        shown = max((k for k, error in enumerate(sets) if error.role is role), key=lambda k: _merit(sets[k]))
        place = f"{sets[shown].source}, {format_quantity(sets[shown].temperature, '°C')}."
        for alike in zip(*(card.check.errors[shown].figures for card in standings.cards), strict=True):
            caption = f"{place} {alike[0].caption.removeprefix(CAPTION).strip()}"
            figures += [replace(figure, caption=caption) for figure in _overlaid(alike, names, role)]
    return tuple(figures)


def _merit(error: DataError) -> tuple[bool, float, int]:
    return error.points > 0, -(abs(error.temperature - ROOM_TEMPERATURE) // _NEAR_ROOM), error.points


def _overlaid(alike: Sequence[Figure], names: Sequence[str], role: Role) -> Iterator[Figure]:
    """Each card's figure has the same points, each followed by that card's line."""
    first = alike[0]
    curves = [(first.series[k], [f.series[k + 1] for f in alike]) for k in range(0, len(first.series), 2)]
    if role is Role.OUTPUT:
        yield _figure(first, first.title, _few(curves), names)
        return
    for label in dict.fromkeys(points.label for points, _ in curves):
        own = _few([curve for curve in curves if curve[0].label == label])
        yield _figure(first, f"{first.title}: {label}", own, names)
        if role is Role.GUMMEL:  # over many decades, corners lie on each other
            longest = max(own, key=lambda curve: curve[0].x.size)
            axis = Axis(f"{label}: card / measured − 1", "%")
            yield _figure(
                replace(first, y=axis), f"{first.title}: offset of {label}", [_offset(longest)], names
            )


def _few(curves: Sequence[_Curve]) -> list[_Curve]:
    ranked = sorted(curves, key=lambda curve: float(np.median(curve[0].y)))
    if len(ranked) <= _MOST_OF_A_FAMILY:
        return ranked
    return [ranked[(k + 1) * len(ranked) // _MOST_OF_A_FAMILY - 1] for k in range(_MOST_OF_A_FAMILY)]


def _figure(like: Figure, title: str, curves: Sequence[_Curve], names: Sequence[str]) -> Figure:
    series = [replace(points, label="measured", group=GREY) for points, _ in curves]
    for _, lines in curves:
        series += [replace(line, label=names[k], group=k) for k, line in enumerate(lines)]
    return replace(like, title=title, series=tuple(series))


def _offset(curve: _Curve) -> _Curve:
    points, lines = curve
    with np.errstate(all="ignore"):
        offsets = [replace(s, y=100 * (s.y / np.interp(s.x, points.x, points.y) - 1)) for s in lines]
    return replace(points, y=np.zeros_like(points.y)), offsets

"""One plot for each quantity, with the measured points in grey and a coloured line for each card."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.figure import GREY, Axis, Figure, Series
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.vbic.beside.standings import Standings
from extraction.vbic.plots import CAPTION, curves_of, line_over_points
from extraction.vbic.results import DataError

_OF_A_FAMILY = (0.35, 0.75)  # the output curves that get a plot, as shares of their number
_NEAR_ROOM = 10.0  # K
_ABOVE_LOWEST = 30.0  # times a curve's lowest current, which is often noise

_Curve = tuple[Series, list[Series]]  # the points, and each card's line


def overlays(standings: Standings) -> tuple[Figure, ...]:
    """Of each kind, the data set near room temperature that has the most points."""
    sets, names = standings.cards[0].check.errors, [card.entry.name for card in standings.cards]
    figures: list[Figure] = []
    for kind in dict.fromkeys(map(_kind, sets)):
        shown = max(
            (k for k, error in enumerate(sets) if _kind(error) == kind), key=lambda k: _merit(sets[k])
        )
        place = f"{sets[shown].source}, {format_quantity(sets[shown].temperature, '°C')}."
        for alike in zip(*(card.check.errors[shown].figures for card in standings.cards), strict=True):
            like = replace(alike[0], caption=f"{place}{alike[0].caption.removeprefix(CAPTION)}")
            each = zip(*map(curves_of, alike), strict=True)
            curves = [(pairs[0][0], [line for _, line in pairs]) for pairs in each]
            figures += _overlaid(like, curves, names, kind[0])
    return tuple(figures)


def _kind(error: DataError) -> tuple[Role, bool]:
    """Output curves at a forced IB are a kind of their own."""
    return error.role, "vbe" in error.rms and error.role is Role.OUTPUT


def _merit(error: DataError) -> tuple[bool, float, int]:
    return error.points > 0, -(abs(error.temperature - ROOM_TEMPERATURE) // _NEAR_ROOM), error.points


def _overlaid(like: Figure, curves: Sequence[_Curve], names: Sequence[str], role: Role) -> Iterator[Figure]:
    if role is Role.OUTPUT:
        shown = [curves[k] for k in sorted({int(share * len(curves)) for share in _OF_A_FAMILY})]
    else:
        quantities: dict[str, list[_Curve]] = {}
        for curve in curves:
            quantities.setdefault(curve[0].label.partition(",")[0], []).append(curve)
        shown = [own[(len(own) - 1) // 2] for own in quantities.values()]
    for points, lines in shown:
        models = [replace(line, models_all=True) for line in lines]
        yield _figure(like, f"{like.title}: {points.label}".removesuffix(": "), (points, models), names)
        if role is Role.GUMMEL:  # over many decades, corners lie on each other
            offsets = replace(like, y=Axis("Card / measured − 1", "%"))
            yield _figure(offsets, f"{like.title}: offset of {points.label}", _offset((points, lines)), names)


def _figure(like: Figure, title: str, curve: _Curve, names: Sequence[str]) -> Figure:
    points, lines = curve
    series = [replace(points, label="measured", group=GREY, family="")]
    series += [replace(line, label=names[k], group=k) for k, line in enumerate(lines)]
    return replace(like, title=title, series=tuple(series))


def _offset(curve: _Curve) -> _Curve:
    points, lines = curve
    lowest = _ABOVE_LOWEST * points.y.min()
    start = points.x[np.argmax(points.y > lowest)]
    offsets = [replace(line, y=100 * (line_over_points(points, line) - 1)) for line in lines]
    zero, *offsets = (
        replace(each, x=each.x[each.x >= start], y=each.y[each.x >= start])
        for each in (replace(points, y=np.zeros_like(points.y)), *offsets)
    )
    return zero, offsets

"""One plot for each quantity, with the measured points in grey and a coloured line for each card."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from extraction.core.figure import GREY, Figure, Series
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.vbic.beside.standings import Standings
from extraction.vbic.plots import CAPTION, curves_of
from extraction.vbic.results import DataError

_OF_A_FAMILY = (0.35, 0.75)  # the output curves that get a plot, as shares of their number
_NEAR_ROOM = 10.0  # K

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
        series = [replace(points, label="measured", group=GREY, family="")]
        series += [replace(line, label=names[k], group=k, models_all=True) for k, line in enumerate(lines)]
        yield replace(like, title=f"{like.title}: {points.label}".removesuffix(": "), series=tuple(series))

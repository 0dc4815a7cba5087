"""The values of which a device has one each: figures of merit, extrinsic elements and VBIC parameters."""

import math
from dataclasses import replace

from extraction.core.estimate import Estimate
from extraction.core.measurements import SAME_TEMPERATURE, Bias
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.merit.names import MERITS
from extraction.merit.result import Merit
from extraction.smallsignal.names import LABELS, OF_DEVICE, SUBSTRATE, UNITS
from extraction.vbic.names import PARAMETERS
from station.analysis.comparison import tracks
from station.analysis.comparison.sides import Part
from station.analysis.comparison.tracks import Place, Quantity, Tracks, track_of

_LIKE_VOLTAGE = 0.04  # V: wide enough for the drop along the leads
_LIKE_CURRENT = 0.05


def merit_tracks(reference: Part, part: Part) -> Tracks:
    """Each figure that was read on a like curve. A lower bound is no value."""
    found: Tracks = {}
    for name, wanted in reference.result.merits.items():
        own = part.result.merits.get(name)
        if own and (own.is_lower_bound or not is_like_merit(name, wanted, own)):
            own = None
        if own and own.value and own.sigma and MERITS[name].source == "leakage":
            by_heat = own.value * tracks.volts_apart(reference, part) / ROUGH_THERMAL_VOLTAGE
            own = replace(own, sigma=math.hypot(own.sigma, by_heat))
        found[merit_quantity(name)] = track_of([()], [own])
    return found


def merit_quantity(name: str) -> Quantity:
    return Quantity("merit", name, MERITS[name].label, MERITS[name].unit)


def is_like_merit(name: str, first: Merit, second: Merit) -> bool:
    """Whether their curves have in common one of the things that choose among curves."""
    if MERITS[name].source == "breakdown":  # at the current that counts as breakdown
        most = [max(abs(merit.at.ib), abs(merit.at.ic)) for merit in (first, second)]
        return first.is_lower_bound or second.is_lower_bound or not max(most) > 2 * min(most)
    ways = ("vbe", "ib") if MERITS[name].source == "output" else MERITS[name].at
    apart = [distance for way in ways if math.isfinite(distance := _apart(way, first.at, second.at))]
    return min(apart, default=0.0) <= 1


def extrinsic_tracks(reference: Part, part: Part) -> Tracks:
    """The substrate's depend on the bias, and so are with the hot sweeps if there are any."""
    if not reference.extraction:
        return {}
    own, vce = part.extraction, reference.extraction.substrate_vce or 0.0
    at_points = {name for point in reference.points for name in point.elements}
    found: Tracks = {}
    for name in (n for n in OF_DEVICE if n in reference.extraction.extrinsic and n not in at_points):
        place: Place = (("|VCE|", vce, "V"),) if name in SUBSTRATE else ()
        is_like = own and not (place and abs((own.substrate_vce or 0.0) - vce) > _LIKE_VOLTAGE)
        estimate = own.extrinsic.get(name) if own and is_like else None
        found[Quantity("element", name, LABELS[name], UNITS[name])] = track_of([place], [estimate])
    return found


def card_tracks(reference: Part, part: Part) -> Tracks:
    """Parameters hold at TNOM, so cards with different ones have none in common."""
    tnoms = [each.card.get("tnom") for each in (reference, part)]
    first, second = ((tnom.value or 0.0) if tnom else PARAMETERS["tnom"].default for tnom in tnoms)
    own: dict[str, Estimate] = dict(part.card) if abs(first - second) <= SAME_TEMPERATURE else {}
    return {
        Quantity("vbic", name, name.upper(), PARAMETERS[name].unit): track_of([()], [own.get(name)])
        for name in reference.card
    }


def _apart(way: str, first: Bias, second: Bias) -> float:
    """In units of what still counts as like."""
    if way == "ib":
        return abs(first.ib - second.ib) / (_LIKE_CURRENT * abs(first.ib) or math.nan)
    one, other = (b.vce - b.vbe if way == "vcb" else getattr(b, way) for b in (first, second))
    return float(abs(one - other) / (tracks.LIKE_COLLECTOR_VOLTAGE if way == "vbe" else _LIKE_VOLTAGE))

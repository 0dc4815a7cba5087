"""Small-signal elements, fT and fmax at the biases of a reference's hot sweeps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from extraction.core import gain
from extraction.core.arrays import Real
from extraction.core.estimate import Estimate, Status
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.merit.families import curves_among
from extraction.merit.fitting import ascending, scatter
from extraction.smallsignal.names import COMBINATIONS, INTRINSIC, LABELS, SUBSTRATE, UNITS
from extraction.smallsignal.results import PointResult
from station.analysis.comparison import tracks
from station.analysis.comparison.sides import Part
from station.analysis.comparison.tracks import Place, Quantity, Topic, Tracks

_TOPICS: dict[str, Topic] = dict.fromkeys(("ft", "fmax"), "merit")
_TOPICS |= {
    name: "total" if name in COMBINATIONS else "element" for name in (*COMBINATIONS, *INTRINSIC, *SUBSTRATE)
}
_AROUND_SPOT = 25  # frequencies
_LANDING = {"ft": 0.003, "fmax": 0.005}  # the share by which another landing of the probes moves each


class Match(NamedTuple):
    """`off` is the share by which the two currents may differ through their biases alone."""

    point: PointResult
    place: Place
    off: float


def like_points(reference: Part, part: Part) -> list[Match | None]:
    """For each of the reference's points, the one at its VCE or VCB and at its VBE, Ib or Ic."""
    if not (reference.points and part.points):
        return [None] * len(reference.points)
    wanted, own = _biases(reference.points), _biases(part.points)
    apart = {name: np.abs(wanted[name][:, None] - own[name]) for name in wanted}
    beside = np.fmin(apart["vce"], apart["vcb"]) <= tracks.LIKE_COLLECTOR_VOLTAGE
    offs = {}
    with np.errstate(all="ignore"):
        for name in ("vbe", "ib", "ic") if reference.base_forced == "voltage" else ("ib", "ic", "vbe"):
            off = apart[name] / (ROUGH_THERMAL_VOLTAGE if name == "vbe" else np.abs(wanted[name][:, None]))
            like = (
                tracks.LIKE_JUNCTION_VOLTAGE / ROUGH_THERMAL_VOLTAGE if name == "vbe" else tracks.LIKE_CURRENT
            )
            offs[name] = np.where(beside & (off <= like), off, np.inf)
    # What was held agrees on most points, and the others only by chance.
    order = sorted(offs, key=lambda name: -np.count_nonzero(np.isfinite(offs[name]).any(axis=1)))
    by_source = tracks.volts_apart(reference, part) / ROUGH_THERMAL_VOLTAGE
    matches: list[Match | None] = []
    for k, point in enumerate(reference.points):
        name = next((name for name in order if np.isfinite(offs[name][k]).any()), "")
        if not name:
            matches.append(None)
            continue
        like_ones = np.flatnonzero(np.isfinite(offs[name][k]))
        j = min(like_ones, key=lambda j: (part.points[j].source != point.source, offs[name][k, j]))
        collector = "vce" if apart["vce"][k, j] <= tracks.LIKE_COLLECTOR_VOLTAGE else "vcb"
        place = (
            (LABELS[name], float(wanted[name][k]), UNITS[name]),
            (collector.upper(), float(wanted[collector][k]), "V"),
        )
        matches.append(
            Match(part.points[j], place, math.hypot(offs[name][k, j], by_source * (name == "vbe")))
        )
    return matches


def point_tracks(reference: Part, part: Part, spot: float | None) -> Tracks:
    matches = like_points(reference, part)
    places = [
        match.place if match else _own_place(p) for match, p in zip(matches, reference.points, strict=True)
    ]
    off = np.array([match.off if match else math.nan for match in matches])
    found = [
        _estimates(match.point, spot or gain.default_spot(wanted.frequency)) if match else {}
        for match, wanted in zip(matches, reference.points, strict=True)
    ]
    given = {
        name for point in reference.points for name in (*point.elements, *point.combinations, "ft", "fmax")
    }
    families = _families(reference.points)
    result: Tracks = {}
    for name in (name for name in _TOPICS if name in given):
        track = tracks.track_of(places, (estimates.get(name) for estimates in found))
        by_bias = track.value * off * _sensitivity(reference.points, families, track.value)
        quantity = Quantity(_TOPICS[name], name, LABELS[name], UNITS[name])
        result[quantity] = replace(track, sigma=np.hypot(track.sigma, by_bias))
    return result


def _biases(points: Sequence[PointResult]) -> dict[str, Real]:
    columns = {name: np.array([getattr(p.bias, name) for p in points]) for name in ("vbe", "vce", "ib", "ic")}
    return columns | {"vcb": columns["vce"] - columns["vbe"]}


def _own_place(point: PointResult) -> Place:
    return ("VBE", point.bias.vbe, "V"), ("VCE", point.bias.vce, "V")


def _estimates(point: PointResult, spot: float) -> dict[str, Estimate]:
    estimates = {**point.elements, **point.combinations, **dict(_cut_offs(point, spot))}
    return {name: e.doubted("flagged") for name, e in estimates.items()} if point.flags else estimates


def _cut_offs(point: PointResult, spot: float) -> Iterator[tuple[str, Estimate]]:
    """Both sides' from one spot frequency, with the noise that the gain shows around it."""
    frequency, s = point.frequency, point.s_measured
    with np.errstate(all="ignore"):
        sizes = {"ft": np.abs(gain.h21(s)), "fmax": np.sqrt(gain.unilateral_gain(s))}
        levels = {name: np.log(size) for name, size in sizes.items()}
    for name, extrapolate in (("ft", gain.ft), ("fmax", gain.fmax)):
        if math.isfinite(value := extrapolate(frequency, s, spot)):
            known = np.isfinite(levels[name]) & (frequency > 0)
            x, level = ascending(np.log(frequency[known]), levels[name][known], same=1e-9)
            noise = scatter(x, level)[np.argsort(np.abs(x - math.log(spot)))[:_AROUND_SPOT]]
            share = math.hypot(float(np.sqrt(np.mean(noise**2))), _LANDING[name])
            yield name, Estimate(value, value * share, Status.OK)


def _families(points: Sequence[PointResult]) -> list[list[int]]:
    index = {id(point): k for k, point in enumerate(points)}
    return [[index[id(point)] for point in family] for family in curves_among(points)]


def _sensitivity(points: Sequence[PointResult], families: Sequence[Sequence[int]], values: Real) -> Real:
    """The power of Ic that the values follow, or 1 where their neighbours do not tell."""
    ic, power = np.abs([point.bias.ic for point in points]), np.ones(len(points))
    for family in (sorted(family, key=ic.__getitem__) for family in families if family[1:]):
        with np.errstate(all="ignore"):
            power[family] = np.abs(np.gradient(np.log(np.abs(values[family])), np.log(ic[family])))
    return np.asarray(np.fmin(power, 1.0))

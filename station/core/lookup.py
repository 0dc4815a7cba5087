"""Where the value that a specification names is found: a figure of merit, a DC curve or a sweep."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from extraction.core.estimate import Estimate, Status
from extraction.merit.names import MERITS
from extraction.merit.wanted import WantedBias

if TYPE_CHECKING:
    from extraction.core.gain import PeakKind
    from extraction.core.measurements import Bias, DeviceInfo
    from extraction.merit.assessment import Assessment
    from extraction.merit.result import Merit
    from extraction.smallsignal.results import Extraction, PointResult

DC_READINGS = ("beta", "vbe", "vce", "ib", "ic", "jc")


@dataclass(frozen=True)
class Found:
    """`why` says why there is no value, or only a lower bound. If it `is_far`, it is the nearest bias."""

    value: float = math.nan
    why: str = ""
    is_lower_bound: bool = False
    is_far: bool = False
    ft_curve: PeakKind | None = None


def look_up(name: str, wanted: WantedBias, extraction: Extraction | None, dc: Assessment | None) -> Found:
    if name in MERITS:
        return _figure(name, wanted, dc) if dc else Found()
    at_a_point = _at_a_point(name, wanted, extraction)
    if name not in DC_READINGS or dc is None:
        return at_a_point
    has_point = bool(extraction and extraction.points) and not at_a_point.is_far
    if (bias := dc.reading(wanted)) and not wanted.is_far_from(bias):
        return Found(_readings(bias, dc.device)[name])
    if name == "beta" and not has_point and not wanted.sets_current and dc.figure("beta_peak"):
        return replace(_figure("beta_peak", wanted, dc), is_lower_bound=False)
    return _far(wanted, bias) if bias and not has_point else at_a_point


def values_at_highest_ft(extraction: Extraction | None) -> dict[str, float]:
    return _values(extraction, _nearest(extraction.points, WantedBias())) if extraction else {}


def _figure(name: str, wanted: WantedBias, dc: Assessment) -> Found:
    merit: Merit | None
    if MERITS[name].source == "leakage":
        merit = dc.leakage(name, wanted.only_voltage or math.inf)
        if merit is None and wanted and (other := dc.figure(name)):
            return Found(why=other.note.partition(";")[0].removeprefix("at "), is_far=True)
    elif (merit := dc.figure(name, wanted)) and wanted.is_far_from(merit.at):
        return _far(wanted, merit.at)
    if merit is None:
        return Found(why="no curve gives it")
    return Found(math.nan if merit.value is None else merit.value, merit.note, merit.is_lower_bound)


def _at_a_point(name: str, wanted: WantedBias, extraction: Extraction | None) -> Found:
    from extraction.smallsignal.peak import ft_curve  # `check` starts without numpy

    points = extraction.points if extraction else ()
    point = _nearest(points, wanted)
    if point and wanted.is_far_from(point.bias):
        return _far(wanted, point.bias)
    value = _values(extraction, point).get(name, math.nan)
    curve = None if wanted.sets_current else ft_curve(points, point)
    return Found(value, point.missing.get(name, "") if point else "", ft_curve=curve)


def _far(wanted: WantedBias, nearest: Bias) -> Found:
    return Found(why=wanted.describe(nearest), is_far=True)


def _nearest(points: Sequence[PointResult], wanted: WantedBias) -> PointResult | None:
    """Of those that are equally near, the one with the highest fT."""
    from extraction.smallsignal.peak import peak_point  # `check` starts without numpy

    least = min((wanted.distance(point.bias) for point in points), default=None)
    return peak_point([point for point in points if wanted.distance(point.bias) == least]) if points else None


def _values(extraction: Extraction | None, point: PointResult | None) -> dict[str, float]:
    values = _extracted(extraction.extrinsic) if extraction else {}
    if extraction and point:
        values |= _extracted({**point.elements, **point.combinations}) | point.numbers
        values |= _readings(point.bias, extraction.device)
    return values


def _readings(bias: Bias, device: DeviceInfo) -> dict[str, float]:
    derived = {"beta": bias.ic / bias.ib if bias.ib else math.nan, "jc": device.density(bias.ic)}
    return {name: derived[name] if name in derived else getattr(bias, name) for name in DC_READINGS}


def _extracted(elements: Mapping[str, Estimate]) -> dict[str, float]:
    return {k: e.value for k, e in elements.items() if e.value is not None and e.status is not Status.FAILED}

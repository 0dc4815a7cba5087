"""A device's figures, and whether they meet the specification."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from extraction.estimate import Estimate, Status
from extraction.smallsignal import names
from extraction.units import format_quantity

if TYPE_CHECKING:
    from extraction.smallsignal.results import Extraction, PointResult
    from station.site import Site

RESULT_UNITS = names.UNITS | {"beta": ""}
RESULT_LABELS = names.LABELS | {"beta": "β"}

Verdict = Literal["pass", "fail", "dead", "measured"]


@dataclass(frozen=True)
class SpecLimit:
    """A limit on one result, at the point nearest `vbe` and `vce`; of those, the one with the highest fT."""

    name: str
    low: float | None = None
    high: float | None = None
    vbe: float | None = None
    vce: float | None = None


@dataclass(frozen=True)
class DeviceResult:
    """`values` are at peak fT, or at a specification's bias. With none, the verdict is `measured`."""

    site: Site
    verdict: Verdict
    values: Mapping[str, float] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()


def judge(site: Site, extraction: Extraction | None, specs: Iterable[SpecLimit]) -> DeviceResult:
    values = _values(extraction, SpecLimit(""))
    reasons = []
    specs = tuple(specs)
    for spec in specs:
        value = values[spec.name] = _values(extraction, spec).get(spec.name, math.nan)
        label, unit = RESULT_LABELS[spec.name], RESULT_UNITS[spec.name]
        shown = f"{label} = {format_quantity(value, unit)}"
        if math.isnan(value):
            reasons.append(f"{label} could not be extracted")
        elif spec.low is not None and value < spec.low:
            reasons.append(f"{shown} is below {format_quantity(spec.low, unit)}")
        elif spec.high is not None and value > spec.high:
            reasons.append(f"{shown} is above {format_quantity(spec.high, unit)}")
    verdict: Verdict = "fail" if reasons else "pass" if specs else "measured"
    return DeviceResult(site, verdict, {k: v for k, v in values.items() if math.isfinite(v)}, tuple(reasons))


def _values(extraction: Extraction | None, at: SpecLimit) -> dict[str, float]:
    def rank(point: PointResult) -> tuple[float, float]:
        pairs = ((at.vbe, point.bias.vbe), (at.vce, point.bias.vce))
        distance = sum(abs(actual - wanted) for wanted, actual in pairs if wanted is not None)
        # To the millivolt, so that noise in the readings does not choose between equals.
        return round(distance, 3), -point.ft if math.isfinite(point.ft) else 0.0

    if extraction is None:
        return {}
    values = _extracted(extraction.extrinsic)
    if extraction.points:
        point = min(extraction.points, key=rank)
        bias = point.bias
        values |= _extracted(point.elements) | {"ft": point.ft, "fmax": point.fmax, "e_tot": point.e_tot}
        values |= {"vbe": bias.vbe, "vce": bias.vce, "ib": bias.ib, "ic": bias.ic}
        values["beta"] = bias.ic / bias.ib if bias.ib else math.nan
    return values


def _extracted(elements: Mapping[str, Estimate]) -> dict[str, float]:
    return {k: e.value for k, e in elements.items() if e.value is not None and e.status is not Status.FAILED}

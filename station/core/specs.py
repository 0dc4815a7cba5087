"""A device's results, and whether they meet the specification."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from extraction.core.measurements import DeviceInfo
from extraction.core.units import format_quantity
from extraction.merit.names import MERITS
from extraction.merit.wanted import WantedBias
from extraction.smallsignal import names
from extraction.smallsignal.fit_error import describe_error
from station.core.lookup import Found, look_up, values_at_highest_ft

if TYPE_CHECKING:
    from extraction.core.flags import Flag
    from extraction.core.gain import PeakKind
    from extraction.core.notice import Notice
    from extraction.merit.assessment import Assessment
    from extraction.merit.result import Merit
    from extraction.scaling.samples import Sample
    from extraction.smallsignal.results import Extraction
    from station.core.site import Site

RESULT_UNITS = names.UNITS | {"beta": ""} | {name: merit.unit for name, merit in MERITS.items()}
RESULT_LABELS = names.LABELS | {"beta": "β"} | {name: merit.label for name, merit in MERITS.items()}

Verdict = Literal["pass", "fail", "dead", "incomplete", "measured"]

_MOST_DIGITS = 9


@dataclass(frozen=True)
class SpecLimit:
    """A limit on one result, at the bias that `vbe`, `vce`, `vcb`, `ic` and `jc` ask for."""

    name: str
    low: float | None = None
    high: float | None = None
    vbe: float | None = None
    vce: float | None = None
    subsite: int | None = None  # of the one device that it holds for
    vcb: float | None = None
    ic: float | None = None
    jc: float | None = None

    @property
    def where(self) -> str:
        density = "" if self.jc is None else f"Jc {format_quantity(self.jc, 'A/m²', 3)}"
        return ", ".join(filter(None, (str(self.wanted(None)), density)))

    def wanted(self, area: float | None) -> WantedBias:
        return WantedBias(self.vbe, self.vce, self.vcb, abs(self.jc) * area if self.jc and area else self.ic)


@dataclass(frozen=True)
class DeviceResult:
    """`values` are the figures of merit and the results at the highest fT, or at a specification's bias.

    The true values of those in `lower_bounds` may be higher. Those in `specified` have a specification; with
    none, the verdict is `measured`. `samples` are what is compared across sizes.
    `flags` are those of any of the device's measurements. The `notices` name the site in their source.
    `ft_curve` says whether the highest fT is a peak, and is None where that is not known.
    """

    site: Site
    verdict: Verdict
    values: Mapping[str, float] = field(default_factory=dict)
    reasons: tuple[str, ...] = ()
    flags: tuple[Flag, ...] = ()
    notices: tuple[Notice, ...] = ()
    ft_curve: PeakKind | None = None
    merits: Mapping[str, Merit] = field(default_factory=dict)
    lower_bounds: tuple[str, ...] = ()
    specified: tuple[str, ...] = ()
    device: DeviceInfo = field(default_factory=DeviceInfo)
    samples: tuple[Sample, ...] = ()

    def describe(self, name: str) -> str:
        return describe_result(name, self.values[name], self.ft_curve, name in self.lower_bounds)


def describe_result(
    name: str, value: float, ft_curve: PeakKind | None = None, is_lower_bound: bool = False, digits: int = 4
) -> str:
    shown = describe_error(value) if name == "e_tot" else format_quantity(value, RESULT_UNITS[name], digits)
    rising = " (still rising)" * (name == "ft" and ft_curve == "rising")
    return f"{RESULT_LABELS[name]} {'≥' if is_lower_bound else '='} {shown}{rising}"


def digits_beside(value: float, limits: Sequence[float], fewest: int) -> int:
    """As many digits as keep a value from reading as one of its limits, or as lying on the other side."""

    def sides(number: float) -> list[int]:
        return [(number > limit) - (number < limit) for limit in limits]

    counts = range(fewest, _MOST_DIGITS)
    return next((n for n in counts if sides(float(f"{value:.{n}g}")) == sides(float(value))), _MOST_DIGITS)


def specs_of(site: Site, specs: Iterable[SpecLimit]) -> tuple[SpecLimit, ...]:
    return tuple(spec for spec in specs if spec.subsite in (None, site.subsite))


def judge(
    site: Site,
    extraction: Extraction | None,
    specs: Iterable[SpecLimit],
    assessment: Assessment | None = None,
) -> DeviceResult:
    """The `assessment` gives the DC curves, and the figures of merit where there is no extraction."""
    from extraction.smallsignal.peak import ft_curve  # `check` starts without numpy

    merits = extraction.merits if extraction else assessment.figures if assessment else {}
    device = assessment.device if assessment else extraction.device if extraction else DeviceInfo()
    values = values_at_highest_ft(extraction) | {n: m.value for n, m in merits.items() if m.value is not None}
    is_bound = {name: merit.is_lower_bound for name, merit in merits.items()}
    reasons: dict[Verdict, list[str]] = {"fail": [], "incomplete": [], "pass": []}
    specs = specs_of(site, specs)
    for spec in specs:
        found = look_up(spec.name, spec.wanted(device.area), extraction, assessment)
        values[spec.name], is_bound[spec.name] = found.value, found.is_lower_bound
        verdict, reason = _against_limits(spec, found)
        reasons[verdict].append(reason)
    return DeviceResult(
        site,
        next((verdict for verdict, given in reasons.items() if given), "measured"),
        {name: value for name, value in values.items() if math.isfinite(value)},
        (*reasons["fail"], *reasons["incomplete"]),
        ft_curve=ft_curve(extraction.points) if extraction and extraction.points else None,
        merits=merits,
        lower_bounds=tuple(name for name, is_so in is_bound.items() if is_so),
        specified=tuple(spec.name for spec in specs),
        device=device,
    )


def _against_limits(spec: SpecLimit, found: Found) -> tuple[Verdict, str]:
    """A lower bound decides only where the true value, whatever it is, would decide alike."""
    label, unit = RESULT_LABELS[spec.name], RESULT_UNITS[spec.name]
    if found.is_far:
        return "incomplete", f"{label} was not measured near {spec.where}; the nearest is {found.why}"
    if math.isnan(found.value):
        return "fail", f"{label} could not be extracted" + f", as {found.why}" * bool(found.why)
    digits = digits_beside(found.value, [end for end in (spec.low, spec.high) if end is not None], 4)
    shown = describe_result(spec.name, found.value, found.ft_curve, found.is_lower_bound, digits)
    if spec.high is not None and found.value > spec.high:
        return "fail", f"{shown} is above {format_quantity(spec.high, unit, _MOST_DIGITS)}"
    is_low = spec.low is not None and found.value < spec.low
    if found.is_lower_bound and (is_low or spec.high is not None):
        return "incomplete", f"{shown} is only a lower bound: {found.why}"
    return (
        ("fail", f"{shown} is below {format_quantity(spec.low, unit, _MOST_DIGITS)}")
        if is_low
        else ("pass", "")
    )

"""What the tables of elements, of figures of merit and of bias points hold."""

import math
from collections.abc import Mapping, Sequence

from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_estimate, format_quantity
from extraction.merit.names import MERITS
from extraction.merit.result import Merit
from extraction.smallsignal.meaning.tradeoffs import describe_tradeoff
from extraction.smallsignal.names import COMBINATIONS, IN_CIRCUIT, INTRINSIC, LABELS, THERMAL, UNITS
from extraction.smallsignal.peak import peak_point, sweep_through
from extraction.smallsignal.prepared import evenly
from extraction.smallsignal.results import PointResult

MARKS = {Status.OK: "", Status.WEAK: "?", Status.ASSUMED: "*", Status.FAILED: "!"}
# From the most to the least needed, for where there is not room for all.
POINT_COLUMNS: tuple[str, ...] = ("vbe", "vce", "ic", "ft", "fmax", "e_rms", "e_tot")
POINT_COLUMNS += ("gm0", "cpi", "rbi", "cbci", "cbcx", "rpi", "tau")


def estimate_cells(estimate: Estimate, unit: str) -> tuple[str, str, str]:
    """The value with its sigma, the status and the note. An element that is left out is `omitted`."""
    is_omitted = estimate.value is None and estimate.status is not Status.FAILED
    status = "omitted" if is_omitted else estimate.status.value
    is_bound = isinstance(estimate, Merit) and estimate.is_lower_bound
    value = format_estimate(estimate.value, None if is_bound else estimate.sigma, unit)
    notes = estimate.note.removeprefix("left out: "), describe_tradeoff(estimate)
    return "≥ " * is_bound + value, status, "; ".join(filter(None, notes))


def worth_a_row(elements: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """In their usual order. Rth alone speaks for a thermal node that is left out."""
    known = ((name, elements[name]) for name in (*COMBINATIONS, *IN_CIRCUIT) if name in elements)
    return {name: e for name, e in known if name not in THERMAL[1:] or e.value is not None}


def merit_bias(name: str, merit: Merit) -> str:
    """Where a figure holds. Those of a transistor that is off say so in their notes."""
    if MERITS[name].source in ("breakdown", "leakage"):
        return ""
    bias = {"vbe": merit.at.vbe, "vce": merit.at.vce, "ic": merit.at.ic, "jc": merit.jc or math.nan}
    return ", ".join(
        f"{LABELS[n]} {format_quantity(x, UNITS[n], 3)}" for n, x in bias.items() if math.isfinite(x)
    )


def bias_rows(points: Sequence[PointResult], most: int) -> tuple[list[PointResult], str]:
    """In order, with words for which they are. Of too many, one whole curve says more than a bit of each."""

    def order(point: PointResult) -> tuple[str, float, float]:
        vce, vbe = (abs(x) if math.isfinite(x) else 0.0 for x in (point.bias.vce, point.bias.vbe))
        return point.source, round(vce, 1), vbe

    if len(points) <= most:
        return sorted(points, key=order), str(len(points))
    curve = sweep_through(points, peak_point(points))
    shown = evenly(sorted(curve, key=order), most)
    along = ", along the sweep through the highest fT" * (len(curve) < len(points))
    return shown, f"{len(shown)} of {len(points)}{along}"


def point_entry(point: PointResult, name: str) -> Estimate:
    return point.elements[name] if name in INTRINSIC else Estimate(point.numbers[name], None, Status.OK)

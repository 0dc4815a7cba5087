"""The point of highest fT, which stands for a device, and whether it is a peak."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.gain import PeakKind, peak_kind
from extraction.merit.families import DRIVES, curve_through, drive_of
from extraction.smallsignal.names import IN_CIRCUIT
from extraction.smallsignal.results import Extraction, PointResult

_ENDS = {"rising": "still rising", "falling": "already falling"}


def peak_point(points: Sequence[PointResult]) -> PointResult:
    """The point with the highest fT."""
    return max(points, key=lambda point: point.ft if math.isfinite(point.ft) else -1.0)


def sweep_through(points: Sequence[PointResult], peak: PointResult) -> list[PointResult]:
    """The curve of biases through the peak; all the points, if it is alone at its collector voltage."""
    curve = curve_through(points, peak)
    return curve if curve[1:] else list(points)


def ft_curve(points: Sequence[PointResult], through: PointResult | None = None) -> PeakKind:
    """How fT runs against the current, along the sweep through one point: by default the highest."""
    if not points:
        return "single"
    sweep = sweep_through(points, through := through or peak_point(points))
    name = drive_of(through.bias)
    drive, ft = np.abs([(getattr(point.bias, name), point.ft) for point in sweep]).T
    return peak_kind(drive, ft, DRIVES[name])


def describe_highest(curves: Iterable[PeakKind | None]) -> str:
    """What to call the highest fT of one curve or several: `peak fT` only if each has a peak."""
    counts = Counter(curve for curve in curves if curve)
    if set(counts) == {"peak"}:
        return "peak fT"
    total = counts.total()
    ends = [
        words if count == total else f"{words} on {count} of {total}"
        for kind, count in counts.items()
        if (words := _ENDS.get(kind))
    ]
    return ", ".join(["highest fT", *ends])


def elements_at_peak(extraction: Extraction) -> dict[str, Estimate]:
    known = (
        extraction.elements_at(peak_point(extraction.points)) if extraction.points else extraction.extrinsic
    )
    return {name: known[name] for name in IN_CIRCUIT if name in known}

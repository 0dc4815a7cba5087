"""Extracted values against bias."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from extraction.core.arrays import Real
from extraction.core.estimate import Estimate, Status
from extraction.core.figure import Axis, Figure, Series
from extraction.core.units import SQUARE_MICRON, format_quantity
from extraction.merit.held import AT_BASE, AT_COLLECTOR, Circumstances, Held, Name, held_among, names_of
from extraction.smallsignal.names import COMBINATIONS, EXTRINSIC, INTRINSIC, LABELS, UNITS
from extraction.smallsignal.peak import ft_curve
from extraction.smallsignal.results import PointResult

BIAS_AXES = ("ic", "jc", "vbe", "vce", "ib")

FIGURES_OF_MERIT = ("ft", "fmax", "e_tot")
_ESTIMATED = (*COMBINATIONS, *INTRINSIC, *EXTRINSIC)
_LOG_ABOVE_SPAN = 100.0


def bias_dependent_names(points: Sequence[PointResult]) -> tuple[str, ...]:
    """The names for which `against_bias` has something to show."""
    given = {name for point in points for name, e in _estimates(point).items() if e.value is not None}
    return (*(name for name in _ESTIMATED if name in given), *FIGURES_OF_MERIT)


def against_bias(
    points: Sequence[PointResult], name: str, against: str = "ic", area: float | None = None
) -> Figure:
    """An element with error bars of one standard deviation, or `ft`, `fmax` or an error of the fit.

    Failed values are counted in the caption and not drawn, as one of them can flatten all the others.
    Without the emitter's `area`, Ic stands in for Jc.
    """
    against = "ic" if against == "jc" and not area else against
    estimates = [_estimate(point, name) for point in points]
    failed = np.array([e.status is Status.FAILED for e in estimates], dtype=bool)
    y = np.where(failed, np.nan, np.array([e.value for e in estimates], dtype=float))
    sigma = np.array([e.sigma for e in estimates], dtype=float)
    x, x_axis = _abscissa(points, against, area)
    series = tuple(
        Series(held.label, x[members], y[members], sigma=sigma[members], group=group, family=held.family)
        for group, (held, members) in enumerate(_families(points, against))
    )
    known = y[np.isfinite(y)]
    is_wide = bool(known.size and known.min() > 0 and known.max() > _LOG_ABOVE_SPAN * known.min())
    y_axis = Axis(LABELS[name], UNITS[name], log=is_wide and name not in ("ft", "fmax"))
    caption = f"{failed.sum()} of {len(points)} values failed and are not drawn." if failed.any() else ""
    caption = caption or _remark(points, name)
    return Figure(f"{LABELS[name]} against {LABELS[against]}", x_axis, y_axis, series, caption)


def _remark(points: Sequence[PointResult], name: str) -> str:
    if reasons := [point.missing[name] for point in points if name in point.missing]:
        return f"{len(reasons)} of {len(points)} points have none, as {reasons[0]}."
    if name == "e_tot" and (errors := [point.e_rms for point in points if math.isfinite(point.e_tot)]):
        ends = dict.fromkeys(format_quantity(end(errors), "%", 2) for end in (min, max))
        return f"A squared error: {' to '.join(ends)} rms."
    return "Still rising at the highest current." if name == "ft" and ft_curve(points) == "rising" else ""


def _estimates(point: PointResult) -> dict[str, Estimate]:
    return {**point.combinations, **point.elements}


def _estimate(point: PointResult, name: str) -> Estimate:
    if name not in _ESTIMATED:
        return Estimate(getattr(point, name), None, Status.OK)
    return _estimates(point).get(name) or Estimate(None, None, Status.ASSUMED)


def _abscissa(points: Sequence[PointResult], name: str, area: float | None) -> tuple[Real, Axis]:
    values = np.array([getattr(point.bias, "ic" if name == "jc" else name) for point in points], dtype=float)
    if np.isnan(values).all():  # files that hold no DC readings
        numbers = [point.point or place + 1 for place, point in enumerate(points)]
        return np.array(numbers, dtype=float), Axis("Sweep")
    if name == "jc":
        return collector_axis(values, area)
    is_current = UNITS[name] == "A"
    return np.abs(values) if is_current else values, Axis(LABELS[name], UNITS[name], log=is_current)


def collector_axis(ic: Real, area: float | None) -> tuple[Real, Axis]:
    """Jc where the emitter's area is known, and otherwise Ic."""
    if area:
        return np.abs(ic) * SQUARE_MICRON / area, Axis("Jc", "A/µm²", log=True)
    return np.abs(ic), Axis("Ic", "A", log=True)


def _families(points: Sequence[PointResult], against: str) -> Iterator[tuple[Name, list[int]]]:
    """The points that share a level at the terminal that the axis leaves alone, or else at the other."""
    held = held_among(points, AT_BASE if against == "vce" else AT_COLLECTOR)
    if len(points) > 2 and len(set(held)) == len(points):
        other = held_among(points, AT_COLLECTOR if against == "vce" else AT_BASE)
        held = other if any(other) and len(set(other)) < len(points) else held
    members: dict[Held | None, list[int]] = {}
    for place, level in enumerate(held):
        members.setdefault(level, []).append(place)
    levels = list(members)
    for name in names_of([Circumstances(level) for level in levels]):
        is_unknown = not name.label and len(levels) > 1
        yield name._replace(label="bias not known") if is_unknown else name, members[levels[name.place]]

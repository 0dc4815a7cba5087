"""The small-signal part of a device's section: which points and plots it shows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extraction.estimate import Estimate
from extraction.figure import Figure
from extraction.measurements import Dataset, Sweep
from extraction.smallsignal.names import EXTRINSIC, INTRINSIC, SUBSTRATE
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import extract
from extraction.smallsignal.results import Extraction, PointResult, peak_point
from extraction.smallsignal.trace import evenly
from extraction.units import format_quantity
from station.figures import sweep
from station.figures.bias import against_bias, bias_dependent_names

_DIRECT_METHODS = ("abcd", "closed-form")
_MOST_ROWS = 24
_SWEPT_VCE = 0.2  # V


@dataclass(frozen=True)
class SmallSignal:
    """`elements` are those at `peak`, and `direct` that point by each direct method, with its regressions."""

    temperature: float | None
    method: str
    elements: Mapping[str, Estimate]
    peak: PointResult | None
    direct: Mapping[str, PointResult]
    point_count: int
    highest_fmax: float
    median_error: float
    rows: Sequence[PointResult]
    extrinsic_figures: tuple[Figure, ...]
    fit_figures: tuple[Figure, ...]
    bias_figures: tuple[Figure, ...]


def small_signal(extraction: Extraction, options: Options) -> SmallSignal:
    points = extraction.points
    peak = peak_point(points) if points else None
    elements = elements_at_peak(extraction)
    errors = [point.e_tot for point in points if math.isfinite(point.e_tot)]
    return SmallSignal(
        extraction.temperature,
        extraction.method,
        elements,
        peak,
        dict(_by_direct_methods(peak, elements, extraction.temperature, options)) if peak else {},
        len(points),
        max((point.fmax for point in points if math.isfinite(point.fmax)), default=math.nan),
        float(np.median(errors)) if errors else math.nan,
        evenly(points, _MOST_ROWS) if points else (),
        tuple(extraction.figures.values()),
        tuple(_fit_figures(points, peak)) if peak else (),
        _bias_figures(points) if points[1:] else (),
    )


def elements_at_peak(extraction: Extraction) -> dict[str, Estimate]:
    known = (
        extraction.elements_at(peak_point(extraction.points)) if extraction.points else extraction.extrinsic
    )
    return {name: known[name] for name in EXTRINSIC + INTRINSIC if name in known}


def _by_direct_methods(
    point: PointResult, elements: Mapping[str, Estimate], temperature: float | None, options: Options
) -> Iterator[tuple[str, PointResult]]:
    """The point on its own, inside the extrinsic elements already found."""
    alone = Sweep(
        point.frequency, point.s_measured, bias=point.bias, temperature=temperature, deembedded=True
    )
    reused = {name: elements[name] for name in EXTRINSIC if name in elements}
    for method in _DIRECT_METHODS:
        for result in extract(
            Dataset(sweeps=(alone,)), replace(options, method=method, reused=reused)
        ).points:
            yield method, result


def _fit_figures(points: Sequence[PointResult], peak: PointResult) -> Iterator[Figure]:
    """Peak fT in full. A typical and the worst fit follow, so that the reader sees more than the best."""
    for make in (sweep.smith_chart, sweep.magnitudes, sweep.phases, sweep.gains):
        figure = make(peak)
        yield replace(figure, title=f"{figure.title} at peak fT") if points[1:] else figure
    ranked = sorted((p for p in points if p is not peak and math.isfinite(p.e_tot)), key=lambda p: p.e_tot)
    others = {ranked[len(ranked) // 2]: "a typical", ranked[-1]: "the worst"} if ranked else {}
    for point, which in others.items():
        figure = sweep.smith_chart(point)
        parts = figure.caption or point.source, f"E_tot = {format_quantity(point.e_tot, '%', 2)}"
        yield replace(figure, title=f"{figure.title}, {which} fit", caption=", ".join(parts))


def _bias_figures(points: Sequence[PointResult]) -> tuple[Figure, ...]:
    names = sorted(bias_dependent_names(points), key=lambda name: name in EXTRINSIC + INTRINSIC)
    # The substrate network follows the collector voltage alone.
    swept = np.ptp([point.bias.vce for point in points]) > _SWEPT_VCE
    return tuple(
        against_bias(points, name, "vce" if name in SUBSTRATE else "ic")
        for name in names
        if swept or name not in SUBSTRATE
    )

"""The small-signal part of a device's section: which points and plots it shows."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.measurements import Dataset, Sweep
from extraction.core.units import format_quantity
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.names import EXTRINSIC, LABELS, SUBSTRATE
from extraction.smallsignal.options import Options
from extraction.smallsignal.peak import (
    describe_highest,
    elements_at_peak,
    ft_curve,
    peak_point,
    sweep_through,
)
from extraction.smallsignal.pipeline import extract
from extraction.smallsignal.results import Extraction, PointResult
from station.views.figures import sweep
from station.views.figures.bias import FIGURES_OF_MERIT, against_bias, bias_dependent_names
from station.views.tables import bias_rows, worth_a_row

_DIRECT_METHODS = ("abcd", "closed-form")
_PARTS_OF_DELAY = ("delay_cbe", "delay_cbc", "delay_rc")
_MOST_ROWS = 60
_SWEPT_VCE = 0.2  # V
_EXAMINED_FT = 0.7  # of the peak


@dataclass(frozen=True)
class SmallSignal:
    """`elements` are those at `peak`, and `direct` is the point `examined` by each direct method."""

    temperature: float | None
    method: str
    elements: Mapping[str, Estimate]
    peak: PointResult | None
    examined: PointResult | None
    direct: Mapping[str, PointResult]
    points: Sequence[PointResult]
    peak_name: str
    highest_fmax: float
    median_error: float
    rows: Sequence[PointResult]
    extrinsic_figures: tuple[Figure, ...]
    fit_figures: tuple[Figure, ...]
    bias_figures: tuple[Figure, ...]
    regressed: tuple[str, ...]
    substrate_vce: float | None

    @property
    def point_count(self) -> int:
        return len(self.points)

    @property
    def has_regressions(self) -> bool:
        return bool(self.extrinsic_figures or self.direct)

    @property
    def cut_off_figures(self) -> list[Figure]:
        """Of fT and of fmax, against Jc where it is known."""
        found = ([f for f in self.bias_figures if f.y.label == LABELS[name]] for name in ("ft", "fmax"))
        return [figures[-1] for figures in found if figures]

    def bias_of(self, name: str) -> str:
        """The substrate's elements stand among the extrinsic ones, but follow the collector voltage."""
        vce = self.peak.bias.vce if self.peak and name in self.peak.elements else self.substrate_vce
        if name not in SUBSTRATE or vce is None or math.isnan(vce) or "|VCE|" in self.elements[name].note:
            return ""
        return f"at |VCE| = {format_quantity(abs(vce), 'V', 3)}"


def small_signal(extraction: Extraction, options: Options) -> SmallSignal:
    points = extraction.points
    peak = peak_point(points) if points else None
    family = sweep_through(points, peak) if peak else []
    examined = _examined(family, peak) if peak else None
    peak_name = describe_highest([ft_curve(points)])
    errors = [point.e_tot for point in points if math.isfinite(point.e_tot)]
    return SmallSignal(
        extraction.temperature,
        extraction.method,
        worth_a_row(elements_at_peak(extraction)),
        peak,
        examined,
        dict(_by_direct_methods(examined, extraction, options)) if examined else {},
        points,
        peak_name,
        max((point.fmax for point in points if math.isfinite(point.fmax)), default=math.nan),
        float(np.median(errors)) if errors else math.nan,
        bias_rows(points, _MOST_ROWS)[0],
        tuple(extraction.figures.values()),
        tuple(_fit_figures(points, peak, peak_name)) if peak else (),
        _bias_figures(points, extraction.device.area) if points[1:] else (),
        tuple(LABELS[name] for name in EXTRINSIC if name in extraction.figures),
        extraction.substrate_vce,
    )


def _examined(family: Sequence[PointResult], peak: PointResult) -> PointResult:
    """On the rising side of fT, as the direct methods' circuit lacks what high injection adds."""
    below = [p for p in family if abs(p.bias.ic) <= abs(peak.bias.ic) and math.isfinite(p.ft)]
    return min(below, key=lambda point: abs(point.ft - _EXAMINED_FT * peak.ft), default=peak)


def _by_direct_methods(
    point: PointResult, extraction: Extraction, options: Options
) -> Iterator[tuple[str, PointResult]]:
    """The point on its own, inside the extrinsic elements already found."""
    elements, temperature = extraction.elements_at(point), extraction.temperature
    alone = Sweep(
        point.frequency, point.s_measured, bias=point.bias, temperature=temperature, deembedded=True
    )
    reused = {name: elements[name] for name in EXTRINSIC if name in elements}
    for method in _DIRECT_METHODS:
        for result in extract(
            Dataset(sweeps=(alone,)), replace(options, method=method, reused=reused)
        ).points:
            yield method, result


def _fit_figures(points: Sequence[PointResult], peak: PointResult, peak_name: str) -> Iterator[Figure]:
    """The highest fT in full. A typical and the worst fit follow, to show more than the best."""
    for make in (sweep.smith_chart, sweep.magnitudes, sweep.phases, sweep.gains):
        figure = make(peak)
        yield replace(figure, title=f"{figure.title} at {peak_name}") if points[1:] else figure
    ranked = sorted((p for p in points if p is not peak and math.isfinite(p.e_tot)), key=lambda p: p.e_tot)
    others = {ranked[len(ranked) // 2]: "a typical", ranked[-1]: "the worst"} if ranked else {}
    for point, which in others.items():
        figure = sweep.smith_chart(point)
        parts = figure.caption or point.source, f"E_tot = {describe_error(point.e_tot)}"
        yield replace(figure, title=f"{figure.title}, {which} fit", caption=", ".join(parts))


def _bias_figures(points: Sequence[PointResult], area: float | None) -> tuple[Figure, ...]:
    names = sorted(
        (name for name in bias_dependent_names(points) if name not in _PARTS_OF_DELAY),
        key=lambda name: name not in FIGURES_OF_MERIT,
    )
    # The substrate network follows the collector voltage alone.
    swept = np.ptp([point.bias.vce for point in points]) > _SWEPT_VCE
    figures = tuple(
        against_bias(points, name, "vce" if name in SUBSTRATE else "jc", area)
        for name in names
        if swept or name not in SUBSTRATE
    )
    return (against_bias(points, "ft"), *figures) if area else figures

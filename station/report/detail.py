"""All that the report shows of one device."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.geometry import Emitter
from extraction.core.measurements import (
    ROOM_TEMPERATURE,
    Dataset,
    DcCurve,
    PowerSweep,
    Sweep,
)
from extraction.core.notice import Notice, Progress
from extraction.core.roles import Role
from extraction.correction.pad_elements import pad_elements
from extraction.smallsignal.peak import elements_at_peak
from extraction.vbic.beside.standings import notices_of
from extraction.vbic.library.lineup import NamedCard
from extraction.vbic.options import VbicOptions
from station.analysis.device import Recipe, analyse_device, noticing_failure
from station.analysis.meanwhile import has_spare_core, meanwhile
from station.core.specs import DeviceResult
from station.report.card import BesidePart, CardPart, beside_part, card_part
from station.report.curves import leading_curves
from station.report.request import ReportRequest
from station.report.small_signal import SmallSignal, small_signal
from station.views.calibration import CorrectionView
from station.views.figures.bias import against_bias
from station.views.figures.steps import measured_figures
from station.views.titles import at_temperature

if TYPE_CHECKING:
    from station.report.power import PowerPart

_WORTH_A_PROCESS = 100  # sweeps: the circuit of fewer is fitted before another process has started


@dataclass(frozen=True)
class SourceSummary:
    """The measurements of one role in one file or step."""

    name: str
    role: Role
    count: int
    band: tuple[float, float] | None
    temperatures: tuple[float, ...]


@dataclass(frozen=True)
class Detail:
    """`notices` are those beyond the ones in `judged`. `by_temperature` holds the elements at highest fT.

    `leading_figures` are the curves to look at first, at `temperature`, and `dc_figures` the other DC ones.
    """

    name: str
    emitter: Emitter | None
    judged: Sequence[DeviceResult]
    small_signal: SmallSignal | None
    by_temperature: Mapping[float | None, Mapping[str, Estimate]]
    dc_figures: tuple[Figure, ...]
    card: CardPart | None
    power: "PowerPart | None"
    sources: tuple[SourceSummary, ...]
    metadata: Mapping[str, str]
    notices: tuple[Notice, ...]
    beside: BesidePart | None = None
    temperature: float | None = None
    leading_figures: tuple[Figure, ...] = ()
    temperature_figures: tuple[Figure, ...] = ()
    measured_figures: tuple[Figure, ...] = ()
    corrections: tuple[CorrectionView, ...] = (CorrectionView(),)

    @property
    def has_more_plots(self) -> bool:
        return bool(self.dc_figures or self.measured_figures)


def describe_device(
    request: ReportRequest, recipe: Recipe, vbic: VbicOptions, dataset: Dataset, progress: Progress | None
) -> Detail:
    """A part that fails leaves a notice, and the other parts stand."""
    notices: list[Notice] = []
    guarded = partial(noticing_failure, code="report-part", tell=notices.append)
    has_gummel = any(curve.role is Role.GUMMEL for curve in dataset.curves)
    extracts = not request.card and (has_gummel if request.vbic is None else request.vbic)
    analyse, device = partial(analyse_device, recipe, dataset), recipe.site_of(dataset.device)
    is_aside = extracts and len(dataset.sweeps) > _WORTH_A_PROCESS and has_spare_core(request.jobs)
    with meanwhile(analyse) if is_aside else nullcontext(partial(analyse, progress)) as analysed:
        card, beside = _cards(request, dataset, vbic, extracts, notices, progress)
        found = analysed()
    judged = [analysis.result for analysis in found]
    has_sweeps = any(not sweep.role.is_dummy for sweep in dataset.sweeps)
    extracted = {a.result.site.temperature: a.extraction for a in found if a.extraction and has_sweeps}
    wanted = _temperature_shown(request, judged)
    circuit, power = None, None
    if extracted:
        with guarded("the report lacks the small-signal plots"):
            shown = min(extracted, key=lambda t: 0.0 if t is None else abs(t - wanted))
            circuit = small_signal(extracted[shown], recipe.options)
    if dataset.power_sweeps:
        from station.report.power import power_part  # harmonic balance is slow to load

        with guarded("the report lacks the power sweeps"):
            power = power_part(dataset, card.card if card else request.card)
            notices += power.notices
    temperature = min(dataset.temperatures(), key=lambda t: abs(t - wanted), default=None)
    leading, more_dc = leading_curves(dataset, temperature, circuit, power.first_figures if power else ())
    against_temperature = (
        at_temperature(against_bias(extraction.points, name, "jc", dataset.device.area), heat)
        for name in ("ft", "fmax")
        for heat, extraction in extracted.items()
        if extraction.points
    )
    as_measured: tuple[Figure, ...] = ()
    with guarded("the report lacks the plots of the steps as measured"):
        as_measured = measured_figures(dataset)
    return Detail(
        str(device) or dataset.name,
        dataset.device.emitter,
        judged,
        circuit,
        {temperature: elements_at_peak(extraction) for temperature, extraction in extracted.items()},
        more_dc,
        card,
        power,
        tuple(_sources(dataset)),
        dataset.metadata,
        tuple(device.placed(notice) for notice in notices if notice not in dataset.notices),
        beside,
        temperature,
        leading,
        tuple(against_temperature) if len(extracted) > 1 else (),
        as_measured,
        _corrections(dataset),
    )


def _corrections(dataset: Dataset) -> tuple[CorrectionView, ...]:
    """One for each calibration. The first has the pads too."""
    first, *rest = dataset.calibrations or (None,)
    return CorrectionView(first, pad_elements(dataset, ROOM_TEMPERATURE)), *map(CorrectionView, rest)


def _cards(
    request: ReportRequest,
    dataset: Dataset,
    options: VbicOptions,
    extracts: bool,
    notices: list[Notice],
    progress: Progress | None,
) -> tuple[CardPart | None, BesidePart | None]:
    """One card is shown in full: the extracted one, or else the given one that is nearest to the data."""
    guarded = partial(noticing_failure, code="report-part", tell=notices.append)
    named, card, beside = list(request.lineup), None, None
    if extracts:
        with guarded("the report lacks the VBIC card"):
            card = card_part(dataset, None, options, progress)
            named.append(NamedCard("extracted", "extracted", card.card))
    if len(named) > 1:
        with guarded("the report lacks the cards side by side"):
            beside = beside_part(dataset, named, options)
    if not card and (named or request.card):
        given = beside.standings.nearest.entry if beside else next(iter(named), None)
        with guarded("the report lacks the VBIC card"):
            part = card_part(dataset, given.card if given else request.card, options, progress)
            card = replace(part, origin=given.origin if given else "")
    notices += card.check.notices if card else ()
    notices += [notice for notice in notices_of(beside.standings) if notice not in notices] if beside else ()
    return card, beside


def _temperature_shown(request: ReportRequest, judged: Sequence[DeviceResult]) -> float:
    """The one asked for, else the first at which the device fails, else room temperature."""
    failing = [each.site.temperature for each in judged if each.verdict == "fail"]
    return next(t for t in (request.temperature, *failing, ROOM_TEMPERATURE) if t is not None)


def _sources(dataset: Dataset) -> Iterator[SourceSummary]:
    groups: dict[tuple[str, Role], list[Sweep | DcCurve | PowerSweep]] = defaultdict(list)
    for each in dataset.measurements:
        groups[each.source, Role.POWER if isinstance(each, PowerSweep) else each.role].append(each)
    for (name, role), members in groups.items():
        ends = [float(f) for m in members if isinstance(m, Sweep) for f in m.frequency[[0, -1]]]
        ends += [m.frequency for m in members if isinstance(m, PowerSweep)]
        temperatures = sorted({round(m.temperature) for m in members if m.temperature is not None})
        yield SourceSummary(
            name, role, len(members), (min(ends), max(ends)) if ends else None, tuple(temperatures)
        )

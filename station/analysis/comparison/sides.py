"""One run or folder of a comparison, analysed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate
from extraction.core.measurements import Dataset, DcCurve, Forced
from extraction.core.notice import Notice, Progress
from extraction.core.roles import Role
from extraction.files.device.folders import is_part
from extraction.merit.curves import readings_of
from extraction.merit.families import curves_among
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import Extraction, PointResult
from extraction.vbic.flow import extract_vbic
from extraction.vbic.options import VbicOptions
from station.analysis.device import Recipe, analyse_device, noticing_failure, parts_by_site
from station.analysis.lot import map_devices
from station.analysis.record import RunRecord
from station.analysis.subject import Subject
from station.core.paths import is_run
from station.core.specs import DeviceResult

MOST_WITH_CARDS = 4  # devices: more get cards only on request, as each takes seconds


@dataclass(frozen=True, eq=False)
class Part:
    """One device at one temperature. `curves` include the DC readings of the hot sweeps.

    `base_forced` is how most hot sweeps were biased. The device's `card` is with its first part alone.
    """

    result: DeviceResult
    temperature: float | None = None
    curves: tuple[DcCurve, ...] = ()
    extraction: Extraction | None = None
    base_forced: Forced = "voltage"
    card: Mapping[str, Estimate] = field(default_factory=dict)
    has_power_sweeps: bool = False

    @property
    def points(self) -> tuple[PointResult, ...]:
        return self.extraction.points if self.extraction else ()


@dataclass(frozen=True, eq=False)
class Side:
    """`letter` stands for it in legends and tables."""

    letter: str
    name: str
    path: Path
    run: RunRecord | None
    parts: tuple[Part, ...]
    notices: tuple[Notice, ...]

    @property
    def device_count(self) -> int:
        return len({part.result.site.device for part in self.parts})


def are_apart(paths: Sequence[Path]) -> bool:
    """Whether each path stands alone, unlike loose files, or the `dc` and `rf` folders of one device."""
    return len(paths) > 1 and all(is_run(path) or (path.is_dir() and not is_part(path)) for path in paths)


def distinct_names(paths: Sequence[Path]) -> list[str]:
    """The end of each path: as much of it as tells them apart."""
    parts = [path.resolve().parts for path in paths]
    depths = range(1, max(map(len, parts)) + 1)
    depth = next(k for k in depths if len({each[-k:] for each in parts}) == len(set(parts)))
    return ["/".join(each[-depth:]) for each in parts]


def read_parts(
    subject: Subject, vbic: bool | None, jobs: int | None, progress: Progress | None
) -> tuple[tuple[Part, ...], tuple[Notice, ...]]:
    """With `vbic` None, a few devices get cards: as the run did, or if their files hold a Gummel plot."""
    card_options = subject.run.info.vbic if subject.run else None
    if vbic is None and (len(subject.devices) > MOST_WITH_CARDS or subject.run):
        vbic = card_options is not None and len(subject.devices) <= MOST_WITH_CARDS
    work = partial(_parts_of, subject.recipe, vbic, card_options or VbicOptions())
    outcomes = map_devices(work, subject.devices, jobs=jobs, progress=progress)
    if all(outcome.bad_input for outcome in outcomes):
        raise InputError(f"no device could be read: {outcomes[0].error}")
    found = {id(part.result): part for outcome in outcomes for part in outcome.result or ()}
    results = subject.completed((part.result for part in found.values()), (o.error for o in outcomes))
    parts = (found.get(id(result)) or Part(result, result.site.temperature) for result in results)
    return tuple(parts), tuple(subject.notices(results))


def common_options(subjects: Sequence[Subject]) -> Options:
    """Sides are analysed alike: as their runs were, if those agree."""
    first, *rest = (subject.run.info.options if subject.run else Options() for subject in subjects)
    return first if all(options == first for options in rest) else Options()


def _parts_of(
    recipe: Recipe, vbic: bool | None, options: VbicOptions, dataset: Dataset, progress: Progress | None
) -> list[Part]:
    analyses = analyse_device(recipe, dataset, progress)
    parts = [
        _part(analysis.result, analysis.extraction, data)
        for analysis, data in zip(analyses, parts_by_site(recipe, dataset).values(), strict=True)
    ]
    if any(curve.role is Role.GUMMEL for curve in dataset.curves) if vbic is None else vbic:
        notices = list(parts[0].result.notices)
        with noticing_failure("there is no VBIC card", "report-part", notices.append):
            parts[0] = replace(parts[0], card=extract_vbic(dataset, options, progress).parameters)
        parts[0] = replace(parts[0], result=replace(parts[0].result, notices=tuple(notices)))
    return parts


def _part(result: DeviceResult, extraction: Extraction | None, data: Dataset) -> Part:
    hot = data.with_role(Role.HOT)
    readings = [
        readings_of(family, Role.HOT)
        for forced in ("voltage", "current")
        for family in curves_among([sweep for sweep in hot if sweep.base_forced == forced])
    ]
    if extraction:  # a wafer's plots and modelled sweeps would fill the memory
        points = tuple(replace(point, figures=(), s_model=None) for point in extraction.points)
        extraction = replace(extraction, points=points, figures={})
    setpoint = result.site.temperature
    return Part(
        result,
        next(iter(data.temperatures()), None) if setpoint is None else setpoint,
        (*data.curves, *readings),
        extraction,
        Counter(sweep.base_forced for sweep in hot).most_common(1)[0][0] if hot else "voltage",
        has_power_sweeps=bool(data.power_sweeps),
    )

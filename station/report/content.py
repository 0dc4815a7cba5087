"""From paths to all that the page says."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from extraction.core.errors import InputError
from extraction.core.measurements import SIMULATED, Dataset
from extraction.core.notice import Progress
from extraction.core.roles import Role
from extraction.vbic.options import VbicOptions
from station.analysis.device import Recipe, analyse_device, failed_device
from station.analysis.devices import RunDevice
from station.analysis.lot import Outcome, map_devices
from station.analysis.record import RunRecord
from station.analysis.result_files import read_results
from station.analysis.subject import Subject, find_subject
from station.core.site import Site
from station.core.specs import DeviceResult, SpecLimit
from station.report import choice
from station.report.detail import Detail, describe_device
from station.report.request import ReportRequest
from station.views.calibration import CorrectionView
from station.views.layers import Layer, layers
from station.views.notices import Finding, NoticeBook
from station.views.sizes import Sizes, compare_sizes


@dataclass(frozen=True)
class Content:
    """`details` are the devices shown in full, and `reasons` say why those, where the report chose them."""

    title: str
    request: ReportRequest
    run: RunRecord | None
    specs: tuple[SpecLimit, ...]
    judged: Sequence[DeviceResult]
    layers: Sequence[Layer]
    details: Sequence[Detail]
    reasons: Mapping[str, str]
    findings: Sequence[Finding]
    sizes: Sizes | None
    corrections: Sequence[CorrectionView] = ()

    @property
    def is_simulated(self) -> bool:
        return (
            self.run.is_simulated if self.run else any(f.notice.code == SIMULATED.code for f in self.findings)
        )


def gather(request: ReportRequest, progress: Progress | None = None) -> Content:
    """Every device is judged; a few are described in full."""
    subject = find_subject(
        request.paths, request.options, request.open, request.short, request.deembedding, request.left_out
    )
    run, devices, recipe = subject.run, subject.devices, subject.recipe
    if not run and any(isinstance(device, RunDevice) for device in devices):
        problem = "a report covers one run, with its own specification and provenance"
        raise InputError(problem, request.paths[0], remedy="Name one run, or several to compare them.")
    if run and request.vbic is None:
        request = replace(request, vbic=run.info.vbic is not None)
    describe = partial(describe_device, request, recipe, (run and run.info.vbic) or VbicOptions())
    names = [str(site) or device.name for device, site in zip(devices, subject.sites, strict=True)]
    chosen = choice.named(request.devices, names)
    if not chosen and len(devices) <= choice.MOST_IN_FULL:
        details = map_devices(describe, devices, jobs=request.jobs, progress=progress) if devices else []
        judged = _judged(subject, details, (r for o in details if o.result for r in o.result.judged))
        lost = []
    else:
        if not (judged := _as_stored(request, subject)):
            found = map_devices(partial(_judge, recipe), devices, jobs=request.jobs, progress=progress)
            judged = _judged(subject, found, (result for o in found for result in o.result or ()))
        chosen = chosen or choice.telling(layers(judged)) or {names[0]: ""}
        wanted = [devices[names.index(name)] for name in chosen if name in names]
        details = map_devices(describe, wanted, jobs=request.jobs, progress=progress)
        lost = [failed_device(Site(name=o.name), o.error) for o in details if o.error]
    shown = [outcome.result for outcome in details if outcome.result]
    corrections = _corrections(subject, shown)
    is_bare = not run and len(devices) <= 1 and not any(view.calibration for view in corrections)
    if is_bare and all(s.role.is_dummy for detail in shown for s in detail.sources):
        remedy = "`hbt-station inspect` shows what was read."
        raise InputError("there is no measurement of a transistor", request.paths[0], remedy=remedy)
    if corrections and corrections[0].calibration and len(devices) == 1:
        shown = [
            d for d in shown if any(s.role.is_of_transistor and s.role is not Role.OTHER for s in d.sources)
        ]
    book = NoticeBook([*subject.notices([*judged, *lost]), *(n for detail in shown for n in detail.notices)])
    grouped = layers(judged)
    grouped *= any(len(layer.devices) > 1 for layer in grouped)
    sizes = compare_sizes(judged, request.temperature)
    return Content(
        _title(request, run),
        request,
        run,
        recipe.specs,
        judged,
        grouped,
        shown,
        chosen,
        book.findings(),
        sizes,
        corrections,
    )


def _corrections(subject: Subject, shown: Sequence[Detail]) -> list[CorrectionView]:
    """Those of the first device that is shown. The first view has the run's checks too."""
    first, *rest = shown[0].corrections if shown else [CorrectionView()]
    views = [replace(first, checks=subject.run.checks if subject.run else ()), *rest]
    return [view for view in views if view]


def _judge(recipe: Recipe, dataset: Dataset, progress: Progress | None) -> list[DeviceResult]:
    """Without the extractions, which are too large to keep for each of a wafer's devices."""
    return [analysis.result for analysis in analyse_device(recipe, dataset, progress)]


def _judged(
    subject: Subject, outcomes: Sequence[Outcome[Any]], results: Iterable[DeviceResult]
) -> list[DeviceResult]:
    if not subject.run and outcomes and all(outcome.bad_input for outcome in outcomes):
        raise InputError(f"no device could be read: {outcomes[0].error}")
    return subject.completed(results, (outcome.error for outcome in outcomes))


def _as_stored(request: ReportRequest, subject: Subject) -> list[DeviceResult]:
    """Empty unless the run's results are complete, and came from the options and data now asked for."""
    run = subject.run
    is_altered = request.open or request.short or request.deembedding or request.left_out
    is_as_run = run and request.options == run.info.options and not is_altered
    return (run and is_as_run and read_results(run.folder)) or []


def _title(request: ReportRequest, run: RunRecord | None) -> str:
    if run:
        return " · ".join(f"{key} {text}" for key, text in run.info.labels.items()) or run.folder.name
    names = [path.resolve().name for path in request.paths]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"

"""The one way from a device's measurements to its results, for every command and for the live run."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from extraction.core.calibration import CalibrationReport
from extraction.core.errors import InputError
from extraction.core.measurements import Dataset, DeviceInfo
from extraction.core.notice import Notice, Progress
from extraction.correction.pad_elements import PadElements, pad_elements
from extraction.correction.repeatability import with_repeatability
from extraction.scaling.samples import size_samples
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import assess, extract
from extraction.smallsignal.results import Extraction
from station.core.site import Site
from station.core.specs import DeviceResult, SpecLimit, judge

Extract = Callable[[Dataset, Options, Progress | None], Extraction]


@dataclass(frozen=True)
class Recipe:
    """`setpoints` says whether the run set temperatures, and is None for anything but one run.

    `shortfalls` says what each unfinished site lacks. In a lot, devices are told apart by name.
    """

    options: Options
    specs: tuple[SpecLimit, ...] = ()
    setpoints: bool | None = None
    shortfalls: Mapping[Site, str] = field(default_factory=dict)
    is_lot: bool = False

    def site_of(self, device: DeviceInfo) -> Site:
        if self.setpoints is None and not self.is_lot:
            return Site()
        structure = device.structure or (str(device.emitter) if self.is_lot and device.emitter else "")
        return Site(device.die, device.subsite, name=device.name * self.is_lot, structure=structure)


@dataclass(frozen=True, eq=False)
class SiteAnalysis:
    """One device at one temperature. With no S-parameters there is no `extraction`."""

    result: DeviceResult
    extraction: Extraction | None = None
    calibration: CalibrationReport | None = None
    pads: PadElements | None = None


def parts_by_site(recipe: Recipe, dataset: Dataset) -> dict[Site, Dataset]:
    """A run that never sets the chuck has one site for each device, whatever the chuck reads."""
    parts = {None: dataset} if recipe.setpoints is False else dataset.by_temperature()
    return {replace(recipe.site_of(dataset.device), temperature=t): part for t, part in parts.items()}


def analyse_device(recipe: Recipe, dataset: Dataset, progress: Progress | None = None) -> list[SiteAnalysis]:
    parts = parts_by_site(recipe, dataset)
    return [
        analyse_site(recipe, site, part, progress, is_alone=len(parts) == 1) for site, part in parts.items()
    ]


def analyse_site(
    recipe: Recipe,
    site: Site,
    dataset: Dataset,
    progress: Progress | None = None,
    extract: Extract = extract,
    *,
    is_alone: bool = False,
) -> SiteAnalysis:
    """The live run gives an `extract` that keeps its last fit. `is_alone` marks a device's only site."""
    extraction = extract(dataset, recipe.options, progress) if dataset.sweeps else None
    if extraction:
        extraction = with_repeatability(extraction, dataset, partial(_extract_again, recipe.options))
    place = site.device if is_alone and not recipe.setpoints else site
    found = extraction.notices if extraction else dataset.notices
    # A run's own record says once that it is unfinished.
    notices = (place.placed(n) for n in found if recipe.setpoints is None or n.code != "run-unfinished")
    is_sized = dataset.device.emitter is not None
    assessment = assess(dataset, recipe.options) if recipe.specs or is_sized or not extraction else None
    result = replace(
        judge(site, extraction, recipe.specs, assessment),
        flags=dataset.flags,
        notices=tuple(notices),
        samples=size_samples(dataset, assessment, extraction) if assessment and is_sized else (),
    )
    if shortfall := recipe.shortfalls.get(site):
        result = replace(result, verdict="incomplete", reasons=(shortfall,))
    return SiteAnalysis(result, extraction, *correction_of(site, dataset))


def correction_of(site: Site, dataset: Dataset) -> tuple[CalibrationReport | None, PadElements | None]:
    return next(iter(dataset.calibrations), None), pad_elements(dataset, site.temperature)


def _extract_again(options: Options, dataset: Dataset) -> Extraction:
    return extract(dataset, options)


def failed_device(site: Site, error: str) -> DeviceResult:
    notice = Notice("device-failed", error, source=str(site), severity="error")
    return DeviceResult(site, "fail", reasons=(error,), notices=(notice,))


@contextmanager
def noticing_failure(what: str, code: str, tell: Callable[[Notice], None]) -> Iterator[None]:
    """For one part of an analysis, whose failure leaves the rest standing."""
    try:
        yield
    except (InputError, OSError) as error:
        tell(Notice(code, f"{what}: {error}"))
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        message = f"{what}: {error!r} in {frame.name}, line {frame.lineno}"
        tell(
            Notice(code, message, "The measurements are not affected. Please report this.", severity="error")
        )

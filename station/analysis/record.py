"""What a run says of itself: how it ended, what it passed over, and the bench that it ran on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice, Severity
from station.analysis.device import Recipe
from station.core.site import Site
from station.core.specs import DeviceResult
from station.events import DriftChecked, PointsSkipped, State
from station.planning.stored import stored_plan
from station.store import RunReader
from station.store.records import AFTER_BREAKDOWN, CURVE_ENDINGS, NOT_NEEDED, RunInfo, Start

_CALIBRATIONS = {
    "off": "the analyser's error correction was off",
    "doubtful": "the analyser's calibration may not hold at the settings used",
    "interpolated": "the analyser's calibration was interpolated",
}


@dataclass(frozen=True)
class RunRecord:
    """`devices` are in the order of the run's datasets, and `dead` are the results of those that had none."""

    folder: Path
    info: RunInfo
    starts: tuple[Start, ...]
    state: State
    reason: str
    measured: int
    skipped: int
    devices: tuple[Site, ...]
    recipe: Recipe
    dead: tuple[DeviceResult, ...]
    is_simulated: bool
    notices: tuple[Notice, ...]
    checks: tuple[DriftChecked, ...] = ()


def read_record(path: Path) -> RunRecord:
    with RunReader(path) as run:
        measured, completeness = run.measured_indices(), Completeness(run)
        skips = (skip for skip in run.standing_skips() if skip.reason != NOT_NEEDED)
        skipped = {index for skip in skips for index in skip.indices} - measured
        sites = dict.fromkeys(site for _, site in run.arrivals(0))
        shortfalls = {site: lacking for site in sites if (lacking := completeness.shortfall(site))}
        setpoints = any(site.temperature is not None for site in sites)
        return RunRecord(
            run.folder.resolve(),
            run.info,
            tuple(run.starts()),
            *run.status(),
            measured=len(measured),
            skipped=len(skipped),
            devices=tuple(run.devices()),
            recipe=Recipe(run.info.options, run.info.specs, setpoints, shortfalls),
            dead=tuple(dead_devices(run)),
            is_simulated=run.is_simulated,
            notices=(*review(run), *run.notices()),
            checks=tuple(run.checks()),
        )


def dead_devices(run: RunReader) -> list[DeviceResult]:
    return [DeviceResult(site, "dead", reasons=(reason,)) for site, reason in run.dead_sites().items()]


def review(run: RunReader) -> tuple[Notice, ...]:
    """What the reader of the run's results should know, beyond the notices that it gave as it went."""
    as_meant = AFTER_BREAKDOWN, NOT_NEEDED
    skips = (skip for skip in run.standing_skips() if not skip.dead and skip.reason not in as_meant)
    return *run.unfinished(), *_calibration_notices(run), *map(_skip_notice, skips)


class Completeness:
    """Which of a run's sites were measured to the end."""

    def __init__(self, run: RunReader) -> None:
        self._run = run
        self._planned: dict[Site, list[range]] | None = {}
        try:
            for visit in stored_plan(run.info).visits:
                if visit.step.role.is_of_transistor:
                    self._planned.setdefault(visit.site, []).append(visit.indices)
        except InputError:  # say, the bench names a driver that is not installed here
            self._planned = None

    def shortfall(self, site: Site) -> str:
        """What the site lacks; empty if nothing. A curve that ends at compliance is whole."""
        if self._planned is None:
            newest = next(self._run.newest_first(), None)
            is_cut_short = newest and newest.site == site and self._run.unfinished()
            return "the run stopped here" if is_cut_short else ""
        planned = {index for indices in self._planned.get(site, ()) for index in indices}
        if missing := planned - self._run.measured_indices(site):
            missing.difference_update(*(s.indices for s in self._run.skips() if s.reason in CURVE_ENDINGS))
        return f"{len(missing)} of its {len(planned)} points are not measured" if missing else ""


def _calibration_notices(run: RunReader) -> Iterator[Notice]:
    starts, stated = run.starts(), run.info.calibration
    calibrations = [start.calibration for start in starts if start.calibration]
    for state in dict.fromkeys(c.state for c in calibrations if c.state in _CALIBRATIONS):
        if state == "off" and stated and (stated.origin or (stated.planned > 1 and not run.info.by_hand)):
            continue  # the run's standards correct it, and a sweep that they do not is flagged
        remedy = "Calibrate at the sequence's frequencies and powers."
        severity: Severity = "info" if state == "interpolated" else "warning"
        yield Notice("run-calibration", _CALIBRATIONS[state], remedy, severity=severity)
    if len({c.name for c in calibrations}) > 1 or len({s.calibration_date for s in starts} - {""}) > 1:
        remedy = "Compare the points before and after it."
        yield Notice("run-recalibrated", "the run was resumed under another calibration", remedy)


def _skip_notice(skip: PointsSkipped) -> Notice:
    return Notice(
        "run-skipped", f"{len(skip.indices)} points were skipped: {skip.reason}", "", str(skip.site)
    )

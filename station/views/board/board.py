"""Everything on show, and which point the operator has chosen."""

import math
from collections.abc import Mapping

from drivers.protocols import Trace
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import PointResult
from station import events
from station.analysis.left_out import NOTHING, LeftOut, require_points
from station.core.site import Site
from station.core.specs import DeviceResult
from station.events import Event, PowerCompared, State
from station.planning.plan import Plan
from station.views.board.comparing import Comparing
from station.views.board.engine import EngineStatus
from station.views.board.points import PointList, Row
from station.views.board.results import Results, SiteResults
from station.views.calibration import CorrectionView
from station.views.figures.bias import BIAS_AXES
from station.views.notices import Finding, NoticeBook

_SWEEPS_KEPT = 400  # about 10 MB at 201 frequencies; earlier ones are read back from the store
_SPARE_SWEEPS = 16
_NOTHING = SiteResults()


class Board:
    """`engine` is None for files. `results` are those on show: the run's own, or a re-extraction's.

    `left_out` are the points that a re-extraction does without. `writing` names the files under way.
    """

    def __init__(self, title: str, options: Options, *, is_run: bool, plan: Plan | None = None) -> None:
        self.title, self.plan = title, plan
        self.engine = EngineStatus() if is_run else None
        self.points = PointList(plan)
        self.notices = NoticeBook()
        self.own_results = self.results = self.new_results(options)
        self.left_out = NOTHING
        self.comparison: Comparing | None = None
        self.writing: list[str] = []
        self.reference: Mapping[str, float] | None = None
        self.bias_axis = "ic"
        self._dead: dict[Site, DeviceResult] = {}
        self._spare: dict[tuple[Site, int], PointResult | None] = {}
        self._choice: tuple[Site, int | None] | None = None

    def new_results(self, options: Options) -> Results:
        return Results(options, _SWEEPS_KEPT if self.engine else None)

    def apply(self, event: Event) -> None:
        """Takes in an event of the run, or of its own analysis."""
        match event:
            case events.PointStored(measurement):
                row = self.points.add(measurement)
                self._dead.pop(measurement.site, None)
                if measurement.trace:
                    self.keep_sweep(row, as_measured(row, measurement.trace))
            case events.PointsSkipped(indices, site, reason, dead):
                self.points.skip(indices, reason)
                if dead:
                    self._dead[site] = DeviceResult(site, "dead", reasons=(reason,))
            case events.Noticed(notice) if not isinstance(event, events.SweepNoticed):
                self.notices.add([notice])
            case _:
                if self.engine:
                    self.engine.apply(event)
                self.apply_result(self.own_results, event)

    def apply_result(self, results: Results, event: Event) -> None:
        results.apply(event)
        if isinstance(event, events.SiteExtracted):
            self.show(self.results, self.left_out)

    def show(self, results: Results, left_out: LeftOut = NOTHING) -> None:
        self.results, self.left_out = results, left_out
        self._spare = {n: sweep for n, sweep in self._spare.items() if not (sweep and sweep.elements)}
        if not self.engine:  # by the first extraction, so that a point that is left out stays listed
            sites = self.own_results.sites
            self.points = PointList.of_files({site: found.points for site, found in sites.items()})

    def is_left_out(self, row: Row) -> bool:
        return (row.site.name, row.number) in self.left_out

    def require_points(self, left_out: LeftOut) -> None:
        """Of a run. Files are checked as they are read, as the list holds only their hot sweeps."""
        if self.engine:
            left_out.require_devices([], are_numbers_distinct=True)
            used = (row for row in self.points.rows if not (row.void or self.points.is_replaced(row)))
            require_points(left_out.numbers_of(""), {r.number for r in used if not r.role.is_standard})

    @property
    def is_following(self) -> bool:
        return self._choice is None

    def follow(self) -> None:
        self._choice = None

    def choose(self, place: int) -> None:
        if rows := self.points.rows:
            row = rows[max(0, min(len(rows) - 1, place))]
            self._choice = row.site, row.number

    def choose_site(self, site: Site) -> None:
        """Chooses a site, and in it the point of highest fT."""
        self._choice = site, None

    @property
    def place(self) -> int | None:
        """Where the point on show is in `points.rows`."""
        if self._choice is None:
            return self._followed()
        site, number = self._choice
        if number is not None:
            return self.points.place_of(site, number)
        return self._best_of(site)

    @property
    def row(self) -> Row | None:
        place = self.place
        return None if place is None else self.points.rows[place]

    @property
    def site(self) -> Site:
        if self._choice:
            return self._choice[0]
        return row.site if (row := self.row) else next(iter(self.results.sites), Site())

    @property
    def site_results(self) -> SiteResults:
        return self.results.sites.get(self.site, _NOTHING)

    @property
    def bias_axes(self) -> list[str]:
        return [name for name in BIAS_AXES if name != "jc" or self.site_results.device.emitter]

    def next_bias_axis(self) -> None:
        later = BIAS_AXES[BIAS_AXES.index(self.bias_axis) + 1 :]
        self.bias_axis = next((name for name in later if name in self.bias_axes), BIAS_AXES[0])

    @property
    def power(self) -> PowerCompared | None:
        """The comparison with the device's card, or else the sweeps as measured here."""
        return self.results.sites.get(self.site.device, _NOTHING).power or self.site_results.power

    @property
    def correction(self) -> CorrectionView:
        """Of the site on show, or else the latest."""
        found = self.site_results.correction or self.results.correction
        checks = self.engine.checks if self.engine else ()
        return (
            CorrectionView(found.calibration, found.pads, checks) if found else CorrectionView(checks=checks)
        )

    def flags(self, row: Row) -> tuple[Flag, ...]:
        """Its own, and that of a later check for drift."""
        spans = self.engine.drifted if self.engine and row.has_sweep and not row.role.is_standard else []
        flags = row.flags + (Flag.DRIFTED,) * any(low < row.number <= high for low, high in spans)
        is_corrected = self.correction.calibration is not None
        return tuple(flag for flag in flags if not (is_corrected and flag is Flag.UNCALIBRATED))

    @property
    def awaits_results(self) -> bool:
        """Whether nothing more is being measured, but more is being extracted."""
        return not self.results.has_ended and (self.engine is None or self.engine.state.has_ended)

    def sites(self) -> list[Site]:
        visited = (step.site for step in self.points.steps if step.measured or step.skipped)
        return list(dict.fromkeys((*visited, *self.results.sites)))

    def result(self, row: Row | None) -> PointResult | None:
        return self.results.sites.get(row.site, _NOTHING).points.get(row.number) if row else None

    def sweep(self, row: Row) -> PointResult | None:
        """The point with its arrays, if they are at hand. One that was not extracted is as measured."""
        result = self.result(row)
        return result if result and result.frequency.size else self._spare.get((row.site, row.number))

    def lacks_sweep(self, row: Row) -> bool:
        """Whether the point's arrays have to be read from the store."""
        result = self.result(row)
        if not row.has_sweep or (result and result.frequency.size):
            return False
        spare = self._spare.get((row.site, row.number))
        return (row.site, row.number) not in self._spare or bool(result and spare and not spare.elements)

    def keep_sweep(self, row: Row, sweep: PointResult | None) -> None:
        self._spare[row.site, row.number] = sweep
        if len(self._spare) > _SPARE_SWEEPS:
            del self._spare[next(iter(self._spare))]

    def verdicts(self) -> dict[Site, DeviceResult]:
        return self._dead | self.results.verdicts

    def findings(self) -> list[Finding]:
        engine = self.engine
        # Once the run is reviewed, its failure is among the results' notices.
        has_fault = engine and (
            engine.is_recovering or (engine.state is State.FAILED and not self.results.has_ended)
        )
        fault = [Notice("fault", engine.reason, severity="error")] if engine and has_fault else []
        return self.notices.findings(self.results.notices, NoticeBook(fault))

    def _followed(self) -> int | None:
        """While measuring, the newest point, or the newest extracted one of its step. Then the highest fT."""
        rows, newest = self.points.rows, self.results.newest
        if not rows:
            return None
        if self.engine is None:
            return self._best_of(rows[0].site)
        if self.engine.state.has_ended:
            return self._best_of(newest[0] if newest else rows[-1].site)
        extracted = self.points.place_of(*newest) if newest else None
        return extracted if extracted is not None and rows[extracted].step == rows[-1].step else len(rows) - 1

    def _best_of(self, site: Site) -> int | None:
        peak = self.results.sites.get(site, _NOTHING).peak
        if peak is not None:
            return self.points.place_of(site, peak)
        return next((s.rows[-1] for s in reversed(self.points.steps) if s.rows and s.site == site), None)


def as_measured(row: Row, trace: Trace) -> PointResult:
    """A raw sweep, in the form that the figures take."""
    return PointResult(
        "", row.bias, {}, math.nan, math.nan, math.nan, trace.frequency, trace.s, None, row.number
    )

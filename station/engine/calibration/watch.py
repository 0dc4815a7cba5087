"""Between two steps: judging new standards, and checking for drift when that is due."""

import time
from dataclasses import replace

from drivers.protocols import Trace
from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.errors import RunError
from station.core.site import Site
from station.engine.calibration.judge import DriftJudge, unjudged
from station.engine.control import Inbox
from station.engine.meter import Meter
from station.engine.positioner import Positioner
from station.engine.worklist import Worklist
from station.events import DriftChecked, Listener, Noticed
from station.planning.plan import Plan, PlannedStep, Point, Visit
from station.store import RunReader
from station.store.checks import reference_for
from station.store.correcting import RunCorrection, failure_notice
from station.store.writer import RunWriter

_TRIES_TO_ARRIVE = 3


class Watch:
    """All that it knows of earlier checks comes from the store, so it may be interrupted anywhere."""

    def __init__(
        self,
        plan: Plan,
        store: RunWriter,
        work: Worklist,
        positioner: Positioner,
        meter: Meter,
        inbox: Inbox,
        publish: Listener,
    ) -> None:
        self._plan, self._store, self._work, self._positioner = plan, store, work, positioner
        self._meter, self._inbox, self._publish = meter, inbox, publish
        self._rule = plan.sequence.drift
        self._judge = DriftJudge(self._rule) if self._rule else None
        self._standards = [visit for visit in plan.visits if visit.step.standard]
        self._recalibrates = plan.sequence.calibration.repeat != "never" and any(
            visit.step.role is Role.REFLECT for visit in self._standards
        )
        self._judged: set[float | None] = set()
        self._checked: tuple[float | None, float] | None = None  # the setpoint and the time, in this start

    def attend(self, coming: Visit | None) -> bool:
        """Before this visit, or at the end. If there was something to do, it is to be asked again."""
        if not (self._standards or self._rule):
            return False
        with RunReader(self._store.folder) as run:
            if self._judge_standards(run):
                return True
            if site := self._due(run, coming):
                self._check_all(run, site, coming)
            return site is not None

    def _judge_standards(self, run: RunReader) -> bool:
        """No device is measured on standards that give no calibration."""
        standards = self._standards
        for setpoint in dict.fromkeys(visit.site.temperature for visit in standards):
            own = [visit for visit in standards if visit.site.temperature == setpoint]
            if setpoint in self._judged or any(map(self._work.has_missing, own)):
                continue
            try:
                RunCorrection(run).calibrator(setpoint)
            except InputError as error:
                notice = failure_notice(error)
                self._publish(Noticed(notice))
                numbers = (
                    m.number for m in run.measurements(traces=False) if m.visit in {v.number for v in own}
                )
                self._store.void(list(numbers), notice.message)
                self._work.reopen(visit.first for visit in own)
                self._inbox.post(pause=f"{notice} Resuming measures the standards again.")
                return True
            self._judged.add(setpoint)
        return False

    def _due(self, run: RunReader, coming: Visit | None) -> Site | None:
        """The site whose temperature the check is to be made at."""
        if self._rule is None:
            return None
        unchecked = _unchecked(run)
        if unchecked and (coming is None or coming.site.temperature != unchecked[-1].temperature):
            return unchecked[-1]
        if coming is None or self._has_standards_ahead(coming):
            return None
        if self._checked is None or self._checked[0] != coming.site.temperature:
            return coming.site
        dies = {site.die for site in unchecked}
        by_dies = self._rule.dies and coming.site.die not in dies and len(dies) >= self._rule.dies
        by_time = self._rule.every and unchecked and self._now(coming) - self._checked[1] >= self._rule.every
        return coming.site if by_dies or by_time else None

    def _has_standards_ahead(self, coming: Visit) -> bool:
        own = (visit for visit in self._standards if visit.site.temperature == coming.site.temperature)
        return any(map(self._work.has_missing, own))

    def _now(self, coming: Visit) -> float:
        """In the bench's own seconds. Where it takes no time at all, the plan's estimate stands in."""
        scale = self._inbox.time_scale
        return time.monotonic() / scale if scale else coming.measuring + coming.waiting

    def _check_all(self, run: RunReader, site: Site, coming: Visit | None) -> None:
        assert self._rule is not None and self._judge is not None
        self._positioner.lift()  # judging takes a moment, and no device is to be biased meanwhile
        self._judge.learn(run, _unchecked(run))
        earlier = {check.name: check for check in run.checks() if check.verdict != "repeated"}
        checks = [self._check(run, step, site) for step in self._plan.checks]
        self._positioner.lift()
        self._checked = site.temperature, self._now(coming) if coming else 0.0
        for check in checks:
            if check.verdict == "good" and (check.shift_limit or 0.0) > self._rule.shift / 100:
                message = f"landings scatter so much that only a shift above {check.shift_limit:.1%} is seen"
                remedy = "Clean the probes, lower the IF bandwidth, or raise drift.shift."
                self._publish(Noticed(Notice("drift-scatter", message, remedy, str(site))))
            elif check.verdict == "drifted":
                remedy = "The points since the last good check are flagged. Check the cables and the probes."
                notice = Notice("drift", f"the calibration has drifted: {check.finding}", remedy, str(site))
                self._publish(Noticed(notice))
                is_new = check.name not in earlier or earlier[check.name].verdict != "drifted"
                if self._rule.on_drift == "pause" and is_new and coming:
                    self._checked = None
                    self._inbox.post(pause=f"{notice.message}. {remedy} Resuming checks again, and goes on.")

    def _check(self, run: RunReader, step: PlannedStep, site: Site) -> DriftChecked:
        """A poor landing is no drift, so a bad result counts only if a second landing gives it too."""
        assert self._judge is not None
        judge, after = self._judge, run.last_number()

        def landed(why: str = "") -> DriftChecked:
            return unjudged(step.name, site, after, self._sweep(step, site, why))

        again = "the check for drift lands twice, to tell drift from a poor contact"
        reference = reference_for(run.checks(), step.name, site.temperature)
        is_first = reference is None or (
            self._recalibrates and reference.site.temperature != site.temperature
        )
        if is_first and (trace := _as_calibrated(run, step, site)) is None:
            self._keep(landed())
            if (check := judge.judge(run, landed(again))).verdict == "drifted":
                self._keep(unjudged(step.name, site, after, check.trace))
                check = judge.judge(run, landed(again))
            return self._keep(check)
        if is_first and trace:
            self._keep(unjudged(step.name, site, after, trace, "standard"))
        check = judge.judge(run, landed())
        if is_first or check.verdict == "drifted":
            self._keep(replace(check, verdict="repeated"))
            check = judge.judge(run, landed(again))
        return self._keep(check)

    def _sweep(self, step: PlannedStep, site: Site, why: str) -> Trace:
        visit = Visit(self._inbox.visit, site, step, 0, 0.0, 0.0)
        for _ in range(_TRIES_TO_ARRIVE):
            self._positioner.lift(why)
            self._positioner.reach(visit)
            measurement, _ = self._meter.measure(Point(0, visit), 0.0)
            if not (why := self._positioner.look(visit).departure or ""):
                assert measurement.trace is not None
                return measurement.trace
        raise RunError(f"{why}, time after time. Check the prober and the chuck, then resume.")

    def _keep(self, check: DriftChecked) -> DriftChecked:
        self._store.add_check(check)
        self._publish(check)
        return check


def _unchecked(run: RunReader) -> list[Site]:
    """The sites with points since the last check."""
    verdicts = [check.after for check in run.checks() if check.verdict in ("good", "drifted")]
    return run.sites_after(verdicts[-1]) if verdicts else []


def _as_calibrated(run: RunReader, step: PlannedStep, site: Site) -> Trace | None:
    """The calibration's own sweep of this standard, which may be an earlier run's."""
    wanted = step.standard
    alike = [
        sweep
        for sweep in RunCorrection(run).kit(site.temperature).sweeps
        if wanted
        and (own := sweep.standard)
        and (own.role, own.kind, own.use == "deembed") == (wanted.role, wanted.kind, wanted.use == "deembed")
        and wanted.length in (0.0, own.length)
    ]
    found = next((sweep for sweep in alike if sweep.source == step.name), alike[0] if alike else None)
    return Trace(found.frequency, found.s) if found else None

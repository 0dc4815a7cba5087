"""What the engine does next: reach the site, prove contact, measure, store, and skip what should be."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from extraction.notice import Notice
from extraction.roles import Role
from station.engine.contact import ContactTester
from station.engine.control import Inbox, Request
from station.engine.meter import Meter
from station.engine.rig import Rig
from station.engine.sources import Sources
from station.engine.stage import Stage
from station.engine.worklist import Worklist
from station.errors import ComplianceAbort, LimitError
from station.events import Listener, Noticed, PointsSkipped, PointStored, VisitStarted
from station.measurement import Flag, Measurement
from station.planning.plan import Plan, Point, Visit
from station.store.writer import RunWriter

_LANDINGS = 3  # failed contact checks, with no good point between them, before a structure is given up


class Procedure:
    """`advance` may be interrupted anywhere, by a fault or the operator, and simply called again."""

    def __init__(
        self,
        rig: Rig,
        plan: Plan,
        store: RunWriter,
        inbox: Inbox,
        publish: Listener,
        ask: Callable[[str], None],
        done: Iterable[int],
    ) -> None:
        self._plan, self._store, self._inbox, self._publish, self._ask = plan, store, inbox, publish, ask
        self.sources = Sources(rig, plan.sequence, inbox, publish)
        self.meter = Meter(rig, plan.sequence, self.sources, inbox, publish, self._warn_once)
        self.stage = Stage(rig, plan, self.sources, inbox, publish, ask)
        self._tester = ContactTester(rig, plan.sequence, self.sources, self.meter, inbox)
        self._work = Worklist(plan, done, inbox.time_scale)
        self._closing_prompts = list(plan.closing_prompts)
        self._visit: Visit | None = None
        self._in_place = self._contact_known = self._distrusted = False
        self._unproven: dict[int, int] = {}  # plan index by number, of points since contact was last shown
        self._failed_checks = self._dead_in_a_row = 0
        self._false_alarm = False
        self._warned: set[str] = set()

    def distrust(self) -> None:
        """After a fault or a pause, everything is set up and checked again."""
        self.sources.distrust()
        self.meter.forget()
        self._in_place = self._contact_known = False
        self._distrusted = True

    def advance(self) -> bool:
        """Does one piece of work. False when there is none left."""
        for request in self._inbox.take_requests():
            self._obey(request)
        if self._distrusted:
            self.sources.switch_off()
            self.stage.distrust()
            self._distrusted = False
        point = self._work.next()
        if self._visit and self._unproven and (point is None or point.visit is not self._visit):
            self._check_contact(self._visit)
        elif point is None:
            if not self._closing_prompts:
                return False
            self._ask(self._closing_prompts[0])
            del self._closing_prompts[0]
        elif point.visit is not self._visit:
            self._begin(point.visit)
        elif not self._in_place:
            self.stage.reach(point.visit)
            self._in_place = True
        elif not self._contact_known:
            self._check_contact(point.visit)
        else:
            self._measure(point)
        return True

    def _begin(self, visit: Visit) -> None:
        last, self._visit, self._inbox.visit = self._visit, visit, visit.number
        same_structure = (
            last and last.site == visit.site and not (last.step.role.is_dummy or visit.step.role.is_dummy)
        )
        self._contact_known &= bool(same_structure) and not visit.step.prompts
        self._in_place = self._false_alarm = False
        self._failed_checks = 0
        self._warned.clear()
        self._publish(VisitStarted(visit.number, visit.site, visit.step.name))
        self._report_progress()

    def _measure(self, point: Point) -> None:
        self._store.check_space()
        started, step = time.monotonic(), point.visit.step
        wants_leads = step.role is Role.SHORT and self._plan.sequence.lead_correction
        leads = self._tester.measure_leads() if wants_leads else None
        if wants_leads and leads is None:
            message = "the leads could not be measured on the short, so voltages are not corrected"
            self._warn_once(Notice("leads", message, "Check the contact.", str(point)))
        measurement = self.meter.measure(point)
        limited = Flag.COMPLIANCE in measurement.flags
        lifted = (
            self._is_checked(point.visit)
            and not self._false_alarm
            and self._tester.suggests_lift(measurement)
        )
        if limited and step.on_compliance == "abort":
            self.sources.switch_off()
        skipped = point.rest_of_curve if limited and step.on_compliance == "skip" and not lifted else range(0)
        measurement = replace(
            measurement,
            leads=leads,
            chuck_temperature=self.stage.chuck_temperature,
            ends_step=self._work.is_last_of(point.visit, max(point.index, skipped.stop - 1)),
        )
        measurement = replace(measurement, number=self._store.add_point(measurement))
        self._publish(PointStored(measurement))
        if measurement.void:
            raise LimitError(f"{point}: {measurement.void}. Check the device, or change the step.")
        self._work.finish([point.index])
        self._work.took(point, time.monotonic() - started)
        self._track_contact(point, measurement, lifted)
        self._skip(point.visit, skipped, "an earlier point of the sweep reached compliance")
        self._report_progress()
        if limited and step.on_compliance == "abort":
            raise ComplianceAbort(f"{point}: reached compliance, and the step's policy is to abort.")

    def _is_checked(self, visit: Visit) -> bool:
        return self._tester.enabled and visit.step.role is not Role.OPEN

    def _track_contact(self, point: Point, measurement: Measurement, lifted: bool) -> None:
        if self._tester.proves_contact(measurement):
            self._unproven.clear()
            self._failed_checks = 0
        elif self._is_checked(point.visit):
            self._unproven[measurement.number] = point.index
        if lifted:
            # If the check then passes, these readings are just how this step looks.
            self._contact_known, self._false_alarm = False, True

    def _check_contact(self, visit: Visit) -> None:
        problem = None
        if self._is_checked(visit):
            is_short = visit.step.role is Role.SHORT
            problem = self._tester.check_short() if is_short else self._tester.check_transistor()
        if problem is None:
            self._unproven.clear()
            self._contact_known = True
            self._dead_in_a_row = self._dead_in_a_row if visit.step.role.is_dummy else 0
            return
        self.sources.switch_off()
        self._store.void(self._unproven, f"no contact: {problem}")
        self._work.reopen(self._unproven.values())
        again = f", and measuring {len(self._unproven)} points again" if self._unproven else ""
        self._unproven.clear()
        self._in_place = self._contact_known = self._false_alarm = False
        self._failed_checks += 1
        if self._failed_checks < _LANDINGS:
            self._publish(
                Noticed(Notice("contact", problem, f"Landing the probes again{again}.", str(visit)))
            )
        else:
            self._give_up(visit, problem)
        self.stage.lift()

    def _give_up(self, visit: Visit, problem: str) -> None:
        wafer, is_device = self._plan.sequence.wafer, not visit.step.role.is_dummy
        remedy = "Check the probes and the device, then resume"
        self._failed_checks = 0
        if wafer is None:
            self._publish(Noticed(Notice("contact", problem, f"{remedy}.", str(visit), "error")))
            self._inbox.post(pause=f"{problem}. {remedy}; or set contact_check to false.")
            return
        outcome = "The device is recorded as dead." if is_device else "Another die's short is used."
        self._publish(Noticed(Notice("dead", problem, outcome, str(visit))))
        for other in self._rest_of_die(visit) if is_device else [visit]:
            if other is visit or (other.site == visit.site and not other.step.role.is_dummy):
                self._skip(other, other.indices, problem, dead=is_device)
        self._dead_in_a_row += is_device
        if self._dead_in_a_row >= wafer.pause_after_dead and self._work.next():
            self._inbox.post(pause=f"{self._dead_in_a_row} dead devices in a row. {remedy}.")
            self._dead_in_a_row = 0

    def _obey(self, request: Request) -> None:
        if request.kind == "again":
            self._work.reopen([request.number] if 0 <= request.number < len(self._plan) else [])
            return
        visit, wafer = self._plan.visits[request.number], self._plan.sequence.wafer
        shares_dummies = wafer is not None and wafer.dummies == "first-die"
        for other in self._rest_of_die(visit) if request.kind == "skip-die" else [visit]:
            if request.kind == "skip-step" or not (shares_dummies and other.step.role.is_dummy):
                self._skip(other, other.indices, "skipped by the operator")
        self.distrust()  # the skip may have cut a sweep short

    def _rest_of_die(self, visit: Visit) -> Iterable[Visit]:
        for other in self._plan.visits[visit.number :]:
            if (other.site.die, other.site.temperature) != (visit.site.die, visit.site.temperature):
                return
            yield other

    def _skip(self, visit: Visit, indices: range, reason: str, dead: bool = False) -> None:
        for run in list(self._work.missing(indices)):
            self._work.finish(run)
            self._publish(PointsSkipped(run, visit.site, reason, dead))
            self._report_progress()

    def _report_progress(self) -> None:
        self._publish(self._work.progress(self._inbox.time_scale))

    def _warn_once(self, notice: Notice) -> None:
        """A sweep in compliance gives one warning, not one a point."""
        if notice.code not in self._warned:
            self._warned.add(notice.code)
            self._publish(Noticed(notice))

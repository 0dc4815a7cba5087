"""What the engine does next: reach the site, prove contact, measure, store, and skip what should be."""

import time
from dataclasses import replace
from functools import partial
from itertools import takewhile

from extraction.core.flags import Flag
from extraction.core.measurements import SAME_TEMPERATURE
from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.errors import ComplianceAbort, LimitError
from station.core.measurement import Measurement
from station.engine.bias import BiasSources
from station.engine.calibration.watch import Watch
from station.engine.casualties import Casualties, rest_of_die
from station.engine.contact import ContactTester, is_checked, proves_contact
from station.engine.control import Inbox, OperatorRequest
from station.engine.history import History
from station.engine.meter import Meter
from station.engine.pilot import Pilot
from station.engine.positioner import Ask, Positioner
from station.engine.rig import Rig
from station.engine.symptoms import explain_shortfall, has_broken_down
from station.engine.worklist import Worklist
from station.events import Listener, Noticed, PointsSkipped, PointStored, VisitStarted
from station.planning.choices import Chooser, Question
from station.planning.plan import Plan, Point, Visit
from station.store.records import AFTER_BREAKDOWN, AFTER_COMPLIANCE, AFTER_UNREACHED, NOT_NEEDED
from station.store.writer import RunWriter

_LANDINGS = 3  # failures in a row, before the station stops trying
_MOST_FAILED_CHECKS = 9  # with no proven point between them, of a contact that comes and goes


class Procedure:
    """`advance` may be interrupted anywhere, by a fault or the operator, and simply called again.

    A point is stored under a label only if the prober and the chuck agree with it afterwards. Its contact is
    proved by its own current, or by a later check; until then it is `unproven`, and any doubt voids it.
    """

    def __init__(
        self,
        rig: Rig,
        plan: Plan,
        store: RunWriter,
        inbox: Inbox,
        publish: Listener,
        ask: Ask,
        history: History,
        chooser: Chooser,
    ) -> None:
        self._plan, self._store, self._inbox, self._publish, self._ask = plan, store, inbox, publish, ask
        self.sources = BiasSources(rig, plan.sequence, inbox, publish)
        self.meter = Meter(rig, self.sources, inbox, publish, self._warn_once)
        self.positioner = Positioner(rig, plan, self.sources, inbox, publish, ask)
        self.work = Worklist(plan, history.done)
        self.opening_prompts: list[str] = []
        self._new_tester = partial(ContactTester, rig, self.sources, self.meter, inbox)
        self._tester = self._new_tester()
        self._casualties = Casualties(plan, self.work, inbox, publish, self._skip, history)
        self._pilot = Pilot(chooser, rig.bench, self.sources, store, inbox, publish, history.choices)
        self._watch = Watch(plan, store, self.work, self.positioner, self.meter, inbox, publish)
        self._closing_prompts = list(plan.closing_prompts)
        self._visit: Visit | None = None
        self._in_place = self._contact_known = self._distrusted = self._false_alarm = False
        self._has_landed_anew = True
        self._unproven = dict(history.unproven)  # plan index by number
        self._interruption = "the run stopped" if history.unproven else ""
        self._failed_landings = self._failed_checks = self._departures = 0
        self._first_temperature: float | None = None
        self._warned: set[str] = set()
        if first := self.work.next():
            inbox.visit = first.visit.number

    def distrust(self) -> None:
        """After a fault, everything is set up and checked again."""
        self.sources.distrust()
        self.meter.forget()
        self._in_place = self._contact_known = False
        self._distrusted = True

    def doubt(self) -> None:
        """After a pause, the operator may also have moved or mended anything."""
        self.distrust()
        self.positioner.doubt()
        self._interruption = "the run was paused"

    def advance(self) -> bool:
        """Does one piece of work. False when there is none left."""
        if self._interruption:
            self._void_unproven(f"{self._interruption} before the contact was proved")
            self._interruption = ""
        for request in self._inbox.take_requests():
            self._obey(request)
        if self._distrusted:
            self.sources.switch_off()
            self._distrusted = False
        point = self.work.next()
        stays = point is not None and point.visit is self._visit and self._contact_known
        if self._visit and self._unproven and not stays:
            self._check_contact(self._visit)
        elif not (point and self.opening_prompts) and self._attend_to_calibration(point):
            pass
        elif prompts := self.opening_prompts if point else self._closing_prompts:
            self._ask(prompts[0], "")
            del prompts[0]
        elif point is None:
            return False
        elif point.refusal:
            self._skip_refused(point)
        elif point.visit is not self._visit:
            self._begin(point.visit)
        elif not self._in_place:
            if self.positioner.reach(point.visit):
                self._contact_known, self._has_landed_anew = False, True
            self._in_place = True
        elif not self._contact_known:
            self._check_contact(point.visit)
        elif (point := self._pilot.as_chosen(point)).visit.step.auto:
            self._choose(point)
        else:
            self._measure(point)
        return True

    def _attend_to_calibration(self, point: Point | None) -> bool:
        """Between two visits. Whether there was something to do."""
        if point and point.visit is self._visit:
            return False
        # A check may be cut short with the probes on a standard, so nothing is taken as known meanwhile.
        known, self._in_place, self._contact_known = (self._in_place, self._contact_known), False, False
        if self._watch.attend(point.visit if point else None):
            return True
        self._in_place, self._contact_known = known
        return False

    def _begin(self, visit: Visit) -> None:
        if self._visit is None or visit.step.device is not self._visit.step.device:
            self.sources.adopt(visit.step.device.sequence)
            self._tester = self._new_tester()
        self._visit, self._inbox.visit = visit, visit.number
        self._in_place = self._false_alarm = False
        self._failed_landings = self._failed_checks = self._departures = 0
        self._warned.clear()
        self._publish(VisitStarted(visit.number, visit.site, visit.step.name))
        self._report_progress()

    def _choose(self, point: Point) -> None:
        visit = point.visit
        if self._unproven:  # nothing is concluded from points that may have had no contact
            self._check_contact(visit)
        elif not self._pilot.is_next(point):
            self.work.finish([point.index])
        elif conclusion := self._pilot.choose(Question(visit, self.meter.lowest_power())):
            for notice in conclusion.notices:
                self._publish(Noticed(replace(notice, source=str(visit))))
            if conclusion.is_dead:
                self._casualties.record_dead(visit, conclusion.failure)
            self._skip(visit, visit.indices, conclusion.failure or NOT_NEEDED)
        else:
            self._false_alarm = False

    def _measure(self, point: Point) -> None:
        self._store.check_space()
        started, visit, step = time.monotonic(), point.visit, point.visit.step
        wants_leads = step.role is Role.SHORT and self._plan.sequence.corrects_leads
        leads = self._tester.measure_leads() if wants_leads else None
        if wants_leads and leads is None:
            message = "the leads could not be measured on the short, so voltages are not corrected"
            self._warn_once(Notice("leads", message, "Check the contact.", str(point)))
        measurement, arrival = self.meter.measure(point, self._tester.conducting_vbe)
        measurement = replace(measurement, leads=leads)
        if measurement.void:
            self._keep(measurement)
            # So that resuming does not apply it again.
            self._skip(
                visit, range(point.index, point.rest_of_curve.stop), "a point of the sweep passed a limit"
            )
            remedy = "Check the device. Resuming leaves out the rest of this curve."
            raise LimitError(f"{point}: {measurement.void}. {remedy}")
        limited = not arrival.is_lost and bool({Flag.COMPLIANCE, Flag.UNREACHED} & set(measurement.flags))
        if limited and step.on_compliance == "abort":
            self.sources.switch_off()
        found = self.positioner.look(visit)
        measurement = replace(measurement, chuck_temperature=found.chuck_temperature)
        if found.departure:
            self.sources.switch_off()
            self._keep(replace(measurement, void=found.departure))
            self._go_back(visit, found.departure)
            return
        is_watched = is_checked(step.device.sequence, step.role) and not self._false_alarm
        if arrival.is_lost and is_watched:
            self._keep(replace(measurement, void=arrival.shortfall))
            self._contact_known, self._false_alarm = False, True
            return
        if arrival.is_lost:
            self._warn_once(explain_shortfall(point, arrival))
        lifted = is_watched and self._tester.suggests_lift(measurement)
        skipped = point.rest_of_curve if limited and step.on_compliance == "skip" and not lifted else range(0)
        ends_step = self.work.is_last_of(visit, max(point.index, skipped.stop - 1))
        measurement = self._keep(replace(measurement, ends_step=ends_step))
        self.work.finish([point.index])
        self.work.took(point, time.monotonic() - started)
        self._track_contact(point, measurement, lifted)
        self._watch_free_chuck(point, found.chuck_temperature)
        self._skip(visit, skipped, _why_cut_short(measurement))
        self._report_progress()
        if limited and step.on_compliance == "abort":
            what = (
                "reached compliance" if Flag.COMPLIANCE in measurement.flags else "did not reach its target"
            )
            raise ComplianceAbort(f"{point}: {what}, and the step's policy is to abort.")

    def _keep(self, measurement: Measurement) -> Measurement:
        measurement = replace(measurement, number=self._store.add_point(measurement))
        self._publish(PointStored(measurement))
        return measurement

    def _track_contact(self, point: Point, measurement: Measurement, lifted: bool) -> None:
        self._departures = 0
        if proves_contact(self.sources.sequence, measurement):
            self._unproven.clear()
            self._failed_checks = 0
        elif is_checked(self.sources.sequence, measurement.role):
            self._unproven[measurement.number] = point.index
        if lifted:
            # If the check then passes, these readings are just how this step looks.
            self._contact_known, self._false_alarm = False, True

    def _watch_free_chuck(self, point: Point, reading: float | None) -> None:
        """With no setpoint there is nothing to go back to, and each point carries its own reading."""
        if reading is None or point.visit.site.temperature is not None:
            return
        first = self._first_temperature = (
            reading if self._first_temperature is None else self._first_temperature
        )
        if abs(reading - first) > SAME_TEMPERATURE:
            self._first_temperature = reading
            message = f"the chuck has gone from {first:.1f} to {reading:.1f} °C"
            self._publish(
                Noticed(Notice("chuck-drift", message, "Give the sequence temperatures.", str(point)))
            )

    def _check_contact(self, visit: Visit) -> None:
        # The place is checked before any bias, and after it, as a check on another die would prove nothing.
        departure = self.positioner.look(visit).departure
        problem = None if departure else self._tester.check(visit.step.role)
        if departure := departure or self.positioner.look(visit).departure:
            self._go_back(visit, departure)
        elif problem:
            self._land_again(visit, problem)
        else:
            self._unproven.clear()
            self._contact_known, self._has_landed_anew, self._failed_landings = True, False, 0
            self._casualties.note_alive(visit)

    def _land_again(self, visit: Visit, problem: str) -> None:
        again = self._void_unproven(f"no contact: {problem}")
        self._failed_checks += 1
        # Losing a contact that was good says nothing against the device, so only new landings count.
        self._failed_landings += self._has_landed_anew
        if self._failed_landings < _LANDINGS and self._failed_checks < _MOST_FAILED_CHECKS:
            self._publish(
                Noticed(Notice("contact", problem, f"Landing the probes again{again}.", str(visit)))
            )
        else:
            self._failed_landings = self._failed_checks = 0
            self._casualties.give_up(visit, problem)
        self._start_over(problem if self.work.has_missing(visit) else "")

    def _go_back(self, visit: Visit, departure: str) -> None:
        again = self._void_unproven(departure)
        self._departures += 1
        self._publish(Noticed(Notice("moved", departure, f"Going back{again}.", str(visit))))
        if self._departures >= _LANDINGS:
            self._departures = 0
            self._inbox.post(
                pause=f"{departure}, time after time. Check the prober and the chuck, then resume."
            )
        self._start_over(departure)

    def _start_over(self, why: str) -> None:
        self._in_place = self._contact_known = self._false_alarm = False
        self.positioner.lift(why)

    def _void_unproven(self, reason: str) -> str:
        """Gives the end of a sentence that says so."""
        unproven, count = self._unproven, len(self._unproven)
        self.sources.switch_off()
        if unproven:
            self._store.void(unproven, reason)
            self.work.reopen(unproven.values())
            unproven.clear()
        return f", and measuring {count} points again" if count else ""

    def _obey(self, request: OperatorRequest) -> None:
        if request.kind == "again":
            if 0 <= request.number < len(self._plan):
                self.work.reopen([request.number])
                self._casualties.revive(self._plan[request.number].visit.site)
            return
        visit, wafer = self._plan.visits[request.number], self._plan.sequence.wafer
        shares_dummies = wafer is not None and wafer.dummies == "first-die"
        for other in rest_of_die(self._plan, visit) if request.kind == "skip-die" else [visit]:
            is_shared = other.step.standard or (shares_dummies and other.step.role.is_dummy)
            if request.kind == "skip-step" or not is_shared:
                self._skip(other, other.indices, "skipped by the operator")
        self.distrust()  # the skip may have cut a sweep short

    def _skip_refused(self, point: Point) -> None:
        rest = range(point.index, point.visit.indices.stop)
        count = sum(1 for _ in takewhile(lambda index: self._plan[index].refusal, rest))
        reason = f"they can pass a limit: {point.refusal}"
        notice = Notice(
            "refused", f"{count} points are left out, as {reason}", "Change the step for a new run."
        )
        self._publish(Noticed(replace(notice, source=str(point.visit))))
        self._skip(point.visit, rest[:count], reason)

    def _skip(self, visit: Visit, indices: range, reason: str, dead: bool = False) -> list[range]:
        runs = list(self.work.missing(indices))
        for run in runs:
            self.work.finish(run)
            self._publish(PointsSkipped(run, visit.site, reason, dead))
            self._report_progress()
        return runs

    def _report_progress(self) -> None:
        self._publish(self.work.progress(self._inbox.time_scale))

    def _warn_once(self, notice: Notice) -> None:
        """A sweep in compliance gives one warning, not one a point."""
        if notice.code not in self._warned:
            self._warned.add(notice.code)
            self._publish(Noticed(notice))


def _why_cut_short(measurement: Measurement) -> str:
    if Flag.COMPLIANCE not in measurement.flags:
        return AFTER_UNREACHED
    return AFTER_BREAKDOWN if has_broken_down(measurement) else AFTER_COMPLIANCE

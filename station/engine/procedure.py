"""What the engine does next: reach the site, prove contact, measure, store, and skip what should be."""

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from drivers.errors import InstrumentError
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.errors import ComplianceAbort, LimitError
from station.core.measurement import Leads, Measurement
from station.engine.bias import BiasSources
from station.engine.calibration.watch import Watch
from station.engine.casualties import Casualties
from station.engine.contact import ContactTester, is_checked
from station.engine.control import Inbox, OperatorRequest
from station.engine.history import History
from station.engine.measuring.footing import Footing
from station.engine.measuring.free_chuck import FreeChuck
from station.engine.measuring.keeper import Keeper
from station.engine.measuring.skipper import Skipper, why_cut_short
from station.engine.meter import Meter
from station.engine.pilot import Pilot
from station.engine.positioner import Ask, Positioner
from station.engine.rig import Rig
from station.engine.symptoms import explain_shortfall
from station.engine.worklist import Worklist
from station.events import Listener, Noticed, VisitStarted
from station.planning.choices import Chooser, Question
from station.planning.plan import Plan, Point, Visit
from station.store.records import NOT_NEEDED
from station.store.writer import RunWriter


class Procedure:
    """`advance` may be interrupted anywhere, by a fault or the operator, and simply called again.

    A point is stored under a label only if the prober and the chuck agree with it afterwards. Where all its
    readings are in order and the step simply goes on, it is stored while the next bias settles.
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
        self._keeper = Keeper(rig, self.sources, store, inbox, publish, self._has_requests)
        self.meter = Meter(rig, self.sources, inbox, publish, self._warn_once, self._keeper)
        self.positioner = Positioner(rig, plan, self.sources, inbox, publish, ask)
        self.work = Worklist(plan, history.done)
        self.opening_prompts: list[str] = []
        self._new_tester = partial(ContactTester, rig, self.sources, self.meter, inbox)
        self._tester = self._new_tester()
        self._skipper, self._free_chuck = Skipper(plan, self.work, inbox, publish), FreeChuck(publish)
        self._casualties = Casualties(plan, self.work, inbox, publish, self._skipper.skip, history)
        self._footing = Footing(
            self.positioner,
            self.sources,
            store,
            self.work,
            self._casualties,
            inbox,
            publish,
            history.unproven,
        )
        self._pilot = Pilot(chooser, rig.bench, self.sources, store, inbox, publish, history.choices)
        self._watch = Watch(plan, store, self.work, self.positioner, self.meter, inbox, publish)
        self._closing_prompts = list(plan.closing_prompts)
        self._visit: Visit | None = None
        self._next_in_stride: Point | None = None
        self._requests: list[OperatorRequest] = []
        self._distrusted = False
        self._interruption = "the run stopped" if history.unproven else ""
        self._warned: set[str] = set()
        if first := self.work.next():
            inbox.visit = first.visit.number

    def distrust(self) -> None:
        """After a fault, everything is set up and checked again."""
        self.sources.distrust()
        self.meter.sweeper.forget()
        self._footing.in_place = self._footing.contact_known = False
        self._distrusted, self._next_in_stride = True, None

    def doubt(self) -> None:
        """After a pause, the operator may also have moved or mended anything."""
        self.distrust()
        self.positioner.doubt()
        self._interruption = "the run was paused"

    def catch_up(self) -> None:
        self._next_in_stride = None
        self._keeper.finish()

    def advance(self) -> bool:
        """Does one piece of work. False when there is none left."""
        point, self._next_in_stride = self._next_in_stride, None
        if point and not self._has_requests():
            self._measure(point)
            return True
        self.catch_up()  # whatever else is done, is done with every point stored
        footing = self._footing
        if self._interruption:
            footing.void_unproven(f"{self._interruption} before the contact was proved")
            self._interruption = ""
        while self._has_requests():
            self._obey(self._requests.pop(0))
        if self._distrusted:
            self.sources.switch_off()
            self._distrusted = False
        point = self.work.next()
        stays = point is not None and point.visit is self._visit and footing.contact_known
        if self._visit and footing.unproven and not stays:
            footing.check(self._visit, self._tester.check)
        elif not (point and self.opening_prompts) and self._attend_to_calibration(point):
            pass
        elif prompts := self.opening_prompts if point else self._closing_prompts:
            self._ask(prompts[0], "")
            del prompts[0]
        elif point is None:
            return False
        elif point.refusal:
            self._skipper.refused(point)
        elif point.visit is not self._visit:
            self._begin(point.visit)
        elif not footing.in_place:
            footing.reach(point.visit)
        elif not footing.contact_known:
            footing.check(point.visit, self._tester.check)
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
        footing = self._footing
        known = footing.in_place, footing.contact_known
        footing.in_place = footing.contact_known = False
        if self._watch.attend(point.visit if point else None):
            return True
        footing.in_place, footing.contact_known = known
        return False

    def _begin(self, visit: Visit) -> None:
        if self._visit is None or visit.step.device is not self._visit.step.device:
            self.sources.adopt(visit.step.device.sequence)
            self._tester = self._new_tester()
        self._visit, self._inbox.visit = visit, visit.number
        self._footing.begin_visit()
        self._keeper.has_stumbled = False
        self._warned.clear()
        self._publish(VisitStarted(visit.number, visit.site, visit.step.name))
        self._skipper.report_progress()

    def _choose(self, point: Point) -> None:
        visit = point.visit
        if self._footing.unproven:  # nothing is concluded from points that may have had no contact
            self._footing.check(visit, self._tester.check)
        elif not self._pilot.is_next(point):
            self.work.finish([point.index])
        elif conclusion := self._pilot.choose(Question(visit, self.meter.sweeper.lowest_power())):
            for notice in conclusion.notices:
                self._publish(Noticed(replace(notice, source=str(visit))))
            if conclusion.is_dead:
                self._casualties.record_dead(visit, conclusion.failure)
            self._skipper.skip(visit, visit.indices, conclusion.failure or NOT_NEEDED)
        else:
            self._footing.false_alarm = False

    def _measure(self, point: Point) -> None:
        self._store.check_space()
        point = replace(point, number=self._keeper.next_number)
        started, visit, step, footing = time.monotonic(), point.visit, point.visit.step, self._footing
        leads = self._measure_leads(point)
        measurement, arrival, trace = self.meter.take(point, self._tester.conducting_vbe)
        measurement = replace(measurement, leads=leads)

        def keep(**changes: Any) -> Measurement:
            return self._keeper.keep(self.meter.with_trace(replace(measurement, **changes), trace))

        if measurement.void:
            with suppress(InstrumentError):  # a retry would apply this point again
                self._keeper.finish()
            point = replace(point, number=keep().number)
            # So that resuming does not apply it again.
            self._skipper.skip(
                visit, range(point.index, point.rest_of_curve.stop), "a point of the sweep passed a limit"
            )
            remedy = "Check the device. Resuming leaves out the rest of this curve."
            raise LimitError(f"{point}: {measurement.void}. {remedy}")
        limited = not arrival.is_lost and bool({Flag.COMPLIANCE, Flag.UNREACHED} & set(measurement.flags))
        policy = step.on_compliance if limited else "flag"
        if policy == "abort":
            self.sources.switch_off()
        found = self.positioner.look(visit)
        measurement = replace(measurement, chuck_temperature=found.chuck_temperature)
        if found.departure:
            self.sources.switch_off()
            keep(void=found.departure)
            footing.go_back(visit, found.departure)
            return
        is_watched = is_checked(step.device.sequence, step.role) and not footing.false_alarm
        if arrival.is_lost and is_watched:
            keep(void=arrival.shortfall)
            footing.suspect_lift()
            return
        if arrival.is_lost:
            self._warn_once(explain_shortfall(point, arrival))
        lifted = is_watched and self._tester.suggests_lift(measurement)
        skipped = point.rest_of_curve if policy == "skip" and not lifted else range(0)
        note_stored = partial(self._note_stored, point, time.monotonic() - started)
        if policy == "flag" and not lifted and (following := self._following(point)):
            self._keeper.hand_over(measurement, trace, note_stored)
            self._next_in_stride = following
            return
        ends_step = self.work.is_last_of(visit, max(point.index, skipped.stop - 1))
        note_stored(keep(ends_step=ends_step))
        if lifted:
            footing.suspect_lift()
        self._skipper.skip(visit, skipped, why_cut_short(measurement))
        if policy == "abort":
            what = (
                "reached compliance" if Flag.COMPLIANCE in measurement.flags else "did not reach its target"
            )
            raise ComplianceAbort(f"{point}: {what}, and the step's policy is to abort.")

    def _measure_leads(self, point: Point) -> Leads | None:
        if not (point.visit.step.role is Role.SHORT and self._plan.sequence.corrects_leads):
            return None
        if (leads := self._tester.measure_leads()) is None:
            message = "the leads could not be measured on the short, so voltages are not corrected"
            self._warn_once(Notice("leads", message, "Check the contact.", str(point)))
        return leads

    def _following(self, point: Point) -> Point | None:
        """The next point of the step, if its bias may be set before this one is stored.

        A search for a current is no single bias to settle, and goes wherever its readings lead.
        """
        following = Point(point.index + 1, point.visit)
        is_due = following.index in point.visit.indices and not self.work.is_done(following.index)
        if not is_due or following.refusal or following.setpoint.target is not None:
            return None
        return None if self._keeper.has_stumbled else following

    def _note_stored(self, point: Point, seconds: float, measurement: Measurement) -> None:
        self.work.finish([point.index])
        self.work.took(point, seconds)
        self._footing.note_stored(measurement)
        self.meter.judge_trace(point, measurement)
        self._free_chuck.watch(point, measurement.chuck_temperature)
        self._skipper.report_progress()

    def _has_requests(self) -> bool:
        self._requests += self._inbox.take_requests()
        return bool(self._requests)

    def _obey(self, request: OperatorRequest) -> None:
        if request.kind == "again":
            if 0 <= request.number < len(self._plan):
                self.work.reopen([request.number])
                self._casualties.revive(self._plan[request.number].visit.site)
            return
        self._skipper.as_asked(request)
        self.distrust()  # the skip may have cut a sweep short

    def _warn_once(self, notice: Notice) -> None:
        """A sweep in compliance gives one warning, not one a point."""
        if notice.code not in self._warned:
            self._warned.add(notice.code)
            self._publish(Noticed(notice))

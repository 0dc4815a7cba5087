"""What the engine does while probing: obey the operator's next request, or else watch the bias."""

import time
from dataclasses import replace
from typing import NoReturn

from drivers.errors import InstrumentError, LinkError
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.core.recognition import sweep_roles
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from station.core.errors import LimitError
from station.core.measurement import Measurement, Readings
from station.core.site import Site
from station.engine.bias import BiasSources
from station.engine.contact import ContactTester, is_checked, proves_contact
from station.engine.control import Inbox
from station.engine.meter import Meter
from station.engine.positioner import Ask
from station.engine.probe.desk import Desk, Outcome
from station.engine.probe.positioner import HandPositioner
from station.engine.probe.recorder import Recorder
from station.engine.probe.requests import Dummy, Gummel, Land, Nudge, Request, SetBias, SetCompliance
from station.engine.probe.watched import Watched
from station.engine.rig import Rig
from station.events import ChuckRead, Listener, Noticed
from station.planning.by_hand import HandBias, HandPlanner
from station.planning.contact_levels import contact_levels
from station.planning.plan import Plan, PlannedStep, Point, Visit
from station.planning.timing import format_duration
from station.store import RunReader
from station.store.correcting import RunCorrection
from station.store.writer import RunWriter

_WATCH = 0.25  # s between readings of a bias that is held
_CHUCK_CHANGE = 0.1  # K
_LAND_AGAIN = "Land the probes again."


class Trip(Exception):
    """The outputs must go off, for the reason that its `notice` gives."""

    def __init__(self, code: str, message: str, remedy: str) -> None:
        self.notice = Notice(code, f"{message}. The outputs are off", remedy)


class HandProcedure:
    """A bias that is lost, to a fault, a limit or make-safe, never comes back unless it is asked for."""

    def __init__(
        self, rig: Rig, plan: Plan, store: RunWriter, inbox: Inbox, publish: Listener, ask: Ask, desk: Desk
    ) -> None:
        self._sequence, self._inbox, self._publish, self._desk = plan.sequence, inbox, publish, desk
        self.sources = BiasSources(rig, plan.sequence, inbox, publish)
        self._store = store
        self.meter = Meter(rig, self.sources, inbox, publish, self._warn_once)
        self.positioner = HandPositioner(rig, plan, self.sources, inbox, publish, ask)
        self.planner = HandPlanner(plan.devices[0], rig.bench)
        self.recorder = Recorder(store, publish)
        self.opening_prompts: list[str] = []
        self._tester = ContactTester(rig, self.sources, self.meter, inbox)
        self._watched: Watched | None = None
        self._interruption = ""
        self._warned: set[str] = set()
        self._chuck: float | None = None

    def distrust(self) -> None:
        self._interrupt("an instrument failed")

    def doubt(self) -> None:
        self._interrupt("the bench was made safe")

    def catch_up(self) -> None:
        """By hand, each point is stored before the next begins."""

    def advance(self) -> bool:
        if self._interruption:
            self._switch_off()
            self.recorder.void_unproven(f"{self._interruption} before the contact was proved")
            self._interruption = ""
        if self._chuck is None:
            self._show_chuck(self.positioner.chuck_temperature())
        desk = self._desk
        timeout = min(_WATCH, desk.idle_left) if desk.held else None
        self._inbox.wait(lambda: desk.first() is not None, timeout, idle=True)
        request = desk.first()
        self._warned.clear()
        try:
            desk.answer(self._obey(request)) if request else self._watch()
        except InputError as refusal:
            desk.answer(refusal)
        except (Trip, LimitError) as error:
            trip = error if isinstance(error, Trip) else Trip("limit", str(error).rstrip("."), "")
            self._switch_off()
            self.recorder.void_unproven(trip.notice.message)
            self._publish(Noticed(trip.notice))
            desk.drop_all(str(trip.notice))
        return True

    def _interrupt(self, why: str) -> None:
        self.sources.distrust()
        self.meter.sweeper.forget()
        self._interruption, self._desk.held = why, None
        self._desk.drop_all(f"not done, as {why}")

    def _obey(self, request: Request) -> Outcome:
        desk = self._desk
        match request:
            case SetBias():
                return self._hold(replace(request.applied_to(desk.held), compliance=desk.compliance))
            case Nudge():
                return self._hold(request.applied_to(self._held(), self._sequence.forward_sign))
            case SetCompliance(current):
                self.planner.bias(HandBias("vbe", 0.0, 0.0, current))
                outcome = self._hold(replace(desk.held, compliance=current)) if desk.held else Outcome()
                desk.compliance = current
                return replace(
                    outcome, text=f"The collector's compliance is {format_quantity(current, 'A')}."
                )
            case "read":
                return self._hold(self._held())
            case "sweep":
                return self._sweep(self._held())
            case Gummel():
                return self._gummel(request)
            case Dummy(role):
                return self._curve(self.planner.dummy(role), f"The {role} is stored.")
            case "contact":
                return self._contact()
            case Land():
                subsite = self.positioner.destination(request)
                self._switch_off()
                self.positioner.land(subsite)
                return self._placed("down")
            case "lift":
                self.positioner.require_prober()
                self._switch_off()
                self.positioner.lift()
                return self._placed("up")
            case "off":
                self._switch_off()
                return Outcome("The outputs are off.")

    def _held(self) -> HandBias:
        if self._desk.held is None:
            raise InputError("the outputs are off", remedy="Set a bias first.")
        return self._desk.held

    def _hold(self, bias: HandBias) -> Outcome:
        step = self.planner.bias(bias)
        [point] = self._begin(step)
        measurement = self._measure(point)
        self._desk.held, self._watched = bias, Watched(point.visit, measurement)
        return Outcome(measurements=(measurement,))

    def _sweep(self, bias: HandBias) -> Outcome:
        """The bias stays on."""
        [point] = self._begin(self.planner.bias(bias, sweep=True))
        measurement = self._measure(point)
        if self.recorder.unproven:
            self._check(Role.HOT)
        self._hold_again(point)
        return Outcome(measurements=(measurement,))

    def _hold_again(self, point: Point) -> None:
        """Unstored: it undoes a contact check, or the wider clamp that a sweep had."""
        assert self._watched is not None
        arrival = self.meter.bias(point.visit.step, point.setpoint, self._tester.conducting_vbe)
        self._watched.first = replace(self._watched.first, levels=arrival.levels)
        self._judge(self._watched, arrival.readings)

    def _gummel(self, request: Gummel) -> Outcome:
        given = (request.start, request.stop, request.step)
        usual = self.planner.gummel_span()
        start, stop, step = (b if a is None else a for a, b in zip(given, usual, strict=True))
        return self._curve(self.planner.gummel(start, stop, step, self._desk.compliance))

    def _curve(self, step: PlannedStep, text: str = "") -> Outcome:
        """Ends with the outputs off."""
        points, measurements = self._begin(step), []
        self._desk.held = None
        for point in points:
            measurements.append(self._measure(point))
            if measurements[-1].ends_step:
                break
        if self.recorder.unproven:
            self._check(step.role)
        self._switch_off()
        return Outcome(text, tuple(measurements))

    def _contact(self) -> Outcome:
        if not contact_levels(self._sequence).can_check:
            raise InputError("the contact check is off, or the limits leave it no room")
        self.positioner.site(Role.OTHER)
        self._check(Role.OTHER)
        self._switch_off()
        vbe = format_quantity(self._sequence.forward_sign * self._tester.conducting_vbe, "V")
        ib = format_quantity(self._sequence.forward_sign * contact_levels(self._sequence).ib, "A")
        return Outcome(f"The contact is good: VBE is {vbe} at Ib {ib}, with gain. The outputs are off.")

    def _placed(self, height: str) -> Outcome:
        here = self.positioner.position()
        assert here is not None
        self._desk.place = f"{height} at {Site((here.column, here.row), here.subsite)}"
        return Outcome(f"The probes are {self._desk.place}.")

    def _begin(self, step: PlannedStep) -> list[Point]:
        """Whatever is refused, is refused here, before the bias changes."""
        if self._desk.held and self._watched:
            self._look(self._watched.visit)
        site = self.positioner.site(step.role)
        if step.rf:
            self._set_up_analyser(step)
        # While the outputs were off, the operator may have moved anything.
        if self._desk.held is None or step.role.is_dummy:
            self._check(step.role)
        return self.recorder.begin(site, step)

    def _set_up_analyser(self, step: PlannedStep) -> None:
        assert step.rf is not None
        self.meter.sweeper.forget()  # the operator may have had a hand on it
        try:
            self.meter.sweeper.set_up(step.rf)
        except LinkError:
            raise
        except InstrumentError as error:
            remedy = "Put the analyser right; after a new calibration, start probing again."
            raise InputError(f"{error.instrument}: {error.problem}", remedy=remedy) from error

    def _corrected(self, measurement: Measurement) -> Sweep:
        with RunReader(self._store.folder) as run:
            return RunCorrection(run).sweep(measurement, None)

    def _check(self, role: Role) -> None:
        if problem := self._tester.check(role):
            raise Trip("contact", f"no contact: {problem}", _LAND_AGAIN)
        self.recorder.unproven.clear()

    def _measure(self, point: Point) -> Measurement:
        step, point = point.visit.step, replace(point, number=self._store.next_number)
        measurement, arrival = self.meter.measure(point, self._tester.conducting_vbe)
        if measurement.void:
            self._trip(measurement, "limit", measurement.void, "Check the device.")
        if measurement.trace and not step.role.is_dummy:
            [role] = sweep_roles([self._corrected(measurement)], self._sequence.forward_sign)
            measurement = replace(measurement, role=role)
        is_watched = is_checked(self._sequence, step.role)
        if is_watched and (arrival.is_lost or self._seems_lifted(point, measurement)):
            self._trip(measurement, "contact", "the contact is lost", _LAND_AGAIN)
        temperature = self._look(point.visit, measurement)
        is_last = Flag.COMPLIANCE in measurement.flags or not point.rest_of_curve
        ends_step = is_last and step.role not in (Role.OTHER, Role.HOT)
        measurement = self.recorder.keep(
            replace(measurement, chuck_temperature=temperature, ends_step=ends_step)
        )
        if proves_contact(self._sequence, measurement):
            self.recorder.unproven.clear()
        elif is_watched and step.role is not Role.OTHER:
            self.recorder.unproven.append(measurement.number)
        return measurement

    def _seems_lifted(self, point: Point, measurement: Measurement) -> bool:
        """A saturated device can look so too, which a check tells apart."""
        if not self._tester.suggests_lift(measurement):
            return False
        if self._tester.check(point.visit.step.role):
            return True
        self.meter.bias(point.visit.step, point.setpoint, self._tester.conducting_vbe)
        return False

    def _watch(self) -> None:
        desk = self._desk
        if desk.held is None or self._watched is None:
            return
        if not desk.idle_left:
            self._switch_off()
            message = f"left idle for {format_duration(desk.idle)}, so the outputs are off"
            self._publish(Noticed(Notice("idle", message, severity="info")))
            return
        self._judge(self._watched, self.sources.read())
        self._look(self._watched.visit)

    def _judge(self, watched: Watched, readings: Readings) -> None:
        now = replace(watched.first, before=readings, time=time.time(), flags=())
        if breach := self.sources.breach(readings):
            self._trip(now, "limit", breach, "Check the device.")
        if watched.collapses_with(readings) and is_checked(self._sequence, now.role):
            self._trip(now, "contact", "the current has collapsed, as when a probe lifts", _LAND_AGAIN)

    def _look(self, visit: Visit, measurement: Measurement | None = None) -> float | None:
        """The chuck's temperature, if the prober is still in its place."""
        found = self.positioner.look(visit)
        if found.departure:
            self._trip(measurement, "moved", found.departure, "Switch off before moving the prober.")
        self._show_chuck(found.chuck_temperature)
        return found.chuck_temperature

    def _show_chuck(self, reading: float | None) -> None:
        if reading is not None and (self._chuck is None or abs(reading - self._chuck) > _CHUCK_CHANGE):
            self._chuck = reading
            self._publish(ChuckRead(reading))

    def _trip(self, measurement: Measurement | None, code: str, why: str, remedy: str) -> NoReturn:
        self._switch_off()
        if measurement:
            self.recorder.keep(replace(measurement, void=why))
        raise Trip(code, why, remedy)

    def _switch_off(self) -> None:
        self._desk.held = None
        self.sources.switch_off()

    def _warn_once(self, notice: Notice) -> None:
        """Compliance is how a Gummel plot ends, and it shows beside each reading."""
        if notice.code not in (*self._warned, Flag.COMPLIANCE):
            self._warned.add(notice.code)
            self._publish(Noticed(notice))

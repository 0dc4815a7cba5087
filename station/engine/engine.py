"""A run from connecting to making safe: its states, and recovery from instrument faults."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Protocol

from drivers.errors import CalibrationError, InstrumentError
from drivers.protocols import HandsBack
from extraction.core.errors import InputError
from extraction.core.notice import Notice
from station.config.bench import Bench
from station.core.errors import RunError, StoreError
from station.engine.bias import BiasSources
from station.engine.calibration.preflight import earlier_standards
from station.engine.control import Inbox, Interrupt
from station.engine.history import History
from station.engine.meter import Meter
from station.engine.positioner import Positioner
from station.engine.preflight import changes_since, record_bench, source_notices
from station.engine.procedure import Procedure
from station.engine.rig import Rig
from station.engine.shutdown import NotSafeError
from station.events import BenchIdentified, Event, Listener, Noticed, PointStored, State, StateChanged
from station.planning.cautions import cautions
from station.planning.choices import Chooser
from station.planning.plan import Plan
from station.store import RunReader
from station.store.records import Start
from station.store.writer import RunWriter

# Seconds before each further try. An instrument can stay deaf for a while after losing a connection.
RETRY_WAITS = (0.0, 0.0, 0.1, 0.3, 1.0, 3.0, 5.0)
_MOST_FAULTS_UNDER_BIAS = 20  # with no point stored between them, though each was recovered from
_EXPLAINED = (InstrumentError, InputError, RunError)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Setup:
    """What one start of a run works with. `bench_text` is stored, and `time_scale` is for simulators only."""

    plan: Plan
    bench: Bench
    bench_text: str
    chooser: Chooser
    time_scale: float = 1.0
    history: History = field(default_factory=History)


class Work(Protocol):
    """What the engine drives: a sequence's `Procedure`, or the operator's requests."""

    sources: BiasSources
    meter: Meter
    opening_prompts: list[str]

    @property
    def positioner(self) -> Positioner: ...

    def advance(self) -> bool: ...

    def catch_up(self) -> None:
        """Reports a point that was left on its way to the disk, or raises what stopped it."""

    def distrust(self) -> None: ...

    def doubt(self) -> None: ...


class Engine:
    def __init__(self, setup: Setup, store: RunWriter, inbox: Inbox, publish: Listener) -> None:
        self._setup, self._store, self._inbox, self._listener = setup, store, inbox, publish
        self._rig = Rig(setup.bench)
        self._procedure = self._new_procedure()
        self._touched = bool(setup.history.starts)
        self._is_recorded = False
        self._faults_under_bias = 0
        self.state, self.reason = State.STARTING, ""
        self.error: BaseException | None = None

    def ask_first(self, prompt: str) -> None:
        """Before `run`: has the operator answer this before the probes are moved or biased."""
        self._procedure.opening_prompts.append(prompt)

    def run(self) -> None:
        """Returns with the bench safe, or the operator told what is not, whatever happens."""
        ending = StateChanged(State.FAILED, "the engine stopped")
        try:
            ending = self._measure_all()
        except BaseException as error:
            self.error = error
            if not isinstance(error, _EXPLAINED):
                log.exception("the engine failed")
            reason = (
                str(error) if isinstance(error, _EXPLAINED) else f"internal error: {error!r}. See run.log."
            )
            ending = StateChanged(State.FAILED, reason)
        finally:
            self._finish(ending)

    def _new_procedure(self) -> Work:
        plan, history, chooser = self._setup.plan, self._setup.history, self._setup.chooser
        return Procedure(
            self._rig, plan, self._store, self._inbox, self._publish, self._ask, history, chooser
        )

    def _record(self, plan: Plan) -> Start:
        sources, sweeper = self._procedure.sources, self._procedure.meter.sweeper
        return record_bench(self._rig, plan, sources, sweeper, self._setup.bench_text)

    def _ask(self, prompt: str, cause: str) -> None:
        self._procedure.sources.switch_off()
        self._inbox.post(prompting=True)
        self._enter(State.WAITING, prompt, cause)
        try:
            self._inbox.wait(lambda: not self._inbox.prompting, idle=True)
        finally:
            self._enter(State.RUNNING)

    def _measure_all(self) -> StateChanged:
        while not self._inbox.abort:
            with suppress(Interrupt):
                if not self._is_recorded:
                    self._with_retries(self._start, give_up_early=not self._touched)
                elif self._inbox.pause or self._inbox.urgent:
                    self._pause()
                elif not self._with_retries(self._procedure.advance):
                    return StateChanged(State.DONE)
        return StateChanged(State.ABORTED, self._inbox.abort)

    def _start(self) -> bool:
        self._rig.connect()
        if self._touched or not self._rig.unreachable:
            self._touched = True
            self._procedure.sources.switch_off()  # first of all: a crash may have left outputs on
        for error in self._rig.unreachable.values():
            raise error
        setup = self._setup
        start = self._record(setup.plan)
        changes = changes_since(setup.history, start, setup.bench)
        with RunReader(self._store.folder) as run:
            of_standards = earlier_standards(run, start)
        self._store.add_start(start)
        starts = (*setup.history.starts, start)
        if start.position:
            self._procedure.positioner.home = next(each.position for each in starts if each.position)
        self._is_recorded = True
        self._publish(BenchIdentified(any(each.is_simulated for each in starts)))
        notices = [
            *self._set_pace(start),
            *self._store.cautions(),
            *of_standards,
            *source_notices(setup.plan, setup.bench, self._procedure.meter.sweeper),
        ]
        notices += [] if setup.history.starts else cautions(setup.plan, setup.bench)
        if changes:
            remedy = "Compare the points before and after, and measure the dummies again."
            notices.append(
                Notice("bench-changed", f"resumed on a changed bench: {'; '.join(changes)}", remedy)
            )
        for notice in notices:
            self._publish(Noticed(notice))
        self._enter(State.RUNNING)
        return True

    def _set_pace(self, start: Start) -> list[Notice]:
        real = [name for name, identity in start.identities.items() if not identity.is_simulated]
        if not real:
            self._inbox.time_scale = self._setup.time_scale
        elif self._setup.time_scale != 1:
            message = f"the time scale is not applied, as '{real[0]}' is a real instrument"
            return [Notice("time-scale", message, "To wait less, change the sequence.")]
        return []

    def _pause(self) -> None:
        self._with_retries(self._switch_off)
        self._enter(State.PAUSED, self._inbox.pause)
        self._inbox.wait_while_paused()
        if not self._inbox.abort:
            self._procedure.doubt()
            self._enter(State.RUNNING)

    def _switch_off(self) -> bool:
        self._procedure.sources.switch_off()
        self._procedure.catch_up()
        return True

    def _with_retries(self, action: Callable[[], bool], *, give_up_early: bool = False) -> bool:
        """After a fault: reconnect, make safe, set everything up again, and repeat."""
        fault: InstrumentError | None = None
        waits = RETRY_WAITS[: 2 if give_up_early else None]
        for number, wait in enumerate(waits, 1):
            try:
                if fault:
                    self._recover(fault, wait, f"try {number} of {len(waits)}")
                return action()
            except CalibrationError:
                raise
            except InstrumentError as error:
                self._faults_under_bias += not fault and self._procedure.sources.may_be_on
                self._procedure.distrust()
                # Failing to make safe only follows from the fault, which is what the operator must mend.
                fault = fault if fault and isinstance(error, NotSafeError) else error
                if self._inbox.abort:
                    raise Interrupt from error
                if self._faults_under_bias >= _MOST_FAULTS_UNDER_BIAS:
                    break
        assert fault is not None
        raise fault

    def _recover(self, fault: InstrumentError, wait: float, count: str) -> None:
        message = f"{fault.instrument}: {fault.problem}"
        self._enter(self.state, f"{message}. Reconnecting, {count}.")
        if self._touched:
            self._procedure.sources.switch_off()
        self._publish(Noticed(Notice("retry", message, "Reconnecting, to try again.", severity="info")))
        with suppress(Interrupt):  # a request only cuts the wait short: the link must be mended first
            self._inbox.wait(lambda: False, wait)
        if fault.instrument in self._rig.instruments:
            self._rig.reconnect(fault.instrument)
        self._enter(self.state)

    def _finish(self, ending: StateChanged) -> None:
        try:
            if self._touched:
                self._procedure.sources.distrust()
                self.state = State.STOPPING
                self._listener(StateChanged(State.STOPPING))  # not stored: a slow disk must not delay this
                self._procedure.sources.switch_off()
                self._tidy()
        except NotSafeError as danger:
            said = "" if ending.reason == str(danger) else ending.reason
            ending, self.error = StateChanged(State.FAILED, f"{danger} {said}".strip()), danger
        finally:
            try:
                self._procedure.catch_up()
            except Exception as error:  # it was never reported as stored, and resuming measures it again
                log.warning("the last point could not be stored: %s", error)
            self._rig.close()
            self._enter(ending.state, ending.reason)

    def _tidy(self) -> None:
        tasks: list[Callable[[], Notice | None]] = (
            [self._procedure.positioner.leave] if self._is_recorded else []
        )
        tasks += [self._rig.vna.restore] if self._rig.vna else []
        for task in tasks + [smu.restore for smu in self._rig.smus.values() if isinstance(smu, HandsBack)]:
            try:
                notice = task()
            except InstrumentError as error:
                notice = Notice("tidying", str(error), "Check its state before the next run.")
            if notice:
                self._publish(Noticed(notice))

    def _enter(self, state: State, reason: str = "", cause: str = "") -> None:
        self.reason, self.state = reason, state
        self._publish(StateChanged(state, reason, cause))

    def _publish(self, event: Event) -> None:
        if isinstance(event, PointStored):
            self._faults_under_bias = 0
        # The journal is for those who look on: failing to write it must not get in the way of making safe.
        with suppress(StoreError):
            self._store.add_event(event)
        self._listener(event)

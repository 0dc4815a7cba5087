"""A run from connecting to making safe: its states, and recovery from instrument faults."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from drivers.errors import CalibrationError, InstrumentError
from extraction.errors import InputError
from extraction.notice import Notice
from station.config.bench import Bench
from station.engine.control import Inbox, Interrupt
from station.engine.preflight import require_same_bench, survey
from station.engine.procedure import Procedure
from station.engine.rig import Rig
from station.engine.shutdown import NotSafeError
from station.errors import RunError, StoreError
from station.events import Event, Listener, Noticed, State, StateChanged
from station.planning.plan import Plan
from station.store.records import Start
from station.store.writer import RunWriter

# Seconds before each further try. An instrument can stay deaf for a while after losing a connection.
RETRY_WAITS = (0.0, 0.0, 0.1, 0.3, 1.0, 3.0, 5.0)
_EXPLAINED = (InstrumentError, InputError, RunError)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class History:
    """What earlier starts of this run left. With `accept_changes`, the bench may differ from theirs."""

    done: set[int] = field(default_factory=set)
    starts: tuple[Start, ...] = ()
    accept_changes: bool = False


class Engine:
    def __init__(
        self, plan: Plan, bench: Bench, store: RunWriter, inbox: Inbox, publish: Listener, history: History
    ) -> None:
        self._plan, self._store, self._inbox, self._listener = plan, store, inbox, publish
        self._starts, self._accept_changes = history.starts, history.accept_changes
        self._rig = Rig(bench)
        self._procedure = Procedure(self._rig, plan, store, inbox, self._publish, self.ask, history.done)
        self._touched = bool(history.starts)
        self._surveyed = False
        self.state, self.reason = State.STARTING, ""
        self.error: BaseException | None = None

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

    def ask(self, prompt: str) -> None:
        self._procedure.sources.switch_off()
        self._inbox.post(prompting=True)
        self._enter(State.WAITING, prompt)
        try:
            self._inbox.wait(lambda: not self._inbox.prompting, idle=True)
        finally:
            self._enter(State.RUNNING)

    def _measure_all(self) -> StateChanged:
        while not self._inbox.abort:
            with suppress(Interrupt):
                if not self._surveyed:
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
        start = survey(self._rig, self._plan, self._procedure.meter)
        if self._starts and not self._accept_changes:
            require_same_bench(self._starts[-1], start)
        self._store.add_start(start)
        self._procedure.stage.home = (*self._starts, start)[0].position
        self._surveyed = True
        self._enter(State.RUNNING)
        return True

    def _pause(self) -> None:
        self._with_retries(self._switch_off)
        self._enter(State.PAUSED, self._inbox.pause)
        self._inbox.wait_while_paused()
        if not self._inbox.abort:
            self._procedure.distrust()
            self._enter(State.RUNNING)

    def _switch_off(self) -> bool:
        self._procedure.sources.switch_off()
        return True

    def _with_retries(self, action: Callable[[], bool], *, give_up_early: bool = False) -> bool:
        """After a fault: reconnect, make safe, set everything up again, and repeat."""
        fault: InstrumentError | None = None
        for wait in RETRY_WAITS[: 2 if give_up_early else None]:
            try:
                if fault:
                    self._recover(fault, wait)
                return action()
            except CalibrationError:
                raise
            except InstrumentError as error:
                self._procedure.distrust()
                fault = error
                if self._inbox.abort:
                    raise Interrupt from error
        assert fault is not None
        raise fault

    def _recover(self, fault: InstrumentError, wait: float) -> None:
        if self._touched:
            self._procedure.sources.switch_off()
        if isinstance(fault, NotSafeError):
            return
        message = f"{fault.instrument}: {fault.problem}"
        self._publish(Noticed(Notice("retry", message, "Reconnecting, to try again.", severity="info")))
        with suppress(Interrupt):  # a request only cuts the wait short: the link must be mended first
            self._inbox.wait(lambda: False, wait)
        if fault.instrument in self._rig.instruments:
            self._rig.reconnect(fault.instrument)

    def _finish(self, ending: StateChanged) -> None:
        try:
            if self._touched:
                self._procedure.sources.distrust()
                self.state = State.STOPPING
                self._listener(StateChanged(State.STOPPING))  # not stored: a slow disk must not delay this
                self._procedure.sources.switch_off()
                self._tidy(ending)
        except NotSafeError as danger:
            said = "" if ending.reason == str(danger) else ending.reason
            ending, self.error = StateChanged(State.FAILED, f"{danger} {said}".strip()), danger
        finally:
            self._rig.close()
            self._enter(ending.state, ending.reason)

    def _tidy(self, ending: StateChanged) -> None:
        try:
            if self._rig.vna:
                self._rig.vna.restore()
            if ending.state is State.DONE:
                self._procedure.stage.lift()
        except InstrumentError as error:
            self._publish(Noticed(Notice("tidying", str(error), "Check its settings before the next run.")))

    def _enter(self, state: State, reason: str = "") -> None:
        self.reason, self.state = reason, state
        self._publish(StateChanged(state, reason))

    def _publish(self, event: Event) -> None:
        # The journal is for those who look on: failing to write it must not get in the way of making safe.
        with suppress(StoreError):
            self._store.add_event(event)
        self._listener(event)

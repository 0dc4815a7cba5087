"""A run in progress: its bench, store, engine and live extraction, started and ended together."""

import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Self

from drivers.errors import InstrumentError
from extraction.core.errors import InputError
from sim_instruments.process import BenchProcess
from station.analysis.live.process import AnalysisProcess
from station.config.loading import BenchFile, SequenceFile
from station.core.errors import RunError, StoreError
from station.engine.control import Control, Inbox
from station.engine.engine import Engine, Setup
from station.engine.history import History, read_history
from station.events import Event, Listener, Noticed, Publisher, State, StateChanged
from station.planning.planner import make_plan
from station.planning.stored import stored_plan, stored_sequence
from station.run import simulation
from station.run.awake import staying_awake
from station.run.log import RunLog
from station.run.new_run import describe_run, make_run_folder
from station.run.notifying.notifier import Notifier, withheld_notice
from station.run.recovery import make_safe, warning_if_live
from station.run.setting_up import engine_setup, last_bench, simulate
from station.run.signals import Guard
from station.run.simulated_standards import with_standards
from station.run.simulation import Simulation
from station.run.watching import replay
from station.store import RunReader
from station.store.locks import lock_bench, run_is_locked, still_going
from station.store.recent import remember_run
from station.store.records import RunInfo
from station.store.writer import RunWriter

_WAIT_SLICE = 0.2  # on Windows, signal handlers run only between waits


class Session:
    """Made by `create` or `reopen`. Leaving its `with` block aborts the run if it is still going.

    A signal to end or suspend the process aborts it too, and takes effect once the outputs are off.
    `reference` holds a simulated device's own extrinsic values, for display only.
    `withheld_command` shows a stored run's notify command, which is not run unless `allow_command` is called.
    """

    _is_by_hand: ClassVar[bool] = False

    def __init__(
        self,
        setup: Setup,
        info: RunInfo,
        store: RunWriter,
        resources: ExitStack,
        process: BenchProcess | None,
    ) -> None:
        self.plan, self.bench, self.info, self.folder = setup.plan, setup.bench, info, store.folder
        self.reference = simulation.own_elements(process, self.plan) if process else None
        self.has_own_simulation = process is not None
        self._store, self._is_resumed = store, bool(setup.history.starts)
        self._publisher = Publisher()
        self._log = RunLog(self.folder)
        inbox = Inbox()
        self.control = Control(inbox)
        self._engine = self._new_engine(setup, inbox)
        self._guard = Guard(self.control.abort, inbox.hurry)
        self._analysis = AnalysisProcess([self.folder], self._publish, writes_results=True)
        self._notifier: Notifier | None = None
        self.withheld_command = ""
        self._is_started = self._is_closed = False
        self._resources = resources.pop_all()
        self._guard.install()  # here too, as `start` may be called in another thread
        remember_run(self.folder)

    @classmethod
    def create(
        cls,
        sequence: SequenceFile,
        bench: BenchFile | Simulation,
        *,
        out: Path | None = None,
        labels: Mapping[str, str] | None = None,
        time_scale: float | None = None,
    ) -> Self:
        """Checks the plan, takes the bench and makes the run's folder. Nothing is sourced until `start`.

        `time_scale` shortens the sequence's own waits, if every instrument says that it is simulated.
        """
        with ExitStack() as resources:
            settings, process = None, None
            if isinstance(bench, Simulation):
                make_plan(sequence)  # a mistake shows before the simulators start
                settings, time_scale = with_standards(bench.settings(sequence), sequence), bench.time_scale
                bench, process = simulate(settings, resources)
            plan = make_plan(sequence, bench.bench)
            info = describe_run(sequence, bench, len(plan), labels or {}, settings)
            info = (
                replace(info, by_hand=True, total_points=0, sequence_origin="") if cls._is_by_hand else info
            )
            if bench.bench.notify:
                info = replace(info, bench_origin=str(Path(bench.document.file).absolute()))
            resources.enter_context(
                lock_bench(bench.bench, f"the run '{info.sequence_name}' of {info.created}")
            )
            store = RunWriter.create(make_run_folder(out, info), info)
            setup = engine_setup(plan, bench, store.folder, process, time_scale, History())
            return cls(setup, info, store, resources, process)._notifying(info.bench_origin, is_allowed=True)

    @classmethod
    def reopen(
        cls,
        folder: Path,
        time_scale: float | None = None,
        *,
        bench: BenchFile | None = None,
        accept_changes: bool = False,
        notify: bool | None = None,
    ) -> Self:
        """Makes the bench safe, to continue a run. `bench` takes the place of the run's own from now on.

        `notify` says whether the bench's command is run. By default, only that of a `bench` given here is.
        """
        with ExitStack() as resources, RunReader(folder) as run:
            if run_is_locked(run.folder):
                raise still_going(run.folder)
            info, process = run.info, None
            origin = bench.document.file if bench else info.bench_origin or "bench.yaml"
            notify = bench is not None if notify is None else notify
            with warning_if_live(run):
                last = last_bench(run, is_replaced=bench is not None)
                if (bench := bench or last) is None:
                    assert info.simulation is not None
                    time_scale = info.simulation["time_scale"] if time_scale is None else time_scale
                    # The first release's simulators had no attenuators to set.
                    settings = {**simulation.attenuators_for(stored_sequence(info)), **info.simulation}
                    bench, process = simulate(settings | {"time_scale": time_scale}, resources)
                resources.enter_context(lock_bench(bench.bench, f"the run in {run.folder.resolve()}"))
                wired = last.bench if last else None
                danger = make_safe(run, wired, bench.bench) if run.starts() and not process else None
            try:
                plan = stored_plan(info, bench)
                if len(plan) != info.total_points:
                    raise InputError(
                        "this bench gives the run another plan", folder, remedy="Use the run's own."
                    )
                history = read_history(run, plan, wired, accept_changes)
                setup = engine_setup(plan, bench, run.folder, process, time_scale, history)
                session = cls(setup, info, RunWriter(run.folder), resources, process)
                return session._notifying(origin, is_allowed=notify)
            except (InputError, RunError, OSError) as error:
                if danger:
                    raise InstrumentError(
                        danger.instrument, danger.problem, f"{danger.remedy} {error}"
                    ) from error
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def state(self) -> State:
        return self._engine.state

    @property
    def reason(self) -> str:
        """The prompt while waiting, the fault while recovering from one, or why the run paused or ended."""
        return self._engine.reason

    @property
    def error(self) -> BaseException | None:
        """What ended a failed run."""
        return self._engine.error

    def subscribe(self, listener: Listener) -> None:
        self._publisher.subscribe(listener)

    def ask_first(self, prompt: str) -> None:
        """Before `start`: a prompt that is answered before the probes are moved or biased."""
        self._engine.ask_first(prompt)

    def allow_command(self) -> None:
        """Before `start`: the user has seen `withheld_command`, and consents to it."""
        self.withheld_command = ""

    def start(self) -> None:
        if self._is_resumed:
            with RunReader(self.folder) as run:
                replay(run, self._publisher.publish)
        if self.withheld_command:
            self._notifier = None
            self._publish(Noticed(withheld_notice(self.withheld_command)))
        elif self._notifier:
            self.subscribe(self._notifier.hear)
            self._notifier.start()
        with suppress(StoreError):  # the engine meets the same fault, and ends the run with the bench safe
            self._store.add_event(StateChanged(State.STARTING))
        self._publish(StateChanged(State.STARTING))
        self._guard.engage()
        threading.Thread(target=self._run, name="engine").start()
        self._is_started = True
        self._analysis.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether both the run and its extraction have ended."""
        if timeout is None:
            while not self.wait(_WAIT_SLICE):
                pass
            return True
        # Not `Thread.join`: once interrupted, that takes the thread to have ended.
        return (not self._is_started or self._guard.released.wait(timeout)) and self._analysis.wait(timeout)

    def abandon_extraction(self) -> None:
        """Stops waiting for results. The measurements are stored, and `extract` gives the same ones."""
        self._analysis.close()

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        with ExitStack() as closing:
            for close in (self._guard.uninstall, self._log.close, self._store.close, self._analysis.close):
                closing.callback(close)
            if not self._is_started:
                self._release()
                return
            closing.callback(self._guard.released.wait)  # whatever interrupts the wait, the ramp ends first
            self.control.abort()
            self.wait()

    def _new_engine(self, setup: Setup, inbox: Inbox) -> Engine:
        return Engine(setup, self._store, inbox, self._publish)

    def _notifying(self, bench_file: str, *, is_allowed: bool) -> Self:
        if self.bench.notify:
            self._notifier = Notifier(self.bench, bench_file, self.info, self.folder, self._publisher.publish)
            self.withheld_command = "" if is_allowed else str(self._notifier.command)
        return self

    def _run(self) -> None:
        try:
            with staying_awake():
                self._engine.run()
        finally:
            self._release()

    def _release(self) -> None:
        try:
            if self._notifier:
                self._notifier.finish()  # before a signal that was held back ends the process
            self._store.unlock()
            self._resources.close()
        finally:
            self._guard.release()

    def _publish(self, event: Event) -> None:
        self._log(event)
        self._publisher.publish(event)

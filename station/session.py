"""A run in progress: its bench, store, engine and live extraction, started and ended together."""

import threading
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from extraction.errors import InputError
from extraction.yaml_reader import parse_yaml
from sim_instruments.process import BenchProcess
from station import simulation
from station.config.loading import BenchFile, SequenceFile, parse_bench
from station.engine.control import Control, Inbox
from station.engine.engine import Engine, History
from station.events import Event, Listener, Publisher, State, StateChanged
from station.live.analysis import Analysis
from station.locks import lock_bench
from station.new_run import describe_run, make_run_folder
from station.planning.plan import Plan
from station.planning.planner import make_plan
from station.recent import remember_run
from station.run_log import RunLog
from station.simulation import Simulation
from station.store import RunReader
from station.store.records import RunInfo
from station.store.writer import RunWriter
from station.watching import replay, stored_plan

_JOIN_SLICE = 0.2  # on Windows, signal handlers run only between waits


class Session:
    """Made by `create` or `reopen`. Leaving its `with` block aborts the run if it is still going.

    `reference` holds a simulated device's own extrinsic values, for display only.
    """

    def __init__(
        self,
        plan: Plan,
        bench: BenchFile,
        info: RunInfo,
        store: RunWriter,
        resources: ExitStack,
        history: History,
        time_scale: float,
        reference: Mapping[str, float] | None,
    ) -> None:
        self.plan, self.info, self.folder, self.reference = plan, info, store.folder, reference
        self._store, self._resources, self._is_resumed = store, resources, bool(history.starts)
        self._publisher = Publisher()
        self._log = RunLog(self.folder)
        inbox = Inbox(time_scale)
        self.control = Control(inbox)
        self._engine = Engine(plan, bench.bench, store, inbox, self._publish, history)
        self._thread = threading.Thread(target=self._run, name="engine")
        self._analysis = Analysis([self.folder], self._publish, writes_results=True)
        self._closed = False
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

        `time_scale` shortens the sequence's own waits, for a simulated bench that was started separately.
        """
        with ExitStack() as resources:
            settings, process = None, None
            if isinstance(bench, Simulation):
                make_plan(sequence)  # a mistake shows before the simulators start
                settings, time_scale = bench.settings(sequence), bench.time_scale
                bench, process = _simulate(settings, resources)
            plan = make_plan(sequence, bench.bench)
            reference = simulation.own_elements(process, plan) if process else None
            info = describe_run(sequence, bench, len(plan), labels or {}, settings)
            resources.enter_context(
                lock_bench(bench.bench, f"the run '{info.sequence_name}' of {info.created}")
            )
            store = RunWriter.create(make_run_folder(out, info), info)
            scale = 1.0 if time_scale is None else time_scale
            return cls(plan, bench, info, store, resources.pop_all(), History(), scale, reference)

    @classmethod
    def reopen(
        cls,
        folder: Path,
        time_scale: float | None = None,
        *,
        bench: BenchFile | None = None,
        accept_changes: bool = False,
    ) -> Self:
        """Continues a run. `bench` stands in for the run's own where an address has changed."""
        with ExitStack() as resources, ExitStack() as on_failure, RunReader(folder) as run:
            store = RunWriter(run.folder)
            on_failure.callback(store.close)
            info, process = run.info, None
            history = History(run.done_indices(), tuple(run.starts()), accept_changes)
            if bench is None and info.simulation is not None:
                time_scale = info.simulation["time_scale"] if time_scale is None else time_scale
                bench, process = _simulate({**info.simulation, "time_scale": time_scale}, resources)
            bench = bench or parse_bench(parse_yaml(info.bench_text, info.bench_name))
            plan = stored_plan(info, bench)
            reference = simulation.own_elements(process, plan) if process else None
            if len(plan) != info.total_points:
                raise InputError("this bench gives the run another plan", folder, remedy="Use the run's own.")
            resources.enter_context(lock_bench(bench.bench, f"the run in {run.folder.resolve()}"))
            on_failure.pop_all()
            scale = 1.0 if time_scale is None else time_scale
            return cls(plan, bench, info, store, resources.pop_all(), history, scale, reference)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def state(self) -> State:
        return self._engine.state

    @property
    def reason(self) -> str:
        """The prompt while waiting, and otherwise why the run paused or ended."""
        return self._engine.reason

    @property
    def error(self) -> BaseException | None:
        """What ended a failed run."""
        return self._engine.error

    def subscribe(self, listener: Listener) -> None:
        self._publisher.subscribe(listener)

    def start(self) -> None:
        if self._is_resumed:
            with RunReader(self.folder) as run:
                replay(run, self._publisher.publish)
        self._store.add_event(StateChanged(State.STARTING))
        self._publish(StateChanged(State.STARTING))
        self._thread.start()
        self._analysis.start()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether both the run and its extraction have ended."""
        self._thread.join(timeout)
        return not self._thread.is_alive() and self._analysis.wait(timeout)

    def abandon_extraction(self) -> None:
        """Stops waiting for results. The measurements are stored, and `extract` gives the same ones."""
        self._analysis.close()

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        if self._thread.ident is None:
            self._release()
        else:
            self.control.abort()
            while not self.wait(_JOIN_SLICE):
                pass
        self._analysis.close()
        self._store.close()
        self._log.close()

    def _run(self) -> None:
        try:
            self._engine.run()
        finally:
            self._release()

    def _release(self) -> None:
        self._store.unlock()
        self._resources.close()

    def _publish(self, event: Event) -> None:
        self._log(event)
        self._publisher.publish(event)


def _simulate(settings: Mapping[str, Any], resources: ExitStack) -> tuple[BenchFile, BenchProcess]:
    process = resources.enter_context(BenchProcess(settings))
    return simulation.bench_file(process.description()), process

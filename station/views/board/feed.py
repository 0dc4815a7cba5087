"""Where the board's events come from: a run of this process, a run looked at, or files."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate
from extraction.core.notice import Notice
from extraction.correction.deembedding import deembed
from extraction.files.formats.detection import may_hold_data
from extraction.smallsignal.circuit import s_parameters
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import PointResult, whole_circuit
from station.analysis.live.process import AnalysisProcess
from station.core.paths import is_run, run_folder
from station.core.site import Site
from station.engine.control import Control
from station.events import AnalysisEnded, Event, Noticed, State
from station.run.session import Session
from station.run.watching import Watcher
from station.store import RunReader
from station.store.records import RunInfo
from station.views.board.board import Board, as_measured
from station.views.board.points import Row
from station.views.board.results import Results

log = logging.getLogger(__name__)


class Feed:
    """Other threads only add to a queue, which the console's thread drains into `board`."""

    control: Control | None = None

    def __init__(self, board: Board, paths: Sequence[Path]) -> None:
        self.board, self.paths = board, paths
        self._queue: deque[Callable[[], None]] = deque()
        self._helper = ThreadPoolExecutor(1, "console-feed")
        self._analyses: dict[Results, AnalysisProcess] = {}
        self._wanted: Row | None = None

    @property
    def folder(self) -> Path | None:
        return self.paths[0] if self.board.engine and self.paths else None

    @property
    def is_measuring(self) -> bool:
        """Whether this console's own run has yet to end."""
        return bool(self.control and self.board.engine and not self.board.engine.state.has_ended)

    @property
    def has_backlog(self) -> bool:
        return bool(self._queue)

    def start(self) -> None:
        self._analyse(self.board.own_results, None)

    def close(self) -> None:
        """Blocks until all that was started has ended."""
        self._helper.shutdown(cancel_futures=True)
        for analysis in self._analyses.values():
            analysis.close()

    def post(self, event: Event) -> None:
        self._queue.append(partial(self.board.apply, event))

    def drain(self, seconds: float) -> bool:
        """Takes in events for at most about `seconds`. Whether there were any."""
        had_any, deadline = self.has_backlog, time.perf_counter() + seconds
        while self._queue and time.perf_counter() < deadline:
            try:
                self._queue.popleft()()
            except Exception:
                log.exception("the console could not take in an event")
        return had_any

    def reextract(self, options: Options, *, vbic: bool) -> None:
        """Shows another extraction of the same data. Nothing that is stored changes."""
        self.restore()
        results = self.board.new_results(options)
        self.board.show(results)
        self._analyse(results, vbic)

    def restore(self) -> None:
        """Goes back to the run's own extraction."""
        trial = self.board.results
        if trial is not self.board.own_results:
            self.board.show(self.board.own_results)
            self._helper.submit(lambda: self._analyses.pop(trial).close())

    def fetch_sweep(self) -> None:
        """Has the arrays of the point on show read from the store, if they are not at hand."""
        row, folder = self.board.row, self.folder
        if folder and row and row is not self._wanted and self.board.lacks_sweep(row):
            self._wanted = row
            self._helper.submit(self._reload, folder, row)

    def _reload(self, folder: Path, row: Row) -> None:
        if row is not self._wanted:  # the operator has moved on
            return
        sweep, result = None, self.board.result(row)
        try:
            extrinsic = self.board.results.sites[row.site].extrinsic if result else {}
            sweep = reload_sweep(folder, row, result, extrinsic)
        except Exception:
            log.exception("point %d could not be read back", row.number)

        def keep() -> None:
            self.board.keep_sweep(row, sweep)
            self._wanted = None if self._wanted is row else self._wanted

        self._queue.append(keep)

    def _analyse(self, results: Results, vbic: bool | None) -> None:
        def post(event: Event) -> None:
            self._queue.append(partial(self.board.apply_result, results, event))

        def start() -> None:
            try:
                analysis = AnalysisProcess(self.paths, post, options=results.options, vbic=vbic)
                self._analyses[results] = analysis
                analysis.start()
            except Exception as error:
                post(Noticed(Notice("analysis", f"extraction could not start: {error}", severity="error")))
                post(AnalysisEnded())

        self._helper.submit(start)


class SessionFeed(Feed):
    """An unstarted run, which this console controls."""

    def __init__(self, session: Session) -> None:
        board = Board(_title(session.info), session.info.options, is_run=True, plan=session.plan)
        super().__init__(board, [session.folder])
        self.session, self.control = session, session.control

    def start(self) -> None:
        self.session.subscribe(self.post)
        self.session.start()

    def drain(self, seconds: float) -> bool:
        had_any = super().drain(seconds)
        # A simulated device's own values are those of the centre die at room temperature.
        if self.board.engine and self.board.engine.state is State.DONE and self.board.site == Site():
            self.board.reference = self.session.reference
        return had_any

    def close(self) -> None:
        self.session.close()
        super().close()


class WatchedFeed(Feed):
    """A stored run, finished or still running in another process."""

    def __init__(self, folder: Path) -> None:
        self._watcher = watcher = Watcher(folder)
        super().__init__(
            Board(_title(watcher.info), watcher.info.options, is_run=True, plan=watcher.plan), [folder]
        )

    def start(self) -> None:
        self._watcher.subscribe(self.post)
        self._watcher.start()
        super().start()

    def close(self) -> None:
        self._watcher.close()
        super().close()


def open_feed(path: Path) -> Feed:
    """A read-only feed of a run, or of measured files."""
    if is_run(path):
        return WatchedFeed(run_folder(path))
    if not path.exists():
        raise InputError("there is no such run, folder or file", path, remedy="Check the path.")
    if path.is_dir() and not any(is_run(file) or may_hold_data(file) for file in path.rglob("*.*")):
        raise InputError("holds no run and no measurement files", path, remedy="Check the path.")
    return Feed(Board(path.resolve().name, Options(), is_run=False), [path])


def describe_labels(labels: Mapping[str, str]) -> str:
    return " / ".join(filter(None, labels.values()))


def _title(info: RunInfo) -> str:
    sequence = Path(info.sequence_origin).name or info.sequence_name
    return " · ".join(filter(None, (sequence, info.bench_name, describe_labels(info.labels))))


def reload_sweep(
    folder: Path, row: Row, result: PointResult | None, extrinsic: Mapping[str, Estimate]
) -> PointResult | None:
    """De-embedded and with its model if the point was extracted, and otherwise as measured."""
    with RunReader(folder) as run:
        if result is None:
            trace = run.measurement(row.number).trace
            return as_measured(row, trace) if trace else None
        dataset = deembed(run.point_dataset(row.number))
    sweep = next(sweep for sweep in dataset.sweeps if sweep.point == row.number)
    values = whole_circuit(extrinsic, result.elements, result.operating_point)
    has_model = math.isfinite(result.e_tot)
    model = s_parameters(values, sweep.frequency) if has_model else None
    return replace(result, frequency=sweep.frequency, s_measured=sweep.s, s_model=model)

"""Where the board's events come from: a run of this process, a run looked at, or files."""

import logging
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.files.formats.detection import may_hold_data
from extraction.smallsignal.options import Options
from station.analysis.left_out import NOTHING, LeftOut
from station.analysis.live.process import AnalysisProcess
from station.analysis.lot import describe_error
from station.core.paths import is_run, run_folder
from station.core.site import Site
from station.engine.control import Control
from station.events import AnalysisEnded, Event, Listener, Noticed, State
from station.run.session import Session
from station.run.watching import Watcher
from station.store.records import RunInfo
from station.views.board.board import Board
from station.views.board.comparing import Comparing
from station.views.board.points import Row
from station.views.board.reloading import reload_sweep
from station.views.board.results import Results

log = logging.getLogger(__name__)


class Feed:
    """Other threads only add to a queue, which the console's thread drains into `board`.

    `outcomes` tell of each file written, or not, until the screen takes them.
    """

    control: Control | None = None
    info: RunInfo | None = None

    def __init__(self, board: Board, paths: Sequence[Path]) -> None:
        self.board, self.paths = board, paths
        self._queue: deque[Callable[[], None]] = deque()
        self._helper = ThreadPoolExecutor(1, "console-feed")
        self._writer = ThreadPoolExecutor(1, "console-writer")
        self._analyses: dict[Results | Comparing, AnalysisProcess] = {}
        self.outcomes: deque[Notice] = deque()
        self._wanted: Row | None = None

    @property
    def folder(self) -> Path | None:
        return self.paths[0] if self.board.engine and self.paths else None

    @property
    def is_measuring(self) -> bool:
        """Whether this console's own run has yet to end."""
        return bool(self.control and self.board.engine and not self.board.engine.state.has_ended)

    @property
    def can_reopen(self) -> bool:
        """Whether this is a run of a sequence that has ended."""
        engine = self.board.engine
        return bool(
            self.info and not self.info.by_hand and self.board.plan and engine and engine.state.has_ended
        )

    @property
    def bench_name(self) -> str:
        return f"the bench '{self.info.bench_name}'" if self.info else "its bench"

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
        self._writer.shutdown()

    def reopened(self, again: int | None) -> "SessionFeed":
        """The run, taken up again. `again` is the plan index of a point to measure first."""
        assert self.folder is not None
        session = Session.reopen(self.folder)
        if again is not None:
            session.control.measure_again(again)
        return SessionFeed(session)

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

    def reextract(self, options: Options, left_out: LeftOut = NOTHING, *, vbic: bool) -> None:
        """Shows another extraction of the same data. Nothing that is stored changes."""
        self.restore()
        results = self.board.new_results(options)
        self.board.show(results, left_out)
        self._analyse(results, vbic, left_out)

    def restore(self) -> None:
        """Goes back to the run's own extraction."""
        trial = self.board.results
        if trial is not self.board.own_results:
            self.board.show(self.board.own_results)
            self._drop(trial)

    def compare(self, paths: Sequence[Path]) -> None:
        """With the first as the reference, and as far as each is measured by now."""
        if self.board.comparison:
            self._drop(self.board.comparison)
        self.board.comparison = comparing = Comparing(tuple(paths))
        self._start(comparing, comparing.apply, partial(AnalysisProcess, paths, compares=True))

    def write(self, name: str, writer: Callable[[], str]) -> None:
        """In the background. `writer` says what it did."""

        def tell(notice: Notice) -> None:
            self.board.writing.remove(name)
            self.board.notices.add([notice])
            self.outcomes.append(notice)

        def work() -> None:
            try:
                notice = Notice("written", writer(), severity="info")
            except Exception as error:
                notice = Notice("not-written", describe_error(error))
            self._queue.append(partial(tell, notice))

        self.board.writing.append(name)
        self._writer.submit(work)

    def fetch_sweep(self) -> None:
        """Has the arrays of the point on show read from the store, if they are not at hand."""
        row, folder = self.board.row, self.folder
        if not row or row is self._wanted or not self.board.lacks_sweep(row):
            return
        if folder:
            self._wanted = row
            self._helper.submit(self._reload, folder, row)
        else:  # a file's sweep that the extraction on show lacks
            first = self.board.own_results.sites[row.site].points[row.number]
            self.board.keep_sweep(row, replace(first, elements={}, s_model=None, figures=()))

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

    def _analyse(self, results: Results, vbic: bool | None, left_out: LeftOut = NOTHING) -> None:
        process = partial(AnalysisProcess, self.paths, options=results.options, vbic=vbic, left_out=left_out)
        self._start(results, partial(self.board.apply_result, results), process)

    def _start(
        self, owner: Results | Comparing, apply: Listener, process: Callable[[Listener], AnalysisProcess]
    ) -> None:
        def post(event: Event) -> None:
            self._queue.append(partial(apply, event))

        def start() -> None:
            try:
                self._analyses[owner] = analysis = process(post)
                analysis.start()
            except Exception as error:
                post(Noticed(Notice("analysis", f"extraction could not start: {error}", severity="error")))
                post(AnalysisEnded())

        self._helper.submit(start)

    def _drop(self, owner: Results | Comparing) -> None:
        self._helper.submit(lambda: self._analyses.pop(owner).close())


class SessionFeed(Feed):
    """An unstarted run, which this console controls."""

    def __init__(self, session: Session) -> None:
        board = Board(_title(session.info), session.info.options, is_run=True, plan=session.plan)
        super().__init__(board, [session.folder])
        self.session, self.control, self.info = session, session.control, session.info

    def start(self) -> None:
        self.session.subscribe(self.post)
        self.session.start()

    def drain(self, seconds: float) -> bool:
        had_any = super().drain(seconds)
        # A simulated device's own values are those of the centre die at room temperature.
        if self.board.engine and self.board.engine.state is State.DONE and self.board.site == Site():
            self.board.reference = self.session.reference
        return had_any

    def reopened(self, again: int | None) -> "SessionFeed":
        self.session.close()
        feed = super().reopened(again)
        if self.session.bench.notify == feed.session.bench.notify and not self.session.withheld_command:
            feed.session.allow_command()  # it is the one that has been run until now
        return feed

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
        self.info = watcher.info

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
    require_data(path)
    return Feed(Board(path.resolve().name, Options(), is_run=False), [path])


def require_data(path: Path) -> None:
    if not path.exists():
        raise InputError("there is no such run, folder or file", path, remedy="Check the path.")
    if path.is_dir() and not any(is_run(file) or may_hold_data(file) for file in path.rglob("*.*")):
        raise InputError("holds no run and no measurement files", path, remedy="Check the path.")


def describe_labels(labels: Mapping[str, str]) -> str:
    return " / ".join(filter(None, labels.values()))


def _title(info: RunInfo) -> str:
    origin = Path(info.sequence_origin).name
    sequence = origin.removeprefix("the shipped ") + " (shipped)" * origin.startswith("the shipped ")
    sequence = sequence or info.sequence_name
    return " · ".join(filter(None, (sequence, info.bench_name, describe_labels(info.labels))))

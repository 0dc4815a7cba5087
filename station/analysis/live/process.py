"""The station's end of an extraction that runs in a child process."""

import pickle
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from extraction.core.notice import Notice
from extraction.smallsignal.options import Options
from station.analysis.left_out import NOTHING, LeftOut
from station.core.children import start_in_background
from station.events import AnalysisEnded, Listener, Noticed

_WORKER = "station.analysis.live.worker"


@dataclass(frozen=True)
class Job:
    """None for `options` or `vbic` means the run's own choice. A job that `compares` has several paths."""

    paths: tuple[Path, ...]
    options: Options | None = None
    vbic: bool | None = None
    writes_results: bool = False
    left_out: LeftOut = NOTHING
    compares: bool = False


class AnalysisProcess:
    """Extracts a run, following it while it runs, or folders and files. The listener gets the results."""

    def __init__(
        self,
        paths: Sequence[Path],
        listener: Listener,
        *,
        options: Options | None = None,
        vbic: bool | None = None,
        writes_results: bool = False,
        left_out: LeftOut = NOTHING,
        compares: bool = False,
    ) -> None:
        self._job = Job(tuple(map(Path, paths)), options, vbic, writes_results, left_out, compares)
        self._listener = listener
        self._thread = threading.Thread(target=self._relay, name="analysis", daemon=True)
        self._process: subprocess.Popen[bytes] | None = None
        self._closing = False
        self._ended = threading.Event()

    def start(self) -> None:
        if self._closing:
            self._listener(AnalysisEnded())
            return
        try:
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            self._process = start_in_background(_WORKER, stdin=pipe, stdout=pipe, stderr=nowhere)
        except OSError as error:
            self._report_failure(str(error))
            self._listener(AnalysisEnded())
            return
        self._thread.start()

    def wait(self, timeout: float | None = None) -> bool:
        return self._thread.ident is None or self._ended.wait(timeout)

    def close(self) -> None:
        self._closing = True
        if self._process:
            self._process.kill()
            self.wait()

    def _relay(self) -> None:
        try:
            self._pass_events_on()
        finally:
            self._ended.set()

    def _pass_events_on(self) -> None:
        process = self._process
        assert process and process.stdin and process.stdout
        with suppress(OSError), process:
            pickle.dump(self._job, process.stdin)
            process.stdin.flush()
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._listener(pickle.load(process.stdout))  # from our own child, and never stored
            process.wait()
        if process.returncode and not self._closing:
            self._report_failure(f"its process ended with status {process.returncode}")
        self._listener(AnalysisEnded())

    def _report_failure(self, why: str) -> None:
        remedy = "Measuring is not affected. Run `hbt-station extract` afterwards."
        self._listener(Noticed(Notice("analysis", f"extraction stopped: {why}", remedy, severity="error")))

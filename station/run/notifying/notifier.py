"""The station's end of its calls for help. The engine only adds to a queue, and the courier does the rest."""

import json
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import IO, Any

from extraction.core.notice import Notice
from station import events
from station.config.bench import Bench, Notify, Occasion
from station.events import Event, Listener, Noticed, State
from station.run.log import LOG_FILE
from station.run.notifying.command import DETACHED, Command
from station.run.notifying.facts import Facts, Situation
from station.store.records import RunInfo

REMEDY = "Mend `notify` in the bench file, and try it with `hbt-station doctor --bench FILE --notify`."

_OCCASIONS: dict[State, Occasion] = {
    State.PAUSED: "paused",
    State.WAITING: "waiting",
    State.FAILED: "failed",
    State.DONE: "ended",
    State.ABORTED: "ended",
}
_DIED = "the station's process died without ramping down"
_HANDING_OVER = 1.0  # s; spent only if the courier has stopped reading


def command_of(notify: Notify, bench_file: str) -> Command:
    """It runs beside the bench file, or here if that folder has gone."""
    folder = Path(bench_file).absolute().parent
    return Command(notify.command, str(folder if folder.is_dir() else Path.cwd()), notify.timeout)


def withheld_notice(command: str) -> Notice:
    remedy = "If you trust it, resume with --notify, or from Python with notify=True."
    return Notice("notify-withheld", f"nobody will be called: this command is not run: {command}", remedy)


class Notifier:
    """A listener of the run. `warn` is told of a call that fails."""

    def __init__(self, bench: Bench, bench_file: str, info: RunInfo, folder: Path, warn: Listener) -> None:
        assert bench.notify
        self.command, self._when, self._warn = command_of(bench.notify, bench_file), bench.notify.when, warn
        self._now = Situation(bench.name, str(folder.absolute()), info.sequence_name, dict(info.labels))
        self._now.progress = events.Progress(0, info.total_points, None)
        self._orders: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._handed_over = threading.Event()
        self._handed_over.set()

    def start(self) -> None:
        if obstacle := self.command.obstacle():  # said now, while someone is still there to mend it
            self._report(f"the notify command will not run: {obstacle}")
        try:
            courier = subprocess.Popen(
                [sys.executable, "-P", "-m", "station.run.notifying.courier"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                **DETACHED,
            )
        except OSError as error:
            self._report(f"the notify command will not run: {error}")
            return
        self._handed_over.clear()
        self._orders.put({"command": asdict(self.command), "log": str(Path(self._now.run, LOG_FILE))})
        threading.Thread(target=self._send, args=[courier.stdin], name="notify", daemon=True).start()
        threading.Thread(target=self._listen, args=[courier], name="notify-replies", daemon=True).start()

    def hear(self, event: Event) -> None:
        now = self._now
        match event:
            case events.StateChanged(state, reason):
                now.state, now.reason = state, reason
                if state.has_ended and now.outputs == "live":
                    now.outputs = "unknown"
                occasion = _OCCASIONS.get(state)
                self._order(now.facts(occasion) if occasion in self._when else None)
            case events.OutputsChanged(live, names):
                is_news = not set(names) <= set(now.maybe_live)
                now.outputs, now.maybe_live = "may be live" if names else "live" if live else "off", names
                if is_news:
                    self._order(now.facts("danger"))
            case events.BenchIdentified(simulated):
                now.simulated = simulated
            case events.VisitStarted():
                now.visit = event
            case events.Progress():
                now.progress = event
                self._order(None)

    def finish(self) -> None:
        """Returns once the courier has every call, after which this process may end."""
        self._orders.put({"call": None, "if_lost": None})
        self._orders.put(None)
        self._handed_over.wait(_HANDING_OVER)

    def _order(self, call: Facts | None) -> None:
        lost = replace(self._now, state=State.INTERRUPTED, reason=_DIED, outputs="unknown")
        occasion = "failed" if "failed" in self._when else "danger"
        self._orders.put(
            {"call": call, "if_lost": None if self._now.state.has_ended else lost.facts(occasion)}
        )

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while order := self._orders.get():
                pipe.write(f"{json.dumps(order)}\n".encode())
                pipe.flush()
        self._handed_over.set()

    def _listen(self, courier: subprocess.Popen[bytes]) -> None:
        assert courier.stdout
        with courier.stdout:
            for line in courier.stdout:
                self._report(json.loads(line))
        if status := courier.wait():
            self._report(f"the notify command will not run: its helper process ended with status {status}")

    def _report(self, problem: str) -> None:
        self._warn(Noticed(Notice("notify", problem, REMEDY)))

"""A run's events, read back from its store: to look at it afterwards, or from a second terminal."""

import threading
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from station import events
from station.events import Listener, Publisher
from station.planning.stored import plan_if_any
from station.store import RunReader

_POLL = 0.25


def replay(run: RunReader, publish: Listener) -> None:
    """What a run has measured, skipped and noticed so far."""
    for measurement in run.measurements(traces=False):
        publish(events.PointStored(measurement))
    for _, event in run.journal():
        if isinstance(
            event, events.PointsChosen | events.PointsSkipped | events.Noticed | events.DriftChecked
        ):
            publish(event)


class Watcher:
    """Publishes what is stored, then follows the run. It never writes."""

    def __init__(self, folder: Path) -> None:
        self._run = RunReader(folder)
        self.folder, self.info = self._run.folder, self._run.info
        self.plan = plan_if_any(self.info)
        self._publisher = Publisher()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._follow, name="watcher", daemon=True)
        self._last_point = self._last_entry = 0
        self._is_live = False
        self._state: events.StateChanged | None = None

    def subscribe(self, listener: Listener) -> None:
        self._publisher.subscribe(listener)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        self._run.close()

    def _follow(self) -> None:
        try:
            self._catch_up()
            while not self._stop.wait(_POLL):
                self._catch_up()
        except InputError as error:
            self._publisher.publish(events.Noticed(Notice("unreadable", str(error), severity="error")))

    def _catch_up(self) -> None:
        publish = self._publisher.publish
        state = events.StateChanged(*self._run.status())
        journal, latest = self._run.journal(self._last_entry), None
        for latest in self._run.measurements(self._last_point, traces=False):
            self._last_point = latest.number
            publish(events.PointStored(latest))
        for self._last_entry, event in journal:
            if not isinstance(event, events.StateChanged):
                publish(event)
            if isinstance(event, events.OutputsChanged):
                self._is_live = event.live
        if latest and latest.before and state == events.StateChanged(events.State.RUNNING) and self._is_live:
            publish(events.BiasRead(latest.after or latest.before))
        if latest or journal:
            done = self._run.done_count()
            left = sum(self.plan.seconds_from(done)) if self.plan and not state.state.has_ended else None
            publish(events.Progress(done, done if self.info.by_hand else self.info.total_points, left))
        if state != self._state:
            self._state = state
            publish(events.BenchIdentified(self._run.is_simulated))
            publish(state)

"""All that is being watched. Each run is read and drawn once, however many look at it."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from markupsafe import Markup

from station.serve.catalogue import find_runs, is_served, stamp_of
from station.serve.glance import Glance, glance_at
from station.serve.markup import render
from station.serve.results import RunResults
from station.serve.sections import empty_sections

_FRESH = 1.0  # s for which a view is good
_SCAN = 3.0  # s between searches for new runs
_TEND = 0.5  # s
_WATCHED = 10.0  # s since a run was last asked for, while it is still drawn
_KEPT = 600.0  # s for which the results of an ended run are kept after that
_MOST_FOLLOWED = 6  # each takes a process
_MOST_LISTED = 200


@dataclass(frozen=True)
class View:
    """`parts` are the page's sections by their ids."""

    title: str
    parts: dict[str, Markup]


class Lookout:
    """Requests read the states. A thread of its own follows the results of the runs that are looked at."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()
        self._runs: dict[str, Path] = {}
        self._scanned = -_SCAN
        self._glances: dict[str, Glance] = {}
        self._views: dict[str | None, tuple[float, View | None]] = {}
        self._followed: dict[str, RunResults] = {}
        self._retired: list[RunResults] = []
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._tend, name="lookout", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        for results in (*self._followed.values(), *self._retired):
            results.close()

    def view(self, key: str | None) -> View | None:
        """Of the run with this key, if there is one, or with None of all runs."""
        with self._lock:
            now = time.monotonic()
            if now - self._scanned > _SCAN:
                self._runs, self._scanned = find_runs(self.root), time.monotonic()
                self._glances = {key: seen for key, seen in self._glances.items() if key in self._runs}
            if key is not None and key not in self._runs:
                return None
            if key not in self._views or now - self._views[key][0] > _FRESH:
                view = self._of_all() if key is None else self._of_run(key)
                self._views = {key: made for key, made in self._views.items() if now - made[0] < _FRESH}
                self._views[key] = time.monotonic(), view
            return self._views[key][1]

    def _glance(self, key: str) -> Glance | None:
        if not is_served(folder := self._runs[key]):
            return None
        self._glances[key] = glance_at(folder, self._glances.get(key))
        return self._glances[key]

    def _name(self, folder: Path) -> str:
        return folder.name if folder == self.root else folder.relative_to(self.root).as_posix()

    def _of_all(self) -> View:
        keys = list(self._runs)
        if len(keys) > _MOST_LISTED:
            keys.sort(key=lambda key: max(stamp_of(self._runs[key]), default=()), reverse=True)
        runs = [
            (key, self._name(seen.folder), seen) for key in keys[:_MOST_LISTED] if (seen := self._glance(key))
        ]
        runs.sort(key=lambda run: (run[2].is_going, run[2].info.created if run[2].info else ""), reverse=True)
        name, going = self.root.name or str(self.root), [seen.state[0] for *_, seen in runs if seen.is_going]
        listing = render("runs.html", name=name, runs=runs, more=len(keys[_MOST_LISTED:]))
        return View(" · ".join([*dict.fromkeys(going), name]), {"runs": listing})

    def _of_run(self, key: str) -> View | None:
        if not (seen := self._glance(key)):
            return None
        name = self._name(seen.folder)
        parts = {
            "heading": render("heading.html", name=name, run=seen, has_others=seen.folder != self.root),
            "alerts": render("alerts.html", run=seen),
            "status": render("status.html", run=seen),
        }
        return View(f"{seen.state[0]} · {name}", parts | self._results(key, seen))

    def _results(self, key: str, seen: Glance) -> dict[str, Markup]:
        if seen.info is None:
            return empty_sections("")
        now, edition = time.monotonic(), (seen.info.created, seen.starts)
        if (
            key in self._followed and self._followed[key].edition != edition
        ):  # an extraction ends with its start
            self._retire(key)
        if key not in self._followed:
            if len(self._followed) >= _MOST_FOLLOWED:
                oldest = min(self._followed, key=lambda key: self._followed[key].last_wanted)
                if now - self._followed[oldest].last_wanted < _WATCHED:
                    return empty_sections(
                        f"The results will be shown once fewer than {_MOST_FOLLOWED} other runs are open."
                    )
                self._retire(oldest)
            self._followed[key] = RunResults(seen.folder, seen.info.specs, edition)
        self._followed[key].last_wanted = now
        return self._followed[key].parts

    def _retire(self, key: str) -> None:
        self._retired.append(self._followed.pop(key))

    def _tend(self) -> None:
        while not self._stop.wait(_TEND):
            with self._lock:
                now = time.monotonic()
                for key, results in list(self._followed.items()):
                    if results.has_ended and now - results.last_wanted > _KEPT:
                        self._retire(key)
                followed, retired, self._retired = list(self._followed.values()), self._retired, []
            for results in retired:
                results.close()
            for results in followed:
                results.tend(is_watched=now - results.last_wanted < _WATCHED)

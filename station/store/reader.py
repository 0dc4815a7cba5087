"""Reading a run, finished or running."""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from drivers.protocols import Trace
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator
from station.core.measurement import Leads, Measurement
from station.core.paths import DATABASE, command_line, run_folder
from station.core.site import Site
from station.events import (
    DriftChecked,
    Event,
    Noticed,
    PointsChosen,
    PointsSkipped,
    State,
    StateChanged,
    VisitStarted,
)
from station.store import rows
from station.store.correcting import RunCorrection
from station.store.database import damaged, open_database
from station.store.datasets import build_dataset
from station.store.locks import run_is_locked
from station.store.records import RunInfo, Start, deaths, from_json
from station.store.traces import FREQUENCY_TYPE, S_TYPE

_BATCH = 500
_NO_END = 2**62
_STANDARD = f"role IN {tuple(role.value for role in Role if role.is_standard)}"
_OF_DEVICE = f"role NOT IN {tuple(role.value for role in Role if not role.is_of_transistor)}"
_NOT_VOID = "number NOT IN (SELECT number FROM voids)"
_AT_SITE = "die_column IS ? AND die_row IS ? AND subsite IS ? AND (? IS NULL OR setpoint = ?)"


class RunReader:
    def __init__(self, path: Path) -> None:
        self.folder = run_folder(Path(path))
        self._db = open_database(self.folder, writable=False)
        self._grids: dict[int, Any] = {}
        self._checks: dict[int, DriftChecked] = {}
        self.calibrators: dict[float | None, tuple[tuple[int, ...], Calibrator]] = {}
        """For `RunCorrection`: by setpoint, with the numbers of the standards that each was solved from."""
        self.info = from_json(RunInfo, self._query("SELECT info FROM run")[0][0])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def status(self) -> tuple[State, str]:
        """The state and its reason. A run that no process holds, and that never ended, was interrupted."""
        running = run_is_locked(self.folder)  # asked first: the last state is stored before the lock is freed
        event = self.last_event("state") or StateChanged(State.STARTING)
        assert isinstance(event, StateChanged)
        if running or event.state.has_ended:
            return event.state, event.reason
        return State.INTERRUPTED, "the station stopped without ramping down, so outputs may still be on"

    def starts(self) -> list[Start]:
        return [from_json(Start, text) for (text,) in self._query("SELECT data FROM starts ORDER BY id")]

    @property
    def is_simulated(self) -> bool:
        """Whether any instrument of any start was a simulator."""
        return self.info.simulation is not None or any(start.is_simulated for start in self.starts())

    @property
    def is_own_simulation(self) -> bool:
        """Whether the run brings its simulated bench with it, so that none is left when it ends."""
        return self.info.simulation is not None and not any(start.bench_text for start in self.starts())

    def journal(self, after: int = 0) -> list[tuple[int, Event]]:
        found = self._query("SELECT id, kind, data FROM journal WHERE id > ? ORDER BY id", after)
        return [(number, rows.event_from(kind, text)) for number, kind, text in found]

    def last_event(self, kind: str) -> Event | None:
        """Of one of the journal's kinds, which `rows.journal_row` names."""
        found = self._query("SELECT data FROM journal WHERE kind = ? ORDER BY id DESC LIMIT 1", kind)
        return rows.event_from(kind, found[0][0]) if found else None

    def notices(self) -> list[Notice]:
        return [event.notice for event in self._events("notice") if isinstance(event, Noticed)]

    def skips(self) -> list[PointsSkipped]:
        return [event for event in self._events("skip") if isinstance(event, PointsSkipped)]

    def choices(self, visit: int | None = None) -> list[PointsChosen]:
        """What the `auto` steps chose, or that of one visit."""
        query = "SELECT data FROM journal WHERE kind = 'choice' AND (? IS NULL OR data LIKE ?) ORDER BY id"
        found = self._query(query, visit, f'{{"visit": {visit},%')
        return [
            event for (text,) in found if isinstance(event := rows.event_from("choice", text), PointsChosen)
        ]

    def checks(self) -> list[DriftChecked]:
        """The sweeps that were taken to watch for drift."""
        query = "SELECT id, data FROM journal WHERE kind = 'check' AND id > ? ORDER BY id"
        for number, text in self._query(query, next(reversed(self._checks), 0)):
            if isinstance(event := rows.event_from("check", text), DriftChecked):
                self._checks[number] = event
        return list(self._checks.values())

    def standards(self, setpoint: float | None, traces: bool = True) -> list[Measurement]:
        """Those in use at this setpoint, else the first that the run measured."""
        query = f"SELECT setpoint FROM points WHERE {_STANDARD} AND {_NOT_VOID}"
        found = self._query(f"{query} ORDER BY setpoint IS NOT ?, number LIMIT 1", setpoint)
        return self._in_use(f"{_STANDARD} AND setpoint IS ?", *found[0], traces=traces) if found else []

    def last_number(self, site: Site | None = None) -> int:
        place, values = (_AT_SITE, _site_values(site)) if site else ("1", ())
        return int(self._query(f"SELECT max(number) FROM points WHERE {place}", *values)[0][0] or 0)

    def sites_after(self, number: int) -> list[Site]:
        """Those with a later point that is no standard, in the order of their last ones."""
        query = (
            f"SELECT die_column, die_row, subsite, setpoint FROM points WHERE number > ? AND NOT {_STANDARD} "
            "GROUP BY 1, 2, 3, 4 ORDER BY max(number)"
        )
        return [self._site(*place) for place in self._query(query, number)]

    def in_use(self, indices: range) -> list[Measurement]:
        """The measurements in use of these points of the plan."""
        return self._in_use("plan_index >= ? AND plan_index < ?", indices.start, indices.stop)

    def standing_skips(self) -> list[PointsSkipped]:
        """The skips, less those of a device that was given up as dead and has since been measured."""
        skips = self.skips()
        standing = [skip for skip in skips if not skip.dead]
        for site, (*_, last) in deaths(skips).items():
            measured = self.measured_indices(site)
            if not any(index in skip.indices for skip in last for index in measured):
                standing += last
        return standing

    def dead_sites(self) -> dict[Site, str]:
        """Why each failed its contact check."""
        return {skip.site: skip.reason for skip in self.standing_skips() if skip.dead}

    def measured_indices(self, site: Site | None = None) -> set[int]:
        """The plan's points that have a measurement in use."""
        place, values = (_AT_SITE, _site_values(site)) if site else ("1", ())
        query = f"SELECT plan_index FROM points WHERE {place} AND {_NOT_VOID}"
        return {index for (index,) in self._query(query, *values)}

    def done_indices(self) -> set[int]:
        """The plan's points that were measured or skipped."""
        return self.measured_indices().union(*(skip.indices for skip in self.standing_skips()))

    def unfinished(self) -> list[Notice]:
        """A notice, unless the run is done. One by hand has no plan to fall short of."""
        state, reason = self.status()
        if self.info.by_hand and state in (State.FAILED, State.INTERRUPTED):
            return [Notice("run-unfinished", f"probing ended as {state}: {reason}")]
        if state is State.DONE or self.info.by_hand:
            return []
        progress = f"after {self.done_count()} of {self.info.total_points} points" + f": {reason}" * bool(
            reason
        )
        if not state.has_ended:
            return [
                Notice("run-unfinished", f"the run is still {state} {progress}", "Look again when it ends.")
            ]
        remedy = f"`{command_line('resume', self.folder)}` measures the rest."
        if state is State.INTERRUPTED:
            remedy += f" A copy has the last step's points only if it includes {DATABASE}-wal."
        return [Notice("run-unfinished", f"the run ended as {state} {progress}", remedy, severity="error")]

    def last_visit(self) -> int | None:
        """The step at a site that the run began last, as an index into `Plan.visits`."""
        event = self.last_event("visit")
        return event.visit if isinstance(event, VisitStarted) else None

    def newest_first(self) -> Iterator[Measurement]:
        """The measurements that are not void, without their traces."""
        for (number,) in self._query(f"SELECT number FROM points WHERE {_NOT_VOID} ORDER BY number DESC"):
            yield from self._select("number = ?", number, traces=False)

    def done_count(self) -> int:
        return len(self.done_indices())

    def measurement(self, number: int) -> Measurement:
        [measurement] = self._select("number = ?", number)
        return measurement

    def measurements(self, after: int = 0, traces: bool = True, last: int = _NO_END) -> Iterator[Measurement]:
        """Every measurement numbered above `after`, void and repeated ones too."""
        while batch := self._select("number > ? AND number <= ?", after, last, traces=traces, most=_BATCH):
            yield from batch
            after = batch[-1].number

    def arrivals(self, after: int) -> list[tuple[int, Site]]:
        """The number and site of each measurement after this one."""
        query = (
            "SELECT number, die_column, die_row, subsite, setpoint FROM points WHERE number > ? ORDER BY 1"
        )
        return [(number, self._site(*place)) for number, *place in self._query(query, after)]

    def leads(self, site: Site) -> Leads | None:
        return next((dummy.leads for dummy in self._dummies(site) if dummy.leads), None)

    def devices(self) -> list[Site]:
        """The devices with a measurement, in the order measured; for a run of dummies alone, their site."""
        query = (
            "SELECT die_column, die_row, subsite FROM points WHERE {} GROUP BY 1, 2, 3 ORDER BY min(number)"
        )
        found = self._query(query.format(f"{_OF_DEVICE} AND {_NOT_VOID}")) or self._query(query.format("1"))
        return [self._site(column, row, subsite, None) for column, row, subsite in found]

    def dataset(self, site: Site, *, before: int | None = None, sweeps: bool = True) -> Dataset:
        """The device's measurements in use, at the site's temperature, or at all if it names none.

        The sweeps are corrected by the run's standards, if it has any.
        `before` leaves out that number and later ones. Without `sweeps`, only DC and power sweeps are read.
        """
        kinds = _OF_DEVICE if sweeps else "(grid IS NULL OR role = 'power')"
        own = self._in_use(f"{_AT_SITE} AND number < ? AND {kinds}", *_site_values(site), before or _NO_END)
        sites = dict.fromkeys(m.site for m in own) or [site]
        dummies = [m for each in sites for m in self._dummies(each) if m.number < (before or _NO_END)]
        return self._build(site, dummies + own)

    def point_dataset(self, number: int) -> Dataset:
        """One measurement, with the dummies of its site."""
        measurement = self.measurement(number)
        dummies = self._dummies(measurement.site) if measurement.role.is_of_transistor else []
        return self._build(measurement.site, [*dummies, measurement])

    def _dummies(self, site: Site) -> list[Measurement]:
        """The device's open and short on its own die at this temperature, else the first measured at it."""
        column, row = site.die or (None, None)
        found, device = [], self.info.device_at(site.subsite)
        for role in (Role.OPEN, Role.SHORT):
            others = [d.subsite for d in self.info.devices if d.own_dummy(role) != device.own_dummy(role)]
            # A dummy is stored under the subsite of a device that uses it.
            kind = f"role = ? AND setpoint IS ? AND subsite NOT IN ({', '.join('?' * len(others))})"
            values = role.value, site.temperature, *others
            own = self._in_use(f"{kind} AND die_column IS ? AND die_row IS ?", *values, column, row)
            found += own or self._select(f"{kind} AND {_NOT_VOID}", *values, most=1)
        return found

    def _site(self, column: int | None, row: int | None, subsite: int | None, setpoint: float | None) -> Site:
        die = None if column is None or row is None else (column, row)
        return Site(die, subsite, setpoint, structure=self.info.device_at(subsite).name)

    def _build(self, site: Site, measurements: list[Measurement]) -> Dataset:
        entry = self.info.device_at(site.subsite)
        device = replace(site.device, structure=entry.name)
        correction, name = RunCorrection(self), self.folder.resolve().name
        dataset = build_dataset(name, self.info.labels, device, entry.emitter, measurements, correction.sweep)
        setpoints = [m.site.temperature for m in measurements] or self._setpoints(site)
        dataset = correction.completed(dataset, list(dict.fromkeys(setpoints)))
        return replace(dataset, simulated=self.is_simulated).with_doubts_noticed()

    def _setpoints(self, site: Site) -> list[float | None]:
        query = f"SELECT setpoint FROM points WHERE {_AT_SITE} ORDER BY number"
        return [setpoint for (setpoint,) in self._query(query, *_site_values(site))] or [site.temperature]

    def _in_use(self, condition: str, *values: object, traces: bool = True) -> list[Measurement]:
        """Of each planned point, the latest measurement that is not void."""
        latest = {m.index: m for m in self._select(f"{condition} AND {_NOT_VOID}", *values, traces=traces)}
        return [latest[index] for index in sorted(latest)]

    def _select(
        self, condition: str, *values: object, traces: bool = True, most: int = -1
    ) -> list[Measurement]:
        query = (
            f"SELECT number, reason, grid, {'s' if traces else 'NULL'}, {rows.POINT_COLUMNS} "
            f"FROM points LEFT JOIN voids USING (number) WHERE {condition} ORDER BY number LIMIT ?"
        )
        return [
            rows.measurement_from(tuple(row), number, void, self._trace(grid, s) if s else None, self._site)
            for number, void, grid, s, *row in self._query(query, *values, most)
        ]

    def _trace(self, grid: int, s: bytes) -> Trace:
        if grid not in self._grids:
            [(frequency,)] = self._query("SELECT frequency FROM grids WHERE id = ?", grid)
            self._grids[grid] = np.frombuffer(frequency, FREQUENCY_TYPE)
        return Trace(self._grids[grid], np.frombuffer(s, S_TYPE).reshape(-1, 2, 2))

    def _events(self, kind: str) -> list[Event]:
        found = self._query("SELECT data FROM journal WHERE kind = ? ORDER BY id", kind)
        return [rows.event_from(kind, text) for (text,) in found]

    def _query(self, query: str, *values: object) -> list[Any]:
        try:
            return self._db.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise damaged(self.folder, error) from error


def _site_values(site: Site) -> tuple[object, ...]:
    return *(site.die or (None, None)), site.subsite, site.temperature, site.temperature

"""Writing a run. Each call is one transaction, on disk when it returns."""

import shutil
import sqlite3
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Self

from extraction.core.notice import Notice
from extraction.textio.saving import move_into_place
from station.core.errors import StoreError
from station.core.measurement import Measurement
from station.core.paths import DATABASE
from station.events import DriftChecked, Event, PointsChosen, VisitStarted
from station.store import rows
from station.store.database import SCHEMA, is_on_network, open_database
from station.store.locks import lock_run
from station.store.records import RunInfo, Start, to_json
from station.store.traces import FREQUENCY_TYPE, S_TYPE

# Stopping while this much is free leaves room for the log, the last state and the results.
RESERVE_BYTES = 20_000_000


class RunWriter:
    """The one writer of a run, which holds its lock. Its transactions may come from any thread.

    `next_number` is what the next point will be stored under.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._turn = threading.Lock()
        with ExitStack() as on_failure:
            self._db = on_failure.enter_context(closing(open_database(folder, writable=True)))
            self._lock = lock_run(folder)
            on_failure.callback(self.unlock)
            with self._transaction():
                [(self._journal_mode,)] = self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = FULL")  # a committed point survives a power cut
                self._grids = dict(self._db.execute("SELECT frequency, id FROM grids"))
                [(last,)] = self._db.execute("SELECT coalesce(max(number), 0) FROM points")
                self.next_number: int = last + 1
            on_failure.pop_all()

    @classmethod
    def create(cls, folder: Path, info: RunInfo) -> Self:
        """Makes the run in an empty folder. It appears whole or not at all."""
        draft = folder / f"{DATABASE}.new"
        try:
            with closing(sqlite3.connect(draft)) as db, db:
                db.executescript(f"BEGIN; {SCHEMA}")
                db.execute("INSERT INTO run VALUES (?)", [to_json(info)])
            move_into_place(draft, folder / DATABASE)
        except (OSError, sqlite3.Error) as error:
            raise StoreError(f"{folder}: cannot make the run ({error}). Choose another folder.") from error
        return cls(folder)

    def cautions(self) -> list[Notice]:
        if self._journal_mode == "wal" and not is_on_network(self.folder):
            return []
        message = "the run is on a network drive, or another that cannot keep SQLite's write-ahead log"
        remedy = "A lost connection or a reader elsewhere can damage it. Give --out on a local disk."
        return [Notice("network-drive", message, remedy)]

    def add_start(self, start: Start) -> None:
        with self._transaction():
            self._db.execute("INSERT INTO starts (data) VALUES (?)", [to_json(start)])

    def add_point(self, measurement: Measurement) -> int:
        """Stores the measurement and gives its number."""
        trace, grid, s = measurement.trace, None, None
        if trace:
            grid = self._grid(trace.frequency.astype(FREQUENCY_TYPE).tobytes())
            s = trace.s.astype(S_TYPE).tobytes()
        values = (*rows.point_row(measurement), grid, s)
        insert = f"INSERT INTO points ({rows.POINT_COLUMNS}, grid, s) VALUES ({', '.join('?' * len(values))})"
        with self._transaction():
            number = self._db.execute(insert, values).lastrowid or 0
            if measurement.void:
                self._db.execute("INSERT INTO voids VALUES (?, ?)", (number, measurement.void))
        self.next_number = number + 1
        return number

    def void(self, numbers: Iterable[int], reason: str) -> None:
        """Marks measurements as not to be used. They stay in the store."""
        with self._transaction():
            self._db.executemany("INSERT OR IGNORE INTO voids VALUES (?, ?)", ((n, reason) for n in numbers))

    def add_choice(self, choice: PointsChosen) -> None:
        """Apart from other events, as the run must not go on without it."""
        self._add_to_journal(rows.choice_row(choice))

    def add_check(self, check: DriftChecked) -> None:
        self._add_to_journal(rows.check_row(check))

    def add_event(self, event: Event) -> None:
        if row := rows.journal_row(event):
            self._add_to_journal(row)
        if isinstance(event, VisitStarted):
            # So that `run.sqlite` by itself holds every finished step.
            with self._transaction():
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def check_space(self) -> None:
        if shutil.disk_usage(self.folder).free < RESERVE_BYTES:
            raise StoreError(f"{self.folder}: the disk is full. Free some space, then resume the run.")

    def unlock(self) -> None:
        """Shows those who follow the run that nothing more will be written."""
        self._lock.release()

    def close(self) -> None:
        # An ended run becomes one file that opens on read-only media, unless a reader still has it open.
        with suppress(sqlite3.Error):
            self._db.execute("PRAGMA busy_timeout = 200")
            self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            self._db.execute("PRAGMA journal_mode = DELETE")
        self._db.close()
        self.unlock()

    def _add_to_journal(self, row: tuple[str, str]) -> None:
        with self._transaction():
            self._db.execute("INSERT INTO journal VALUES (NULL, ?, ?, ?)", (time.time(), *row))

    def _grid(self, frequency: bytes) -> int | None:
        if frequency not in self._grids:
            with self._transaction():
                number = self._db.execute("INSERT INTO grids VALUES (NULL, ?)", [frequency]).lastrowid
            self._grids[frequency] = number
        return int(self._grids[frequency])

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._turn, self._db:
                yield
        except sqlite3.Error as error:
            remedy = "Free some space or mend the disk, then resume the run."
            raise StoreError(f"{self.folder}: cannot write to the run ({error}). {remedy}") from error

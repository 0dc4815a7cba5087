import shutil
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from drivers.protocols import Reading, Trace
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.roles import Role
from extraction.smallsignal.options import Options
from station import RunReader
from station.core.measurement import Measurement
from station.core.site import Site
from station.events import State
from station.planning.stored import stored_plan
from station.store.locks import RUN_LOCK, lock_run, run_is_locked
from station.store.records import RunInfo
from station.store.writer import RunWriter
from tests.support import runs

FORMAT_1 = Path(__file__).parent / "format-1"
FORMAT_2 = Path(__file__).parent / "format-2"
LABELS = {"lot": "L'; DROP TABLE points; --", "wafer": "02", "device": "Ω [b]"}
INFO = RunInfo(
    "s", "steps: []", "b", "", "now", "0", 1, Options(band=(1e9, 2e9), fixed={"ro": None}), labels=LABELS
)
READINGS = {"base": Reading(0.8, 1e-6, False), "collector": Reading(1.0, 1e-3, True, True)}


def test_a_point_comes_back_bit_for_bit(tmp_path):
    folder = tmp_path / ("a run #1 at 100% in µm" + "?" * (sys.platform != "win32"))
    folder.mkdir()
    trace = Trace(np.linspace(1e9, 2e9, 5), np.random.default_rng(0).normal(size=(5, 2, 4)).view(complex))
    point = Measurement(
        3, 1, Site((-1, 2), 0, 25.0), 1, "hot", Role.HOT, 0, 1.5, trace=trace, before=READINGS
    )
    point = replace(
        point, flags=(Flag.COMPLIANCE,), leads=((1.0, 0.1), (0.1, 2.0)), modes={"base": "current"}
    )
    with closing(RunWriter.create(folder, INFO)) as store, RunReader(folder) as run:
        number = store.add_point(point)
        [found] = run.measurements()
        assert run.status()[0] is State.STARTING
    assert vars(found) | {"trace": None} == vars(point) | {"trace": None, "number": number}
    assert (found.trace.s.tobytes(), found.trace.frequency.tobytes()) == (
        trace.s.tobytes(),
        trace.frequency.tobytes(),
    )
    with RunReader(folder) as run:
        assert (run.info, run.status()[0]) == (INFO, State.INTERRUPTED)


def test_looking_at_a_lock_tells_whether_it_is_held_and_leaves_its_file(tmp_path):
    lock = lock_run(tmp_path)
    assert run_is_locked(tmp_path)
    lock.release()
    (tmp_path / RUN_LOCK).touch()  # as a killed run leaves it
    assert (run_is_locked(tmp_path), (tmp_path / RUN_LOCK).exists()) == (False, True)


def test_a_run_of_format_1_opens_whole():
    """The fixture was stored by version 0.1.0. It must never be made again."""
    before = {path.name: path.read_bytes() for path in FORMAT_1.iterdir()}
    with RunReader(FORMAT_1) as run:
        points = list(run.measurements())
        assert (run.status()[0], run.info.labels) == (State.ABORTED, {"lot": "A", "wafer": "02"})
        assert (len(points), sum(bool(m.void) for m in points), len(stored_plan(run.info))) == (18, 1, 38)
        assert sum(abs(m.trace.s).sum() for m in points if m.trace) == pytest.approx(
            195.4579686231581, rel=1e-12
        )
        assert [skip.site.die for skip in run.skips() if skip.dead] == [(1, 0)] * 4
        assert run.starts()[0].identities["smu"].model == "Model 2612B"
        assert len(run.journal()) == 62
        dataset = run.dataset(run.devices()[0])
        assert (len(dataset.sweeps), len(dataset.curves), len(dataset.power_sweeps)) == (9, 1, 1)
    assert {path.name: path.read_bytes() for path in FORMAT_1.iterdir()} == before


def test_a_run_of_format_1_resumes(tmp_path):
    run = runs.resume(shutil.copytree(FORMAT_1, tmp_path / "run"))
    assert run.state is State.DONE
    assert run.stored[-1].index == len(run.session.plan) - 1


def test_a_run_of_format_2_opens_whole():
    """It stopped in an `auto` step, on the first of two devices. It must never be made again."""
    with RunReader(FORMAT_2) as run:
        points = list(run.measurements())
        assert (len(points), len(run.choices()), len(run.journal())) == (90, 45, 179)
        assert len(stored_plan(run.info)) == run.info.total_points == 1236
        assert sum(abs(m.trace.s).sum() for m in points if m.trace) == pytest.approx(
            103.87030624186782, rel=1e-12
        )
        assert [m.target for m in points if m.trace] == [None, None, 0.003072, 0.01536, 0.001465]
        assert [(d.name, d.subsite, d.open) for d in run.info.devices] == [
            ("large", 0, None),
            ("small", 6, 7),
        ]
        assert run.dataset(run.devices()[0]).device.emitter.fingers == 4


def test_a_run_of_format_2_resumes(tmp_path):
    run = runs.resume(shutil.copytree(FORMAT_2, tmp_path / "run"))
    assert run.state is State.DONE
    assert [notice.code for notice in run.notices].count("auto-stop") == 2


def test_a_newer_format_is_refused_by_name(tmp_path):
    RunWriter.create(tmp_path, INFO).close()
    with closing(sqlite3.connect(tmp_path / "run.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"newer format 99\. Upgrade"):
        RunReader(tmp_path)


@pytest.mark.parametrize("size", [0, 50, 5000])
def test_a_damaged_run_is_refused_clearly(tmp_path, size):
    (tmp_path / "run.sqlite").write_bytes((FORMAT_1 / "run.sqlite").read_bytes()[:size])
    with pytest.raises(InputError, match=r"run\.sqlite"), RunReader(tmp_path) as run:
        list(run.measurements())


def test_each_commit_is_synced_to_disk(tmp_path):
    with closing(RunWriter.create(tmp_path, INFO)) as store:
        [(synchronous,)] = store._db.execute("PRAGMA synchronous")
    assert synchronous >= 2  # FULL


def copied_while_running(bench, folder, *names):
    """A copy of these files, made after the fifth of two steps' six points."""

    def copy(run):
        (folder / "copy").mkdir()
        for name in names:
            shutil.copy(run.folder / name, folder / "copy")

    runs.run(runs.sequence(runs.GUMMEL, runs.GUMMEL), bench, folder / "run", runs.after_point(5, copy))
    return folder / "copy"


@pytest.mark.skipif(sys.platform == "win32", reason="a symbolic link")
def test_a_live_copy_opens_where_its_index_cannot_be_made(bench, tmp_path):
    folder = copied_while_running(bench, tmp_path, "run.sqlite", "run.sqlite-wal")
    (folder / "run.sqlite-shm").symlink_to(tmp_path / "nowhere" / "index")  # root ignores permissions
    with RunReader(folder) as run:
        assert len(list(run.measurements())) == 5
    assert (folder / "run.sqlite-wal").stat().st_size > 0


def test_a_copy_of_the_database_alone_has_the_finished_steps_and_says_what_it_lacks(bench, tmp_path):
    with RunReader(copied_while_running(bench, tmp_path, "run.sqlite")) as run:
        assert len(list(run.measurements())) == 3
        assert "run.sqlite-wal" in run.unfinished()[0].remedy


@pytest.mark.skipif(sys.platform == "win32", reason="the table of mounts")
def test_a_network_drive_is_warned_of(bench, tmp_path, monkeypatch):
    share = tmp_path.resolve() / "lab share"
    (tmp_path / "mounts").write_text(
        f"/dev/sda / ext4 rw\n//files.example/lab {share.parent}/lab\\040share cifs rw\n"
    )
    monkeypatch.setattr("station.store.database._MOUNTS", tmp_path / "mounts")
    for folder, codes in ((share / "run", ["network-drive"]), (tmp_path / "local", [])):
        assert [
            notice.code for notice in runs.run(runs.sequence(runs.GUMMEL), bench, folder).notices
        ] == codes

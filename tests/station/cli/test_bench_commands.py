"""`doctor`, `off` and `sim`."""

import re
import shlex
import subprocess
import sys
import tempfile

import pytest

from sim_instruments.bench import SimulatedBench
from sim_instruments.settings import SMU_CHANNELS
from station import Session, load_bench
from station.engine import shutdown
from station.events import State
from station.run.simulation import bench_file, bench_text
from station.store.locks import lock_bench
from tests.support import runs
from tests.support.cli import call, spawn
from tests.support.runs import leave_on


def wiring(bench, folder, timeout=None):
    path = folder / "bench.yaml"
    path.write_text(bench_text(runs.described(bench, timeout)), "utf-8")
    return path


def test_doctor_identifies_and_sources_nothing(capsys, tmp_path):
    with SimulatedBench(time_scale=0) as bench:
        outcome = call(capsys, "doctor", "--bench", wiring(bench, tmp_path))
        assert (bench.witness.live(), bench.witness.largest_step["voltage"]) == ([], 0)
    assert outcome.status == 0
    assert all(words in outcome.out for words in ("Keithley", "correction is on", "output off", "27.0 °C"))


def test_doctor_names_what_is_wrong_and_examines_the_rest(capsys, tmp_path):
    with SimulatedBench(time_scale=0, calibration=None) as bench:
        leave_on(bench)
        bench.faults.inject("dead", "prober")
        outcome = call(capsys, "doctor", "--bench", wiring(bench, tmp_path, timeout=1))
    assert outcome.status == 1
    assert all(
        words in outcome.out for words in ("FAULT  prober", "correction is off", "output is ON at 2 V")
    )


@pytest.mark.parametrize("transport", ["socket", "vxi11"])
@pytest.mark.parametrize("smu", SMU_CHANNELS)
def test_off_ramps_down_what_was_left_on(capsys, tmp_path, smu, transport):
    with SimulatedBench(time_scale=0, smu=smu, transport=transport) as bench:
        leave_on(bench)
        outcome = call(capsys, "off", "--bench", wiring(bench, tmp_path))
        assert (outcome.status, bench.witness.live()) == (0, [])
        assert 0 < bench.witness.largest_step["voltage"] < 0.0501


def test_off_says_what_it_could_not_reach(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(shutdown, "PATIENCE", 0.0)
    with SimulatedBench(time_scale=0) as bench:
        leave_on(bench)
        bench.faults.inject("dead", "vna")
        outcome = call(capsys, "off", "--bench", wiring(bench, tmp_path, timeout=0.5))
        assert (outcome.status, bench.witness.live()) == (1, ["rf"])
    assert "RF (vna) MAY STILL BE LIVE" in outcome.err


def test_off_takes_a_bench_from_a_run_only_by_force(capsys, tmp_path):
    with SimulatedBench(time_scale=0) as bench, lock_bench(bench_file(bench.description()).bench, "a run"):
        leave_on(bench)
        refused = call(capsys, "off", "--bench", wiring(bench, tmp_path))
        assert (refused.status, "--force" in refused.err, bench.witness.live()) == (
            2,
            True,
            ["collector", "rf"],
        )
        assert call(capsys, "off", "--bench", wiring(bench, tmp_path), "--force").status == 0
        assert bench.witness.live() == []


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_sim_serves_a_bench_until_it_is_stopped(capsys, tmp_path):
    with spawn("sim", "--smu", "4156", "--vna", "ena", "--transport", "hislip", cwd=tmp_path) as served:
        try:
            assert any("Serving" in line for line in served.stdout)
            assert "4156C" in call(capsys, "doctor", "--bench", tmp_path / "simulated-bench.yaml").out
        finally:
            served.terminate()
    assert served.returncode == 0


def test_sim_does_not_overwrite_a_real_bench_file(capsys, tmp_path):
    (tmp_path / "bench.yaml").write_text("mine", "utf-8")
    assert call(capsys, "sim", "--out", tmp_path / "bench.yaml").status == 2
    assert (tmp_path / "bench.yaml").read_text("utf-8") == "mine"


def test_doctor_gives_a_command_that_works_as_printed(capsys, tmp_path, bench):
    leave_on(bench)
    (folder := tmp_path / "lab's bench").mkdir()
    outcome = call(capsys, "doctor", "--bench", wiring(bench, folder))
    assert outcome.status == 1
    command = re.search(r"hbt-station (off .*)", outcome.out)[1]
    assert call(capsys, *shlex.split(command)).status == 0
    assert bench.witness.live() == []


def test_off_takes_a_run_for_its_bench(capsys, tmp_path, bench):
    runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path)
    leave_on(bench)
    assert (call(capsys, "off", tmp_path).status, bench.witness.live()) == (0, [])


def test_off_does_not_keep_dc_waiting_for_a_silent_analyser(tmp_path, bench):
    leave_on(bench)
    bench.faults.inject("dead", "vna")
    with spawn("off", "--bench", wiring(bench, tmp_path, timeout=3600)) as off:
        try:
            runs.wait_until(lambda: bench.witness.live() == ["rf"], 30)
        finally:
            off.kill()


def test_the_bench_lock_does_not_depend_on_the_temporary_folder(capsys, tmp_path, bench, monkeypatch):
    with lock_bench(bench_file(bench.description()).bench, "a run"):
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        assert "in use by a run" in call(capsys, "off", "--bench", wiring(bench, tmp_path)).err


def test_sim_without_a_prober_lets_its_user_move_the_probes(tmp_path):
    with spawn("sim", "--prober", "none", "--time-scale", 0, cwd=tmp_path, stdin=subprocess.PIPE) as served:

        def type_(line):
            print(line, file=served.stdin, flush=True)
            return served.stdout.readline()

        def move(run):
            assert "The probes are on" in type_(run.session.reason.split()[5].strip(","))
            run.control.confirm()

        try:
            assert any("Serving" in line for line in served.stdout)
            assert "Type one of" in type_("jump")
            assert "no die 9,9" in type_("open 9,9")
            wired = load_bench(tmp_path / "simulated-bench.yaml")
            file = runs.sequence(runs.OPEN, runs.SHORT, runs.hot())
            run = runs.Run(
                Session.create(file, wired, out=tmp_path / "r"), runs.on_state(State.WAITING, move)
            )
        finally:
            served.terminate()
    assert (run.state, run.notices) == (State.DONE, [])


def test_off_cuts_an_smu_whose_state_cannot_be_read_and_still_warns(
    capsys, tmp_path, make_bench, monkeypatch
):
    monkeypatch.setattr(shutdown, "PATIENCE", 0.0)
    bench = make_bench(smu="4142")
    leave_on(bench)
    bench._instruments["smu"][1].commands["*LRN?"] = lambda channel: "another form"
    outcome = call(capsys, "off", "--bench", wiring(bench, tmp_path))
    assert (outcome.status, "MAY STILL BE LIVE" in outcome.err, bench.witness.live()) == (1, True, [])


@pytest.mark.parametrize("command", ["resume", "off"])
def test_a_library_that_came_with_a_run_is_not_loaded(bench, tmp_path, capsys, monkeypatch, command):
    library = tmp_path / "run" / "visa.so"
    file = bench_file(bench.description() | {"visa": str(library)})
    Session.create(runs.sequence(runs.GUMMEL), file, out=library.parent).close()
    library.write_bytes(b"")
    monkeypatch.setattr("pyvisa.ResourceManager", lambda *_: pytest.fail("it was loaded"))
    outcome = call(capsys, command, library.parent)
    assert (outcome.status, "not loaded unasked" in " ".join(outcome.err.split())) == (2, True)

"""`hbt-station probe` with typed commands, and what the other commands make of its run."""

import json
import math
import re
import signal
import subprocess
import sys

import pytest

from extraction.core.errors import InputError
from station import RunReader
from station.engine.probe.requests import Gummel, Land, SetBias
from station.events import State
from station.run.probe.commands import read_command
from station.run.simulation import bench_text
from tests.support import runs
from tests.support.campaign import harm_done
from tests.support.cli import call, spawn

LIMITS = ("--vbe", "-1V:1.2V", "--vce", "-0.5V:3.3V", "--ib", "20mA", "--ic", "40mA")


@pytest.fixture
def probe(bench, tmp_path):
    bench.place(0)
    (tmp_path / "b.yaml").write_text(bench_text(bench.description()), "utf-8")
    arguments = ("probe", "--bench", "b.yaml", "--out", "r", "--time-scale", 0, *LIMITS)
    return lambda *more, **options: spawn(*arguments, *more, cwd=tmp_path, stdin=subprocess.PIPE, **options)


def bias(process):
    process.stdin.write("vbe 0.8 V vce 1.5 V\n")
    process.stdin.flush()
    assert process.stdout.readline().startswith("Limits: VBE -1 to 1.2 V, VCE -0.5 to 3.3 V, Ib ≤ 20 mA")
    assert process.stdout.readline().startswith("VBE 800 mV")


def assert_safe(bench):
    assert bench.witness.live() == []
    assert harm_done(bench.witness, runs.sequence(runs.OPEN).sequence) == []


def test_a_first_look_is_an_ordinary_run(tmp_path, capsys):
    lines = "land open|open|land short|short|land device|gummel|ic 5 mA vce 1.5 V|watch 0 s|sweep|help|write"
    with spawn("probe", "--sim", "--out", "r", cwd=tmp_path, stdin=subprocess.PIPE) as process:
        out, err = process.communicate(lines.replace("|", "\n"))
    assert (process.returncode, "Done, with outputs off" in out, "(off in " in out) == (0, True, True), err
    [shown] = re.findall(r"fT ([\d.]+) GHz.* de-embedded with the open and short", out)
    run = tmp_path / "r"
    [point] = json.loads(call(capsys, "extract", run, "--json").out)["points"]
    assert point["ft"] == pytest.approx(1e9 * float(shown), rel=1e-3)
    for command in (
        ("check", tmp_path / "my-device.yaml"),
        ("report", run),
        ("export", run, "--format", "mdm", "--out", tmp_path / "mdm"),
    ):
        assert call(capsys, *command).status == 0
    assert {"gummel_1.mdm", "sweep_1.mdm"} < {file.name for file in (tmp_path / "mdm").iterdir()}
    refusal = call(capsys, "resume", run)
    assert (refusal.status, "measured by hand" in refusal.err) == (2, True)


def test_the_end_of_input_makes_safe(probe, bench):
    with probe() as process:
        bias(process)
        assert bench.witness.live() == ["base", "collector"]
        process.communicate()
    assert process.returncode == 0
    assert_safe(bench)


def test_a_script_ends_at_its_first_refusal(probe, bench):
    with probe() as process:
        _, err = process.communicate("vbe 0.8 vce 1\ncompliance 1 mV\nvbe 0.95\n")
    assert (process.returncode, "refused: '1 mV' is not in A" in err) == (2, True)
    assert bench.witness.extremes()["vbe"][1] < 0.81
    assert_safe(bench)


def test_watching_does_not_keep_the_outputs_on(probe, bench):
    with probe("--idle", "1s") as process:
        _, err = process.communicate("vbe 0.8 vce 1\nwatch 1 h\n")
    assert "left idle for 1 s" in err
    assert_safe(bench)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGTSTP"])
def test_a_signal_ramps_down(probe, bench, tmp_path, name):
    # Under nohup, the signal would be ignored by inheritance.
    with probe(preexec_fn=lambda: signal.signal(getattr(signal, name), signal.SIG_DFL)) as process:
        bias(process)
        process.send_signal(getattr(signal, name))
        assert process.wait(120) == 130
        assert "resume" not in process.stderr.read()
    assert_safe(bench)
    with RunReader(tmp_path / "r") as run:
        assert (run.status()[0], run.done_count(), run.unfinished()) == (State.ABORTED, 1, [])


def test_a_closed_output_ramps_down(probe, bench):
    with probe() as process:
        bias(process)
        process.stdout.close()
        process.stdin.write("read\n")
        process.stdin.flush()
        assert process.wait(120) == 130
    assert_safe(bench)


@pytest.mark.parametrize(("command", "status"), [("off", 0), ("resume", 2)])
def test_after_a_kill_the_bench_is_ramped_down_from_the_run(probe, bench, tmp_path, capsys, command, status):
    with probe() as process:
        bias(process)
        process.kill()
    assert bench.witness.live() == ["base", "collector"]
    assert call(capsys, command, tmp_path / "r").status == status
    assert_safe(bench)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--bench", "b.yaml"), "add --vbe, --vce, --ib, --ic"),
        (("--bench", "b.yaml", *LIMITS[:6]), "add --ic."),
        (("--sim", *LIMITS, "--vce", "2V"), "not a range"),
        (("--sim", *LIMITS, "--vce", "1V:2V"), "must hold 0 V"),
        (("--sim", *LIMITS, "--ic", "3V"), "limits.ic: '3V' is not in A"),
        (("--sim", "--idle", "0"), "--idle must be above 0 s"),
        (("--sim", "s.yaml"), "Name one as the device: big, small"),
        (("--sim", "s.yaml", "--device", "smal"), "Did you mean 'small'?"),
        ((), "one bench"),
    ],
)
def test_bad_arguments_start_nothing(bench, tmp_path, capsys, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    runs.write_files(tmp_path, bench, runs.OPEN, devices={"big": {"subsite": 0}, "small": {"subsite": 3}})
    outcome = call(capsys, "probe", *arguments)
    assert (outcome.status, message in outcome.err, (tmp_path / "runs").exists()) == (2, True, False), outcome


@pytest.mark.parametrize(
    ("line", "command"),
    [
        ("VBE=800mV, vce = 1.5 V", SetBias(("vbe", 0.8), 1.5)),
        (" vce 2 ic 5 µA\r", SetBias(("ic", 5e-6), 2.0)),
        ("gummel to 0.9 V from 0.5", Gummel(0.5, 0.9)),
        ("Land Open", Land("open")),
    ],
)
def test_commands_as_people_type_them(line, command):
    assert read_command(line, math.nan) == command


@pytest.mark.parametrize(
    "line",
    [
        *("vbe", "vbe nan", "vbe 1e999", "vbe 1 mA", "vbe 0.8 ic 1 mA", "vce 1 vce 2", "ic 1 mA/um2"),
        *("vbe 0.8; smua.reset()", "sweep now", "gummel 0.5", "land 3", "compliance 0", "write a\0", "swep"),
    ],
)
def test_bad_commands_are_refused(line):
    with pytest.raises(InputError):
        read_command(line, math.nan)

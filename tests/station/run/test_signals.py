"""Every request to end or suspend the process ramps down first, from Python as from the command line."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

from station import RunReader
from tests.support import runs
from tests.support.cli import spawn
from tests.support.endings import OPENING, SLOW, assert_aborted_safely
from tests.support.platforms import not_on_windows

posix_only = not_on_windows("POSIX signals")
DOCUMENTED = "with make() as session:\n    session.start()\n    session.wait()\nprint('went on')"


@contextmanager
def biased_by(program, bench, folder):
    runs.write_files(folder, bench, runs.hot(), **SLOW)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(
        [sys.executable, "-c", OPENING + program], cwd=folder, process_group=0, **streams
    ) as python:
        try:
            runs.wait_for_bias(bench)
            yield python
        finally:
            python.kill()


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGUSR1", "SIGPIPE"])
def test_a_program_ramps_down_and_then_dies_of_the_signal(bench, tmp_path, name):
    with biased_by(DOCUMENTED, bench, tmp_path) as python:
        python.send_signal(getattr(signal, name))
        assert (python.communicate()[0], python.returncode) == ("", -getattr(signal, name))
    assert_aborted_safely(bench, tmp_path / "r")


@posix_only
@pytest.mark.parametrize(
    "program",
    [
        DOCUMENTED,
        "session = make()\nsession.start()\ntime.sleep(3600)",
        "session = make()\nthreading.Thread(target=session.start).start()\ntime.sleep(3600)",
    ],
    ids=["with", "asleep", "started in a thread"],
)
def test_repeated_ctrl_c_does_not_cut_the_ramp_short(bench, tmp_path, program):
    with biased_by(program, bench, tmp_path) as python:
        for _ in range(3):
            python.send_signal(signal.SIGINT)
            time.sleep(0.1)
        out, errors = python.communicate()
    assert (out, "KeyboardInterrupt" in errors) == ("", True)
    assert_aborted_safely(bench, tmp_path / "r")


@posix_only
def test_a_program_s_own_handler_runs_once_the_outputs_are_off(bench, tmp_path):
    own = "signal.signal(signal.SIGTERM, lambda *_: print(session.state))\n"
    with biased_by(own + DOCUMENTED, bench, tmp_path) as python:
        python.terminate()
        assert python.communicate()[0] == "aborted\nwent on\n"


@posix_only
def test_ctrl_z_suspends_a_program_only_once_the_outputs_are_off(bench, tmp_path):
    with biased_by(DOCUMENTED, bench, tmp_path) as python:
        python.send_signal(signal.SIGTSTP)
        runs.wait_until(lambda: psutil.Process(python.pid).status() == psutil.STATUS_STOPPED)
        assert_aborted_safely(bench, tmp_path / "r")
        python.send_signal(signal.SIGCONT)
        assert python.communicate()[0] == "went on\n"


def test_a_closed_session_gives_the_signals_back(bench, tmp_path):
    before = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path)
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == before


@posix_only
def test_ctrl_z_ends_a_headless_run(bench, tmp_path):
    def as_in_a_shell():
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)

    arguments = runs.write_files(tmp_path, bench, runs.hot(), **SLOW)
    with spawn(*arguments, preexec_fn=as_in_a_shell, process_group=0) as station:
        try:
            runs.wait_for_bias(bench)
            station.send_signal(signal.SIGTSTP)
            assert station.wait(60) == 130
        finally:
            station.kill()
    assert_aborted_safely(bench, tmp_path / "r")


def test_a_broken_pipe_ends_the_run_and_is_named_as_the_cause(bench, tmp_path):
    arguments = runs.write_files(tmp_path, bench, *[runs.GUMMEL] * 50, settle="50 ms")
    with spawn(*arguments, stderr=subprocess.STDOUT) as station:
        assert [station.stdout.readline() for _ in range(2)][1].startswith("[0/150]")
        station.stdout.close()
        assert station.wait() == 130
    assert_aborted_safely(bench, tmp_path / "r")
    with RunReader(tmp_path / "r") as run:
        assert run.status()[1] == "its output was closed"


@posix_only
def test_the_computer_is_kept_awake_during_a_run_and_no_longer(bench, tmp_path, monkeypatch):
    note = tmp_path / "asked"
    for name in ("systemd-inhibit", "caffeinate"):
        (tmp_path / name).write_text(
            f'#!/bin/sh\necho $$ "$@" > "{note}.new"; mv "{note}.new" "{note}"\nexec cat\n'
        )
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def inhibits():
        return psutil.pid_exists(int(note.read_text().split()[0]))

    def look(_):
        runs.wait_until(note.exists, 10)
        assert inhibits()

    runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path / "r", runs.after_point(1, look))
    assert not inhibits()
    assert note.read_text().split()[1] in ("--what=sleep:idle", "-is")

"""Windows' own ways of ending a process. Those that need no more than a call are tried everywhere."""

import ctypes
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

from station import RunReader, Session
from station.events import State
from station.run import windows
from station.run.signals import STOPPED, on_stop_signals, stop_all_ahead_of, stop_all_and_wait
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.cli import spawn
from tests.support.endings import OPENING, SLOW, assert_aborted_safely
from tests.support.platforms import CTRL_BREAK, CTRL_C, OWN_CONSOLE, only_on_windows, press

hear_console = windows.console_handler(stop_all_and_wait, stop_all_ahead_of)
keys = pytest.mark.parametrize("key", [CTRL_C, CTRL_BREAK], ids=["Ctrl-C", "Ctrl-Break"])


@contextmanager
def session_for(bench, folder):
    file = runs.sequence(runs.hot(), **SLOW)
    with Session.create(file, bench_file(bench.description()), out=folder) as session:
        session.abandon_extraction()
        yield session


@pytest.mark.parametrize(
    ("hear", "reason"),
    [
        (lambda: hear_console(2), "the window was closed"),
        (lambda: windows.hear_message(stop_all_and_wait, 0x16, 1), "the user logged off"),
        (lambda: windows.hear_message(stop_all_and_wait, 0x218, 4), "the computer went to sleep"),
    ],
)
def test_windows_is_kept_waiting_until_the_outputs_are_off(bench, tmp_path, monkeypatch, hear, reason):
    """Windows allows five seconds, so the ramp's own delays are dropped."""
    delays = []
    with session_for(bench, tmp_path) as session:
        hurry = session._guard.hurry
        monkeypatch.setattr(
            hurry, "wait", lambda seconds: delays.append(threading.Event.wait(hurry, seconds))
        )
        session.start()
        runs.wait_for_bias(bench)
        hear()
        assert_aborted_safely(bench, tmp_path)
        assert (session.reason.startswith(reason), set(delays)) == (True, {True})


@pytest.mark.parametrize("key", [CTRL_C, pytest.param(CTRL_BREAK, marks=only_on_windows("SIGBREAK"))])
def test_a_key_ends_a_run_without_the_main_thread_unless_that_has_a_handler_for_it(bench, tmp_path, key):
    with session_for(bench, tmp_path) as session:
        session.start()
        runs.wait_for_bias(bench)
        with on_stop_signals(lambda: None):
            assert hear_console(key) is False
        assert not session.control._inbox.abort
        assert hear_console(key) is False
        assert (session.wait(120), session.reason) == (True, STOPPED)
    assert_aborted_safely(bench, tmp_path)


@only_on_windows("such a window")
def test_the_hidden_window_hears_of_a_logoff(bench, tmp_path):
    user32 = ctypes.WinDLL("user32")
    with session_for(bench, tmp_path) as session:
        session.start()
        runs.wait_for_bias(bench)
        runs.wait_until(lambda: user32.FindWindowW("STATIC", windows.WINDOW_TITLE))
        user32.SendMessageW(user32.FindWindowW("STATIC", windows.WINDOW_TITLE), 0x16, 1, 0)
        assert_aborted_safely(bench, tmp_path)


@only_on_windows("console events")
@keys
def test_a_key_ramps_down_although_the_main_thread_is_blocked(bench, tmp_path, key):
    runs.write_files(tmp_path, bench, runs.hot(), **SLOW)
    program = OPENING + "session = make()\nsession.start()\nthreading.Event().wait()"
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, creationflags=OWN_CONSOLE) as python:
        try:
            runs.wait_for_bias(bench)
            press(key, python)
            runs.wait_until((tmp_path / "r" / "results.csv").exists)
            with RunReader(tmp_path / "r") as run:
                runs.wait_until(lambda: run.status()[0].has_ended)
        finally:
            python.kill()
    assert_aborted_safely(bench, tmp_path / "r")


@only_on_windows("console events")
@keys
def test_a_key_spares_the_simulators_and_the_extraction(tmp_path, key):
    text = runs.sequence_text(runs.GUMMEL, runs.hot(settle="1 h"), contact_check=False)
    (tmp_path / "s.yaml").write_text(text, "utf-8")
    arguments = ("run", "s.yaml", "--sim", "--time-scale", 1, "--out", "r")
    with spawn(*arguments, cwd=tmp_path, creationflags=OWN_CONSOLE) as station:
        try:
            assert any(line.startswith("[3/6]") for line in station.stderr)
            press(key, station)
            errors = station.communicate()[1]
        finally:
            station.kill()
    assert station.returncode == 130 and "LIVE" not in errors and "extraction stopped" not in errors, errors
    with RunReader(tmp_path / "r") as run:
        assert run.status() == (State.ABORTED, STOPPED)

"""The bench's notify command: when it runs, what it is told, and that it never holds up a run."""

import json
import os
import signal
import sys
import threading
from types import SimpleNamespace

import psutil
import pytest

from extraction.core.errors import InputError
from station import Session, load_bench
from station.engine import shutdown
from station.events import State
from station.run.notifying.command import Command
from station.run.notifying.courier import Courier
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.cli import call, spawn
from tests.support.platforms import not_on_windows

KEEPER = "import sys; open('calls', 'a').write(sys.stdin.read())"
HOSTILE = '$(touch owned) & "x" | Ω\n'
LONG = runs.hot([0.7 + 0.001 * n for n in range(100)])


class Pager:
    """A command that keeps what it is told, named relative to the bench file."""

    def __init__(self, folder, bench):
        self.folder, self._bench, self._calls = folder, bench, folder / "calls"

    def files(self, *steps, script=KEEPER, vna_timeout=10, **keys):
        (self.folder / "pager.py").write_text(script, "utf-8")
        description = self._bench.description()
        description["instruments"]["vna"]["timeout"] = vna_timeout
        description["notify"] = {"command": [sys.executable, "-S", "pager.py"], **keys}
        return runs.write_files(self.folder, self._bench, *steps, description=description)

    def run(self, *steps, react=None, labels=None, **keys):
        self.files(*steps, **keys)
        wired, out = load_bench(self.folder / "b.yaml"), self.folder / "r"
        return runs.Run(
            Session.create(runs.sequence(*steps), wired, out=out, labels=labels, time_scale=0), react
        )

    def calls(self):
        return (
            list(map(json.loads, self._calls.read_text("ascii").splitlines())) if self._calls.exists() else []
        )

    def log(self, awaited):
        log = self.folder / "r" / "run.log"
        runs.wait_until(lambda: awaited in log.read_text("utf-8"))
        return log.read_text("utf-8")


@pytest.fixture
def pager(tmp_path, bench):
    return Pager(tmp_path, bench)


def operator():
    return runs.together(
        runs.on_state(State.WAITING, lambda run: run.control.confirm()),
        runs.after_point(1, lambda run: run.control.pause()),
        runs.on_state(State.PAUSED, lambda run: run.control.resume()),
    )


def test_it_is_told_of_a_prompt_a_pause_and_the_end(pager):
    run = pager.run(runs.hot(prompt=HOSTILE), react=operator(), labels={"lot": HOSTILE})
    pager.log("ran for 'ended'")
    runs.wait_until(lambda: len(pager.calls()) == 3)
    calls = {facts["event"]: facts for facts in pager.calls()}
    assert [calls[event]["state"] for event in ("waiting", "paused", "ended")] == [
        "waiting",
        "paused",
        "done",
    ]
    assert HOSTILE.strip() in calls["waiting"]["reason"] and HOSTILE in calls["ended"]["message"]
    wanted = {"outputs": "off", "done": 3, "total": 3, "run": str(run.folder), "labels": {"lot": HOSTILE}}
    assert wanted.items() <= calls["ended"].items()
    assert not (pager.folder / "owned").exists()


def test_only_the_chosen_occasions_are_told(pager):
    pager.run(runs.hot(prompt="Go on?"), react=operator(), when="ended")
    pager.log("ran for 'ended'")
    assert [facts["event"] for facts in pager.calls()] == ["ended"]


def test_danger_is_always_told_and_once(pager, bench, monkeypatch):
    monkeypatch.setattr(shutdown, "PATIENCE", 0.0)
    monkeypatch.setattr("station.engine.engine.RETRY_WAITS", (0.0, 0.0, 0.0))
    lose = runs.after_point(1, lambda run: bench.faults.inject("dead", "vna"))
    pager.run(runs.hot(), react=lose, when=["failed"], vna_timeout=0.5)
    runs.wait_until(lambda: len(pager.calls()) >= 2)
    calls = sorted(pager.calls(), key=lambda facts: facts["event"])
    assert [(facts["event"], facts["outputs"]) for facts in calls] == [
        ("danger", "may be live"),
        ("failed", "may be live"),
    ]
    assert calls[0]["message"].startswith("DANGER: RF (vna) MAY STILL BE LIVE")


@not_on_windows("process groups")
@pytest.mark.parametrize(
    ("number", "told"),
    [("SIGINT", ("ended", "aborted", "off")), ("SIGKILL", ("failed", "interrupted", "unknown"))],
)
def test_the_last_call_outlives_the_station_and_its_terminal(pager, bench, number, told):
    held = f"import os, time\nprint('chatter')\nwhile not os.path.exists('go'): time.sleep(0.01)\n{KEEPER}"
    with spawn(*pager.files(LONG, script=held, timeout=600), start_new_session=True) as station:
        runs.wait_for_bias(bench)
        os.killpg(station.pid, getattr(signal, number))
        said = "".join(station.communicate())
    assert (pager.calls(), "chatter" in said) == ([], False)
    (pager.folder / "go").touch()
    pager.log(f"ran for '{told[0]}'")
    assert [(facts["event"], facts["state"], facts["outputs"]) for facts in pager.calls()] == [told]


def test_a_command_that_never_stops_talking_is_ended_and_logged(pager, bench):
    script = "import os\nopen('pid', 'w').write(str(os.getpid()))\nwhile True: print('\\x1b[2J' * 999)"
    run = pager.run(runs.hot(), script=script, timeout="2 s")
    log = pager.log("still running after 2 s, and was ended")
    assert (run.state, bench.witness.live(), "\x1b" in log, len(log) < 9000) == ("done", [], False, True)
    assert not psutil.pid_exists(int((pager.folder / "pid").read_text("ascii")))


def test_hung_calls_do_not_pile_up_or_hold_back_the_last(tmp_path, monkeypatch):
    monkeypatch.setattr("station.run.notifying.courier._HEAD_START", 0.0)
    begun, freed, log = [], threading.Event(), tmp_path / "run.log"
    log.touch()

    def hang(facts):
        begun.append(facts["event"])
        freed.wait()
        return ""

    courier = Courier(SimpleNamespace(run=hang), log)
    try:
        for _ in range(9):
            courier.call({"event": "waiting"})
        runs.wait_until(lambda: "8 earlier calls are still running" in log.read_text("utf-8"))
        courier.call({"event": "failed"})
        runs.wait_until(lambda: sorted(begun) == ["failed"] + ["waiting"] * 8)
    finally:
        freed.set()


def test_a_failing_command_is_a_warning_with_its_last_words(pager):
    def confirm_once_warned(run, event):
        if any(notice.code == "notify" for notice in run.notices):
            run.control.confirm()

    script = "raise SystemExit('no such number')"
    run = pager.run(runs.hot(prompt="Go on?"), script=script, react=confirm_once_warned)
    message = "the notify command failed for 'waiting': it ended with status 1, saying 'no such number'"
    assert (run.state, run.notices[0].message, message in pager.log(message)) == ("done", message, True)


def test_a_missing_command_is_said_at_the_start(pager):
    run = pager.run(runs.hot(), command="no-such-pager --loud")
    assert (run.state, "'no-such-pager' is not a program" in run.events[0].notice.message) == ("done", True)
    pager.log("failed for 'ended'")


@pytest.fixture
def stopped(pager):
    run = pager.run(runs.hot(), react=runs.after_point(1, lambda run: run.control.abort()))
    pager.log("ran for 'ended'")
    (pager.folder / "calls").unlink()
    return run.folder


def test_a_stored_command_is_withheld(pager, stopped, capsys):
    with Session.reopen(stopped) as session:
        assert session.withheld_command.endswith(f"-S pager.py (in {pager.folder})")
    outcome = call(capsys, "resume", stopped, "--yes")
    assert (outcome.status, "is not run" in outcome.err, "--notify" in outcome.err) == (0, True, True)
    assert (pager.calls(), pager.log("is not run").count("the notify command")) == ([], 1)


@pytest.mark.parametrize("consent", ["argument", "flag", "own file"])
def test_a_stored_command_runs_with_consent(pager, stopped, capsys, consent):
    if consent == "flag":
        call(capsys, "resume", stopped, "--notify")
    else:
        given = {"notify": True} if consent == "argument" else {"bench": load_bench(pager.folder / "b.yaml")}
        runs.resume(stopped, **given)
    runs.wait_until(pager.calls)
    assert [(facts["state"], facts["done"]) for facts in pager.calls()] == [("done", 3)]


@not_on_windows("pseudo-terminals")
@pytest.mark.parametrize("answer", ["y", ""])
def test_a_terminal_is_shown_the_command_and_asked(pager, stopped, answer):
    from tests.support.terminal import in_terminal

    with in_terminal("resume", stopped, "--headless", home=pager.folder) as terminal:
        terminal.sees(f"pager.py (in {pager.folder})\r\nLet it be run? [y/N]")
        terminal.press(f"{answer}\n")
        pager.log("waiting: Check that the same wafer")
        assert ("is not run" in pager.log("ran for 'waiting'" if answer else "is not run")) == (not answer)


def test_what_is_shown_for_consent_hides_nothing():
    shown = str(Command(["rm", "\r\x1b[Kecho", "a b", "\u202etxt"], "here", 1))
    assert shown == "rm '\\r\\x1b[Kecho' \"a b\" '\\u202etxt' (in here)"


def test_a_batch_file_gets_nothing_that_its_shell_would_act_on(tmp_path):
    (tmp_path / "page.CMD").touch(0o755)
    assert Command(["page.CMD", "lab 2"], str(tmp_path), 1).obstacle() == ""
    assert "would act on '&'" in Command(["page.CMD", "a&calc"], str(tmp_path), 1).run({})


def test_doctor_finds_the_command_and_tries_it_when_asked(pager, capsys):
    wiring = pager.files(runs.hot())[3]
    assert (call(capsys, "doctor", "--bench", wiring).status, pager.calls()) == (0, [])
    assert call(capsys, "doctor", "--bench", wiring, "--notify").status == 0
    assert [facts["event"] for facts in pager.calls()] == ["test"]
    pager.files(runs.hot(), script="raise SystemExit(3)")
    outcome = call(capsys, "doctor", "--bench", wiring, "--notify")
    assert (outcome.status, "status 3" in " ".join(outcome.out.split())) == (1, True)


def test_the_forms_of_the_key(bench):
    def read(notify):
        return bench_file(bench.description() | {"notify": notify}).bench.notify

    assert read(r'"C:\Lab tools\page.exe" -to #lab').command == (r"C:\Lab tools\page.exe", "-to", "#lab")
    assert read(["page", "a | b"]).command == ("page", "a | b")
    assert read({"command": "page", "when": "Failed, ended"}).when == ("failed", "ended")
    for wrong, problem in [
        ("page | tee log", "needs a shell"),
        ("page 'Bob", "quote is not closed"),
        ("", "no program"),
        ({"command": "page", "when": ["fails"]}, "Did you mean 'failed'"),
        ({"command": "page", "when": []}, "a list is needed"),
    ]:
        with pytest.raises(InputError, match=problem):
            read(wrong)

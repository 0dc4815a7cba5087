"""The keys that steer a run, on a simulated bench whose witness says what is really on."""

import sys
import threading
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from station import RunReader, Session, events
from station.run.simulation import bench_file
from station.views.board import engine as engine_status
from station.views.board.feed import SessionFeed, open_feed
from tests.support import runs
from tests.support.console import SMALL, operating
from tests.support.runs import GUMMEL, hot, sequence


class Hold:
    """Stops the engine once its first point is stored, with the outputs on, until `release`."""

    def __init__(self):
        self._released = threading.Event()
        self.release = self._released.set

    def __call__(self, event):
        if isinstance(event, events.PointStored):
            self._released.wait()


@pytest.fixture
def held(bench, tmp_path):
    @asynccontextmanager
    async def held(*steps, first="OUTPUTS LIVE", **keys):
        file = sequence(*steps or (hot(), GUMMEL), **keys)
        session = Session.create(file, bench_file(bench.description()), out=tmp_path, time_scale=0)
        session.abandon_extraction()
        hold, feed = Hold(), SessionFeed(session)
        start = session.start
        session.start = lambda: (session.subscribe(hold), start())  # the console hears of a point first
        async with operating(feed, SMALL) as operator:
            operator.release = hold.release
            try:
                await operator.sees(first, *["#1"] * (first == "OUTPUTS LIVE"))
                yield operator
            finally:
                hold.release()

    return held


def measured(folder):
    with RunReader(folder) as run:
        return [measurement.index for measurement in run.measurements()]


async def test_a_prompt_waits_with_outputs_off_and_shows_its_text_as_typed(held, bench, tmp_path):
    async with held(hot(prompt="Land on [bold]Q1[/x]"), first="WAITING") as operator:
        await operator.sees("► Land on [bold]Q1[/x]", "outputs off")
        await operator.press("enter", "space", "y")
        assert operator.app.feed.session.state is events.State.WAITING
        assert not bench.witness.live() and not measured(tmp_path)
        operator.release()
        await operator.click("c Continue")
        await operator.sees("DONE", "3/3")


async def test_pause_ramps_down_and_continue_finishes_the_run(held, bench, tmp_path):
    async with held() as operator:
        await operator.sees("780.0 mV", "1.500 V", "≤ 1 mA", "≤ 40 mA", "Cal ", "27.0 °C")
        assert bench.witness.live()
        await operator.press("p")
        operator.release()
        await operator.sees("PAUSED", "outputs off", "1/6")
        assert not bench.witness.live()
        await operator.press("c")
        await operator.sees("DONE", "6/6")
    assert measured(tmp_path) == list(range(6))


@pytest.mark.parametrize(
    ("key", "shown"),
    [("2", "2 Sweep"), ("e", "Band from"), ("a", "y  Abort"), ("f1", "EVERYWHERE"), ("ctrl+p", "Search for")],
)
async def test_one_key_makes_safe_whatever_is_open(held, bench, tmp_path, key, shown):
    async with held() as operator:
        await operator.press(key)
        await operator.sees(shown, "OUTPUTS LIVE")
        await operator.press("f2")
        operator.release()
        await operator.sees("PAUSED", "outputs off", "made safe")
        assert not bench.witness.live() and measured(tmp_path) == [0]


async def test_abort_asks_first_and_the_run_resumes_from_the_start_screen(held, bench, tmp_path):
    async with held() as operator:
        await operator.press("a", "enter")
        await operator.sees_no("y  Abort")
        await operator.press("p")
        operator.release()
        await operator.sees("PAUSED")
        await operator.press("a", "y")
        await operator.sees("ABORTED", "outputs off", "r resumes it")
        assert not bench.witness.live() and measured(tmp_path) == [0]
        await operator.press("n")
        await operator.sees("Recent runs", "aborted", "1/6")
        await operator.press("r")
        await operator.sees("y  Resume")
        await operator.press("y")
        await operator.sees("DONE", "6/6")
    assert measured(tmp_path) == list(range(6))


@pytest.mark.parametrize("keys", [("q", "y"), ("ctrl+c", "ctrl+c")])
async def test_quitting_asks_and_stays_until_the_outputs_are_off(held, bench, keys):
    async with held() as operator:
        await operator.press(keys[0])
        await operator.sees("y  Quit")
        await operator.press(keys[1])
        await operator.sees_no("y  Quit")
        assert operator.app.return_code is None and bench.witness.live()
        operator.release()
        await operator.has_left()
        assert not bench.witness.live()
        assert operator.app.feed.session.state is events.State.ABORTED


async def test_a_step_is_skipped(held, tmp_path):
    async with held() as operator:
        await operator.press("s")
        await operator.sees("Leave out the rest of hot?")
        await operator.press("y")
        operator.release()
        await operator.sees("DONE", "↷ hot")
    assert measured(tmp_path) == [0, 3, 4, 5]


async def test_a_die_is_skipped(held, tmp_path):
    async with held(wafer={"dies": [[0, 0], [1, 0]]}) as operator:
        await operator.press("d")
        await operator.sees("Leave out the rest of die 0,0?")
        await operator.press("y")
        operator.release()
        await operator.sees("DONE")
    assert measured(tmp_path) == [0, *range(6, 12)]


async def test_a_point_is_measured_again_and_both_are_kept(held, tmp_path):
    async with held() as operator:
        await operator.press("m")
        await operator.sees("point 1 (hot) again?")
        await operator.press("y")
        operator.release()
        await operator.sees("DONE")
        await operator.press("home")
        await operator.sees("#1 ", "measured again since")
    assert sorted(measured(tmp_path)) == [0, 0, 1, 2, 3, 4, 5]


async def test_a_point_is_measured_again_though_the_run_ends_under_the_question(held, bench, tmp_path):
    async with held() as operator:
        await operator.press("m")
        operator.release()
        await operator.sees("DONE", "point 1 (hot) again?")
        await operator.press("y")
        await operator.sees("DONE", "7 hot")
        await operator.press("g", "5", "enter", "m")
        await operator.sees("point 5 (gummel) again?", "must be in place")
        await operator.press("y")
        await operator.sees("DONE", "8 gummel")
    assert measured(tmp_path) == [*range(6), 0, 4]
    assert not bench.witness.live() and not bench.witness.violations


async def test_a_request_that_an_abort_overtakes_is_not_lost_in_silence(held, tmp_path):
    async with held() as operator:
        await operator.press("m", "y", "a", "y")
        operator.release()
        await operator.sees("ABORTED", "The run ended before point 1")
        await operator.press("r", "y")
        await operator.sees("DONE", "6/6")
    assert measured(tmp_path) == list(range(6))


async def test_a_soak_counts_down_and_can_be_ended(bench, tmp_path, monkeypatch):
    file = sequence(GUMMEL, temperatures={"values": [25], "soak": "30 min"})
    session = Session.create(file, bench_file(bench.description()), out=tmp_path)
    session.abandon_extraction()
    async with operating(SessionFeed(session), SMALL) as operator:
        await operator.sees("Soaking at 25 °C", "c Continue")
        later = operator.board.engine.chuck.time + 600
        monkeypatch.setattr(engine_status, "time", SimpleNamespace(time=lambda: later))
        await operator.sees("20 min 00 s to go", "20 min 0")
        assert operator.board.engine.seconds_left == pytest.approx(1200, abs=5)
        await operator.press("c")
        await operator.sees("Go on 20 min 00 s early?")
        await operator.press("y")
        await operator.sees("DONE", "the operator ended the soak")


@pytest.mark.parametrize("answer", ["y", "n"])
async def test_a_stored_command_runs_only_with_consent(bench, tmp_path, answer):
    mark = tmp_path / "called"
    notify = {"command": [sys.executable, "-c", f"open({str(mark)!r}, 'w')"], "when": ["ended"]}
    run = runs.run(
        sequence(GUMMEL), bench, tmp_path / "r", description=bench.description() | {"notify": notify}
    )
    runs.wait_until(mark.exists)
    mark.unlink()
    async with operating(open_feed(run.folder), SMALL) as operator:
        await operator.sees("DONE", "#3")
        await operator.press("m", "y")
        await operator.sees("this run names a command")
        await operator.press(answer)
        await operator.sees("DONE", "4 gummel")
        await operator.until(mark.exists if answer == "y" else lambda: "1 warning" in operator.screen)
    assert mark.exists() == (answer == "y")


async def test_a_second_console_follows_the_run_and_cannot_steer_it(held, tmp_path):
    async with held() as operator, operating(open_feed(tmp_path), SMALL) as onlooker:
        await onlooker.sees("RUNNING", "OUTPUTS LIVE", "read-only", "#1")
        await onlooker.press("p", "a", "f2")
        await onlooker.sees("This console is not measuring")
        operator.release()
        await onlooker.sees("DONE", "outputs off", "6/6")

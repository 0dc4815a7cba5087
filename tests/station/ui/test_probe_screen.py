"""The screen of probing by hand, on a simulated bench whose witness says what is really on."""

from contextlib import asynccontextmanager

import pytest

from station import RunReader
from station.events import State
from station.views.board.feed import open_feed
from station.views.board.probe import ProbeFeed
from tests.support import runs
from tests.support.console import SMALL, WIDE, operating
from tests.support.probing import new_session, probing

ON = ["base", "collector"]


@pytest.fixture
def biased(bench, tmp_path):
    @asynccontextmanager
    async def biased(size=SMALL):
        async with operating(ProbeFeed(new_session(bench, tmp_path / "r")), size) as operator:
            await operator.sees("Ready", "Ic ≤ 40 mA", "L lands the probes")
            await operator.press("L", "y")
            await operator.sees("Probes down")
            await operator.press("V", *"0.8", "enter", *"1.5", "enter")
            await operator.sees("Holding VBE 800 mV, VCE 1.5 V", "OUTPUTS LIVE", "if left idle")
            yield operator
        assert (bench.witness.live(), bench.witness.violations) == ([], [])

    return biased


@pytest.mark.parametrize("size", [SMALL, WIDE])
async def test_a_first_look(biased, lab, size):
    async with biased(size) as operator:
        await operator.press("up", "right", "s")
        await operator.until(
            lambda: any("Sweep is S" in note.message for note in operator.app._notifications)
        )
        await operator.press("shift+up")
        await operator.sees("Holding VBE 805 mV")
        await operator.press("shift+left")
        await operator.sees("Holding VBE 805 mV, VCE 1.45 V")
        await operator.press("S")
        await operator.sees("h21 and U", "fT = ", "Holding")
        await operator.press("G", "enter")
        await operator.sees("Gummel plot up to", "Current (A)", "outputs off", "Ready")
        await operator.press("w", *"[b]x", "enter")
        await operator.sees("Wrote [b]x.yaml")
        assert (lab / "[b]x.yaml").is_file()


async def test_a_refused_bias_is_shown_in_its_dialog_and_f2_works_there(biased, bench):
    async with biased() as operator:
        await operator.press("I", *"1A", "enter")
        await operator.sees("ic = 1 A is past its limit", "Holding VBE 800 mV")
        assert bench.witness.live() == ON
        await operator.press("f2")
        await operator.sees("outputs off")
        assert bench.witness.live() == []
        await operator.press("escape", "shift+up", "S")
        assert (operator.app.feed.doing, bench.witness.live()) == ("", [])


async def test_the_countdown_runs_and_a_key_starts_it_again(biased, bench):
    async with biased() as operator:
        desk, now = operator.app.feed.session.desk, [0.0]
        desk.clock = lambda: now[0]
        desk.touch()
        now[0] = 160
        await operator.sees("off in 20 s")
        await operator.press("space")
        await operator.sees("off in 3 min 00 s")
        now[0] += 181
        await operator.sees("left idle for 3 min", "outputs off")
        assert bench.witness.live() == []


async def test_quitting_asks_and_is_the_regular_end(biased, bench, tmp_path):
    async with biased() as operator:
        await operator.press("q")
        await operator.sees("Ramp down and quit?")
        await operator.press("y")
        await operator.has_left()
        assert bench.witness.live() == []
    with RunReader(tmp_path / "r") as run:
        assert run.status()[0] is State.DONE


async def test_from_the_start_screen_and_back(bench, lab):
    (lab / "mine.yaml").write_text(
        runs.sequence_text(runs.OPEN, limits=runs.LIMITS | {"ic": "7 mA"}), "utf-8"
    )
    async with operating(size=SMALL) as operator:
        await operator.sees("1 point", "Probe by hand")
        await operator.press("f6")
        await operator.sees("Ready", "Ic ≤ 7 mA", "SIM")
        await operator.press("n")
        await operator.sees("Recent runs", "done", "probe")


async def test_its_run_opens_in_the_viewer(bench, tmp_path):
    with probing(bench, tmp_path / "r") as hands:
        hands.do("land", "gummel from 0.7 to 0.8", "ic 2 mA vce 1", "sweep")
    async with operating(open_feed(tmp_path / "r")) as operator:
        await operator.sees("DONE", "8/8", "gummel 1", "sweep 1", "GHz")
        assert [row.has_sweep for row in operator.board.points.rows] == [False] * 7 + [True]

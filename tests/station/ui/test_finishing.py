"""Reworking an extraction in the console, comparing it, and writing it out."""

import json
import shutil

import pytest

from extraction.smallsignal.options import Options
from sim_instruments.bench import SimulatedBench
from station.cli.actions.extract import options_by_method
from station.views.board.feed import open_feed
from station.views.board.products import steering_flags
from tests.support import runs
from tests.support.cli import call
from tests.support.console import SMALL, WIDE, operating
from tests.support.scripted_run import scripted_feed

STEPS = runs.OPEN, runs.SHORT, runs.OVERDRIVEN, runs.CUTOFF, runs.hot(), runs.GUMMEL


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Points 10 to 12 are the hot ones."""
    with SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        return runs.run(runs.sequence(*STEPS), bench, tmp_path_factory.mktemp("before")).folder


@pytest.fixture
def run(stored, lab):
    return shutil.copytree(stored, lab / "-[b]run")


async def test_what_is_written_is_what_is_on_show(run, lab):
    before = (run / "run.sqlite").read_bytes()
    async with operating(open_feed(run.relative_to(lab)), WIDE) as operator:
        await operator.extracted()
        await operator.press("g", *"11", "enter", "l", "h", *"lb=20 pH", "enter")
        await operator.extracted()
        await operator.sees("refined, Lb held, 1 left out", "20 pH assumed")
        shown = operator.board.site_results.extrinsic["rbx"].value
        await operator.press("w", "enter", "w", "down", "enter", "w", "down", "down", "down", "enter")
        await operator.until(lambda: not operator.board.writing)
    results = json.loads((run / "extraction" / "results.json").read_text("utf-8"))
    assert [point["point"] for point in results["points"]] == [10, 12]
    assert results["extrinsic"]["lb"]["value"] == 20e-12
    assert results["extrinsic"]["rbx"]["value"] == pytest.approx(shown, rel=1e-6)
    assert "point 11 is left out" in (run / "report.html").read_text("utf-8").lower()
    assert len(list((run / "touchstone").glob("*hot*"))) == 2
    assert (run / "run.sqlite").read_bytes() == before


async def test_a_files_point_is_taken_back_and_nothing_is_replaced(stored, lab, capsys):
    call(capsys, "export", stored, "--format", "mdm", "--out", "files")
    (lab / "taken.html").write_text("mine", "utf-8")
    async with operating(open_feed(lab / "files"), SMALL) as operator:
        await operator.extracted()
        number = operator.board.row.number
        await operator.press("l")
        await operator.extracted()
        await operator.sees(f"#{number} ", "left out: l takes it back", "As measured")
        assert number not in operator.board.site_results.points
        await operator.press("l")
        assert number in operator.board.site_results.points
        await operator.press("w")
        await operator.sees("files-report.html")
        await operator.press(*"taken", "enter")
        await operator.sees("is there already")
        await operator.press("end", *".html/x", "enter")
        await operator.sees("not written")
    assert (lab / "taken.html").read_text("utf-8") == "mine"


async def test_the_card_on_show_is_saved(lab):
    feed = scripted_feed()
    feed.paths = [lab]
    async with operating(feed, SMALL) as operator:
        await operator.press("w", "down", "down")
        await operator.sees("VBIC card on show")
        await operator.press("enter")
        await operator.sees("Wrote")
    assert "is=3.1e-17" in (lab / "card" / "model.lib").read_text("utf-8").lower()


async def test_bad_input_stays_in_its_dialog():
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press("h", *"rx=1", "enter")
        await operator.sees("there is no element 'rx'")
        await operator.press("escape", "e", *["tab"] * 6, *"99", "enter")
        await operator.sees("no point 99 is in use")


async def test_two_runs_are_laid_over_each_other(run, lab):
    with SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        file = runs.sequence(*STEPS, wafer={"dies": [[2, 2]]})
        after = runs.run(file, bench, lab / "after").folder
    async with operating(open_feed(after), WIDE) as operator:
        await operator.press("equals_sign", *"nowhere", "enter")
        await operator.sees("no such file")
        await operator.press("escape", "equals_sign", *run.name, "enter")
        await operator.sees("A -[b]run", "B after", "B differs from A", "Ic of A", "Ic of B", "Apart")
        await operator.press("w")
        await operator.sees("Report of the comparison")


def test_the_flags_give_the_options_back(stored):
    wanted = Options("abcd", "corrected", (2e9, 3.3e10), 1.25e10, fixed={"re": 1.23456789, "csub": None})
    flags = dict.fromkeys(("--method", "--band", "--spot", "--fix"), ())
    for flag in steering_flags(wanted, Options()):
        name, _, value = flag.partition("=")
        flags[name] += (value,)
    method, (band,), (spot,), fix = flags.values()
    assert list(options_by_method([stored], method, spot, band, fix, None, []).values()) == [wanted]

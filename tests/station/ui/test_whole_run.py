"""From the start screen through a run, and then looking at it again."""

import re

import pytest
import yaml

from station import RunReader
from station.views.board import board
from station.views.board.feed import open_feed
from tests.support.console import SMALL, operating
from tests.support.runs import CUTOFF, GUMMEL, OPEN, OVERDRIVEN, SHORT, hot, sequence_text


def value_of(name, screen):
    return float(re.search(rf"│{name} +([-\d.]+)", screen)[1])


async def test_a_whole_run_from_the_start_screen(lab, bench, monkeypatch):
    monkeypatch.setattr(board, "_SWEEPS_KEPT", 1)  # so that earlier sweeps come back from the store
    (lab / "mine.yaml").write_text(sequence_text(OPEN, SHORT, OVERDRIVEN, CUTOFF, GUMMEL, hot()), "utf-8")
    (lab / "station-3.yaml").write_text(yaml.safe_dump(bench.description()), "utf-8")
    async with operating() as operator:
        await operator.sees("mine.yaml", "Simulated bench", "✓ 15 points", "Ic ≤ 40 mA")
        await operator.press("tab", "enter", "down", "enter")
        await operator.sees("station-3.yaml", "::SOCKET")
        await operator.press("tab", *"[b]L7", "f5")
        await operator.sees("DONE", "outputs off", "15/15", "[b]L7")
        assert not bench.witness.live() and not bench.witness.violations
        await operator.extracted()
        await operator.sees("#15", "S-parameters", "fT against Ic", "at this bias")
        assert value_of("Rbx", operator.screen) == pytest.approx(bench.true_elements()["rbx"], rel=0.3)

        await operator.press("g", "1", "3", "enter", "2")
        await operator.sees("#13", "VBE 780.0 mV", "h21 and U", "─ model")
        await operator.press("g", "1", "enter")
        await operator.sees("#1  open", "As measured")
        for key, title in {"4": "Gummel plot", "5": "1/IB", "9": "outputs off"}.items():
            await operator.press(key)
            await operator.sees(title)

        await operator.press("n")
        await operator.sees("Recent runs", "15/15")
        await operator.click("15/15")
        await operator.sees("DONE", "#15")
        assert operator.app.feed.control is None
    [folder] = (lab / "runs").iterdir()
    assert (folder / "results.csv").is_file()
    with RunReader(folder) as run:
        assert run.info.labels == {"lot": "[b]L7"}


async def test_a_sequence_with_a_mistake_says_where_and_cannot_start(lab):
    (lab / "bad.yaml").write_text(sequence_text(hot(vbe=[1.9])), "utf-8")
    async with operating(size=SMALL) as operator:
        await operator.sees("This cannot be run", "bad.yaml", "limit")
        await operator.press("f5", "r")
        await operator.sees("Choose a recent run")
        assert operator.app.feed is None and not (lab / "runs").exists()


async def test_a_path_that_cannot_be_opened_is_explained(lab):
    (lab / "empty").mkdir()
    async with operating() as operator:
        await operator.press("ctrl+o", *"no", "enter")
        await operator.sees("no such file or folder")
        await operator.press("ctrl+u", *"empty", "enter")
        await operator.sees("Not opened", "New run")


async def test_measured_files_are_extracted_again_by_another_method_and_band(public_data):
    async with operating(open_feed(public_data / "ihp/npn13g2l_T01/spar_vce.mdm")) as operator:
        await operator.extracted()
        await operator.sees("FILES", "spar_vce.mdm", "fT against Ic", "refined")
        first = value_of("Cπ", operator.screen)
        await operator.press("e", "enter", "down", "enter", "tab", "tab", *"2", "enter")
        await operator.sees("Write it like 10 GHz")
        await operator.press(*"GHz", "enter")
        await operator.extracted()
        await operator.sees("abcd", "at this bias")
        assert operator.board.results.options.band[0] == 2e9
        assert value_of("Cπ", operator.screen) != first
        await operator.press("e")
        await operator.click("Back to the first")
        await operator.sees_no("abcd")
        assert value_of("Cπ", operator.screen) == first

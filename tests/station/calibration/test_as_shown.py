"""A calibration through the commands, the console and the report."""

import json
import re

import numpy as np
import pytest

from extraction import Role, deembed, load
from extraction.core.gain import ft
from extraction.correction.pad_elements import pad_elements
from extraction.textio.yaml_reader import parse_yaml
from sim_instruments.bench import SimulatedBench
from station.config.loading import parse_sequence
from station.views.board.feed import open_feed
from tests.support import runs
from tests.support.calibration import LEFT_OUT, Substrate, bench_for, dataset_of, sequence_with
from tests.support.cli import call
from tests.support.console import SMALL, operating
from tests.support.data import ROOT


@pytest.fixture(scope="module")
def drifted(tmp_path_factory):
    steps = LEFT_OUT | {"name": "<b>[red]spare"}, runs.OPEN, runs.SHORT, runs.hot()
    file = sequence_with("trl", *steps, drift=True)
    with bench_for(file) as bench:
        move = runs.after_point(7, lambda _: bench.faults.inject("cable_moved", "vna"))
        return runs.run(file, bench, tmp_path_factory.mktemp("drifted"), move)


def test_extract_tells_all_of_it(drifted, capsys):
    found = json.loads(call(capsys, "extract", drifted.folder, "--json", "--jobs", 1).out)
    assert found["calibration"]["method"] == "trl" and found["flags"] == ["drifted"]
    assert found["calibrations"][0]["permittivity"][-1] == pytest.approx(5.2, rel=0.01)
    assert found["pads"]["capacitance"]["base"] == pytest.approx(18e-15, rel=0.03, abs=0)
    assert found["drift"][-1]["verdict"] == "drifted"
    shown = call(capsys, "extract", drifted.folder, "--deembedding", "short-open", "--jobs", 1).out
    assert all(text in shown for text in ("TRL, with switch terms", "<b>[red]spare", "Lumped", "Flagged"))
    assert "Choose from open-short" in call(capsys, "extract", drifted.folder, "--deembedding", "none").err


def test_an_export_as_measured_is_corrected_again_and_a_deembedded_one_is_not(drifted, tmp_path, capsys):
    for name, flags in (("raw", ()), ("bare", ("--deembed",))):
        arguments = "export", drifted.folder, "--format", "touchstone", "--out", tmp_path / name, *flags
        assert call(capsys, *arguments, "--jobs", 1).status == 0
    wanted = deembed(dataset_of(drifted)).with_role(Role.HOT)[0]
    for name in ("raw", "bare"):
        again = deembed(load(tmp_path / name)).with_role(Role.HOT)[0]
        assert (again.s, again.plane, again.flags) == (pytest.approx(wanted.s), wanted.plane, ("drifted",))


def test_the_report(drifted, tmp_path, capsys):
    assert call(capsys, "report", drifted.folder, "--out", tmp_path / "r.html", "--jobs", 1).status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert all(text in page for text in ("Effective permittivity", "Pad capacitances", "out of tolerance"))
    assert "&lt;b&gt;[red]spare" in page and "<b>[red]" not in page and "could not be drawn" not in page


async def test_the_console(drifted):
    async with operating(open_feed(drifted.folder), SMALL) as operator:
        await operator.extracted()
        await operator.sees("Cal drifted", "0 Cal")
        await operator.press("0")
        await operator.sees("Residual of <b>[red]spare")
        await operator.press("v")
        await operator.sees("TRL, with switch terms", "0 min ago")


def test_the_shipped_sequence_is_reused_on_another_grid_and_by_a_power_sweep(tmp_path, capsys):
    assert call(capsys, "run", "calibrate", "--sim", "--headless", "--out", tmp_path / "cal").status == 0
    assert "multiline TRL" in call(capsys, "extract", tmp_path / "cal", "--jobs", 1).out
    power = runs.step("power", runs.volts(0.84, "1 mA"), runs.volts(1.5), frequency="5.1 GHz", pin=[-35, -30])
    found = []
    for name, keys in (("reused", {"calibration": {"reuse": str(tmp_path / "cal")}}), ("plain", {})):
        file = runs.sequence(runs.hot((0.84,)), power, **keys)
        with bench_for(file) as bench:
            found.append(dataset_of(runs.run(file, bench, tmp_path / name)))
    reused, plain = found
    assert reused.sweeps[0].plane and not reused.flags
    assert reused.power_sweeps[0].pout == pytest.approx(plain.power_sweeps[0].pout, abs=0.02)
    assert [ft(d.sweeps[0].frequency, d.sweeps[0].s) for d in found] == pytest.approx([26e9] * 2, rel=0.1)


def test_the_examples_of_the_page(tmp_path):
    sequence, manifest = re.findall(
        r"^```yaml\n(.*?)^```", (ROOT / "docs/calibration.md").read_text("utf-8"), re.M | re.S
    )
    with SimulatedBench(time_scale=0, calibration=None, dead_dies=[]) as bench:
        run = runs.run(parse_sequence(parse_yaml(sequence, "example")), bench, tmp_path / "run")
        assert (run.state, run.notices, bench.witness.violations) == ("done", [], [])
    assert pad_elements(dataset_of(run)).values["inductance"]["base"] == pytest.approx(
        32e-12, rel=0.02, abs=0
    )
    Substrate(np.linspace(1e9, 40e9, 20), thru=200).write(tmp_path / "files", (900, 1800))
    (tmp_path / "files" / "manifest.yaml").write_text(manifest, "utf-8")
    assert np.abs(load(tmp_path / "files").calibrations[0].residuals[0].error).max() < 1e-6

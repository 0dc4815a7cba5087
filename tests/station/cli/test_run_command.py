"""`demo`, `run` and `resume`, as a user types them."""

import json
import re
import subprocess

import pytest

from sim_instruments.bench import SimulatedBench
from station.simulation import bench_text
from tests.support import runs
from tests.support.cli import call, spawn


def finish(*arguments, typed="", **options):
    with spawn(*arguments, stdin=subprocess.PIPE, **options) as station:
        out, err = station.communicate(typed)
    return station.returncode, out, err


def test_the_demo_recovers_the_simulated_device(tmp_path):
    status, out, err = finish("demo", cwd=tmp_path)
    assert (status, "warning" in err, "error" in err) == (0, False, False), err
    assert re.search(r"Rbx +[\d.]+ ± [\d.]+ Ω +5 Ω +ok", out)
    [folder] = (tmp_path / "runs").iterdir()
    assert {"run.sqlite", "run.log", "results.csv"} <= {path.name for path in folder.iterdir()}
    results = json.loads((folder / "results.json").read_text("utf-8"))
    own = SimulatedBench().true_elements(vce=results["substrate_vce"])
    assert float(re.search(r"Csub .* fF +([\d.]+) fF", out)[1]) == pytest.approx(own["csub"] * 1e15, rel=0.01)
    for name in ("rbx", "rc", "re", "csub", "rbk", "cbk"):
        assert results["extrinsic"][name]["value"] == pytest.approx(own[name], rel=0.15)
    assert len(results["points"]) == 51


def test_the_power_sequence_ends_with_a_card_that_predicts_its_sweep(tmp_path):
    status, out, err = finish("run", "power", "--sim", "--out", tmp_path)
    assert status == 0, err
    assert ".subckt" in (tmp_path / "vbic" / "model.lib").read_text("utf-8").lower()
    assert float(re.search(r"Pout ([\d.]+) dB", out)[1]) < 0.3


def test_prompts_are_answered_by_enter_and_an_unanswered_one_leaves_a_run_to_resume(tmp_path):
    steps = {"prompt": "Land [bold]now"}, runs.GUMMEL, {"prompt": "Second"}, runs.GUMMEL
    (tmp_path / "s.yaml").write_text(runs.sequence_text(*steps), "utf-8")
    with SimulatedBench(time_scale=0) as bench:
        (tmp_path / "b.yaml").write_text(bench_text(bench.description()), "utf-8")
        status, _, err = finish("run", "s.yaml", "--bench", "b.yaml", "--out", "r", typed="\n", cwd=tmp_path)
        assert (status, bench.witness.live()) == (1, [])
        assert "Land [bold]now" in err
        assert "nobody answered the prompt 'Second'" in err
        status, out, _ = finish("resume", "r", "--yes", cwd=tmp_path)
    assert (status, "Done" in out) == (0, True)


def test_an_instrument_that_does_not_answer(tmp_path):
    with SimulatedBench(time_scale=0) as bench:
        (tmp_path / "b.yaml").write_text(bench_text(runs.described(bench, timeout=0.5)), "utf-8")
        bench.faults.inject("dead", "vna")
        status, _, err = finish("run", "cold-hot", "--bench", "b.yaml", cwd=tmp_path)
        assert bench.witness.largest_step["voltage"] == 0
    assert (status, "error: vna: " in err, "Traceback" in err) == (1, True, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "cold-hot"), "either --bench FILE or --sim"),
        (("run", "missing.yaml", "--sim"), "no such sequence"),
        (("resume", "nowhere"), "not a run"),
    ],
)
def test_bad_input(capsys, arguments, words):
    outcome = call(capsys, *arguments)
    assert (outcome.status, words in outcome.err) == (2, True)

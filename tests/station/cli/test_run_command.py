"""`demo`, `run` and `resume`, as a user types them."""

import json
import re
import subprocess

import pytest

from extraction import extract
from extraction.core.measurements import Bias
from sim_instruments.bench import SimulatedBench
from sim_instruments.settings import BenchSettings
from sim_instruments.wafer import dies
from sim_instruments.wafer.pads import DC_RESISTANCE
from station import RunReader, Session, Simulation
from station.events import State
from station.run.simulation import bench_text
from tests.support import runs
from tests.support.cli import call, spawn
from tests.support.operator import without
from tests.support.vbic_twins import deviations, twins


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
    assert out.index("Rb total") < out.index("Extrinsic elements")
    assert_no_ok_value_is_far_from_the_card_s(folder, own)


def assert_no_ok_value_is_far_from_the_card_s(folder, own):
    with RunReader(folder) as run:
        result = extract(run.dataset(run.devices()[0]))
    base, collector, emitter, _ = DC_RESISTANCE
    inside_pads = [
        Bias(b.vbe - base * b.ib - emitter * (b.ib + b.ic), b.vce - (collector + emitter) * b.ic)
        for b in (point.bias for point in result.points)
    ]
    outer = {name: own[name] for name in ("lb", "lc", "le", "cbep", "cbcp", "rbk", "cbk")}
    true = twins(dies.card(BenchSettings()), outer, inside_pads)
    for point, twin in zip(result.points, true, strict=True):
        found = result.elements_at(point) | dict(point.combinations)
        sure = {name: z for name, z in deviations(result, point, twin).items() if found[name].status == "ok"}
        assert len(sure) > 20
        assert max(map(abs, sure.values())) < 3, sure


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


@pytest.mark.parametrize(
    ("missing", "keys", "words"),
    [
        (("prober", "chuck"), {"wafer": {"dies": [[0, 0], [1, 0]]}}, "a move to another die"),
        (("prober",), {"wafer": {"dies": [[0, 0]], "subsites": {"device": [0, 3]}}}, "another die or device"),
        (("chuck",), {"temperatures": [125]}, "a temperature that is set by hand"),
        (("prober",), {"temperatures": [125, 27]}, "lifting the probes"),
        (("prober",), {"contact_check": False}, "the contact check is off"),
    ],
)
def test_yes_does_not_answer_for_what_must_be_done_by_hand(capsys, bench, tmp_path, missing, keys, words):
    arguments = runs.write_files(
        tmp_path, bench, runs.OPEN, runs.hot(), description=without(bench, *missing), **keys
    )
    outcome = call(capsys, *arguments, "--headless", "--yes")
    assert (outcome.status, words in outcome.err, (tmp_path / "r").exists()) == (2, True, False)
    assert finish(*arguments)[0] == 1
    assert words in call(capsys, "resume", tmp_path / "r", "--yes").err
    assert bench.witness.sweep_count == 0


def test_a_simulated_run_resumed_on_another_bench_does_not_answer_its_own_prompts(bench, tmp_path):
    file = runs.sequence(runs.GUMMEL, {"prompt": "Second"}, runs.GUMMEL)
    session = Session.create(file, Simulation(time_scale=0), out=tmp_path / "r")
    runs.Run(session, runs.on_state(State.WAITING, lambda run: run.control.abort()))
    (tmp_path / "b.yaml").write_text(bench_text(bench.description()), "utf-8")
    status, _, err = finish("resume", "r", "--bench", "b.yaml", cwd=tmp_path)
    assert (status, "nobody answered the prompt 'Second'" in err) == (1, True)


def test_a_bare_name_is_the_user_s_own_file_and_the_heading_shows_it(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "From the shipped cold-hot.yaml" in call(capsys, "check", "cold-hot").out
    own = tmp_path.resolve() / "cold-hot.yaml"
    own.write_text(runs.sequence_text(runs.hot([-0.7]), runs.GUMMEL), "utf-8")
    checked = call(capsys, "check", "cold-hot")
    assert (checked.status, f"From {own}" in checked.out) == (0, True)
    status, _, err = finish("run", "cold-hot", "--sim")
    assert (status, "4 points" in err, f"(from {own})" in err) == (0, True, True)
    assert all("warning: step 1 (hot): the role is hot, but" in text for text in (checked.err, err))

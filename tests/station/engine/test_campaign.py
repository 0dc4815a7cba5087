"""A quick part of the campaign that `python -m tests.studies.faults` runs in full."""

import sys

import pytest

from tests.support import campaign, careless, runs
from tests.support.data import ROOT
from tests.support.mechanisms import MECHANISMS
from tests.support.operator import obeying


@pytest.mark.parametrize("seed", [1, 3])
def test_faults(tmp_path, seed):
    outcome = campaign.run_with_faults(seed, tmp_path, rate=0.002)
    assert outcome.faults.total() >= 10
    assert outcome.problems == []


def test_kills(tmp_path):
    outcome = campaign.run_with_kills(0, tmp_path, kills=2)
    assert (outcome.kills, outcome.problems) == (2, [])


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(careless.BENCHES)))
def test_a_careless_operator(tmp_path, seed, kind):
    outcome = careless.from_python(seed, tmp_path, kind)
    assert outcome.blunders.total() >= 10
    assert outcome.problems == []


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_a_careless_operator_at_the_command_line(tmp_path):
    outcome = careless.from_the_command_line(2, tmp_path, "chuck only", budget=8)
    assert (outcome.blunders.total() >= 4, outcome.problems) == (True, [])


def test_the_judge_sees_a_dc_point_of_another_wafer(make_bench, tmp_path):
    bench = make_bench(seed=5, dead_dies=[campaign.DEAD_DIE])
    runs.run(runs.sequence(*careless.STEPS, **campaign.LOOPS), bench, tmp_path, obeying(bench))
    assert len(careless.wrong_readings(tmp_path)) == 6


def test_the_judge_sees_harm(bench, tmp_path):
    runs.run(runs.sequence(runs.hot(vce=2), ramp={"voltage": "0.5 V"}), bench, tmp_path)
    stricter = runs.sequence(runs.hot(), limits=runs.LIMITS | {"vce": [0, 1.5]}).sequence
    problems = " ".join(campaign.harm_done(bench.witness, stricter))
    assert "vce went" in problems
    assert "a voltage step" in problems


def test_the_study_of_removals_matches_the_source():
    counts = {m.name: (ROOT / m.file).read_text("utf-8").count(m.code) for m in MECHANISMS if m.test_id}
    assert {name: count for name, count in counts.items() if count != 1} == {}
    for mechanism in MECHANISMS:
        text = (ROOT / mechanism.file).read_text("utf-8")
        compile(text.replace(mechanism.code, mechanism.instead), mechanism.file, "exec")

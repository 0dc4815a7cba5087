"""A quick part of the campaign that `python -m tests.studies.faults` runs in full."""

import sys

import pytest

from tests.support import campaign, runs


@pytest.mark.parametrize("seed", [1, 3])
def test_faults(tmp_path, seed):
    outcome = campaign.run_with_faults(seed, tmp_path, rate=0.002)
    assert outcome.faults.total() >= 10
    assert outcome.problems == []


@pytest.mark.skipif(sys.platform == "win32", reason="SIGKILL")
def test_kills(tmp_path):
    outcome = campaign.run_with_kills(0, tmp_path, kills=2)
    assert (outcome.kills, outcome.problems) == (2, [])


def test_the_judge_sees_harm(bench, tmp_path):
    runs.run(runs.sequence(runs.hot(vce=2), ramp={"voltage": "0.5 V"}), bench, tmp_path)
    stricter = runs.sequence(runs.hot(), limits=runs.LIMITS | {"vce": [0, 1.5]}).sequence
    problems = " ".join(campaign.harm_done(bench.witness, stricter))
    assert "vce went" in problems
    assert "a voltage step" in problems

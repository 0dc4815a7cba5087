"""Limits, compliance and calibration, judged by what the simulated device went through."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import CalibrationError
from drivers.smu.keithley2600 import Keithley2600Channel
from extraction.core.flags import Flag
from station.config.sequence import Ramp
from station.core.errors import LimitError
from station.engine.ramps import ramp_moves
from station.events import State
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.campaign import harm_done

VOLTS = st.floats(-3, 3)
MODES = {"base": "voltage", "collector": "voltage"}


@settings(derandomize=True, deadline=None)
@given(VOLTS, VOLTS, VOLTS, VOLTS)
def test_a_ramp_arrives_in_small_steps_and_keeps_near_the_straight_line(b0, c0, b1, c1):
    levels, target = {"base": b0, "collector": c0}, {"base": b1, "collector": c1}
    for terminal, level in ramp_moves(dict(levels), target, MODES, Ramp()):
        assert abs(level - levels[terminal]) <= 0.05 + 1e-9
        levels[terminal] = level
        assert levels["base"] - levels["collector"] <= max(b0 - c0, b1 - c1) + 0.05 + 1e-9
    assert levels == target


def test_a_ramp_with_no_way_through_is_refused():
    moves = ramp_moves({"base": 0.0}, {"base": 1.0}, MODES, Ramp(), lambda at: "no" * (at["base"] > 0.52))
    taken = []
    with pytest.raises(LimitError, match="no safe ramp"):
        taken.extend(level for _, level in moves)
    assert max(taken) == pytest.approx(0.5)


def test_a_limit_on_vbc_holds_along_the_ramps(bench, tmp_path):
    limits = runs.LIMITS | {"vbc": ["-1.5 V", "0 V"]}
    file = runs.sequence(runs.GUMMEL, runs.hot(vce=[0.9, 2.2]), limits=limits, contact_check=False)
    assert runs.run(file, bench, tmp_path).state is State.DONE
    low, high = bench.witness.extremes()["vbc"]
    assert -1.501 <= low < high <= 0.001  # the pins are a probe's resistance away from the sources


def test_the_power_limit_is_held_by_the_smu_itself(bench, tmp_path):
    file = runs.sequence(runs.hot((0.8, 0.95), 3), limits=runs.LIMITS | {"power": "30 mW"})
    run = runs.run(file, bench, tmp_path)
    assert [Flag.COMPLIANCE in m.flags for m in run.stored] == [False, True]
    assert any("the power limit" in notice.message for notice in run.notices)
    assert harm_done(bench.witness, file.sequence) == []


def test_a_reading_past_a_limit_ends_the_run_and_is_kept_apart(bench, tmp_path):
    # This power comes through the base, so the collector's compliance cannot hold it.
    file = runs.sequence(runs.OVERDRIVEN, limits=runs.LIMITS | {"power": "5 mW"})
    run = runs.run(file, bench, tmp_path)
    assert run.state is State.FAILED
    assert "the power = " in run.reason
    assert [bool(m.void) for m in run.stored] == [False, True]
    assert bench.witness.live() == []


@pytest.mark.parametrize(
    ("policy", "indices", "state"),
    [
        ("flag", [0, 1, 2, 3, 4, 5], State.DONE),
        ("skip", [0, 1, 3, 4], State.DONE),
        ("abort", [0, 1], State.FAILED),
    ],
)
def test_compliance_policies(bench, tmp_path, policy, indices, state):
    step = runs.step("hot", runs.volts([0.76, 0.86, 0.88], "5 mA"), runs.volts([1, 2], "2 mA"))
    run = runs.run(runs.sequence(step | {"on_compliance": policy}), bench, tmp_path)
    assert ([m.index for m in run.stored], run.state) == (indices, state)
    assert [Flag.COMPLIANCE in m.flags for m in run.stored] == [index % 3 > 0 for index in indices]
    assert bench.witness.live() == []


@pytest.mark.parametrize("vna", ["pna", "rohde-schwarz"])
def test_an_uncalibrated_analyser_is_refused_before_any_bias(make_bench, tmp_path, vna):
    bench = make_bench(vna=vna, calibration=None)
    run = runs.run(runs.sequence(runs.GUMMEL, runs.hot()), bench, tmp_path / "refused")
    assert isinstance(run.session.error, CalibrationError)
    assert bench.witness.largest_step["voltage"] == 0
    allowed = runs.sequence(runs.hot(), rf=runs.RF | {"allow_uncalibrated": True})
    assert {m.flags for m in runs.run(allowed, bench, tmp_path / "allowed").stored} == {(Flag.UNCALIBRATED,)}


def test_a_calibration_lost_in_mid_run_stores_no_raw_sweep(bench, tmp_path):
    lose = runs.after_point(1, lambda _: bench.faults.inject("calibration_lost", "vna"))
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path, lose)
    assert (run.state, len(run.stored), bench.witness.live()) == (State.FAILED, 1, [])
    assert "correction" in run.reason


def test_path_loss_is_made_up_at_the_source(make_bench, tmp_path):
    bench = make_bench(loss={"base": 3.0, "collector": 2.0})
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path)
    assert bench.witness.find(run.stored[0].trace.s).power == (-32, -18)


def test_resume_refuses_another_instrument(make_bench, tmp_path):
    first, other = make_bench(), make_bench(smu="b2900")
    runs.run(runs.sequence(runs.hot()), first, tmp_path, runs.after_point(1, lambda run: run.control.abort()))
    run = runs.resume(tmp_path, bench=bench_file(other.description()))
    assert (run.state, len(run.stored)) == (State.FAILED, 1)
    assert "--accept-changes" in run.reason
    run = runs.resume(tmp_path, bench=bench_file(other.description()), accept_changes=True)
    assert (run.state, len(run.stored)) == (State.DONE, 3)


def test_a_limit_passed_under_rf_gets_no_sweep(bench, tmp_path, monkeypatch):
    measure = Keithley2600Channel.reading

    def rectifying(*arguments):
        reading = measure(*arguments)
        return replace(reading, current=0.05) if "rf" in bench.witness.live() else reading

    monkeypatch.setattr(Keithley2600Channel, "reading", rectifying)
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path)
    assert (run.state, bench.witness.sweep_count, bench.witness.live()) == (State.FAILED, 0, [])
    assert "is past its limit" in run.stored[0].void


@pytest.mark.parametrize("limit", [{"vceo": 0.3}, {"vbc": [-0.3, 1.2]}])
def test_the_contact_check_keeps_inside_the_limits(bench, tmp_path, limit):
    run = runs.run(
        runs.sequence(runs.CUTOFF | {"base": runs.volts(0, "1 mA")}, limits=runs.LIMITS | limit),
        bench,
        tmp_path,
    )
    assert run.state is State.DONE
    assert 0.29 < bench.witness.extremes()["vce"][1] < 0.301


def test_the_engine_refuses_a_level_that_planning_let_through(bench, tmp_path, monkeypatch):
    monkeypatch.setattr("station.planning.step_planner.forced_breach", lambda *_: None)
    run = runs.run(runs.sequence(runs.hot(vce=4), contact_check=False), bench, tmp_path)
    assert (run.state, bench.witness.largest_step["voltage"]) == (State.FAILED, 0)


def test_rf_is_on_only_for_the_sweep(bench, tmp_path):
    live = []
    look = runs.after_point(1, lambda _: live.extend(bench.witness.live()))
    runs.run(runs.sequence(runs.hot()), bench, tmp_path, look)
    assert live == ["base", "collector"]

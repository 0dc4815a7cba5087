"""Checks for drift: when they are made, what they flag, and what they add to the error bars."""

import json
import math
from dataclasses import replace

import pytest

from extraction import Dataset, Options, Role, extract
from extraction.core.calibration import Change
from extraction.core.estimate import Estimate, Status
from extraction.core.measurements import Sweep
from extraction.correction.repeatability import with_repeatability
from station import RunReader, events
from station.analysis.device import Recipe, analyse_device
from station.events import State
from tests.support import runs
from tests.support.calibration import THRU, bench_for, dataset_of, drift_that_moves_fmax, sequence_with

DEVICE = runs.OPEN, runs.SHORT, runs.hot((0.84, 0.89))
DIES = {"dies": [[0, 0], [1, 0], [0, 1], [1, 1]], "dummies": "first-die"}


def verdicts(run):
    return [(c.after, c.verdict) for c in run.of(events.DriftChecked) if c.verdict in ("good", "drifted")]


def flagged(folder):
    with RunReader(folder) as run:
        return sorted(
            {s.point for site in run.devices() for s in run.dataset(site).sweeps if "drifted" in s.flags}
        )


def moving_the_cable(bench, after):
    return runs.after_point(after, lambda _: bench.faults.inject("cable_moved", "vna"))


def test_a_drift_that_moves_fmax_by_3_percent_is_caught(tmp_path):
    file = runs.sequence(*DEVICE, drift=True)
    with bench_for(file, {"contact": 1.0}) as bench:
        quiet = runs.run(file, bench, tmp_path / "quiet")
    assert verdicts(quiet) == [(0, "good"), (4, "good")] and not quiet.notices
    with bench_for(file, {"drift_when_moved": drift_that_moves_fmax(dataset_of(quiet), 0, 0.03)}) as bench:
        run = runs.run(file, bench, tmp_path / "moved", moving_the_cable(bench, 2))
    assert verdicts(run) == [(0, "good"), (4, "drifted")] and flagged(run.folder) == [1, 2, 3, 4]
    assert "can move fT or fmax by" in run.notices[0].message


def test_the_points_since_the_last_good_check_are_flagged_in_the_live_results_too(tmp_path):
    file = runs.sequence(*DEVICE, wafer=DIES, drift={"dies": 2})
    with bench_for(file) as bench:
        run = runs.run(file, bench, tmp_path, moving_the_cable(bench, 9), extract=True)
    assert verdicts(run) == [(0, "good"), (6, "good"), (10, "drifted")] and flagged(tmp_path) == [7, 8, 9, 10]
    devices = json.loads((tmp_path / "results.json").read_text("utf-8"))["devices"]
    assert [device["flags"] for device in devices] == [[], [], ["drifted"], ["drifted"]]


def test_a_pause_lets_the_operator_mend_it(tmp_path):
    file = sequence_with("trl", *DEVICE, wafer=DIES, drift={"check": "thru", "dies": 1, "on_drift": "pause"})

    def mend(run):
        assert not bench.witness.live() and not bench.site.contact
        bench._wafer.error_boxes._moved = 0.0
        run.control.resume()

    with bench_for(file) as bench:
        run = runs.run(
            file,
            bench,
            tmp_path,
            runs.together(moving_the_cable(bench, 9), runs.on_state(State.PAUSED, mend)),
        )
        assert not bench.witness.violations
    assert verdicts(run) == [
        (4, "good"),
        (8, "good"),
        (10, "drifted"),
        (10, "good"),
        (12, "good"),
        (14, "good"),
    ]
    assert flagged(tmp_path) == [9, 10]


def test_a_lasting_drift_pauses_once_and_is_remembered_on_resuming(tmp_path):
    file = runs.sequence(*DEVICE, wafer=DIES, drift={"dies": 1, "on_drift": "pause"})
    with bench_for(file) as bench:
        stop = runs.on_state(State.PAUSED, lambda run: run.control.abort())
        runs.run(file, bench, tmp_path, runs.together(moving_the_cable(bench, 5), stop))
        assert runs.resume(tmp_path, stop).state == "done"
    assert flagged(tmp_path) == [5, 6, 7, 8, 9, 10]


def test_one_poor_landing_is_no_drift(tmp_path):
    file, lifts = sequence_with("trl", *DEVICE, drift={"check": "thru"}), [True]

    def lift_at_the_last_check(run, event):
        if (
            isinstance(event, events.CalibrationRead | events.ChuckRead)
            and len(run.of(events.PointStored)) == 8
        ):
            bench.faults.inject("lifted_probe", "vna") if lifts and lifts.pop() else None

    with bench_for(file) as bench:
        run = runs.run(file, bench, tmp_path, lift_at_the_last_check)
    *_, poor, last = run.of(events.DriftChecked)
    assert (poor.verdict, poor.deviation > 0.5, last.verdict, flagged(tmp_path)) == (
        "repeated",
        True,
        "good",
        [],
    )


@pytest.mark.parametrize(("repeat", "last"), [("never", "drifted"), ("each-temperature", "good")])
def test_checks_surround_a_change_of_temperature(tmp_path, repeat, last):
    keys = {"temperatures": {"values": [27, 90], "soak": 0}, "calibration": {"repeat": repeat}, "drift": True}
    file = sequence_with("trl", *DEVICE, **keys)
    with bench_for(file, {"drift_per_kelvin": 0.001}) as bench:
        run = runs.run(file, bench, tmp_path)
        assert not bench.witness.violations
    assert [verdict for _, verdict in verdicts(run)] == ["good"] * 4 + [last] * 4


def test_checks_by_the_clock_see_drift_with_time(tmp_path):
    file = runs.sequence(*DEVICE, wafer=DIES, drift={"every": "3 s"})
    with bench_for(file, {"drift_per_hour": 8.0}) as bench:
        found = verdicts(runs.run(file, bench, tmp_path))
    assert 3 <= len(found) <= 5 and (found[0][1], found[-1][1]) == ("good", "drifted")


def test_a_reused_calibration_is_checked_at_the_start(tmp_path):
    file = sequence_with("trl", raw=False)
    later = runs.sequence(*DEVICE, calibration={"reuse": str(tmp_path / "cal")}, drift={"standard": THRU})
    with bench_for(file, {"drift_when_moved": 0.05}) as bench:
        runs.run(file, bench, tmp_path / "cal")
        bench.faults.inject("cable_moved", "vna")
        assert verdicts(runs.run(later, bench, tmp_path / "later"))[0] == (0, "drifted")
        assert not bench.witness.violations


def test_shifts_add_to_a_sigma_in_quadrature():
    import numpy as np

    def gain(t):
        return Change(np.ones(1), np.array([[[[0, 1], [t, 0]], [[0, 1], [1, 0]]]], complex))

    def measure(dataset):
        return {"s21": (Estimate(float(dataset.sweeps[0].s[0, 1, 0].real), 0.24, Status.OK), "text")}

    sweep = Sweep(np.ones(1), np.array([[[0, 0], [1, 0]]], complex), repeatability=(gain(1.06), gain(0.92)))
    dataset = Dataset(sweeps=(sweep,))
    estimate, _ = with_repeatability(measure(dataset), dataset, measure)["s21"]
    assert (estimate.value, estimate.status) == (1.0, Status.WEAK)
    assert estimate.sigma == pytest.approx(math.hypot(0.24, 0.06, 0.08))


def test_poor_contacts_widen_the_error_bars(tmp_path):
    drift = {"standard": THRU, "tolerance": 0.2}
    file = runs.sequence(runs.OPEN, runs.SHORT, runs.OVERDRIVEN, runs.CUTOFF, runs.hot(), drift=drift)
    with bench_for(file, {"contact": 60.0}) as bench:
        dataset = dataset_of(runs.run(file, bench, tmp_path))
    assert dataset.with_role(Role.HOT)[0].repeatability
    plain = extract(replace(dataset, sweeps=tuple(replace(s, repeatability=()) for s in dataset.sweeps)))
    [analysis] = analyse_device(Recipe(Options()), dataset)
    ratios = [
        e.sigma / plain.extrinsic[name].sigma for name, e in analysis.extraction.extrinsic.items() if e.sigma
    ]
    assert min(ratios) >= 1 and max(ratios) > 1.1
    assert analysis.extraction.extrinsic["rbx"].value == plain.extrinsic["rbx"].value

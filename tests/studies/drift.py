"""Drift that must be caught, and quiet runs that must raise no alarm: python -m tests.studies.drift [RUNS]

Every run is a real one on the simulated bench, with its noise and with contacts that differ at each landing.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from station import events
from tests.support import runs
from tests.support.calibration import (
    bench_for,
    dataset_of,
    drift_that_moves_fmax,
    highest_fmax,
    sequence_with,
)

RF = runs.RF | {"points": 40}
DEVICE = runs.OPEN, runs.SHORT, runs.hot((0.84, 0.89))
CONTACT = {"contact": 1.0}


def watched(on, **keys):
    """The open is checked behind the analyser's own correction, and the standards on raw data."""
    if on == "open":
        return runs.sequence(*DEVICE, rf=RF, **keys)
    return sequence_with("trl", *DEVICE, rf=RF, **keys)


def measure(file, folder, seed, errors):
    def move_the_cable(run, event):
        is_due = isinstance(event, events.VisitStarted) and event.step_name == "hot"
        if is_due and "drift_when_moved" in errors:
            bench.faults.inject("cable_moved", "vna")

    with bench_for(file, errors, seed=seed) as bench:
        run = runs.run(file, bench, folder, move_the_cable)
    assert run.state == "done", run.reason
    return run, [check for check in run.of(events.DriftChecked) if check.verdict in ("good", "drifted")]


def quiet(on, folder, count):
    file = watched(on, drift={"dies": 1}, wafer={"dies": [[0, 0], [1, 0], [0, 1]], "dummies": "first-die"})
    checks = [measure(file, folder / f"quiet-{seed}", seed, CONTACT)[1] for seed in range(count)]
    alarms = sum(any(check.verdict == "drifted" for check in run) for run in checks)
    flat = [check for run in checks for check in run]
    print(
        f"{on}: {alarms} alarms in {count} runs without drift, of {len(flat)} checks; at most a change of "
        f"{max(c.deviation for c in flat):.1e} and a shift of {max(c.shift or 0 for c in flat):.2%}"
    )


def drifting(on, folder, count):
    clean = dataset_of(measure(watched("open"), folder / "clean", 0, {})[0])
    moved, caught, seen = [], 0, []
    for seed in range(count):
        errors = CONTACT | {"drift_when_moved": drift_that_moves_fmax(clean, seed, 0.03)}
        run, checks = measure(watched(on, drift=True), folder / f"drift-{seed}", seed, errors)
        dataset = dataset_of(run)
        moved.append(abs(highest_fmax(dataset) / highest_fmax(clean) - 1))
        caught += "drifted" in dataset.sweeps[-1].flags and any(
            notice.code == "drift" for notice in run.notices
        )
        seen.append(max(check.shift or 0.0 for check in checks))
    print(
        f"{on}: {caught} of {count} drifts caught, which moved fmax by {min(moved):.1%} to {max(moved):.1%}; "
        f"the check put the shift at {min(seen):.1%} or more, {np.median(seen):.1%} in the median"
    )


if __name__ == "__main__":
    total = int(sys.argv[1]) if sys.argv[1:] else 100
    for structure in ("thru and reflect", "open"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["HBT_STATION_HOME"] = scratch
            drifting(structure, Path(scratch), max(1, total // 2))
            quiet(structure, Path(scratch), total)

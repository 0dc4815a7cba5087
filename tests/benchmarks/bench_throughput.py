"""Time per point: the whole station against tuned scripts, which `peer_scripts` describes.

Every contestant has the same simulators, in a process of their own, and they take turns. The first pass is
not counted, as it fills the simulators' caches; of the others, each contestant's best is. The station runs
with its checks, its store and its live extraction, and asks the prober and the chuck after each point.
"""

import math
import os
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from sim_instruments.process import BenchProcess
from station.events import PointStored, State
from station.run.session import Session
from station.run.simulation import bench_file
from tests.benchmarks import peer_scripts as scripts
from tests.benchmarks.ratio import Ratio
from tests.support import runs

SWEEP = {"kind": "linear", "segments": [[1e8, 40e9, 201]]}
VCE = 1.5


def _station(role, biases, bench, folder, settle=0.0):
    stored = []

    def note(event):
        if isinstance(event, PointStored):
            stored.append((time.perf_counter(), event.measurement))

    base = runs.volts([vbe for vbe, _ in biases], scripts.BASE_COMPLIANCE)
    step = runs.step(role, base, runs.volts(VCE, scripts.COLLECTOR_COMPLIANCE))
    rf = {"power": dict.fromkeys(("base", "collector"), scripts.POWER)}
    sequence = runs.sequence(step, rf=rf, settle=settle, nplc=scripts.NPLC)
    with Session.create(sequence, bench_file(bench.description()), out=folder / "run") as session:
        session.subscribe(note)
        session.start()
        session.wait()
        assert session.state is State.DONE, session.reason
    (first, _), (end, last) = stored[0], stored[-1]
    point = scripts.Point(last.before["collector"].current, last.trace.s if last.trace else None)
    return (end - first) / (len(stored) - 1), point


def _race(contestants, passes, **settings):
    """Each one's seconds per point. All must have measured the same."""
    seconds, points = dict.fromkeys(contestants, math.inf), []
    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.dict(os.environ, HBT_STATION_HOME=scratch),
        BenchProcess({"noise": 0, "calibration": SWEEP, **settings}) as bench,
    ):
        for number in range(1 + passes):
            for name, contestant in contestants.items():
                taken, point = contestant(bench=bench, folder=Path(tempfile.mkdtemp(dir=scratch)))
                seconds[name] = min(seconds[name], taken if number else math.inf)
                points.append(point)
    for point in points:
        np.testing.assert_allclose(point.ic, points[0].ic, rtol=1e-5)
        if point.s is not None:
            np.testing.assert_allclose(point.s, points[0].s, rtol=1e-5)
    return seconds


def dc_curve(settle, at_most=None):
    biases = [(round(0.4 + k / 200, 3), VCE) for k in range(91)]
    contestants = {
        "station": partial(_station, "gummel", biases, settle=settle),
        "script": partial(scripts.timed, scripts.with_pymeasure, biases=biases, settle=settle, rf=False),
    }
    seconds = _race(contestants, passes=2)
    work = f"A point of a DC curve at 1 NPLC on a 2600B, with {1000 * settle:g} ms to settle"
    return Ratio(work, "a tuned PyMeasure script", seconds["station"], seconds["script"], at_most)


def instant_point():
    biases = [(round(0.76 + k / 1000, 3), VCE) for k in range(100)]
    peers = {"QCoDeS": scripts.with_qcodes, "PyMeasure": scripts.with_pymeasure}
    contestants = {name: partial(scripts.timed, script, biases=biases) for name, script in peers.items()}
    seconds = _race({"station": partial(_station, "hot", biases), **contestants}, passes=5, time_scale=0)
    for name in peers:
        at_most = 0.7 if name == min(peers, key=seconds.get) else None
        work = "A hot point on instruments that answer at once"
        yield Ratio(work, f"a tuned {name} script", seconds["station"], seconds[name], at_most)


def measure():
    yield dc_curve(0.0, at_most=0.65)
    yield dc_curve(0.02)  # as in the shipped sequences; the instrument alone then needs 0.67 ×
    yield from instant_point()

"""A hot sweep with storage, live extraction and the console, against the tuned script of `peer_scripts`.

Both have the same biases, settling, integration and sweeps, on a fresh bench each.
"""

import tempfile
from pathlib import Path

from extraction.core.roles import Role
from sim_instruments.process import BenchProcess
from station import RunReader
from tests.benchmarks import peer_scripts as scripts
from tests.benchmarks.console_run import hot_sweep_in_console
from tests.benchmarks.ratio import Ratio

SETTLE = 0.02  # s, as in the shipped sequences
BENCH = {"sweep_time": 0.12, "calibration": {"kind": "linear", "segments": [[1e9, 40e9, 201]]}}


def measure():
    with hot_sweep_in_console(50, 4, settle=SETTLE, **BENCH) as (terminal, folder):
        terminal.sees("DONE")
        with RunReader(folder) as run:
            points = [point for point in run.measurements(traces=False) if point.role is Role.HOT]
    ours = (points[-1].time - points[0].time) / (len(points) - 1)
    biases = [(point.levels["base"], point.levels["collector"]) for point in points]
    with tempfile.TemporaryDirectory() as scratch, BenchProcess(BENCH) as bench:
        theirs, _ = scripts.timed(scripts.with_pymeasure, bench, biases, Path(scratch), settle=SETTLE)
    work = f"A point of a {len(points)}-point hot sweep with storage, live extraction and the console"
    yield Ratio(work, "a tuned PyMeasure script", ours, theirs, at_most=0.9)

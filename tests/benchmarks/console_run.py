"""A long hot sweep in the real console at 160×50, with the simulated bench in a process of its own."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from sim_instruments.process import BenchProcess
from station.run.simulation import bench_text
from tests.support.runs import CUTOFF, OPEN, OVERDRIVEN, RF, SHORT, sequence_text, step, volts
from tests.support.terminal import in_terminal

NPLC = 1


@contextmanager
def hot_sweep_in_console(vbe_points, vce_points, settle=0.0, bench=None, **settings):
    """Gives the terminal and the run's folder. Each sweep has 201 frequencies, and is extracted live."""
    base = volts({"start": 0.74, "stop": 0.88, "points": vbe_points}, "1 mA")
    hot = step("hot", base, volts({"start": 1.2, "stop": 2.4, "points": vce_points}))
    text = sequence_text(
        OPEN, SHORT, OVERDRIVEN, CUTOFF, hot, rf=RF | {"points": 201}, nplc=NPLC, settle=settle
    )
    with tempfile.TemporaryDirectory() as name, bench or BenchProcess(settings) as bench:
        folder = Path(name)
        (folder / "hot.yaml").write_text(text, "utf-8")
        (folder / "bench.yaml").write_text(bench_text(bench.description()), "utf-8")
        arguments = "run", folder / "hot.yaml", "--bench", folder / "bench.yaml", "--out", folder / "run"
        with in_terminal(*arguments, home=folder) as terminal:
            terminal.sees("RUNNING")
            yield terminal, folder / "run"

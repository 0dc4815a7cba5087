"""The time from a key to its answer on the terminal, late in 10,000 sweeps, when the console holds most.

The bench hurries through the others, about as fast as live extraction can follow. Then it takes a real pace.
"""

import time
from dataclasses import replace

import numpy as np

from sim_instruments.bench import SimulatedBench
from station import RunReader
from tests.benchmarks.console_run import hot_sweep_in_console
from tests.benchmarks.ratio import Ratio

LIMIT = 0.1  # s
HURRIED, LAST = 9_000, 9_950  # points
HURRIED_SWEEP, REAL_SWEEP = 0.012, 0.12  # s
BETWEEN_KEYS = 0.3  # s
UP, DOWN, RIGHT, LEFT, ESCAPE = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D", "\x1b[27u"

# Each key, and text that only its answer writes.
ROUND = (
    ("2", " Phase"),
    (UP, " not following "),
    ("3", " fmax against Ic"),
    (RIGHT, "◂ 2/"),
    (LEFT, "◂ 1/"),
    ("x", " against VBE "),
    ("x", " against VCE "),
    ("x", " against Ib "),
    ("x", " against Ic "),
    ("5", " from over-driven"),
    ("9", "run.log"),
    ("1", " Steps "),
    ("g", "The point's number"),
    (ESCAPE, ""),
    ("f", "─ newest"),
)


def measure():
    answers, bench = [], SimulatedBench(time_scale=0, sweep_time=HURRIED_SWEEP)
    with hot_sweep_in_console(2500, 4, bench=bench) as (terminal, folder):
        while _done(folder) < HURRIED:
            time.sleep(2)
        wafer = bench._wafer
        wafer.clock.scale, wafer.settings = 1.0, replace(wafer.settings, sweep_time=REAL_SWEEP)
        while _done(folder) < LAST:
            for key, answer in ROUND:
                time.sleep(BETWEEN_KEYS)
                start = time.perf_counter()
                terminal.press(key)
                terminal.sees(answer.removeprefix("─"))
                if answer:
                    answers.append(time.perf_counter() - start)
    seconds = np.array(answers)
    work = f"{seconds.size} keys during the last 1,000 of 10,000 points"
    yield Ratio(f"{work}, the median", "the limit", float(np.median(seconds)), LIMIT)
    yield Ratio(f"{work}, 99 % of them", "the limit", float(np.quantile(seconds, 0.99)), LIMIT, at_most=1.0)
    yield Ratio(f"{work}, the slowest", "the limit", float(seconds.max()), LIMIT)


def _done(folder):
    with RunReader(folder) as run:
        return run.done_count()

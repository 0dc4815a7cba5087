"""The time from a key to its answer on the terminal, while 10,000 sweeps come in as fast as they can."""

import time

import numpy as np

from station import RunReader
from tests.benchmarks.console_run import hot_sweep_in_console
from tests.benchmarks.ratio import Ratio

LIMIT = 0.1  # s
BETWEEN_KEYS = 0.3  # s
UP, DOWN, RIGHT, LEFT, ESCAPE = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D", "\x1b[27u"

# Each key, and text that only its answer writes.
ROUND = (
    ("2", " Phase "),
    (UP, " held "),
    ("3", " fmax against Ic "),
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
    answers = []
    with hot_sweep_in_console(2500, 4, time_scale=0) as (terminal, folder):
        terminal.sees(" fT against Ic ")
        while _done(folder) < 9_700:
            for key, answer in ROUND:
                time.sleep(BETWEEN_KEYS)
                start = time.perf_counter()
                terminal.press(key)
                terminal.sees(answer.removeprefix("─"))
                if answer:
                    answers.append(time.perf_counter() - start)
    seconds = np.array(answers)
    work = f"{seconds.size} keys during a run of 10,000 points"
    yield Ratio(f"{work}, the median", "the limit", float(np.median(seconds)), LIMIT)
    yield Ratio(f"{work}, the slowest", "the limit", float(seconds.max()), LIMIT, at_most=1.0)


def _done(folder):
    with RunReader(folder) as run:
        return run.done_count()

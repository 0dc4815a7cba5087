"""How long the command line takes to answer."""

import subprocess
import sys
from pathlib import Path

from tests.benchmarks.ratio import Ratio, best_time

ROUNDS = 15


def measure():
    station = str(Path(sys.executable).with_name("hbt-station"))
    commands = {
        "numpy": [sys.executable, "-c", "import numpy"],
        "--help": [station, "--help"],
        "check": [station, "check", "cold-hot", "--bench", "keithley-pna"],
    }
    best = dict.fromkeys(commands, float("inf"))
    for _ in range(ROUNDS):
        for name, command in commands.items():
            took = best_time(lambda c=command: subprocess.run(c, check=True, capture_output=True), 1)
            best[name] = min(best[name], took)
    for name, at_most in (("--help", 2), ("check", 4)):
        yield Ratio(f"hbt-station {name}", 'python -c "import numpy"', best[name], best["numpy"], at_most)

"""How long the command line takes to answer."""

import itertools
import os
import subprocess
import sys
import tempfile
from functools import partial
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
    with tempfile.TemporaryDirectory() as cache:
        # Both sides run from compiled bytecode, as they do once installed.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        for _, (name, command) in itertools.product(range(ROUNDS), commands.items()):
            start = partial(subprocess.run, command, check=True, capture_output=True, env=env)
            best[name] = min(best[name], best_time(start, 1))
    for name, at_most in (("--help", 2), ("check", 4)):
        yield Ratio(f"hbt-station {name}", 'python -c "import numpy"', best[name], best["numpy"], at_most)

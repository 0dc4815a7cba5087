"""The `report` command against the two whose results it shows."""

import itertools
import tempfile
from functools import partial

from tests.benchmarks.ratio import Ratio, best_time
from tests.support.cli import spawn
from tests.support.data import PUBLIC_DATA

DEVICE = "npn13g2_T03"
ROUNDS = 3


def measure():
    if not (folder := PUBLIC_DATA / "ihp" / DEVICE).is_dir():
        return
    best = dict.fromkeys(("report", "extract", "vbic"), float("inf"))
    for _, command in itertools.product(range(ROUNDS), best):
        best[command] = min(best[command], best_time(partial(_run, command, folder), 1))
    both = best["extract"] + best["vbic"]
    yield Ratio(f"hbt-station report on {DEVICE}", "extract plus vbic", best["report"], both, at_most=1)


def _run(command, folder):
    with tempfile.TemporaryDirectory() as out:
        # `extract` only prints, while the other two must write somewhere.
        with spawn(command, folder, *("--out", out) * (command != "extract")) as station:
            errors = station.communicate()[1]
        assert station.returncode == 0, errors

"""The `vbic` command against a plain fit, which calls a circuit simulator for every trial card."""

import tempfile

from tests.benchmarks.ratio import Ratio, best_time
from tests.support.cli import spawn
from tests.support.data import PUBLIC_DATA, WITH_DUMMIES
from tests.support.scoring import SCORER, foundry_card, score

TRIALS_OF_A_PLAIN_FIT = 619


def measure():
    for device in WITH_DUMMIES if SCORER.is_file() else ():
        ours = best_time(lambda device=device: _command(device), 2)
        once = best_time(lambda device=device: score(foundry_card(device), device), 3)
        against = f"{TRIALS_OF_A_PLAIN_FIT} runs of the scorer"
        yield Ratio(f"hbt-station vbic on {device}", against, ours, TRIALS_OF_A_PLAIN_FIT * once, at_most=0.1)


def _command(device):
    with (
        tempfile.TemporaryDirectory() as out,
        spawn("vbic", PUBLIC_DATA / "ihp" / device, "--out", out) as vbic,
    ):
        errors = vbic.communicate()[1]
    assert vbic.returncode == 0, errors

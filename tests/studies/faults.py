"""The fault campaign: `python -m tests.studies.faults [--faults 500] [--kills 50] [--seed 0]`."""

import argparse
import itertools
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.support import campaign

KILLS_PER_RUN = 6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=500)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    wanted = parser.parse_args()
    outcomes, faults = [], Counter()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        os.environ["HBT_STATION_HOME"] = scratch
        for seed in itertools.count(wanted.seed):
            folder = Path(scratch) / str(seed)
            if faults.total() < wanted.faults:
                outcome = campaign.run_with_faults(seed, folder)
            elif sum(outcome.kills for outcome in outcomes) < wanted.kills:
                outcome = campaign.run_with_kills(seed, folder, KILLS_PER_RUN)
            else:
                break
            outcomes.append(outcome)
            faults += outcome.faults
            print(f"seed {seed}: {outcome.faults.total()} faults, {outcome.kills} kills", end=", ")
            print(f"{outcome.resumes} stops", *outcome.problems, sep="\n    ", flush=True)
    problems = sum(len(outcome.problems) for outcome in outcomes)
    kills, under_bias, points, stops = (
        sum(getattr(outcome, name) for outcome in outcomes)
        for name in ("kills", "kills_under_bias", "points", "resumes")
    )
    print(f"{len(outcomes)} runs, {points} points, {problems} problems")
    print(f"{kills} kills, {under_bias} of them with outputs on")
    print(f"{faults.total()} faults, which stopped a run {stops} times: {dict(faults.most_common())}")
    return int(problems > 0)


if __name__ == "__main__":
    sys.exit(main())

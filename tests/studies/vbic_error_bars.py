"""How often a 95 % interval holds a VBIC transistor's own value.

python -m tests.studies.vbic_error_bars [COUNT [FIRST_SEED]]
"""

import sys
from collections import defaultdict

import numpy as np

from extraction import Role, extract
from extraction.core.gain import default_spot
from extraction.smallsignal.names import COMBINATIONS, IN_CIRCUIT
from extraction.vbic.spice import parse_card
from tests.support.technologies import without
from tests.support.vbic_twins import deviations, noisy_sweeps, random_technology, twins


def trial(seed):
    """With and without over-driven sweeps: the extraction, and the deviations at each hot bias."""
    technology = random_technology(seed)
    whole = noisy_sweeps(technology, seed)
    for dataset in (whole, without(whole, Role.OVERDRIVEN)):
        result = extract(dataset)
        biases, spot = [point.bias for point in result.points], default_spot(whole.sweeps[0].frequency)
        true = twins(parse_card(technology.card), technology.outer, biases, spot)
        yield result, [deviations(result, *pair) for pair in zip(result.points, true, strict=True)]


def coverage(devices):
    """For each value, the share of its intervals that hold, and the number of devices that have one."""
    shares = defaultdict(list)
    for by_point in devices:
        for name in {name for found in by_point for name in found}:
            shares[name].append(np.mean([abs(found[name]) <= 1.96 for found in by_point if name in found]))
    return {name: (float(np.mean(found)), len(found)) for name, found in shares.items()}


def describe(title, results, devices):
    shares = coverage(devices)
    warned = sum(any(notice.severity != "info" for notice in result.notices) for result in results)
    print(f"{title}: {len(results)} devices, {warned} with a warning")
    for kind, names in (("elements", IN_CIRCUIT), ("combinations", COMBINATIONS)):
        found = {name: shares[name] for name in names if name in shares}
        print(f"    {kind}, mean {100 * np.mean([share for share, _ in found.values()]):.1f} %:", end=" ")
        print(", ".join(f"{name} {100 * share:.0f} ({count})" for name, (share, count) in found.items()))


if __name__ == "__main__":
    count, first = (*map(int, sys.argv[1:]), *(100, 5000)[len(sys.argv) - 1 :])
    trials = [list(trial(seed)) for seed in range(first, first + count)]
    for title, case in zip(("all sweeps", "no over-driven sweeps"), zip(*trials, strict=True), strict=True):
        describe(title, *zip(*case, strict=True))

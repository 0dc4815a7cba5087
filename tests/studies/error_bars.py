"""How often the refined elements' 95 % intervals hold the truth: `python -m tests.studies.error_bars`."""

import sys
from collections import defaultdict

import numpy as np

from extraction.smallsignal.pipeline import extract
from tests.support.hybrid_pi import estimates_at, random_transistor, sige, with_noise

CASES = {
    "all sweeps, noise 0.001": ({}, {"additive": 1e-3}),
    "all sweeps, noise 0.5 %": ({}, {"proportional": 5e-3}),
    "no over-driven sweeps": ({"overdriven": False}, {"additive": 1e-3}),
    "hot sweeps only": ({"overdriven": False, "cold": False}, {"additive": 1e-3}),
    "one sweep": ({"currents": (1.0,), "overdriven": False, "cold": False}, {"additive": 1e-3}),
}


def hits(extraction, truth):
    """Whether each element's interval holds its true value, at the bias that `truth` describes."""
    found = estimates_at(extraction, truth)
    return {
        name: abs(found[name].value - value) <= 1.96 * found[name].sigma
        for name, value in truth.items()
        if found[name].value is not None
    }


def coverage(trials):
    """The share of hits for each element, from (dataset, truth) pairs."""
    by_element = defaultdict(list)
    for dataset, truth in trials:
        for name, hit in hits(extract(dataset), truth).items():
            by_element[name].append(hit)
    return {name: float(np.mean(found)) for name, found in by_element.items()}


def noisy_copies(transistor, count, sweeps, noise):
    clean = transistor.dataset(**sweeps)
    for seed in range(count):
        yield with_noise(clean, np.random.default_rng(seed), **noise), transistor.elements


def random_devices(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        transistor = random_transistor(rng)
        yield with_noise(transistor.dataset(), rng, additive=1e-3), transistor.elements


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    studies = {name: noisy_copies(sige(), count, *case) for name, case in CASES.items()}
    for name, trials in (studies | {"random devices": random_devices(count)}).items():
        shares = coverage(trials)
        print(f"{name}: {100 * np.mean(list(shares.values())):.1f} %")
        print(
            "   ", ", ".join(f"{element} {100 * share:.0f}" for element, share in shares.items()), flush=True
        )

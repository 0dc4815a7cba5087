"""Power sweeps of 30 points, to just past 1 dB of compression, beside VACASK's harmonic balance.

VACASK sweeps the drive in one process, with its default tolerances, on the harmonics at which we end.
We also solve on fewer, to check that those are enough, and for P1dB.
"""

from functools import partial

import numpy as np

from extraction.largesignal.conditions import Conditions
from extraction.largesignal.prediction import predict
from extraction.vbic.model.dc import Source
from extraction.vbic.spice import parse_card, spice_text
from tests.benchmarks.ratio import Ratio, best_time
from tests.support.cards import random_card
from tests.support.data import PUBLIC_DATA
from tests.support.foundry import foundry_card
from tests.support.vacask_hb import Stage, harmonic_balance

POINTS = 30
_DEFAULT_RELTOL = 1e-3


def stages():
    yield (
        "a random card",
        Stage(spice_text(random_card(3, optional=False)), 0.95, 1.5, 2e9, None, 30.0, 100.0),
    )
    yield "one with all of VBIC", Stage(spice_text(random_card(5)), 0.9, 2.0, 5e9)
    yield "a pnp", Stage(spice_text(random_card(8, "pnp")), -0.92, -1.5, 1e9)
    if PUBLIC_DATA.is_dir():
        yield "T03 in class A", Stage(foundry_card("npn13g2_T03"), 0.87, 1.2, 2e9)
        yield "T03 in class AB", Stage(foundry_card("npn13g2_T03"), 0.8, 1.2, 10e9)
        yield "T01 at 28 GHz", Stage(foundry_card("npn13g2l_T01"), 0.88, 1.4, 28e9)


def measure():
    for name, stage in stages():
        yield _sweep(f"One tone, {name}", stage, 0, rounds=5, at_most=1.0)
    name, stage = next(stages())
    # The envelope of two tones peaks 6 dB above each.
    yield _sweep(f"Two tones, {name}", stage._replace(spacing=1e6), -6, rounds=1, order=7)


def _sweep(name, stage, top, rounds, order=None, at_most=None):
    pin = np.ceil(_ours(stage._replace(spacing=None), [-30]).p1db.pin) + top + np.arange(1 - POINTS, 1)
    prediction = _ours(stage, pin)
    order = order or min(point.order for point in prediction.points)
    solved = []
    sides = (
        partial(_ours, stage, pin),
        lambda: solved.append(harmonic_balance(stage, pin, order, _DEFAULT_RELTOL)),
    )
    ours, theirs = np.min([[best_time(side, 1) for side in sides] for _ in range(rounds)], axis=0)
    apart = abs(solved[0]["pout"] - [point.sidebands["pout"][1] for point in prediction.points])
    agreement = f"solves {np.isfinite(apart).sum()}, within {np.nanmax(apart):.2g} dB"
    against = f"VACASK at order {order}, which {agreement}"
    return Ratio(f"{name}, {POINTS} powers", against, ours, theirs, at_most)


def _ours(stage, pin):
    supplies = Source(stage.vbe), Source(stage.vce)
    conditions = Conditions(*supplies, stage.frequency, stage.spacing, stage.source, stage.load)
    prediction = predict(parse_card(stage.card_text), conditions, pin)
    assert all(point.converged for point in prediction.points)
    return prediction

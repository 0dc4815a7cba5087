"""Power sweeps of 30 points, up to 1 dB of compression, beside VACASK's harmonic balance."""

import numpy as np

from extraction.largesignal.conditions import Conditions
from extraction.largesignal.prediction import predict
from extraction.vbic.model.dc import Source
from extraction.vbic.spice import parse_card, spice_text
from tests.benchmarks.ratio import Ratio, best_time
from tests.support.cards import random_card
from tests.support.vacask_hb import Stage, harmonic_balance

POINTS = 30


def measure():
    stage = Stage(spice_text(random_card(3, optional=False)), 0.95, 1.5, 2e9, source=30.0, load=100.0)
    top = _ours(stage, [-30]).p1db.pin
    yield from _sweep("One tone", stage, top, order=9, budget=5.0)
    # The envelope of two tones peaks 6 dB above each.
    yield from _sweep("Two tones", stage._replace(spacing=1e6), top - 6, order=7, budget=60.0)


def _sweep(name, stage, top, order, budget):
    pin = top + np.arange(1 - POINTS, 1)
    ours = best_time(lambda: _ours(stage, pin), 1)
    theirs = best_time(lambda: harmonic_balance(stage, pin, order), 1)
    yield Ratio(f"{name}, {POINTS} powers", "its budget", ours, budget, at_most=1.0)
    yield Ratio(f"{name}, {POINTS} powers", f"VACASK at order {order}", ours, theirs)


def _ours(stage, pin):
    supplies = Source(stage.vbe), Source(stage.vce)
    conditions = Conditions(*supplies, stage.frequency, stage.spacing, stage.source, stage.load)
    prediction = predict(parse_card(stage.card_text), conditions, pin)
    assert all(point.converged for point in prediction.points)
    return prediction

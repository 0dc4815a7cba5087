"""How far the extracted elements lie from a VBIC card's own: `python -m tests.studies.card_values`.

VACASK simulates over-driven, cold and hot sweeps of the foundry's cards, without noise.
"""

import numpy as np

from extraction.core.roles import Role
from extraction.core.units import format_estimate, format_quantity
from extraction.smallsignal.names import LABELS, UNITS
from extraction.smallsignal.pipeline import extract
from extraction.vbic.spice import parse_card
from tests.support.data import WITH_DUMMIES
from tests.support.foundry import foundry_card
from tests.support.technologies import measured, without
from tests.support.vbic_twins import deviations, twins

FREQUENCY = np.linspace(1e9, 65e9, 65)
SHOWN = ("re", "rbx", "rbi", "rc", "cbep", "cbcp", "cbci", "cbcx", "csub", "rb_total", "cbc_total")
_OUTER = {"cbeo": "cbep", "cbco": "cbcp", "rsub": "rbk", "csub": "cbk"}


def compared(text):
    """With and without over-driven sweeps: the extraction, and the card's own values at each hot bias."""
    card = parse_card(text)
    outer = {_OUTER[passive.name]: passive.value for passive in card.passives if passive.name in _OUTER}
    whole = measured(text, FREQUENCY, np.linspace(0.70, 0.92, 12), [1.2], 16e-3)
    for dataset in (whole, without(whole, Role.OVERDRIVEN)):
        result = extract(dataset)
        yield result, twins(card, outer, [point.bias for point in result.points])


if __name__ == "__main__":
    for device in WITH_DUMMIES:
        cases = list(compared(foundry_card(device)))
        print(f"{device}, at the lowest bias: card | all sweeps | without over-driven")
        for name in SHOWN:
            found = [(r.elements_at(r.points[0]) | dict(r.points[0].combinations))[name] for r, _ in cases]
            cells = [f"{format_estimate(e.value, e.sigma, UNITS[name])} {e.status}" for e in found]
            own = format_quantity(cases[0][1][0][name], UNITS[name], 3)
            print(f"    {LABELS[name]} | {own} | {' | '.join(cells)}")
        for result, own in cases:
            found = [
                z for pair in zip(result.points, own, strict=True) for z in deviations(result, *pair).items()
            ]
            name, worst = max(found, key=lambda each: abs(each[1]))
            share = np.mean([abs(z) <= 1.96 for _, z in found])
            print(f"    at all biases, {share:.0%} of the intervals hold; worst {name}, {worst:.1f} sigma")

"""Our VBIC against the standard one in VACASK, and our cards in ngspice."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from extraction.vbic.spice import parse_card, spice_text
from tests.support import vacask
from tests.support.cards import biases_in_all_regions, gummel_here_and_in_ngspice, random_card
from tests.support.data import WITH_DUMMIES
from tests.support.foundry import foundry_card

FREQUENCY = [1e5, 1e9, 30e9, 110e9]
LEAKAGE = 1e-11  # A


def assert_agrees_with_vacask(text):
    card = parse_card(text)
    vbe, vce, temperature = biases_in_all_regions()
    vbe, vce, circuit = card.sign * vbe, card.sign * vce, Circuit(card)
    theirs = vacask.dc(text, vbe, vce, temperature)
    ours = solve_dc(circuit, Source(vbe), Source(vce), temperature=temperature)
    solved = np.isfinite(theirs.ic)
    assert solved.mean() > 0.9
    assert_allclose(ours.ib[solved], theirs.ib[solved], rtol=1e-3, atol=LEAKAGE)
    assert_allclose(ours.ic[solved], theirs.ic[solved], rtol=1e-3, atol=LEAKAGE)
    y = vacask.y_parameters(text, vbe, vce, FREQUENCY, temperature)
    assert_allclose(y_parameters(circuit, ours, FREQUENCY)[solved], y[solved], rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize("device", WITH_DUMMIES)
def test_foundry_cards(public_data, device):
    assert_agrees_with_vacask(foundry_card(device))


@pytest.mark.parametrize("seed", range(12))
def test_random_cards(seed):
    assert_agrees_with_vacask(spice_text(random_card(seed, "pnp" if seed % 3 == 2 else "npn")))


def test_forced_currents():
    card, ib = random_card(20), np.array([1e-7, 1e-5, 1e-3])
    theirs = vacask.dc(spice_text(card), ib, 0.0, 27.0, "current", "current")
    ours = solve_dc(Circuit(card), Source(ib, is_current=True), Source(0.0, is_current=True))
    assert_allclose([ours.vb, ours.vc], [theirs.vb, theirs.vc], rtol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_written_card_gives_the_same_dc_in_ngspice(seed):
    card = random_card(seed, "pnp" if seed % 2 else "npn", optional=False)
    if card.polarity == "pnp":  # ngspice 39 gets a pnp's self-heating wrong
        card = replace(card, parameters={**card.parameters, "rth": 0.0})
    assert_allclose(*gummel_here_and_in_ngspice(spice_text(card)), rtol=1e-3, atol=LEAKAGE)

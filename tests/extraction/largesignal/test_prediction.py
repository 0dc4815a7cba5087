"""Harmonic balance against VACASK, and against what must hold at low drive."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from extraction.core.twoport import y_to_s
from extraction.largesignal.amplifier import Amplifier
from extraction.largesignal.balance import Balance
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.prediction import predict
from extraction.vbic.model.dc import Source
from extraction.vbic.spice import parse_card, spice_text
from tests.support import vacask
from tests.support.cards import random_card
from tests.support.foundry import foundry_card
from tests.support.vacask_hb import Stage, harmonic_balance, transient


def predicted(stage, pin):
    conditions = Conditions(
        Source(stage.vbe), Source(stage.vce), stage.frequency, stage.spacing, stage.source, stage.load
    )
    return predict(parse_card(stage.card_text), conditions, pin)


def column(prediction, name):
    """The upper line of two tones."""
    return [point.sidebands[name][1] for point in prediction.points]


@pytest.fixture(params=["foundry", "random"])
def stage(request):
    if request.param == "random":
        return Stage(spice_text(random_card(3, optional=False)), 0.95, 1.5, 2e9, source=30.0, load=100.0)
    request.getfixturevalue("public_data")
    return Stage(foundry_card("npn13g2_T03"), 0.85, 1.2, 2e9)


def test_one_tone_agrees_with_vacasks_harmonic_balance(stage):
    pin = np.arange(-45.0, -15, 2)
    ours, theirs = predicted(stage, pin).curves, harmonic_balance(stage, pin, 9)
    assert_allclose(ours["pout"], theirs["pout"], atol=0.02)
    assert_allclose(ours["ic"], theirs["ic"], rtol=5e-3)
    assert_allclose([ours["h2"], ours["h3"]], [theirs["h2"], theirs["h3"]], atol=1)


def test_compression_agrees_with_vacasks_transient(stage):
    """VACASK's harmonic balance gives up at about 1.5 dB of compression."""
    pin = predicted(stage, [-30]).p1db.pin + np.array([0, 2.5, 5])
    ours = predicted(stage, pin)
    theirs = transient(stage, pin, *([getattr(point, n) for point in ours.points] for n in ("ib", "ic")))
    compression = ours.small_signal.gain - (theirs["pout"] - pin)
    assert (compression[0], compression[-1] > 3) == (pytest.approx(1, abs=0.05), True)
    assert_allclose(ours.curves["pout"], theirs["pout"], atol=0.1)
    assert_allclose(theirs["vce"], stage.vce, atol=5e-3)
    assert_allclose(theirs["vbe"], stage.vbe, atol=1e-3)


def test_two_tones_agree_with_vacasks_harmonic_balance(stage):
    stage, pin = stage._replace(spacing=1e6), [-45.0, -36.0]
    ours, theirs = predicted(stage, pin), harmonic_balance(stage, pin, 7)
    for name, tolerance in (("pout", 0.1), ("im3", 1), ("im5", 1)):
        assert_allclose(column(ours, name), theirs[name], atol=tolerance, err_msg=name)


def test_two_strong_tones_agree_with_vacasks_transient(stage):
    stage, pin = stage._replace(spacing=100e6), [-25.0]
    ours = predicted(stage, pin)
    theirs = transient(stage, pin, [ours.points[0].ib], [ours.points[0].ic])
    assert_allclose([theirs["vbe"][0], theirs["vce"][0]], [stage.vbe, stage.vce], atol=5e-3)
    for name, tolerance in (("pout", 0.1), ("im3", 1), ("im5", 1)):
        assert_allclose(column(ours, name), theirs[name], atol=tolerance, err_msg=name)


def test_at_low_drive_the_gain_is_s21_and_the_products_follow_their_power_laws(stage):
    stage = stage._replace(spacing=1e6, source=50.0, load=50.0)
    ours = predicted(stage, [-60.0, -55.0])
    s21 = y_to_s(vacask.y_parameters(stage.card_text, stage.vbe, stage.vce, [2e9]))[0, 0, 1, 0]
    weak, stronger = ours.points
    assert weak.gain == pytest.approx(20 * np.log10(abs(s21)), abs=0.01)
    slopes = [(stronger.power(name) - weak.power(name)) / 5 for name in ("im3", "im5")]
    assert slopes == pytest.approx([3, 5], abs=0.02)
    assert ours.ip3.pout == pytest.approx(weak.pout + (weak.pout - weak.power("im3")) / 2, abs=0.05)


@pytest.mark.parametrize("base", [Source(0.85), Source(2e-5, is_current=True)])
def test_drives_that_are_solved_together_give_what_each_gives_alone(base):
    card, conditions = random_card(5), Conditions(base, Source(1.5), 2e9)
    together = predict(card, conditions, np.arange(-75.0, -14)).points
    for point in together[::20]:
        alone = Amplifier(card, conditions).at(point.pin)
        assert (point.pout, point.power("h3")) == pytest.approx((alone.pout, alone.power("h3")), abs=0.02)
        assert point.ic == pytest.approx(alone.ic, rel=1e-3)


def test_a_pnp_mirrors_an_npn():
    card, conditions = random_card(3, optional=False), Conditions(Source(0.8), Source(1.5), 2e9)
    mirrored = replace(conditions, base=Source(-0.8), collector=Source(-1.5))
    [npn], [pnp] = (
        predict(*c, [-20]).points for c in ((card, conditions), (replace(card, polarity="pnp"), mirrored))
    )
    assert (pnp.pout, pnp.pae, -pnp.ic) == pytest.approx((npn.pout, npn.pae, npn.ic))


def test_a_point_without_a_solution_has_no_values(monkeypatch):
    solve = Balance.solve

    def only_the_weak(self, starts, volts, iterations):
        states = solve(self, starts, volts, iterations)
        return [state if each < 0.05 else None for state, each in zip(states, volts, strict=True)]

    monkeypatch.setattr(Balance, "solve", only_the_weak)
    document = predict(random_card(3), Conditions(Source(0.8), Source(1.5), 2e9), [-40, -10]).to_json()
    assert [(p["converged"], p["pout"] is None) for p in document["points"]] == [(True, False), (False, True)]
    assert "not-converged" in {notice["code"] for notice in document["notices"]}

"""Totals and delays, and what is said of the weak elements."""

import numpy as np
import pytest

from extraction import Options, extract, result_rows
from extraction.core.estimate import Status
from extraction.smallsignal.names import COMBINATIONS, IN_CIRCUIT
from extraction.smallsignal.output.document import to_json
from tests.studies.card_values import compared
from tests.studies.vbic_error_bars import coverage, trial
from tests.support.foundry import foundry_card
from tests.support.hybrid_pi import sige, with_noise
from tests.support.vbic_twins import deviations


def noisy(seed=0, noise=1e-3, **sweeps):
    return with_noise(sige(30).dataset(**sweeps), np.random.default_rng(seed), additive=noise)


@pytest.mark.parametrize("method", ["refined", "abcd", "closed-form"])
def test_they_add_up_and_give_ft_and_fmax(method):
    result = extract(noisy(noise=1e-5), Options(method, spot=4e9))
    point = result.points[2]
    e, c = (
        {name: e.value for name, e in each.items()}
        for each in (result.elements_at(point), point.combinations)
    )
    assert c["rb_total"] == pytest.approx(e["rbx"] + e["rbi"])
    assert c["cbc_total"] == pytest.approx(e["cbcp"] + e["cbcx"] + e["cbci"], abs=0)
    assert c["cbe_total"] == pytest.approx(e["cbep"] + e["cpi"], abs=0)
    assert c["delay_total"] == pytest.approx(c["delay_cbe"] + c["delay_cbc"] + c["delay_rc"], abs=0)
    assert 1 / (2 * np.pi * c["delay_total"]) == pytest.approx(point.ft, rel=0.02)
    assert np.sqrt(point.ft / (8 * np.pi * c["rb_cbc"])) == pytest.approx(point.fmax, rel=0.02)


def test_their_sigmas_are_those_of_repeated_measurements_and_not_of_their_parts():
    results = [extract(noisy(seed)) for seed in range(25)]
    for name in ("rb_total", "cbc_total", "rb_cbc", "delay_total"):
        values, sigmas = np.transpose(
            [(e.value, e.sigma) for e in (r.points[2].combinations[name] for r in results)]
        )
        assert 0.5 < np.std(values) / np.mean(sigmas) < 1.5, name
    result = extract(noisy(overdriven=False))
    elements, firm = result.elements_at(result.points[2]), result.points[2].combinations
    assert firm["cbc_total"].sigma < min(elements[name].sigma for name in ("cbci", "cbcx")) / 5
    assert firm["rb_total"].sigma < min(elements[name].sigma for name in ("rbx", "rbi")) / 2


def test_they_are_in_the_json_and_the_table():
    result = extract(noisy())
    names = set(COMBINATIONS) - {"temperature_rise"}
    assert set(to_json(result)["points"][0]["combinations"]) == names
    assert {f"{name}_status" for name in names} <= set(result_rows(result)[0])


def test_a_weak_element_names_its_partner_and_the_sweeps_that_are_missing():
    result = extract(noisy(noise=5e-3, overdriven=False, cold=False))
    found = result.elements_at(result.points[-1])
    weak = {name: e for name, e in found.items() if e.status is Status.WEAK and e.value is not None}
    assert all(e.separate_by for e in weak.values())
    assert not any(e.separate_by for e in found.values() if e.status is Status.OK)
    assert "rbi" in weak["rbx"].trades_against
    assert weak["rbx"].separate_by == "over-driven sweeps"
    assert weak["rbx"].to_json()["trades_against"] == list(weak["rbx"].trades_against)


def test_intervals_hold_on_vbic_transistors():
    shares = coverage(deviations for seed in range(6) for _, deviations in trial(seed))
    held = [shares[name][0] for name in (*IN_CIRCUIT, *COMBINATIONS)]
    assert np.mean(held) > 0.9
    assert min(held) > 0.8


def test_the_foundry_s_card_gives_its_own_series_resistances(public_data):
    for result, own in compared(foundry_card("npn13g2l_T02")):
        found = deviations(result, result.points[0], own[0])
        assert all(abs(found[name]) < 3 for name in ("rbx", "rc", "re", "cbep", "cbcp")), found
        assert result.extrinsic["rbx"].value == pytest.approx(own[0]["rbx"], rel=0.1)

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

from extraction import Dataset, InputError, Role, VbicOptions, extract_vbic, load, write_vbic
from extraction.core.estimate import Status
from extraction.vbic.spice import parse_card, read_card, spice_text
from extraction.vbic.verify import verify_card
from tests.studies.vbic_cards import recovery
from tests.support.cards import gummel_here_and_in_ngspice, random_card
from tests.support.data import WITH_DUMMIES
from tests.support.scoring import ALL_SWEEPS, score
from tests.support.technologies import TECHNOLOGIES
from tests.support.vbic_data import measure, with_noise

# Ic, Ib, fT, fmax, S hot and S cold, in percent.
MOST = {
    "npn13g2_T03": (3.3, 5.5, 1.8, 3.2, 4.5, 1.6),
    "npn13g2l_T01": (3.5, 6, 1.1, 2.8, 3.4, 1.4),
    "npn13g2l_T02": (3.2, 5.5, 1.1, 2.8, 3.5, 1.4),
}
# Targets that the cards miss, and how high those errors may be meanwhile. See docs/figures.md.
MISSED = {"npn13g2_T03": {"s_hot": 4.75}, "npn13g2l_T01": {"fmax": 2.95}, "npn13g2l_T02": {"s_hot": 3.6}}


@pytest.mark.parametrize("device", WITH_DUMMIES)
def test_cards_of_measured_devices_keep_their_scores_and_run_in_ngspice(public_data, tmp_path, device):
    dataset = load(public_data / "ihp" / device)
    result = extract_vbic(dataset)
    card = write_vbic(result, tmp_path).read_text("utf-8")
    scores = zip(score(card, dataset).items(), MOST[device], strict=True)
    missed = {name: error for (name, error), most in scores if error > most}
    assert missed.keys() == MISSED[device].keys()
    assert all(error < MISSED[device][name] for name, error in missed.items())
    assert [(each.source, each.is_used) for each in result.disagreements] == [("fo_ib_RF.mdm", False)]
    assert {step.name for step in result.steps if step.skipped} >= {"temperature", "flyback", "reverse"}
    assert (result.parameters["ea"].status, "ea" in result.effective) == (Status.WEAK, True)
    assert result.parameters["xis"].status is Status.ASSUMED
    assert_allclose(*gummel_here_and_in_ngspice(card), rtol=1e-3, atol=1e-11)


def test_the_score_finds_no_error_in_the_true_card_and_a_known_one_in_another(simulated):
    card, dataset = simulated
    assert max(score(spice_text(card), dataset, ALL_SWEEPS).values()) < 0.01
    weaker = replace(dataset, curves=tuple(replace(c, ic=c.ic / 1.1) for c in dataset.curves))
    assert score(spice_text(card), weaker)["ic"] == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("device", WITH_DUMMIES)
def test_a_foundry_card_is_recovered_from_its_own_data(public_data, device):
    for name, (truth, found) in recovery(device).items():
        is_close = found.value == pytest.approx(truth, rel=0.1, abs=0)
        assert is_close or (found.status is Status.WEAK and abs(found.value - truth) <= 1.96 * found.sigma), (
            name
        )


@pytest.mark.parametrize("name", TECHNOLOGIES)
def test_other_technologies_need_no_start_values(name):
    technology = TECHNOLOGIES[name]
    dataset = measure(technology.card, technology.vbe[1] + 0.03, technology.top, top_vce=technology.vce[1])
    dataset = with_noise(dataset, 0)
    result, noise = extract_vbic(dataset), verify_card(parse_card(technology.card), dataset, VbicOptions())
    assert result.card.polarity == technology.polarity
    assert result.summary == pytest.approx(noise.summary, abs=1)


@pytest.fixture(scope="module")
def simulated():
    card = random_card(1, optional=False)
    return card, measure(spice_text(card), top_vbe=0.9, top_frequency=30e9, temperatures=(27.0,))


def test_a_gummel_plot_alone_gives_a_dc_card_and_names_what_it_lacks(simulated):
    card, dataset = simulated
    result = extract_vbic(Dataset(curves=dataset.curves[:1]))
    assert result.parameters["nf"].value == pytest.approx(card["nf"], abs=0.03)
    assert result.parameters["tf"].status is Status.ASSUMED
    assert "needs cold S-parameters" in result.steps[0].skipped
    assert "vbic-dc-only" in {notice.code for notice in result.notices}


def test_fixed_values_bounds_and_progress(simulated):
    card, dataset = simulated
    options, shares = VbicOptions(fixed={"rth": 123.0}, bounds={"re": (2 * card["re"], 3 * card["re"])}), []
    result = extract_vbic(dataset, options, lambda what, share: shares.append(share))
    assert (result.card["rth"], result.parameters["rth"].status) == (123.0, Status.ASSUMED)
    assert (result.card["re"], result.parameters["re"].note) == (pytest.approx(2 * card["re"]), "at a bound")
    assert (shares == sorted(shares), shares[-1]) == (True, 1.0)
    assert all(step.figures for step in result.steps if not step.skipped)


def test_verification_finds_no_error_in_the_true_card_and_a_known_one_in_another(simulated, tmp_path):
    card, dataset = simulated
    (tmp_path / "true.lib").write_text(spice_text(card), "utf-8")
    assert max(verify_card(read_card(tmp_path / "true.lib"), dataset, VbicOptions()).summary.values()) < 0.1
    stronger = replace(card, parameters={**card.parameters, "is": 1.1 * card["is"]})
    errors = verify_card(stronger, dataset, VbicOptions(vbe=(0.55, 0.7))).summary
    assert errors["gummel_ic"] == pytest.approx(10, abs=0.5)


def test_cold_sweeps_alone_are_refused(simulated):
    with pytest.raises(InputError, match="needs a Gummel plot"):
        extract_vbic(Dataset(sweeps=simulated[1].with_role(Role.CUTOFF)))

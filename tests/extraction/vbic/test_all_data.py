"""All the data counts, what disagrees is named, and errors are also told for data left out."""

from dataclasses import replace

import numpy as np
import pytest

from extraction import Dataset, InputError, Role, VbicOptions, extract_vbic, write_vbic
from extraction.core.estimate import Status
from extraction.vbic.card import Card
from extraction.vbic.data.survey import survey
from extraction.vbic.fit.objective import Objective
from extraction.vbic.fit.start import macro_values
from extraction.vbic.fit.weights import Quantity
from extraction.vbic.spice import parse_card, spice_text
from extraction.vbic.verify import verify_card
from tests.support.cards import random_card
from tests.support.dc_tables import gummel
from tests.support.vbic_data import measure, with_noise

TRUE = {"is": 5e-17, "ibei": 1e-19, "ver": 8, "vef": 60, "ikf": 0.03, "avc1": 2.4, "avc2": 11, "tf": 5e-13}
TRUE |= {"re": 3, "rbx": 5, "rbi": 10, "rcx": 6, "rth": 1500, "cth": 1e-10, "cje": 2e-14, "cjc": 5e-15}


def measured(values, **options):
    text = spice_text(Card.from_values(values))
    return measure(text, top_vbe=0.92, temperatures=(27.0,), top_vce=2.0, **options)


def forward_curves(dataset):
    return Dataset(curves=tuple(c for c in dataset.curves if c.role in (Role.GUMMEL, Role.OUTPUT)))


@pytest.fixture(scope="module")
def device():
    return measured(TRUE)


def scaled(curve, factor):
    return replace(curve, ic=factor * curve.ic, ib=factor * curve.ib)


def test_a_data_set_has_the_same_weight_however_finely_it_is_stepped():
    curves = gummel(source="coarse"), *(gummel(source="fine", vcb=vcb) for vcb in (0.1, 0.2, 0.3, 0.4))
    data = survey(Dataset(curves=curves), VbicOptions())
    objective = Objective(data.dc, data.rf, data.cv)
    squares = objective.weights[objective.quantities == Quantity.IC] ** 2
    assert squares[data.dc.source == "fine"].sum() == pytest.approx(squares[data.dc.source == "coarse"].sum())


def test_points_past_bvceo_count_in_the_errors_and_in_the_range(device):
    curve = device.curves[2]
    columns = {
        name: getattr(curve, name)[curve.ib < 0] for name in ("vbe", "vce", "ib", "ic", "in_compliance")
    }
    past = replace(curve, source="past", **columns)
    dataset = Dataset(curves=(device.curves[0], past))
    right, wrong = (verify_card(Card.from_values(TRUE | {"avc1": a}), dataset).errors[1] for a in (2.4, 2.9))
    assert right.points == past.ib.size > 0
    assert right.rms["ib"] < 0.1 < 15 < wrong.rms["ib"] < 50


def test_what_only_self_heating_shows_is_fitted_and_marked_as_effective(tmp_path):
    dataset = forward_curves(measured(TRUE | {"xre": -1.5}))
    result = extract_vbic(dataset)
    found = result.parameters["xre"]
    assert (found.value, found.status) == (pytest.approx(-1.5, abs=0.4), Status.WEAK)
    assert "effective" in found.note
    assert "XRE" in next(
        line for line in write_vbic(result, tmp_path).read_text().splitlines() if "Effective" in line
    )
    assert result.card.fitted.spans["vce"][1] == 2.0


def test_a_narrow_range_keeps_what_the_rest_of_the_data_shows_and_fits_no_worse(device):
    # A ripple that VBIC cannot follow over the whole range.
    curves = [scaled(c, 1 + 0.05 * np.sin(c.vbe / 0.05)) for c in forward_curves(device).curves[:-2]]
    dataset, window = Dataset(curves=tuple(curves)), VbicOptions(vbe=(0.64, 0.78), vce=(0.6, 1.2))
    narrow, wide = extract_vbic(dataset, window), extract_vbic(dataset)
    assert [step.skipped for step in narrow.steps] == [step.skipped for step in wide.steps]
    assert narrow.card["avc2"] == pytest.approx(TRUE["avc2"], rel=0.2)
    inside = verify_card(wide.card, dataset, window).summary
    assert all(narrow.summary[name] < inside[name] for name in inside)


@pytest.mark.parametrize("odd", [0, 2])
def test_a_data_set_that_the_others_outvote_is_named_and_not_fitted(odd):
    curves = [gummel(source=f"{k}.csv", vcb=0.02 * k) for k in range(3)]
    curves[odd] = scaled(curves[odd], 1.2)
    result = extract_vbic(Dataset(curves=tuple(curves)))
    (found,) = result.disagreements
    assert (found.source, found.ratio) == (f"{odd}.csv", pytest.approx(1.2, abs=0.01))
    assert "it is not fitted" in next(n.message for n in result.notices if n.code == "vbic-disagreement")
    assert [error.rms["ic"] < 1 for error in result.errors] == [k != odd for k in range(3)]


def test_two_data_sets_that_disagree_are_both_named_and_both_fitted():
    result = extract_vbic(Dataset(curves=(gummel(source="a"), scaled(gummel(source="b"), 1.2))))
    (found,) = result.to_json()["disagreements"]
    assert ({found["source"], *found["others"]}, found["fitted"]) == ({"a", "b"}, True)


def test_the_error_on_data_left_out_is_the_one_that_new_data_would_have():
    # Fitted, two curves that are 6 % apart lie 3 % either side. Each predicts the other 6 % off.
    result = extract_vbic(Dataset(curves=(gummel(source="a"), scaled(gummel(source="b"), 1.06))))
    assert result.validation.fitted["gummel_ic"] == pytest.approx(3, abs=0.3)
    assert result.validation.held_out["gummel_ic"] == pytest.approx(6, abs=0.5)
    assert extract_vbic(Dataset(curves=(gummel(),))).validation.held_out == {}


def test_fmax_on_a_coarse_grid_of_frequencies_has_the_noise_of_s(device):
    hot = replace(device, sweeps=device.with_role(Role.HOT)[4:6])
    with np.errstate(all="ignore"):
        spectra = [
            survey(with_noise(hot, seed, s_noise=2e-5), VbicOptions(spot=5e9)).rf for seed in range(30)
        ]
    scatter = np.log([each.cutoffs[:, 1] for each in spectra]).std(axis=0)
    assert np.mean([each.cutoff_noise[:, 1] for each in spectra], axis=0) == pytest.approx(scatter, rel=0.35)


def test_a_start_card_keeps_what_the_data_does_not_show():
    start = Card.from_values(TRUE | {"is": 8e-17, "rth": 0, "tnom": 25, "aje": 0.02, "lb": 1e-11, "ea": 1.05})
    result = extract_vbic(Dataset(curves=(gummel(),)), start=start)
    assert max(result.summary.values()) < 2
    kept = macro_values(result.card)[0]
    assert [kept[name] for name in ("tf", "aje", "lb", "ea", "avc1")] == [5e-13, 0.02, 1e-11, 1.05, 2.4]
    assert result.parameters["tf"].note == "from the start card"
    assert "vbic-dc-only" not in {notice.code for notice in result.notices}


def test_a_start_card_of_another_transistor_is_not_used_in_silence():
    dataset = Dataset(curves=(gummel(),))
    result = extract_vbic(dataset, start=Card.from_values(TRUE | {"is": 1e-35, "ibei": 1e-37, "tnom": 27}))
    assert "vbic-start-unused" in {notice.code for notice in result.notices}
    assert (result.summary["gummel_ic"] < 1, result.card["tf"]) == (True, 0)
    with pytest.raises(InputError, match="the start card is pnp"):
        extract_vbic(dataset, start=random_card(0, "pnp"))


def test_a_start_cards_passives_are_worked_in_or_named():
    lines = [
        ".subckt dut c b e s",
        "q1 c b2 e1 s1 t m",
        "l1 b1 b 4p",
        "r1 b1 b2 2",
        "l2 e e1 1p",
        "c1 e1 b1 3f",
    ]
    lines += [
        "rs s1 s 500",
        "cs s s1 9f",
        "cx c e 5f",
        "rt t 0 1e9",
        ".model m npn level=9 rbx=1 cbeo=1f",
        ".ends",
    ]
    values, strangers = macro_values(parse_card("\n".join(lines)))
    expected = {"rbx": 3, "lb": 4e-12, "le": 1e-12, "cbeo": 4e-15, "rsub": 500, "csub": 9e-15}
    assert (values, strangers) == (pytest.approx(expected, rel=1e-9, abs=0), ["cx"])

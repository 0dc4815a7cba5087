from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from extraction import Dataset, DeviceInfo, Emitter, InputError, Role, VbicOptions, extract_scalable
from extraction.core.estimate import Status
from extraction.vbic.fit.start import macro_values
from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from extraction.vbic.scalable import netlists
from extraction.vbic.scalable.laws import DIMENSIONS, ideal_card
from extraction.vbic.verify import verify_card
from tests.support import ngspice
from tests.support.cards import random_card
from tests.support.dc_tables import gummel
from tests.support.sizes import in_vacask, of_the_wafer

SIZE, PARAMETERS = Emitter(0.3e-6, 7e-6, 3), "fingers=3 length=7e-6 width=0.3e-6"


def any_card(polarity="npn"):
    values = macro_values(random_card(2, optional=False))[0] | {"tnom": 27.0}
    return replace(ideal_card(Emitter(0.2e-6, 5e-6, 2), values, DIMENSIONS), polarity=polarity)


def sized(fingers=1, length=1e-6, parallel=1, factor=1.0, name=None, sign=1):
    """A Gummel plot whose currents go as fingers · length^0.8."""
    curve, gain = gummel(sign=sign), factor * parallel * fingers * (length / 1e-6) ** 0.8
    size = Emitter(1e-7, length, fingers, parallel)
    curves = (replace(curve, ic=gain * curve.ic, ib=gain * curve.ib),)
    return Dataset(name or str(size), curves=curves, device=DeviceInfo(emitter=size))


def forward(dataset):
    curves = tuple(curve for curve in dataset.curves[:6] if curve.role is not Role.REVERSE_GUMMEL)
    return replace(dataset, curves=curves, sweeps=dataset.with_role(Role.CUTOFF, Role.SUBSTRATE, Role.HOT))


def codes(result):
    return {notice.code for notice in result.notices}


def test_a_card_from_two_sizes_predicts_one_twice_as_large():
    sizes = Emitter(0.24e-6, 8e-6, 2, parallel=2), Emitter(0.24e-6, 8e-6, 4)
    result = extract_scalable([forward(of_the_wafer(size)) for size in sizes])
    larger = Emitter(0.24e-6, 8e-6, 8)
    errors = verify_card(result.card.at(larger), forward(of_the_wafer(larger, noisy=False))).summary
    assert {name: rms for name, rms in errors.items() if rms > 2} == {}
    for name, true in (("is", 1), ("cje", 1), ("re", -1), ("rth", -0.5)):
        found = result.laws[name].exponents["fingers"]
        assert abs(found.value - true) < 3 * found.sigma < 0.4
    assert (result.card.dimensions, result.sizes["fingers"]) == (("fingers", "length"), (2, 4))
    assert "vbic-laws-unchecked" in codes(result)


def test_the_card_is_for_one_device_and_its_exponents_are_the_true_ones():
    result = extract_scalable([sized(parallel=4), sized(2), sized(length=3e-6, parallel=2), sized(4, 2e-6)])
    exponents = result.laws["is"].exponents
    assert [e.value for e in exponents.values()] == pytest.approx([1, 0.8], abs=0.005)
    assert {e.status for e in exponents.values()} == {Status.OK}
    assert verify_card(result.card.at(Emitter(1e-7, 1e-6)), sized()).summary["gummel_ic"] < 0.5


def test_of_twins_the_typical_one_is_fitted_and_the_rest_are_scored():
    twins = [sized(factor=factor, name=name) for name, factor in (("low", 0.9), ("mid", 1), ("high", 1.3))]
    result = extract_scalable([*twins, sized(2), Dataset("dead", device=twins[0].device)])
    assert [device.name for device in result.fitted] == ["mid", sized(2).name]
    assert result.devices[2].check.summary["gummel_ic"] == pytest.approx(23, abs=1)
    assert result.laws["is"].exponents["length"].status is Status.ASSUMED
    assert {"vbic-dimension-assumed", "vbic-device-unused"} <= codes(result)


def test_a_wrong_count_in_parallel_is_named():
    result = extract_scalable([sized(1), sized(2, factor=2, name="pair"), sized(4), sized(8)])
    assert "pair" in {notice.source for notice in result.notices if notice.code == "vbic-off-the-laws"}
    assert result.laws["is"].exponents["fingers"].status is Status.WEAK


@pytest.mark.parametrize(
    ("devices", "options", "words"),
    [
        ([sized(), Dataset("bare", curves=(gummel(),))], {}, "bare.*size is not stated"),
        ([sized(), sized(parallel=2)], {}, "two or more sizes"),
        ([], {}, "two or more sizes"),
        ([sized(), sized(2, sign=-1)], {}, "is an npn, and .* a pnp"),
        ([sized(), replace(sized(2), curves=())], {}, "fewer than three"),
        ([sized(), sized(2)], {"fixed": {"re": 2.0}}, "re goes with the size"),
    ],
)
def test_refusals(devices, options, words):
    with pytest.raises(InputError, match=words):
        extract_scalable(devices, VbicOptions(**options))


@pytest.mark.parametrize(("polarity", "count"), [("npn", 1), ("npn", 3), ("pnp", 2)])
def test_vacask_gives_the_same_for_devices_in_parallel(polarity, count):
    card = any_card(polarity)
    flat = card.at(replace(SIZE, parallel=count))
    vbe, vce, circuit = 0.85 * flat.sign, 1.2 * flat.sign, Circuit(flat)
    point = solve_dc(circuit, Source(vbe), Source(vce))
    ic, y = in_vacask(netlists.vacask_text(card), PARAMETERS, count, vbe, vce, 2e10)
    assert_allclose(ic, point.ic, rtol=1e-4)
    assert_allclose(y, y_parameters(circuit, point, 2e10)[0, 0, :, 0], rtol=1e-3)


def test_ngspice_gives_each_instance_its_own_size():
    card = any_card()
    deck = [netlists.spice_text(card), f"x1 c b 0 0 dut {PARAMETERS}", "x2 d b 0 0 dut", "vb b 0 0"]
    deck += ["vc c 0 1.2", "vd d 0 1.2", ".options reltol=1e-6"]
    theirs = -ngspice.simulate(deck, "dc vb 0.7 0.9001 0.05", "i(vc) i(vd)")
    vbe = Source(np.linspace(0.7, 0.9, 5))
    ours = [solve_dc(Circuit(card.at(size)), vbe, Source(1.2)).ic for size in (SIZE, card.reference)]
    assert_allclose(theirs.T, ours, rtol=1e-3)


def test_the_spectre_card_has_the_statements_that_vacask_runs():
    """The two share their syntax, but for the lines that choose the model."""
    spectre, vacask = (
        [line.lstrip("+ ") for line in text(any_card()).splitlines() if "=" in line and line[:6] != "model "]
        for text in (netlists.spectre_text, netlists.vacask_text)
    )
    assert spectre == ["simulator lang=spectre", *vacask]

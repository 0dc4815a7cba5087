"""The thermal node, on a VBIC transistor that VACASK simulates."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from extraction import Dataset, InputError, Options, Role, extract
from extraction.core.estimate import Status
from extraction.core.measurements import DcCurve
from extraction.smallsignal.circuit import e_tot
from extraction.smallsignal.names import THERMAL
from extraction.smallsignal.output.document import to_json
from extraction.smallsignal.output.spice import library
from tests.support import ngspice, vacask
from tests.support.hybrid_pi import nodal_s, sige, with_noise
from tests.support.technologies import TECHNOLOGIES, measured

SIGE = TECHNOLOGIES["SiGe pnp, 0.25 × 20 µm²"]
RTH = SIGE.parameters["rth"]
FAST = 4e-9  # s: a pole at 40 MHz


def card(tau):
    return replace(SIGE, model=SIGE.model.replace("cth=1e-9", f"cth={tau / RTH}")).card


@cache
def device(tau=FAST, lowest=2e8, vce=SIGE.vce):
    frequency = np.geomspace(lowest, SIGE.top, 40)
    dataset = measured(card(tau), frequency, np.linspace(*SIGE.vbe, 6), vce, SIGE.drive, -1)
    return with_noise(dataset, np.random.default_rng(0), additive=1e-4)


@cache
def result(*arguments):
    return extract(device(*arguments))


def within(estimate, true, sigmas=2):
    return abs(estimate.value - true) < sigmas * estimate.sigma


def power(point):
    return point.bias.ic * point.bias.vce + point.bias.ib * point.bias.vbe


def error_below_1_ghz(point):
    """Of S21 and S22, as S12 is in the noise there."""
    return e_tot(*(s[point.frequency < 1e9, 1] for s in (point.s_measured, point.s_model)))


def test_the_node_closes_the_gap_and_can_be_switched_off():
    for options in (Options(self_heating=False), Options(fixed={"rth": None})):
        without = extract(device(), options)
        assert [without.extrinsic[name].value for name in THERMAL] == [None] * 3
        assert not any(p.operating_point or "temperature_rise" in p.combinations for p in without.points)
        assert error_below_1_ghz(without.points[-1]) > 5 * error_below_1_ghz(result().points[-1])
        assert "theta" not in library([without])


def test_a_pole_below_the_band_leaves_both_weak_and_says_what_would_help():
    rth, tau = (result().extrinsic[name] for name in ("rth", "tau_th"))
    assert (rth.status, tau.status) == (Status.WEAK, Status.WEAK)
    assert (rth.trades_against, tau.trades_against) == (("tau_th",), ("rth",))
    assert "below the band" in rth.note
    assert "second temperature" in rth.separate_by
    assert within(rth, RTH)
    assert within(tau, FAST)


def test_lower_frequencies_give_the_time_constant_without_any_dc_curve():
    tau = result(FAST, 3e6, SIGE.vce[:1]).extrinsic["tau_th"]
    assert tau.status is Status.OK
    assert within(tau, FAST)


def test_dc_curves_at_other_temperatures_give_rth():
    def output(vbe, celsius):
        readings = vacask.dc(card(FAST), -vbe + 1.1e-3 * (celsius - 27), -np.linspace(1, 2.5, 7), celsius)
        return DcCurve(*readings, np.zeros(7, bool), Role.OUTPUT, "output", celsius)

    curves = tuple(output(vbe, celsius) for vbe in (0.8, 0.83, 0.86, 0.89) for celsius in (27.0, 85.0))
    found = extract(replace(device(), curves=curves).at_temperature(27.0))
    assert {found.extrinsic[name].status for name in ("rth", "tau_th")} == {Status.OK}
    assert found.extrinsic["rth"].value == pytest.approx(RTH, rel=0.1)
    assert within(found.extrinsic["tau_th"], FAST)
    assert found.points[-1].combinations["temperature_rise"].status is Status.OK


def test_heating_too_slow_to_show_has_no_node_but_still_a_temperature_rise():
    found = result(1e-4)
    assert found.extrinsic["rth"].value is None
    assert all(within(point.combinations["temperature_rise"], RTH * power(point)) for point in found.points)


def test_a_device_that_does_not_heat_gets_neither():
    found = extract(with_noise(sige().dataset(), np.random.default_rng(0), additive=1e-3))
    assert [found.extrinsic[name].value for name in THERMAL] == [None] * 3
    assert not any("temperature_rise" in point.combinations for point in found.points)


def test_the_json_and_the_subcircuit_each_rebuild_the_fit():
    document, point = to_json(result()), result().points[-1]
    written = document["points"][-1]
    values = {name: e["value"] for name, e in (document["extrinsic"] | written["elements"]).items()}
    np.testing.assert_allclose(nodal_s(values | written["operating_point"], point.frequency), point.s_model)
    frequency = np.linspace(1e7, 1e9, 5)
    simulated = ngspice.s_parameters(library([result()]), f"hbt_device_p{len(document['points'])}", frequency)
    np.testing.assert_allclose(simulated, nodal_s(values | written["operating_point"], frequency), atol=1e-6)


def test_the_node_can_be_fixed_or_reused():
    fixed = extract(device(), Options(fixed={"rth": RTH}))
    assert (fixed.extrinsic["rth"].value, fixed.extrinsic["rth"].status) == (RTH, Status.ASSUMED)
    assert fixed.points[-1].combinations["temperature_rise"].value == pytest.approx(
        RTH * power(fixed.points[-1])
    )
    one = Dataset(sweeps=device().sweeps[-1:])
    reused = extract(one, Options(reused=result().extrinsic))
    assert reused.extrinsic["tau_th"].value == result().extrinsic["tau_th"].value
    assert reused.points[0].e_tot < 2 * result().points[-1].e_tot
    with pytest.raises(InputError, match="tau_th cannot be fixed at 0"):
        Options(fixed={"tau_th": 0.0})


def test_a_sweep_without_dc_readings_is_fitted_unheated():
    *others, last = device().sweeps
    unread = replace(last, bias=replace(last.bias, ib=np.nan, ic=np.nan))
    *read, point = extract(Dataset(sweeps=(*others, unread))).points
    assert (point.operating_point, np.isfinite(point.e_tot)) == ({}, True)
    assert all(each.operating_point for each in read)


def test_a_gallium_arsenide_base_gets_its_own_band_gap():
    gaas = TECHNOLOGIES["GaAs power cell, 8 × 3 × 40 µm²"]
    point = extract(gaas.dataset(12), Options("abcd")).points[-1]
    assert within(point.combinations["temperature_rise"], gaas.parameters["rth"] * power(point))

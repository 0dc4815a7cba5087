import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from extraction import Dataset, Options, Role, extract
from extraction.core.estimate import Status
from extraction.core.measurements import Sweep
from extraction.smallsignal.circuit import Circuit, circuit_values, s_parameters, scattering
from extraction.smallsignal.names import ELEMENTS
from extraction.smallsignal.refine.priors import PARAMETERS
from extraction.smallsignal.refine.sensitivity import jacobian
from extraction.smallsignal.thermal.operating_point import OperatingPoint
from tests.studies.error_bars import CASES, coverage, noisy_copies
from tests.support.data_files import codes
from tests.support.hybrid_pi import (
    POWER,
    SIGE,
    as_pnp,
    estimates_at,
    nodal_s,
    random_transistor,
    sige,
    values_at,
    with_noise,
    with_pads,
)
from tests.support.technologies import TECHNOLOGIES, miscalibrated, without

HEATED = SIGE | {"cbcp": 2e-15, "rbc": 5e4, "ro": 2e4, "rth": 900.0, "tau_th": 2e-9, "kappa": 1.4}
HEATED |= {"phi": 1.1e-3, "dc_ic": 15e-3, "dc_vce": 2.0, "dc_ib": 2e-4, "dc_vbe": 0.85}
DEPARTED = {"rci": 4.0, "rbp": 12.0, "roll_off": 0.7, "cbex": 9e-15, "cbex_on": 4e-15, "stored": 0.8}
FREQUENCY = np.array([1e8, 1e9, 20e9, 60e9])


def test_the_circuit_agrees_with_a_nodal_solve():
    assert_allclose(s_parameters(HEATED, FREQUENCY), nodal_s(HEATED, FREQUENCY), rtol=1e-9)
    assert abs(s_parameters(HEATED | {"rth": None}, FREQUENCY) / nodal_s(HEATED, FREQUENCY) - 1).max() > 0.01


# The substrate's return outside Le is worked out to first order only.
@pytest.mark.parametrize(
    ("departures", "tolerance"), [({}, 1e-4), (DEPARTED, 1e-4), ({"outside": 1.0}, 0.02)]
)
def test_the_derivatives_are_those_of_the_circuit(departures, tolerance):
    circuit, jw = Circuit(**circuit_values(HEATED | departures)), 2j * np.pi * FREQUENCY[None]
    s, names = scattering(circuit, jw), [name for name in PARAMETERS if getattr(circuit, name)]
    for name, derivative in zip(names, jacobian(circuit, jw, s, np.ones(s.shape), names)[0], strict=True):
        step = 1e-4 * getattr(circuit, name)
        up, down = (
            scattering(circuit._replace(**{name: getattr(circuit, name) + d}), jw) for d in (step, -step)
        )
        change = (up - down)[:, :, 0] / 2
        assert (abs(derivative * step - change) <= tolerance * abs(change).max(axis=(0, 1)) + 1e-14).all(), (
            name
        )


@pytest.mark.parametrize("prepare", [with_pads, as_pnp, lambda data: without(data, Role.OVERDRIVEN)])
def test_the_sige_device_is_recovered_from_exact_data(prepare):
    found = values_at(extract(prepare(sige().dataset())), SIGE)
    assert abs(found.pop("cbcp")) < 1e-3 * SIGE["cbcx"]
    assert found == pytest.approx({name: SIGE[name] for name in SIGE if name != "cbcp"}, rel=1e-3, abs=0)


def test_the_power_device_is_recovered_from_one_exact_sweep():
    frequency = np.linspace(1e9, 20e9, 39)
    dataset = Dataset(sweeps=(Sweep(frequency, nodal_s(POWER, frequency), deembedded=True),))
    assert values_at(extract(dataset), POWER) == pytest.approx(POWER, rel=1e-3, abs=0)


def test_the_95_percent_intervals_hold_the_truth():
    shares = coverage(noisy_copies(sige(30), 200, *CASES["all sweeps, noise 0.001"]))
    assert 0.90 <= np.mean(list(shares.values())) <= 0.99
    assert min(shares.values()) >= 0.90, shares


@pytest.mark.parametrize("seed", range(24))
def test_random_devices_with_missing_sweeps_give_no_false_ok(seed):
    rng = np.random.default_rng(seed)
    sweeps = {"overdriven": rng.random() < 0.5, "cold": rng.random() < 0.6}
    dataset = random_transistor(rng).dataset((0.25, 1.0, 2.0)[: rng.integers(1, 4)], **sweeps)
    dataset = with_noise(dataset, rng, additive=10 ** rng.uniform(-5, -2))
    for method in ("refined", "abcd", "closed-form"):
        result = extract(dataset, Options(method))
        estimates = [e for point in result.points for e in result.elements_at(point).values()]
        assert len(estimates) >= 18
        for estimate in (e for e in estimates if e.status is Status.OK):
            assert 0 < estimate.value < math.inf
            assert 0 <= estimate.sigma < math.inf


@pytest.mark.parametrize("name", TECHNOLOGIES)
def test_other_technologies_need_no_tuning(name):
    technology, rng = TECHNOLOGIES[name], np.random.default_rng(0)
    dataset = without(technology.dataset(40), Role.OVERDRIVEN)
    result = extract(with_noise(miscalibrated(dataset, rng), rng, additive=2e-4))
    assert np.median([point.e_tot for point in result.points]) < 0.05
    for point in result.points:
        assert all(point.elements[n].value > 0 for n in ("rbi", "rpi", "cpi", "cbci", "cbcx", "gm0"))
    for element in ("rbx", "re"):
        estimate = result.extrinsic[element]
        assert abs(estimate.value - technology.extrinsic[element]) < 3 * estimate.sigma, element


def noisy(**sweeps):
    return with_noise(sige().dataset(**sweeps), np.random.default_rng(1), additive=1e-3)


def test_one_sweep_leaves_the_extrinsic_elements_in_doubt():
    result = extract(noisy(currents=(1.0,), overdriven=False, cold=False))
    assert result.extrinsic["rbx"].status is not Status.OK
    assert {"no-dummies", "no-overdriven", "no-cutoff", "no-substrate-sweep"} <= codes(result)


def test_fixed_and_reused_elements_are_kept_and_marked():
    earlier = extract(noisy())
    options = Options(fixed={"re": 1.25, "ro": None}, reused=earlier.extrinsic)
    found = estimates_at(extract(noisy(currents=(1.0,), overdriven=False, cold=False), options), SIGE)
    assert (found["re"].value, found["ro"].value) == (1.25, None)
    assert (found["rbx"].value, found["rbx"].status) == (earlier.extrinsic["rbx"].value, Status.ASSUMED)
    assert found["rbi"].value == pytest.approx(SIGE["rbi"], rel=0.05)


def test_the_doubt_in_a_reused_element_reaches_the_intrinsic_ones():
    sure = extract(noisy()).extrinsic
    unsure = {**sure, "rbx": replace(sure["rbx"], sigma=2.0)}
    one = noisy(currents=(1.0,), overdriven=False, cold=False)
    sigmas = [extract(one, Options(reused=r)).points[0].elements["rbi"].sigma for r in (sure, unsure)]
    assert sigmas[1] > 2 * sigmas[0]


def test_the_table_of_elements_is_in_the_circuit_s_order():
    assert (
        tuple(element.conductance or element.name for element in ELEMENTS) == Circuit._fields[: len(ELEMENTS)]
    )
    assert Circuit._fields[len(ELEMENTS) :] == OperatingPoint._fields
    shared = [element.part not in ("substrate", "intrinsic") for element in ELEMENTS]
    assert shared == sorted(shared, reverse=True)

"""The wafer behind the instruments."""

import math

import numpy as np
import pytest
import skrf
from skrf.calibration.deembedding import OpenShort

from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc
from sim_instruments.settings import SUBSITES, BenchSettings
from sim_instruments.wafer import dies
from tests.support.instruments import wired


def collector_current(rig):
    rig.bias(0.8, 1.5)
    current = rig.collector.measure().current
    rig.collector.turn_off()
    rig.base.turn_off()
    return current


def test_scikit_rf_finds_the_bare_transistor_inside_the_pads():
    networks = {}
    with wired() as rig:
        rig.set_up()
        for name in ("open", "short", "device"):
            rig.bench.place(SUBSITES[name])
            if name == "device":
                rig.bias(0.85, 2.0)
            trace = rig.sweep()
            networks[name] = skrf.Network(f=trace.frequency, s=trace.s, f_unit="Hz")
        vbe, vce = (rig.witness.extremes()[name][1] for name in ("vbe", "vce"))
    bare = OpenShort(networks["open"], networks["short"]).deembed(networks["device"])

    circuit = Circuit(dies.card(BenchSettings()))
    point = solve_dc(circuit, Source(0.85), Source(2.0), temperature=27.0)
    assert (vbe, vce) == pytest.approx((0.85, 2.0), abs=1e-3)
    assert bare.y == pytest.approx(y_parameters(circuit, point, trace.frequency)[0], rel=5e-3)


def test_the_same_seed_gives_the_same_noise_and_another_does_not():
    def measured(seed):
        with wired(noise=1, seed=seed) as rig:
            rig.set_up()
            return collector_current(rig), rig.sweep().s.tobytes()

    first, again, other = measured(1), measured(1), measured(2)
    assert first == again
    assert first[0] != other[0] and first[1] != other[1]


def test_dies_scatter_by_some_percent_and_a_few_are_dead():
    with wired(vna=None) as rig:
        alive = [die for die in dies.DIES if not rig.bench.is_dead(*die)]
        currents = []
        for die in alive[::8]:
            rig.bench.place(SUBSITES["device"], *die)
            currents.append(collector_current(rig))
    assert 3 <= len(dies.DIES) - len(alive) <= 25
    assert 0.02 < np.std(currents) / np.mean(currents) < 0.15


def test_dead_dies_are_open_shorted_or_without_gain():
    dead = [[1, 0], [2, 0], [3, 0]]
    with wired(vna=None, dead_dies=dead) as rig:
        good, currents = collector_current(rig), []
        for die in dead:
            rig.bench.place(SUBSITES["device"], *die)
            currents.append(collector_current(rig))
    assert currents[0] < 1e-9
    assert currents[1] == pytest.approx(40e-3)
    assert 0 < currents[2] < good / 100


def test_the_junction_voltage_falls_by_one_or_two_millivolts_a_kelvin():
    with wired(vna=None, prober="sentio") as rig:
        rig.land()
        rig.base.turn_on("current", 1.1)
        rig.base.set_level(1e-6)
        voltages = []
        for celsius in (20, 80):
            rig.chuck.set_temperature(celsius)
            voltages.append(rig.base.measure().voltage)
    assert 1e-3 < (voltages[0] - voltages[1]) / 60 < 2.5e-3


def test_the_short_shows_the_leads():
    with wired(vna=None, lead_resistance=2.0) as rig:
        rig.bench.place(SUBSITES["short"])
        rig.base.turn_on("current", 1.0)
        rig.base.set_level(10e-3)
        assert rig.base.measure().voltage / 10e-3 == pytest.approx(2.1, abs=0.02)


def test_a_bias_tee_settles_over_successive_readings():
    with wired(vna=None, settling=0.02) as rig:
        rig.bias(0.8, 1.5)
        currents = [rig.collector.measure().current for _ in range(25)]
    assert currents[2] < currents[-1] / 2
    assert math.isclose(currents[-2], currents[-1], rel_tol=1e-6)


def test_a_strong_frequency_sweep_shifts_the_collector_current():
    with wired() as rig:
        rig.bias(0.8, 1.5)
        quiet, shifts = rig.collector.measure().current, []
        for dbm in (-40.0, -22.0):
            rig.set_up(power=(dbm, -30.0))
            rig.vna.set_rf(True)
            shifts.append(rig.collector.measure().current / quiet - 1)
    assert shifts[0] < 0.01 and shifts[1] > 0.2


def test_uncorrected_data_is_not_the_devices():
    with wired() as rig:
        rig.set_up()
        corrected = rig.sweep().s
        rig.faults.inject("calibration_lost", "vna")
        rig.set_up(allow_uncalibrated=True)
        assert abs(rig.sweep().s - corrected).max() > 0.3

"""Readings that are started and collected apart, and sweeps that are read with RF off."""

from dataclasses import replace

import pytest

from drivers.errors import LinkError, SettingsLost
from drivers.protocols import Reading
from sim_instruments.settings import VNAS
from tests.drivers.smu.test_smu_conversations import HELLO_2600
from tests.support.conversation import conversation
from tests.support.instruments import PATIENT, wired


@pytest.fixture(params=["keithley2600", "b2900"])
def two_channels(request):
    with wired(smu=request.param, vna=None) as rig:
        rig.bias(0.85, 2.0, base_compliance=1e-6)
        yield rig


def test_each_channel_gets_its_own_reading_in_either_order(two_channels):
    rig = two_channels
    in_turn = [rig.base.measure(), rig.collector.measure()]
    assert [reading.in_compliance for reading in in_turn] == [True, False]
    assert rig.instruments["smu"].start_readings([rig.base, rig.collector])() == in_turn
    assert rig.instruments["smu"].start_readings([rig.collector, rig.base])() == in_turn[::-1]


def test_a_reading_that_was_left_answers_nothing_else(two_channels):
    rig, meter = two_channels, two_channels.instruments["smu"]
    collect = meter.start_readings([rig.base, rig.collector])
    with pytest.raises(LinkError, match="left unread"):
        meter.start_readings([rig.collector, rig.base])
    meter.reconnect()
    rig.collector.set_level(1.0)
    later = meter.start_readings([rig.base, rig.collector])
    with pytest.raises(LinkError, match="no longer"):
        collect()
    assert later()[1].voltage == 1.0


def test_a_channel_s_own_measure_is_not_passed_by(two_channels):
    rig, plain = two_channels, two_channels.collector.measure
    rig.collector.measure = lambda: replace(plain(), unstable=True)
    readings = rig.instruments["smu"].start_readings([rig.base, rig.collector])()
    assert [reading.unstable for reading in readings] == [False, True]


def test_a_reset_before_a_joint_reading_is_noticed(two_channels):
    rig = two_channels
    rig.instruments["smu"].start_readings([rig.base, rig.collector])()
    rig.faults.inject("reset", "smu")
    with pytest.raises(SettingsLost):
        rig.instruments["smu"].start_readings([rig.base, rig.collector])()
    assert rig.witness.live() == []


def test_the_simulated_2600_integrates_both_channels_in_the_time_of_one():
    with wired(vna=None) as rig:
        rig.bias()
        clock = rig.simulator("smu").wafer.clock
        rig.base.measure()
        assert clock.now() == pytest.approx(0.02)
        rig.instruments["smu"].start_readings([rig.base, rig.collector])()
        assert clock.now() == pytest.approx(0.04)
        rig.by_hand("smu", "smua.measure.overlappediv(hbt_ia,hbt_va) print(hbt_va[1])")
        assert clock.now() == pytest.approx(0.06)


def test_keithley_2600():
    on = "1.00000e+00\t1.00000e+00"
    found = "".join(
        f"""
        > print({smu}.source.output,{smu}.source.func,{smu}.sense,{smu}.source.levelv,{smu}.source.limiti,
        + {smu}.source.leveli,{smu}.source.limitv,errorqueue.count)
        < {on}\t0.00000e+00\t1.00000e+00\t1.00000e-02\t0.00000e+00\t2.00000e+01\t0.00000e+00"""
        for smu in ("smub", "smua")
    )
    script = f"""{HELLO_2600} {found}
        > hbt_ia=smua.makebuffer(1) hbt_va=smua.makebuffer(1)
        +  hbt_ib=smub.makebuffer(1) hbt_vb=smub.makebuffer(1)
        > print(errorqueue.count)
        < 0.00000e+00
        > smub.measure.overlappediv(hbt_ib,hbt_vb) smua.measure.overlappediv(hbt_ia,hbt_va) waitcomplete()
        +  hbt_ib1=hbt_ib[1] hbt_vb1=hbt_vb[1] hbt_ia1=hbt_ia[1] hbt_va1=hbt_va[1]
        > print(hbt_ib1,hbt_vb1,smub.source.compliance,smub.source.output,smub.source.func,
        + hbt_ia1,hbt_va1,smua.source.compliance,smua.source.output,smua.source.func,errorqueue.count)
        < 1.00000e-02\t4.00000e-01\ttrue\t{on}\t2.00000e-05\t1.00000e+00\tfalse\t{on}\t0.00000e+00
    """
    with conversation("keithley2600", script) as meter:
        readings = meter.start_readings([meter.smu("b"), meter.smu("a")])()
    assert readings == [Reading(0.4, 0.01, True), Reading(1.0, 2e-5, False)]


def swept(rig):
    rig.vna.set_rf(True)
    rig.vna.start_sweep()
    assert rig.vna.wait_for_sweep(PATIENT)


def assert_sweeps_outlast_rf_and_bias(rig):
    rig.bias()
    rig.set_up()
    for vbe in (0.85, 0.84, 0.83):
        swept(rig)
        rig.vna.end_sweep()
        assert "rf" not in rig.witness.live()
        rig.base.set_level(vbe - 0.01)
        served = rig.witness.find(rig.vna.read_sweep().s)
        assert served.levels["base"][1] == pytest.approx(vbe)
        assert served.power


@pytest.mark.parametrize("family", VNAS)
def test_a_sweep_is_read_after_rf_is_off_and_the_bias_has_moved(family):
    with wired(vna=family) as rig:
        assert_sweeps_outlast_rf_and_bias(rig)


def test_an_analyser_that_forgets_its_sweep_without_rf_is_read_before():
    with wired() as rig:
        rig.faults.inject("trace_cleared", "vna")
        assert_sweeps_outlast_rf_and_bias(rig)


def test_a_sweep_during_which_rf_went_off_is_refused():
    with wired() as rig:
        assert_sweeps_outlast_rf_and_bias(rig)
        swept(rig)
        rig.by_hand("vna", ":OUTP OFF;*OPC?")
        with pytest.raises(SettingsLost):
            rig.vna.end_sweep()

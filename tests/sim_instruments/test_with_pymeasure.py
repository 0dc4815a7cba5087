"""PyMeasure's drivers, unchanged, read from our simulators what our drivers read."""

from contextlib import contextmanager

import numpy as np
import pytest
from pymeasure.instruments.agilent import AgilentB1500, AgilentE5270B
from pymeasure.instruments.formfactor import Velox
from pymeasure.instruments.keithley import Keithley2400, Keithley2600
from pymeasure.instruments.keysight import KeysightPNA

from drivers.protocols import Position
from tests.support.instruments import PATIENT, wired

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
LF = {"read_termination": "\n", "write_termination": "\n"}


@contextmanager
def opened(driver, address, **options):
    instrument = driver(address, visa_library="@py", timeout=PATIENT * 1000, **options)
    try:
        yield instrument
    finally:
        instrument.adapter.close()


def test_keithley_2600(our_readings):
    with wired(smu="keithley2600") as rig, opened(Keithley2600, rig.address("smu"), **LF) as meter:
        for channel, volts, compliance in ((meter.ChB, 2.0, 0.04), (meter.ChA, 0.85, 1e-3)):
            channel.apply_voltage(compliance_current=compliance)
            channel.source_voltage = volts
            channel.source_output = "ON"
        assert (meter.ChA.current, meter.ChB.current) == our_readings
        assert meter.next_error == (0, "Queue Is Empty")
        meter.write("smua.nonsense()")
        assert meter.next_error[0] == -286


def test_keithley_2400(our_readings):
    with (
        wired(smu="keithley2400") as rig,
        opened(Keithley2400, rig.address("smu"), **LF) as base,
        opened(Keithley2400, rig.address("smu2"), **LF) as collector,
    ):
        for meter, volts, compliance in ((collector, 2.0, 0.04), (base, 0.85, 1e-3)):
            meter.source_mode = "voltage"
            meter.compliance_current = compliance
            meter.source_voltage = volts
            meter.enable_source()
            assert meter.check_errors() == []
        assert (base.current, collector.current) == our_readings


def test_e5270(our_readings):
    with wired(smu="e5270") as rig, opened(AgilentE5270B, rig.address("smu")) as meter:
        for smu, volts, compliance in ((meter.smu2, 2.0, 0.04), (meter.smu1, 0.85, 1e-3)):
            smu.enabled = True
            smu.voltage_setpoint = (0, volts, compliance)
        assert (meter.smu1.current, meter.smu2.current) == our_readings
        meter.write("ERRX?")
        assert meter.check_errors() == [100]


def test_b1500_learns_the_state_that_our_driver_relies_on(our_readings):
    with wired(smu="b1500") as rig, opened(AgilentB1500, rig.address("smu")) as meter:
        meter.initialize_all_smus()
        for smu, volts, compliance in ((meter.smu2, 2.0, 0.04), (meter.smu1, 0.85, 1e-3)):
            smu.enable()
            smu.force("Voltage", 0, volts, compliance)
        assert float(meter.smu1.status["SMU1"]["Voltage Output (V)"]) == rig.base.state().level == 0.85
        assert meter.smu3.status == {"SMU3": "OFF"}
        rig.base.configure(nplc=1, kelvin=False)
        assert (rig.base.measure().current, rig.collector.measure().current) == our_readings


def test_pna(our_sweep):
    with wired() as rig:
        rig.bias()
        rig.set_up()
        with opened(KeysightPNA, rig.address("vna")) as pna:
            pna.output_enabled = True
            pna.ch_1.single()
            assert int(pna.complete) == 1
            for trace in pna.ch_1.traces.values():
                row, column = (int(port) - 1 for port in trace.parameter[1:])
                assert trace.y_data_complex @ [1, 1j] == pytest.approx(our_sweep.s[:, row, column])
                assert np.array_equal(trace.x_data, our_sweep.frequency)
            assert len(pna.ch_1.traces) == 4


def test_velox():
    with wired(prober="velox") as rig, opened(Velox, rig.address("prober"), **LF) as velox:
        assert velox.version == rig.prober.identify().firmware
        assert velox.wafermap.step_first_die()[:2] == [-5, -5]
        velox.wafermap.step_to_die(5, 5, 1)
        velox.chuck.move_contact()
        velox.chuck.move_separation()
        assert rig.prober.position() == Position(5, 5, 1)
        velox.ask("StepNextDie")
        assert velox.wafermap.end_reached

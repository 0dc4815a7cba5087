"""What the simulated instruments say to lines that our drivers never send."""

import socket
import struct

import pytest

from tests.support.instruments import PATIENT, wired


@pytest.mark.parametrize(
    ("name", "family", "lines", "error"),
    [
        ("smu", "keithley2600", ["smua.source.levelv=", "print(errorqueue.next())"], "-2.85000e+02\tTSP Syn"),
        ("smu", "keithley2600", ["print(smuc.sense)", "print(errorqueue.next())"], "-2.86000e+02\tTSP Run"),
        ("smu", "keithley2400", [":NONSENSE?", ":SYST:ERR?"], '-113,"Undefined header"'),
        ("smu", "keithley2400", [":READ?", ":SYST:ERR?"], "+803,"),
        ("smu", "b2900", [":SOUR1:VOLT 999", ":SYST:ERR?"], '-222,"Data out of range"'),
        ("smu", "b2900", [":OUTP3 1", ":SYST:ERR?"], "-114,"),
        ("smu", "b1500", ["XYZ 1", "ERRX?"], '+100,"Undefined GPIB command."'),
        ("smu", "b1500", ["TI 1", "ERRX?"], "+200,"),
        ("vna", "pna", ["SENS1:SWE:TYPE SEGM", "SYST:ERR?"], "-221,"),
        ("vna", "pna", ["SENS1:SWE:POIN", "SYST:ERR?"], "-109,"),
        ("vna", "rohde-schwarz", ["SENS1:SWE:MODE HOLD", "SYST:ERR?"], "-113,"),
        ("vna", "zva", ["SENS1:AVER:MODE RED", "SYST:ERR?"], "-113,"),
        ("prober", "sentio", ["nonsense"], "3,0,"),
        ("prober", "sentio", ["map:step_die 1"], "7,0,"),
        ("prober", "velox", ["Cmd=5:Nonsense:"], "Rsp=5:501:"),
    ],
)
def test_a_bad_command_gets_the_instruments_own_error(name, family, lines, error):
    with wired(**{name: family}) as rig:
        assert rig.by_hand(name, *lines).startswith(error)


@pytest.mark.parametrize(("family", "query"), [("keithley2400", ":MEAS:CURR?"), ("b2900", ":MEAS? (@1)")])
def test_measure_switches_a_scpi_output_on(family, query):
    with wired(smu=family) as rig:
        rig.by_hand("smu", query)
        assert rig.witness.live() == ["base"]


def test_a_2400_reports_its_setpoint_for_what_it_does_not_measure():
    with wired(smu="keithley2400") as rig:
        reply = rig.by_hand("smu", ":SOUR:VOLT 1.5;:SENS:CURR:PROT 1e-4;:OUTP ON;:READ?")
        voltage, current, resistance, _, status = map(float, reply.split(","))
    assert (voltage, current, resistance, int(status) & 8) == (1.5, 1e-4, 9.91e37, 8)


def test_a_2600_overranges_on_a_fixed_range():
    with wired() as rig:
        rig.bias()
        assert rig.by_hand("smu", "smub.measure.rangei=1e-6", "print(smub.measure.i())").startswith("9.91")


def test_a_pna_loses_correction_outside_its_calibration_and_a_reset_switches_rf_on():
    with wired() as rig:
        assert rig.by_hand("vna", "sense:frequency:stop 30GHz;:calc:corr:ind?") == "INT"
        assert rig.by_hand("vna", "SENS:FREQ:STOP 41e9;:SENS:CORR?") == "0"
        assert rig.by_hand("vna", "*RST;:OUTP?;*OPC?") == "1;+1"


def test_a_pnas_ports_are_coupled_until_told_otherwise():
    with wired() as rig:
        assert float(rig.by_hand("vna", "SOUR:POW1 -30;POW2 -20;POW1?")) == -20


@pytest.mark.parametrize(("setting", "layout"), [("REAL,64", ">40d"), ("REAL,32;:FORM:BORD SWAP", "<40f")])
def test_a_block_has_its_header_its_byte_order_and_a_final_lf(setting, layout):
    with wired() as rig, socket.create_connection(("127.0.0.1", rig.port("vna")), PATIENT) as connection:
        connection.sendall(f"FORM {setting};:CALC:X?\r\n".encode())
        size = struct.calcsize(layout)
        with connection.makefile("rb") as replies:
            reply = replies.read(size + 6)
    assert (reply[:5], reply[-1:]) == (b"#3%d" % size, b"\n")
    assert struct.unpack(layout, reply[5:-1])[1] == pytest.approx(2e9)


def test_a_fault_that_an_instrument_cannot_have_is_refused():
    with wired() as rig:
        with pytest.raises(ValueError, match="cannot have 'truncated_block'"):
            rig.faults.inject("truncated_block", "smu")
        with pytest.raises(ValueError, match="no fault gremlins"):
            rig.faults.at_random(0, 0.1, ["gremlins"])

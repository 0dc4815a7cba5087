"""Serial lines, missing packages, a Keithley's dead socket, and the trace."""

import re
import subprocess
import sys
from contextlib import closing

import pytest

from drivers.addresses import lan_address
from drivers.dead_socket import end_sessions
from drivers.errors import LinkError
from drivers.registry import connect
from drivers.serial_port import SerialSettings
from drivers.trace import tracing
from tests.support.instruments import PATIENT, wired

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="pseudo-terminals")


@on_posix
@pytest.mark.parametrize("family", ["keithley2400", "keithley2600"])
def test_an_smu_on_a_serial_line_that_ends_in_cr_and_has_no_flow_control(family):
    with wired(smu=family, vna=None) as over_socket:
        over_socket.bias()
        true = over_socket.collector.measure()
    with wired(smu=family, vna=None, transport="serial") as rig:
        rig.bias()
        assert rig.collector.measure() == true


@on_posix
@pytest.mark.parametrize("wrong", [None, SerialSettings(57600), SerialSettings(9600, terminator="CR")])
def test_serial_settings_that_do_not_match_are_pointed_to(wrong):
    with wired(smu="keithley2400", vna=None, transport="serial") as rig:
        rig.instruments["smu"].close()
        with pytest.raises(LinkError, match="'serial' in the bench file"):
            connect("keithley2400", rig.address("smu"), name="smu", timeout=0.2, serial=wrong)


@on_posix
def test_every_serial_setting_reaches_the_port():
    import termios

    settings = SerialSettings(57600, stop_bits=2, flow_control="xon-xoff", terminator="CR")
    with wired(smu="keithley2400", vna=None, transport="serial") as rig:
        meter = connect("keithley2400", rig.address("smu"), name="smu", timeout=PATIENT, serial=settings)
        with closing(meter), open(rig.address("smu")[4:-7], "rb") as port:  # noqa: PTH123
            input_flags, _, control_flags, *_ = termios.tcgetattr(port)
    assert input_flags & termios.IXON and control_flags & termios.CSTOPB


@pytest.mark.parametrize("address", ["ASRL99::INSTR", "GPIB0::24::INSTR", "USB0::0x05E6::0x2450::1::INSTR"])
def test_a_missing_package_names_the_extra_and_the_vendors_visa(address):
    program = f"""
import sys
sys.modules.update(dict.fromkeys(["serial", "usb", "gpib_ctypes", "gpib", "Gpib"]))
from drivers.registry import connect
connect("keithley2400", "{address}", name="smu")
"""
    ending = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert re.search(r'InstrumentError: smu: cannot open .*\[buses\].*visa: "@ivi"', ending.splitlines()[-1])


@pytest.mark.parametrize("transport", ["hislip", "vxi11"])
def test_a_bus_address_that_nobody_serves_names_the_cause(transport):
    with wired(vna=None, transport=transport) as rig:
        address = rig.address("smu")
    with pytest.raises(LinkError, match=r"cannot open .*(refused|Broken pipe|can't connect to server)"):
        connect("keithley2600", address, name="smu", timeout=2)


@pytest.mark.parametrize(
    ("address", "found"),
    [
        ("TCPIP::smu.example::5025::SOCKET", ("smu.example", 5025)),
        ("TCPIP0::smu.example::inst0::INSTR", ("smu.example", None)),
        ("TCPIP::smu.example::INSTR", ("smu.example", None)),
        ("TCPIP::localhost,1024::inst0::INSTR", ("localhost", 1024)),
        ("TCPIP::[::1]::hislip0,4881::INSTR", ("[::1]", 4881)),
        ("TCPIP::gateway.example::gpib0,17::INSTR", None),
        ("GPIB0::17::INSTR", None),
    ],
)
def test_where_an_address_leads(address, found):
    assert lan_address(address) == found


@pytest.mark.parametrize(
    ("driver", "address", "port", "called"),
    [
        ("keithley2600", "TCPIP::smu.example::5025::SOCKET", None, [("smu.example", 5030)]),
        ("keithley2450", "TCPIP::smu.example::INSTR", None, [("smu.example", 5030)]),
        ("keithley2600", "TCPIP::smu.example::5025::SOCKET", 0, []),
        ("keithley2600", "TCPIP::forwarder.example::6001::SOCKET", None, []),
        ("keithley2600", "TCPIP::gateway.example::gpib0,26::INSTR", None, []),
        ("keithley2600", "TCPIP::127.0.0.1::5025::SOCKET", None, []),
        ("b2900", "TCPIP::smu.example::5025::SOCKET", None, []),
    ],
)
def test_only_a_keithleys_own_termination_port_is_called(monkeypatch, driver, address, port, called):
    calls = []

    def refuse(where, timeout):
        calls.append(where)
        raise ConnectionRefusedError

    monkeypatch.setattr("socket.create_connection", refuse)
    assert not end_sessions("smu", driver, address, port)
    assert calls == called


def test_a_trace_has_each_message_on_one_line_with_its_time(tmp_path):
    with tracing(tmp_path / "trace"), wired() as rig:
        rig.bias()
        rig.set_up()
        rig.sweep()
        rig.base.measure()
        rig.faults.inject("drop", "smu")
        with pytest.raises(LinkError):
            rig.base.measure()
    lines = [line for line in (tmp_path / "trace").read_text("utf-8").splitlines() if line[0] != "#"]
    assert all(
        re.match(r"\d{4}-\d\d-\d\dT[\d:]{8}\.\d{6}[-+][\d:]{5} (smu|vna) [<>!*] ", line) for line in lines
    )
    for said in ("smu > *IDN?", "smu < Keithley", "vna < a block of 640 bytes", "\\tfalse\\t", "smu ! "):
        assert any(said in line for line in lines), said

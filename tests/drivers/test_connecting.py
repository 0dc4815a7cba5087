"""Opening a link: wrong addresses, wrong instruments, and instruments on a bus."""

import logging
import socket

import pytest
from pyvisa.resources import MessageBasedResource

from drivers.errors import Garbled, InstrumentError, LinkError
from drivers.protocols import Position
from drivers.registry import connect
from drivers.transport import Link
from tests.support.instruments import PATIENT, wired


def test_a_port_that_nobody_listens_on():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{ours.getsockname()[1]}::SOCKET"
        with pytest.raises(LinkError, match=f"^vna: .*{address}.*Check the cable"):
            connect("pna", address, name="vna", timeout=2)


def test_an_address_that_is_none():
    with pytest.raises(LinkError, match="cannot open the left one"):
        connect("pna", "the left one", name="vna")


def test_a_visa_library_that_is_missing(tmp_path):
    with pytest.raises(InstrumentError, match=r"cannot be loaded.*use @py"):
        connect("pna", "the left one", name="vna", visa=str(tmp_path / "visa64.dll"))


@pytest.mark.parametrize("driver", ["keithley2400", "b1500", "pna"])
def test_the_wrong_driver_is_told_what_answered(driver):
    with wired(smu="keithley2600", vna=None) as rig, pytest.raises(Garbled, match="Model 2612B"):
        rig.connect("smu", driver)


def test_another_instrument_at_the_same_address_is_refused():
    with wired() as rig:
        _, simulator = rig.bench._instruments["vna"]
        simulator.serial = 7
        with pytest.raises(InstrumentError, match="is now N5227B MY7, and was N5227B MY4100002"):
            rig.instruments["vna"].reconnect()


def test_why_a_query_went_unanswered_is_logged_on_reconnecting(caplog):
    with wired() as rig, caplog.at_level(logging.INFO, "drivers"):
        analyser = rig.instruments["vna"]
        analyser.link.timeout = 0.05
        with pytest.raises(LinkError, match=r"no complete reply.*SENS1:NONSENSE"):
            analyser.ask(":SENS1:NONSENSE?")
        analyser.link.timeout = PATIENT
        analyser.reconnect()
    assert '-113,"Undefined header"' in caplog.text


def test_on_a_bus_each_line_is_a_write_and_velox_has_its_other_framing(monkeypatch):
    """The simulators have only sockets, so the link is told that its socket is a bus."""
    writes, write = [], MessageBasedResource.write_raw

    def overhear(resource, data):
        writes.append(data)
        return write(resource, data)

    monkeypatch.setattr(Link, "is_socket", False)
    monkeypatch.setattr(MessageBasedResource, "write_raw", overhear)
    with wired(smu="b1500", vna=None, prober="velox") as rig:
        rig.land(0, 1, 0)
        rig.bias()
        assert rig.prober.position() == Position(1, 0, 0)
        assert rig.collector.measure().current > 1e-3
    assert {b"StepNextDie 1 0 0\n", b"ERRX?\r\n"} <= set(writes)
    assert all(data.count(b"\n") == 1 for data in writes)

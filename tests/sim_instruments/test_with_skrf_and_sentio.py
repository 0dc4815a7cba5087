"""scikit-rf's analyser drivers and MPI's own client, unchanged, against our simulators."""

from contextlib import closing

import pytest
from sentio_prober_control.Communication.CommunicatorTcpIp import CommunicatorTcpIp
from sentio_prober_control.Sentio.Enumerations import SteppingContactMode, ThermoChuckState, ZReference
from sentio_prober_control.Sentio.ProberBase import ProberException
from sentio_prober_control.Sentio.ProberSentio import SentioProber
from skrf.vi.vna.keysight import PNA
from skrf.vi.vna.rohde_schwarz import ZNA, ZVA

from drivers.protocols import Position
from tests.support.instruments import PATIENT, wired


def two_port(driver, rig):
    rig.bias()
    rig.by_hand("vna", ":SOUR1:POW -35;:OUTP ON;*OPC?")
    analyser = driver(rig.address("vna"))
    with closing(analyser._resource) as resource:
        resource.timeout = PATIENT * 1000
        network = analyser.ch1.get_snp_network((1, 2))
        assert analyser.query("SYST:ERR?").endswith('0,"No error"')
    return network


@pytest.mark.parametrize(("driver", "family"), [(ZNA, "rohde-schwarz"), (ZVA, "zva")])
def test_rohde_schwarz(our_sweep, driver, family):
    with wired(vna=family) as rig:
        network = two_port(driver, rig)
    assert network.f == pytest.approx(our_sweep.frequency)
    assert network.s == pytest.approx(our_sweep.s)


def test_pna(our_sweep):
    """scikit-rf 2.3 takes the second parameter of the PNA's SnP data for S12. Keysight sends S21."""
    with wired(vna="pna") as rig:
        rig.faults.inject("snp_format", "vna")
        network = two_port(PNA, rig)
    swapped = abs(network.s[0, 0, 1]) > abs(network.s[0, 1, 0])
    assert (network.s.transpose(0, 2, 1) if swapped else network.s) == pytest.approx(our_sweep.s)


def test_the_pnas_snp_data_has_s21_second(our_sweep):
    with wired(vna="pna") as rig:
        rig.bias()
        reply = rig.by_hand(
            "vna", 'SOUR:POW -35;:OUTP ON;:MMEM:STOR:TRAC:FORM:SNP RI;:CALC:DATA:SNP:PORT? "1,2"'
        )
    points = len(our_sweep.frequency)
    assert list(map(float, reply.split(",")[3 * points : 4 * points])) == pytest.approx(
        our_sweep.s[:, 1, 0].real
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_sentio():
    with wired(prober="sentio") as rig:
        link = CommunicatorTcpIp.create(f"127.0.0.1:{rig.port('prober')}")
        try:
            prober = SentioProber(link)
            prober.set_stepping_contact_mode(SteppingContactMode.StepToSeparation)
            assert prober.map.step_die(2, -3, 1) == (2, -3, 1)
            assert rig.prober.position() == Position(2, -3, 1)
            assert prober.map.die.get_current_index()[1:] == (2, -3)
            assert prober.map.die.get_current_subsite() == 1
            assert prober.move_chuck_contact() > prober.move_chuck_separation()
            assert prober.chuck.move_z(ZReference.Contact, 0)[0] == prober.move_chuck_contact()

            prober.status.set_chuck_temp(75)
            assert prober.status.get_chuck_temp() == rig.chuck.temperature() == 75
            assert prober.status.get_chuck_thermo_state() == ThermoChuckState.Controlling

            prober.map.step_die(5, 5)
            assert prober.map.end_of_route()
            with pytest.raises(ProberException):
                prober.map.step_die(9, 9)
        finally:
            link.disconnect()

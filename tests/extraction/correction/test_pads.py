"""The pads' elements, and the ways of removing them beside open-short."""

import numpy as np
import pytest
import skrf

from extraction import Dataset, InputError, Role, deembed, load
from extraction.core.measurements import Sweep
from extraction.core.twoport import inverse, matrix, y_to_s, z_to_s
from extraction.correction.deembedding import with_deembedding
from extraction.correction.pad_elements import pad_elements
from sim_instruments.wafer.pads import in_pads, pads
from tests.support.calibration import save_manifest, write_touchstone

FREQUENCY = np.linspace(1e9, 60e9, 60)
_JW = 2j * np.pi * FREQUENCY
DEVICE_Y = matrix(2e-3 + _JW * 2e-13, -_JW * 1e-14, 0.1 - _JW * 1e-14, 1e-3 + _JW * 3e-14)
MEDIUM = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(FREQUENCY, unit="Hz"), gamma=_JW / 1.2e8)


def dummies(open_, short):
    return Sweep(FREQUENCY, open_, Role.OPEN), Sweep(FREQUENCY, short, Role.SHORT)


def test_the_elements_of_lumped_pads():
    found = pad_elements(
        Dataset(sweeps=dummies(y_to_s(pads(FREQUENCY)[0]), y_to_s(in_pads(None, FREQUENCY, 1))))
    )
    assert list(found.values["capacitance"].values()) == pytest.approx(
        [18e-15, 16e-15, 1.2e-15], rel=0.01, abs=0
    )
    assert list(found.values["inductance"].values()) == pytest.approx(
        [32e-12, 30e-12, 6e-12], rel=0.01, abs=0
    )
    assert list(found.values["resistance"].values()) == pytest.approx([0.1, 0.1, 0.01], rel=0.01)
    assert found.lumped_to is None


def test_a_feed_line_stops_being_lumped_where_its_tangent_leaves_its_angle():
    ends = (MEDIUM.line(300, "um") ** MEDIUM.load(sign) for sign in (1, -1))
    found = pad_elements(
        Dataset(sweeps=dummies(*(skrf.network.two_port_reflect(end, end).s for end in ends)))
    )
    # The short's leads, less the open, go as tan θ / (1 + tan² θ), which is 10 % down at θ = 0.4.
    assert 2 * np.pi * found.lumped_to * 300e-6 / 1.2e8 == pytest.approx(0.43, abs=0.05)


def test_short_open_suits_leads_outside_the_pads():
    y_pads, z_leads = pads(FREQUENCY)
    sweeps = dummies(z_to_s(z_leads + inverse(y_pads)), z_to_s(z_leads))
    dataset = Dataset(sweeps=(*sweeps, Sweep(FREQUENCY, z_to_s(z_leads + inverse(y_pads + DEVICE_Y)))))
    assert deembed(with_deembedding(dataset, "short-open")).sweeps[-1].s == pytest.approx(
        y_to_s(DEVICE_Y), abs=1e-6
    )
    assert deembed(dataset).sweeps[-1].s != pytest.approx(y_to_s(DEVICE_Y), abs=0.01)
    lacking = deembed(with_deembedding(Dataset(sweeps=dataset.sweeps[::2]), "short-open"))
    assert "needs both a short and an open" in lacking.notices[0].message


@pytest.mark.parametrize("method", ["split-pi", "split-tee"])
def test_a_thru_takes_the_pads_out(tmp_path, method):
    shunt, series = MEDIUM.shunt_capacitor(2e-14), MEDIUM.inductor(3e-11)
    left = shunt**series if method == "split-pi" else series**shunt
    device = skrf.Network(frequency=left.frequency, s=y_to_s(DEVICE_Y), z0=50)
    write_touchstone(tmp_path / "pads.s2p", FREQUENCY, (left ** left.flipped()).s)
    write_touchstone(tmp_path / "dut.s2p", FREQUENCY, (left**device ** left.flipped()).s)
    save_manifest(tmp_path, {"pads.s2p": "thru", "deembedding": method})
    [bare] = deembed(load(tmp_path)).sweeps
    assert bare.deembedded and bare.s == pytest.approx(device.s, abs=1e-6)
    save_manifest(tmp_path, {"deembedding": method})
    with pytest.raises(InputError, match="needs a thru dummy"):
        load(tmp_path)

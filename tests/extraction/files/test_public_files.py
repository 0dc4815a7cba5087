"""Files as other tools wrote them: each is read, or refused for the reason given here."""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose

from extraction import InputError, Role, load
from tests.support.data_files import codes

REFUSED = {
    "data_file.cti": "one-port",
    "wvi_file.cti": "one-port",
    "ex_10.ts": "one-port",
    "thru.s2p": "no option line",
}
AS_SCIKIT_RF_READS_THEM = {
    *("Cascade_line_0200u.s2p", "704b.S2P", "TGF2018_Noise_parameters_Vds2V_Ids28mA.s2p", "ex_11.s2p"),
    *("190ghz_tx_measured.S2P", "RS_ZVR_1.20_beta_f.s2p", "resonator_36mm.s2p", "ex_17.ts", "line_0_0mm.s2p"),
    *("deemb_ind.s2p", "deemb_open.s2p", "deemb_short.s2p"),
    *("test_encoding_ISO-8859-1.s2p", "test_encoding_UTF-8-SIG.s2p"),
}
# The number of sweeps, and of points in each.
SWEEPS = {
    "CH_6.s2p": (1, 1000),
    "s_at_f_vs_Vd.mdm": (11, 1),
    "s_vs_f_at_VgVd.mdm": (1, 801),
    "test_2p_citi_2params.cti": (24, 9),
    "test_2p_citi_3_ri.cti": (2, 3),
    "test_2p_only_freq_VAR.cti": (1, 249),
    "test_2p_gmdif_2.mdf": (8, 2),
    "test_2p_gmdif_3.mdf": (3, 3),
    "test_2p_gmdif_yz.mdf": (5, 11),
}
# The role, the number of curves, and the VBE furthest from zero.
CURVES = {
    "npn_bjt_poly_formed_emitter_m1(2634_2_3_4_5_fgummel).mdm": (Role.GUMMEL, 1, 1.0),
    "npn_bjt_poly_formed_emitter_m1(2634_2_3_4_5_rgummel).mdm": (Role.REVERSE_GUMMEL, 1, 0.0),
    "npn_bjt_poly_formed_emitter_m1(2634_2_3_4_5_rearly).mdm": (Role.OTHER, 6, -2.33),
    "lateral_pnp_bjt_0p68_by_0p68(1668_1_4_5_fgummel).mdm": (Role.GUMMEL, 1, -1.0),
    "lateral_pnp_bjt_0p68_by_0p68(1668_1_4_5_fearly).mdm": (Role.OUTPUT, 15, -0.88),
}
IHP_ROLES = {"dummy_open": {"open"}, "dummy_short": {"short"}, "fg_": {"gummel"}, "fo_": {"output"}}
IHP_ROLES |= {"spar_vb.": {"cutoff", "other"}, "spar_vc.": {"substrate"}, "ro_": {"other"}}


@pytest.fixture
def files(public_data):
    if not (public_data / "files").is_dir():
        pytest.skip("no samples of other tools' files in the public data")
    return {path.name: path for path in (public_data / "files").glob("*/*")}


def test_no_file_is_left_out(files):
    assert set(files) == {*REFUSED, *AS_SCIKIT_RF_READS_THEM, *SWEEPS, *CURVES}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(files, name):
    with pytest.raises(InputError, match=rf"{name}, line \d+: .*{REFUSED[name]}"):
        load(files[name])


@pytest.mark.parametrize("name", sorted(AS_SCIKIT_RF_READS_THEM))
def test_touchstone(files, name):
    theirs = skrf.Network()
    theirs.read_touchstone(str(files[name]))
    theirs.renormalize(50)
    dataset = load(files[name])
    assert_allclose(dataset.sweeps[0].frequency, theirs.f)
    assert_allclose(dataset.sweeps[0].s, theirs.s, atol=1e-6)
    assert ("reference-1-ohm" in codes(dataset)) == (name == "line_0_0mm.s2p")


@pytest.mark.parametrize("name", SWEEPS)
def test_other_sweeps(files, name):
    count, points = SWEEPS[name]
    assert [sweep.s.shape for sweep in load(files[name]).sweeps] == [(points, 2, 2)] * count


@pytest.mark.parametrize("name", ["test_2p_citi_3_ri.cti", "test_2p_only_freq_VAR.cti"])
def test_citi_with_one_variable_agrees_with_scikit_rf(files, name):
    theirs = skrf.io.Citi(str(files[name])).networks
    for network in theirs:
        network.renormalize(50)
    assert_allclose([sweep.s for sweep in load(files[name]).sweeps], [n.s for n in theirs], atol=1e-6)


@pytest.mark.parametrize("name", CURVES)
def test_curves(files, name):
    curves = load(files[name]).curves
    furthest = max(np.concatenate([curve.vbe for curve in curves]), key=abs)
    assert ({curve.role for curve in curves}, len(curves), furthest) == ({CURVES[name][0]}, *CURVES[name][1:])


def test_each_ihp_file_on_its_own(public_data):
    paths = sorted((public_data / "ihp").glob("*/*.mdm"))
    assert len(paths) > 60
    for path in paths:
        if path.name.startswith("contact_short"):
            with pytest.raises(InputError, match="no DC readings at a base, collector or emitter node"):
                load(path)
            continue
        dataset = load(path)
        found = [*dataset.sweeps, *dataset.curves]
        roles = next((roles for start, roles in IHP_ROLES.items() if path.name.startswith(start)), {"hot"})
        assert {measurement.role for measurement in found} == roles, path
        rows = sum(
            line.lstrip()[:1] in tuple("-0123456789") for line in path.read_text("latin-1").splitlines()
        )
        assert sum(len(m.frequency if dataset.sweeps else m.vbe) for m in found) == rows, path
        if path.name.startswith("fg_"):
            assert dataset.curves[0].ic[-1] > 0

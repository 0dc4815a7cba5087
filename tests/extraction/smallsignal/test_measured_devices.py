import numpy as np
import pytest

from extraction import Options, extract, load
from extraction.smallsignal.names import THERMAL
from extraction.smallsignal.output.document import to_json
from tests.studies.measured_devices import (
    OPTIONS,
    POSITIVE,
    errors_in_ngspice,
    in_normal_range,
    in_window,
    score,
)
from tests.support.data import WITH_DUMMIES
from tests.support.hybrid_pi import nodal_s


@pytest.mark.parametrize("device", WITH_DUMMIES)
def test_the_fit_is_close_and_its_values_are_physical(public_data, device):
    result = extract(load(public_data / "ihp" / device), OPTIONS)
    document = to_json(result)
    found = score(document)
    assert found.points >= 75
    assert found.median_e_tot <= 0.05
    assert found.worst_e_tot <= 0.15
    assert (found.not_positive, found.falls_with_current) == (0, 0)
    assert found.gm_from_ideal <= 15
    assert found.largest_step < 20
    assert "mixed-devices" not in {notice.code for notice in result.notices}
    for point, written in zip(result.points, document["points"], strict=True):
        elements = document["extrinsic"] | written["elements"]
        values = {name: element["value"] for name, element in elements.items()}
        np.testing.assert_allclose(
            nodal_s(values | written["operating_point"], point.frequency), point.s_model, atol=1e-8
        )
        if written["e_tot"] > 0.5:
            assert "poor-fit" in {notice["code"] for notice in written["notices"]}
        if in_normal_range(written):
            assert all(elements[name]["status"] in ("ok", "weak") for name in POSITIVE)


@pytest.mark.parametrize("device", [*WITH_DUMMIES, "npn13g2l_T00"])
def test_the_circuit_holds_down_to_100_mhz_and_up_to_peak_ft(public_data, device):
    result = extract(load(public_data / "ihp" / device))
    points = list(filter(in_window, result.points))
    errors = [point.e_tot for point in points]
    assert np.median(errors) <= 0.025
    assert max(errors) <= 0.06
    assert errors_in_ngspice(result, every=30) == pytest.approx(errors[::30], rel=1e-4)
    assert all(
        result.elements_at(point)[name].value > 0 for point in points for name in (*POSITIVE, *THERMAL)
    )
    assert {result.extrinsic[name].status for name in ("rth", "tau_th")} == {"weak"}


def test_a_folder_without_dummies_uses_its_own_de_embedded_data(public_data):
    result = extract(load(public_data / "ihp" / "npn13g2v_T00"), OPTIONS)
    assert "own-deembedding" in {notice.code for notice in result.notices}
    assert score(to_json(result)).not_positive == 0


@pytest.mark.parametrize("device", WITH_DUMMIES[1:])
def test_ft_and_fmax_match_those_of_ic_cap(public_data, device):
    folder = public_data / "ihp" / device
    heading, *rows = (
        (folder / "ftfmax_vcb025.mdm")
        .read_text("latin-1")
        .split("#")[1]
        .split("END_DB")[0]
        .strip()
        .splitlines()
    )
    theirs = dict(zip(heading.split(), np.loadtxt(rows).T, strict=True))
    result = extract(load(folder), Options("abcd", spot=30e9))
    ours = [point for point in result.points if point.source == "spar_vcb025.mdm"]
    assert [point.ft for point in ours] == pytest.approx(theirs["R:ft(1,1)"], rel=1e-3)
    assert [point.fmax for point in ours] == pytest.approx(theirs["R:Fmax(1,1)"], rel=1e-3)

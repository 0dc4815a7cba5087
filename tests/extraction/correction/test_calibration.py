"""Calibration from files: on measured standards, and on lines that scikit-rf's media make."""

import re

import numpy as np
import pytest
import yaml

from extraction import InputError, Role, deembed, export, load
from extraction.core.twoport import decibels, matrix, y_to_s
from sim_instruments.wafer.pads import in_pads, pads
from tests.support.calibration import Substrate, measured_kit, save_manifest, write_touchstone

FREQUENCY = np.linspace(1e9, 60e9, 60)
_JW = 2j * np.pi * FREQUENCY
DEVICE_Y = matrix(2e-3 + _JW * 2e-13, -_JW * 1e-14, 0.1 - _JW * 1e-14, 1e-3 + _JW * 3e-14)
DEVICE = y_to_s(DEVICE_Y)


@pytest.fixture(scope="module")
def gaas():
    return Substrate(FREQUENCY)


@pytest.fixture
def manifest(gaas, tmp_path):
    manifest = gaas.write(tmp_path, dut=gaas.in_the_middle(DEVICE))
    return save_manifest(tmp_path, manifest | {"line_capacitance": capacitance(gaas)})


def capacitance(substrate):
    return f"{substrate.capacitance * 1e10} pF/cm"


def codes(dataset):
    return {notice.code for notice in dataset.notices}


def test_the_measured_line_that_is_left_out(public_data, tmp_path):
    [report] = load(measured_kit(public_data, tmp_path)).calibrations
    [residual], frequency = report.residuals, report.frequency
    assert decibels(residual.corrected.s[(frequency >= 2e9) & (frequency <= 67e9), 0, 0]).max() < -38
    assert residual.permittivity[np.abs(frequency - 50e9).argmin()] == pytest.approx(5.01, rel=0.01)
    assert report.weak_bands == ((0.2e9, 1.4e9),)
    assert {notice.code for notice in report.notices} == {"calibrated", "line-impedance", "lines-alike"}


def test_a_device_comes_out_in_50_ohms_at_the_middle_of_the_thru(gaas, manifest, tmp_path):
    dataset = load(tmp_path)
    [sweep], [report] = dataset.sweeps, dataset.calibrations
    assert np.abs(sweep.s - DEVICE).max() < 1e-6
    assert sweep.plane == "the middle of the thru, by multiline TRL"
    assert report.loss == pytest.approx(8.686 * gaas.medium.gamma.real, rel=1e-3)
    assert "line-impedance" not in codes(dataset)


def test_the_impedance_is_the_lines_until_it_is_given(tmp_path):
    narrow = Substrate(FREQUENCY, capacitance=1.3e-10)
    manifest = narrow.write(tmp_path, dut=narrow.in_the_middle(DEVICE))
    as_is = load(tmp_path)
    save_manifest(tmp_path, manifest | {"calibration": {"line_impedance": float(narrow.medium.z0[30].real)}})
    assert "line-impedance" in codes(as_is)
    assert (
        np.abs(load(tmp_path).sweeps[0].s - DEVICE)[20:].max()
        < 0.2 * np.abs(as_is.sweeps[0].s - DEVICE)[20:].max()
    )


def test_the_plane_moves_and_a_far_reflect_needs_no_offset(tmp_path):
    substrate = Substrate(FREQUENCY, thru=1600)  # its reflect turns by more than a whole circle
    line = substrate.medium.line(500, "um")
    manifest = substrate.write(
        tmp_path, (2100, 3900), dut=substrate.raw(line ** substrate.medium.resistor(80))
    )
    save_manifest(tmp_path, manifest | {"plane": "-0.8 mm", "line_capacitance": capacitance(substrate)})
    [sweep] = load(tmp_path).sweeps
    assert np.abs(sweep.s - (line ** substrate.medium.resistor(80)).s).max() < 1e-6
    assert sweep.plane.startswith("800 µm from the middle of the thru, towards the probes")


def test_one_line_is_too_like_the_thru_at_180_degrees(gaas, tmp_path):
    gaas.write(tmp_path, (1800,), dut=gaas.line(900))
    dataset = load(tmp_path)
    half_wave = np.interp(np.pi, gaas.medium.gamma.imag * 1500e-6, FREQUENCY)
    assert any(low < half_wave < high for low, high in dataset.calibrations[0].weak_bands)
    assert next(n for n in dataset.notices if n.code == "lines-alike").severity == "warning"
    assert np.abs(dataset.sweeps[0].s[:, 0, 0]).max() < 1e-6


@pytest.mark.parametrize("format_", ["touchstone", "mdm", "csv"])
def test_nothing_is_corrected_twice(manifest, tmp_path, format_):
    from extraction.files.export.standards import as_corrected

    dataset = load(tmp_path)
    export(dataset, tmp_path / "as measured", format_)
    export(as_corrected(dataset), tmp_path / "corrected", format_)
    (tmp_path / "as measured" / "standards").rename(tmp_path / "corrected" / "standards")
    twice = load(tmp_path / "corrected")
    (tmp_path / "corrected" / "standards").rename(tmp_path / "as measured" / "standards")
    for again in (twice, load(tmp_path / "as measured")):
        assert again.calibrations and again.sweeps[0].plane == dataset.sweeps[0].plane
        assert again.sweeps[0].s == pytest.approx(dataset.sweeps[0].s, abs=1e-7)


def test_a_file_named_alone_and_a_lot_find_their_standards(gaas, manifest, tmp_path):
    from station.analysis.devices import load_devices

    wanted = load(tmp_path).sweeps[0].s
    assert load(tmp_path / "dut.s2p").sweeps[0].s == pytest.approx(wanted)
    for name in ("a", "b"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "dut.s2p").write_text((tmp_path / "dut.s2p").read_text())
    (tmp_path / "dut.s2p").unlink()
    assert [np.allclose(device.sweeps[0].s, wanted) for device in load_devices(tmp_path)] == [True, True]


def test_a_table_as_manifest_keeps_its_own_columns(manifest, tmp_path):
    (tmp_path / "manifest.yaml").unlink()
    rows = "thru.s2p,thru,300 um,", "l1.s2p,line,700 um,", "s.s2p,reflect,,short", "terms.s2p,switch terms,,"
    (tmp_path / "manifest.csv").write_text(
        "\n".join(["file,role,length,kind", *rows, "dut.s2p,hot,5 um,npn"])
    )
    [report] = load(tmp_path).calibrations
    assert (report.method, report.has_switch_terms) == ("trl", True)


def test_dummies_are_found_in_raw_data_and_show_a_wrong_kind(gaas, tmp_path):
    in_pad = {
        "open": pads(FREQUENCY)[0],
        "short": in_pads(None, FREQUENCY, 1),
        "dut": in_pads(DEVICE_Y, FREQUENCY, 1),
    }
    manifest = gaas.write(tmp_path, **{name: gaas.in_the_middle(y_to_s(y)) for name, y in in_pad.items()})
    save_manifest(tmp_path, manifest := manifest | {"line_capacitance": capacitance(gaas)})
    [bare] = (sweep for sweep in deembed(load(tmp_path)).sweeps if not sweep.role.is_dummy)
    assert bare.deembedded and np.abs(bare.s - DEVICE).max() < 1e-6
    manifest |= {"open.s2p": "open", "short.s2p": "short", "s.s2p": {"role": "reflect", "kind": "open"}}
    save_manifest(tmp_path, manifest)
    wrong = load(tmp_path)
    assert "reflect-inverted" in codes(wrong) and wrong.flags == ("calibration-failed",)


def exchanged(one, other):
    return lambda manifest: manifest.update({one: manifest[other], other: manifest[one]})


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda m: m.pop("s.s2p"), "multiline TRL lacks the reflect"),
        (lambda m: m.pop("thru.s2p"), "lacks the thru"),
        (lambda m: [m.pop("l1.s2p"), m.pop("l2.s2p")], "TRL lacks the line"),
        (lambda m: m.update({"l3.s2p": m.pop("l2.s2p")}), "the line is missing: there is no file l3.s2p"),
        (lambda m: m.update(method="lrrm"), "LRRM lacks the reflect of kind open and the match"),
        (lambda m: m["l1.s2p"].pop("length"), "the line has no length"),
        (lambda m: m["s.s2p"].pop("kind"), "the reflect has no kind"),
        (lambda m: m["l1.s2p"].update(length=700), "700 m cannot be meant"),
        (lambda m: m["l1.s2p"].update(role="thru"), "takes one thru, and there are 2"),
        (
            lambda m: m["l2.s2p"].update(length="2.1 um"),
            "l2.s2p: its length is given as 2.1 µm.*that of 2.1 mm",
        ),
        (
            lambda m: m["l1.s2p"].update(length="1200 um"),
            "l1.s2p: its length is given as 1.2 mm.*that of (69|70)",
        ),
        (lambda m: m.update(permittivity=2.2), "a permittivity of 6.*and 2.2 is stated"),
        (exchanged("l1.s2p", "l2.s2p"), r"l1.s2p \(2.1 mm\) and l2.s2p \(700 µm\) are swapped"),
        (exchanged("thru.s2p", "l2.s2p"), r"thru.s2p \(2.1 mm\) and l2.s2p \(300 µm\) are swapped"),
        (
            exchanged("thru.s2p", "s.s2p"),
            "the thru s.s2p and the reflect thru.s2p are swapped|the reflect thru.s2p and the thru s.s2p",
        ),
        (
            lambda m: m["l2.s2p"].clear() or m["l2.s2p"].update(m["s.s2p"]),
            "l2.s2p: is given as a reflect, but looks like a thru or a line",
        ),
        (
            lambda m: m.update({"load.s2p": m.pop("s.s2p")}),
            "load.s2p: is given as a reflect, but looks like a match",
        ),
        (lambda m: m.update({"copy.s2p": m.pop("l1.s2p")}), "has the same data as"),
        (
            lambda m: m.update({"coarse.s2p": m.pop("l1.s2p")}),
            "coarse.s2p: is on another frequency grid: it has 30",
        ),
        (
            lambda m: m.update(switch_terms="spare.s2p"),
            "is given as the switch terms, but looks like a standard",
        ),
        (lambda m: m.update({"cut.s2p": m.pop("l1.s2p")}), "cut.s2p"),
    ],
)
def test_a_fault_in_the_standards_is_named(gaas, tmp_path, change, said):
    more = {"load": gaas.reflect(0.01), "copy": gaas.line(300), "spare": gaas.line(999)}
    manifest = gaas.write(tmp_path, (700, 2100, 3300, 4400), **more)
    if "lacks the line" in said:
        del manifest["l3.s2p"], manifest["l4.s2p"]
    if "missing" in said:
        (tmp_path / "l3.s2p").unlink()
    write_touchstone(tmp_path / "coarse.s2p", FREQUENCY[::2], gaas.line(700)[::2])
    (tmp_path / "cut.s2p").write_text("# Hz S RI R 50\n1e9 0.1 0.2")
    change(manifest)
    save_manifest(tmp_path, manifest)
    with pytest.raises(InputError, match=said):
        load(tmp_path)


def test_a_lone_line_swapped_with_the_thru(gaas, tmp_path):
    manifest = gaas.write(tmp_path, (700,))
    exchanged("thru.s2p", "l1.s2p")(manifest)
    save_manifest(tmp_path, manifest)
    with pytest.raises(InputError, match="are swapped: each has the other's delay"):
        load(tmp_path)


def test_raw_data_without_switch_terms_and_a_reflect_of_the_other_kind(manifest, tmp_path):
    del manifest["switch_terms"]
    save_manifest(tmp_path, manifest | {"s.s2p": {"role": "reflect", "kind": "open"}})
    assert {"no-switch-terms", "reflect-inverted"} <= codes(load(tmp_path))


def test_a_device_on_another_grid(gaas, manifest, tmp_path):
    raw, wanted = gaas.in_the_middle(DEVICE), load(tmp_path).sweeps[0].s
    write_touchstone(
        tmp_path / "dut.s2p", np.append(FREQUENCY[::3], 70e9), np.concatenate([raw[::3], raw[:1]])
    )
    subset = load(tmp_path)
    assert subset.sweeps[0].s == pytest.approx(wanted[::3]) and "outside-calibration" in codes(subset)
    write_touchstone(tmp_path / "dut.s2p", FREQUENCY[:-1] + 0.4e9, raw[:-1])
    with pytest.raises(InputError, match=r"another frequency grid.*59 frequencies from 1\.4 GHz"):
        load(tmp_path)


def test_a_second_tier_is_interpolated(tmp_path):
    fine, coarse = Substrate(FREQUENCY), Substrate(np.linspace(1.5e9, 55e9, 23))
    for substrate in (fine, coarse):
        substrate.raw = lambda network, m=substrate.medium: (m.shunt_capacitor(8e-15) ** network).s
    manifest = fine.write(tmp_path)
    del manifest["switch_terms"]
    (tmp_path / "terms.s2p").unlink()
    write_touchstone(tmp_path / "dut.s2p", coarse.frequency, coarse.line(1000))
    dataset = load(save_manifest(tmp_path, manifest) and tmp_path)
    assert np.abs(dataset.with_role(*Role)[0].s[1:, 0, 0]).max() < 3e-3
    assert "calibration-interpolated" in codes(dataset) and "no-switch-terms" not in codes(dataset)
    save_manifest(tmp_path, manifest | {"s.s2p": {"role": "reflect", "kind": "open"}})
    with pytest.raises(InputError, match="of kind open, but looks like a short"):
        load(tmp_path)


def test_one_measured_line_keeps_its_root_beyond_180_degrees(public_data, tmp_path):
    manifest = yaml.safe_load(measured_kit(public_data, tmp_path).read_text("utf-8"))
    files = {
        name: entry for name, entry in manifest["files"].items() if not re.search("0450|3500|5250", name)
    }
    save_manifest(tmp_path, manifest | {"files": files})
    [report] = load(tmp_path / "manifest.yaml").calibrations
    beyond = report.frequency > report.weak_bands[-1][1]
    assert beyond.sum() > 100 and report.permittivity[beyond] == pytest.approx(5.1, rel=0.05)

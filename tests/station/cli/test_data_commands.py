"""The commands that work on files and cards."""

import json
from dataclasses import replace

import numpy as np
import pytest

from extraction import export, load
from extraction.vbic.spice import spice_text
from tests.support.cards import random_card
from tests.support.cli import call
from tests.support.data_files import Folder
from tests.support.hybrid_pi import SIGE, sige, with_noise, with_pads
from tests.support.vacask_hb import Stage, harmonic_balance
from tests.support.vbic_data import measure

CARD = spice_text(random_card(3, optional=False))
BIAS = ("--vbe", "0.95V", "--vce", "1.5V", "--frequency", "2GHz")


@pytest.fixture
def device(tmp_path):
    export(
        with_noise(with_pads(sige().dataset()), np.random.default_rng(0), 1e-4), tmp_path / "lot/T1", "mdm"
    )
    return tmp_path / "lot/T1"


@pytest.fixture
def card(tmp_path):
    return Folder(tmp_path).write("model.lib", CARD)


def test_extract_prints_json_alone_and_writes_its_files(capsys, device, tmp_path):
    outcome = call(capsys, "extract", device, "--json", "--band", "1GHz:40GHz", "--out", tmp_path / "out")
    document = json.loads(outcome.out)
    assert document["extrinsic"]["rbx"]["value"] == pytest.approx(SIGE["rbx"], rel=0.02)
    assert {"source", "vbe", "vce", "ib", "ic", "ft", "fmax", "e_tot", "elements"} <= set(
        document["points"][0]
    )
    assert json.loads((tmp_path / "out" / "results.json").read_text("utf-8")) == document
    assert "rbi (ohm),rbi_sigma (ohm),rbi_status" in (tmp_path / "out" / "results.csv").read_text("utf-8")
    again = call(
        capsys, "extract", device / "hot.mdm", "--open", device / "open.mdm", "--reuse", tmp_path / "out"
    )
    assert (again.status, "reused" in again.out) == (0, True)


def test_methods_side_by_side(capsys, device):
    outcome = call(capsys, "extract", device, "--method", "all")
    assert all(name in outcome.out for name in ("refined", "abcd", "closed-form", "conventional", "Cbcx"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--band", "40GHz:1GHz"], "lower end first"),
        (["--spot", "30mHz"], "capital M"),
        (["--fix", "ree=1"], "no element 'ree'"),
        (["--method", "best"], "refined"),
        (["--open", "missing.s2p"], "missing.s2p"),
    ],
)
def test_bad_options(capsys, device, arguments, cause):
    outcome = call(capsys, "extract", device, *arguments)
    assert (outcome.status, outcome.out, cause in outcome.err) == (2, "", True), outcome.err


def test_in_a_lot_one_failure_does_not_stop_the_rest(capsys, device):
    export(load(device), device.with_name("T3"), "touchstone")
    Folder(device.parent).write("T2/hot.mdm", (device / "hot.mdm").read_text("utf-8")[:3000])
    outcome = call(capsys, "extract", device.parent, "--jobs", "2", "--json")
    one, three, two = json.loads(outcome.out)["devices"]
    assert (outcome.status, two["name"], "cut off" in two["error"]) == (1, "T2", True)
    assert three["extrinsic"]["re"]["value"] == pytest.approx(one["extrinsic"]["re"]["value"], rel=1e-3)


def test_inspect_and_export(capsys, device, tmp_path):
    Folder(device).write("empty.s2p", "")
    shown = call(capsys, "inspect", device).out
    assert all(text in shown for text in ("4 hot sweeps", "5 substrate sweeps", "the file is empty")), shown
    assert call(capsys, "export", device, "--format", "csv", "--deembed", "--out", tmp_path / "o").status == 0
    assert {path.name for path in (tmp_path / "o").iterdir()} == {"sweeps.csv", "results.csv"}
    hot = load(tmp_path / "o").with_role("hot")[2]
    np.testing.assert_allclose(hot.s, sige().hot().s, atol=3e-3)


def test_vbic_writes_a_card_on_which_verify_agrees(capsys, tmp_path):
    dataset = measure(CARD, top_vbe=1.0, top_frequency=30e9, temperatures=(27.0,))
    export(replace(dataset, curves=dataset.curves[:6]), tmp_path / "data", "mdm")
    made = call(capsys, "vbic", tmp_path / "data", "--out", tmp_path / "card", "--fix", "RTH=0.5k")
    assert (made.status, "skipped: needs a flyback curve" in made.out) == (0, True)
    written = json.loads((tmp_path / "card" / "parameters.json").read_text("utf-8"))
    assert written["parameters"]["rth"]["value"] == 500
    checked = json.loads(call(capsys, "verify", tmp_path / "card/model.lib", tmp_path / "data", "--json").out)
    assert checked["summary"] == pytest.approx(written["summary"], rel=1e-3)


def test_predict(capsys, card):
    outcome = call(capsys, "predict", card, *BIAS, "--pin=-50dBm:-40dBm:5dB", "--two-tone", "1MHz", "--json")
    points = json.loads(outcome.out)["points"]
    assert [point["pin"] for point in points] == [-50, -45, -40]
    assert all(p["pout"] > p["im3"] > p["im5"] and p["ic"] > 0 and p["pae"] > 0 for p in points)
    assert "base-collector charge" in outcome.err
    assert "not measured" in call(capsys, "predict", card, *BIAS, "--pin=-30dBm").out
    assert call(capsys, "predict", card, *BIAS, "--ib", "1uA", "--pin=-30dBm").status == 2


def test_verify_gives_the_error_in_db_of_an_imported_sweep(capsys, card, tmp_path):
    pin = np.array([-45.0, -40.0, -35.0])
    theirs = harmonic_balance(Stage(CARD, 0.95, 1.5, 2e9, 1e6, load=100.0), pin, 5)
    rows = [
        f"{p};{o - 0.5};{i + 2}".replace(".", ",")
        for p, o, i in zip(pin, theirs["pout"], theirs["im3"], strict=True)
    ]
    table = Folder(tmp_path).write(
        "VBE_0.95V_VCE_1.5V_2GHz_1MHz.csv", ["Pin (dBm);Pout (dBm);IM3 (dBm)", *rows]
    )
    [sweep] = json.loads(call(capsys, "verify", card, table, "--zl", "100", "--json").out)["power"]
    assert [sweep["errors_db"][name]["worst"] for name in ("pout", "im3")] == pytest.approx(
        [0.5, -2], abs=0.15
    )
    shown = call(capsys, "verify", card, table, "--zl", "100").out
    assert all(text in shown for text in ("Predicted − measured", "Intermodulation", "IP3"))

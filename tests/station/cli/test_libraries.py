"""The commands that take a library."""

import json
import shutil

import pytest

from extraction import export
from extraction.vbic.library.flattening import flattened
from extraction.vbic.spice import read_card, spice_text
from station import RunReader, Session, Simulation
from tests.support import runs, vacask
from tests.support.cli import call
from tests.support.libraries import write_kit
from tests.support.vbic_data import measure

DEVICE = ("--subcircuit", "small", "--param", "fingers=3")
BIAS = ("--vbe", "0.8V", "--vce", "1.5V", "--frequency", "2GHz", "--pin", "-50dBm", "--json")


@pytest.fixture
def kit(tmp_path):
    return write_kit(tmp_path / "kit")


def flat(kit, corner, **params):
    return spice_text(flattened(read_card(kit, corner, "small", {"fingers": 3} | params), 27.0))


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Of a device a quarter of the way from `typ` to `fast`."""
    folder = tmp_path_factory.mktemp("wafer")
    text = flat(write_kit(folder / "kit"), "typ", k_is=1.05)
    export(measure(text, top_vbe=0.85, top_frequency=30e9, temperatures=(27.0,)), folder / "data", "mdm")
    return folder / "data"


def test_a_flat_card_predicts_what_its_library_does(capsys, kit, tmp_path):
    out, hot = tmp_path / "flat.lib", ("--temperature", "125")
    written = call(capsys, "flatten", kit, "--corner", "fast", *DEVICE, *hot, "--out", out)
    assert (written.status, "IBEI is fixed at 125 °C" in written.err) == (0, True)
    assert not set(out.read_text("ascii").partition(".subckt")[2]) & set("{'*")
    points = [
        json.loads(call(capsys, "predict", *card, *BIAS, *hot).out)["points"][0]
        for card in ([out], [kit, "--corner", "fast", *DEVICE])
    ]
    for name in ("ib", "ic", "pout"):
        assert points[0][name] == pytest.approx(points[1][name], rel=1e-6)


def test_flatten_replaces_only_what_it_wrote(capsys, kit, tmp_path):
    (fitted := tmp_path / "model.lib").write_text("* fitted", "utf-8")
    targets = (tmp_path / "new.lib", tmp_path / "new.lib", fitted, kit, tmp_path)
    statuses = [call(capsys, "flatten", kit, "--corner", "typ", *DEVICE, "--out", t).status for t in targets]
    assert (statuses, fitted.read_text("utf-8")) == ([0, 0, 2, 2, 2], "* fitted")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("flatten", "KIT", "--corner", "typ", "--corner", "fast"), "takes only one"),
        (("flatten", "KIT", "--param", "fingers"), "not NAME=VALUE"),
        (("flatten", "KIT", "--param", "a=1", "--param", "A=2"), "given twice"),
        (("run", "vbic", "--sim", "--corner", "typ"), "--card FILE"),
        (("sim", "--param", "a=1"), "--card FILE"),
        (("sim", "--card", "KIT", "--corner", "tt"), "no corner 'tt'"),
        (("report", ".", "--subcircuit", "small"), "--card FILE"),
        (("verify", "KIT", "KIT"), "only cards"),
    ],
)
def test_flags_that_cannot_hold(capsys, kit, arguments, words):
    outcome = call(capsys, *(kit if argument == "KIT" else argument for argument in arguments))
    assert (outcome.status, words in outcome.err) == (2, True)


def test_verify_places_the_device_between_the_corners(capsys, kit, data, tmp_path):
    (own := tmp_path / "[own].lib").write_text(flat(kit, "typ", k_is=1.05), "utf-8")
    arguments = ("verify", kit, own, data, "--corner", "slow,typ", "--corner", "fast", *DEVICE)
    document = json.loads(call(capsys, *arguments, "--json").out)
    assert [card["card"] for card in document["cards"]] == ["slow", "typ", "fast", "[own].lib"]
    assert document["cards"][1]["offsets"]["gummel_ic"] == pytest.approx(100 / 1.05 - 100, abs=0.3)
    position = {"below": "typ", "above": "fast", "share": pytest.approx(0.25, abs=0.02)}
    assert document["positions"]["gummel_ic"] == position
    assert "cbe" not in document["positions"]
    alone = json.loads(call(capsys, "verify", kit, data, "--corner", "fast", *DEVICE, "--json").out)
    assert alone["summary"] == document["cards"][2]["summary"]
    shown = call(capsys, "verify", kit, data, "--compare", own, "--corner", "slow,typ", *DEVICE)
    assert (shown.status, "[own].lib" in shown.out) == (0, True)
    assert "Gummel Ic   above them all, nearest to typ" in shown.out


def test_the_report_shows_them_side_by_side_and_the_nearest_in_full(capsys, kit, data, tmp_path):
    (own := tmp_path / "a&b.lib").write_text(flat(kit, "slow"), "utf-8")
    flags = ("--card", kit, "--compare", own, "--corner", "fast,typ", *DEVICE, "--out", tmp_path / "r.html")
    assert call(capsys, "report", data, *flags).status == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    for words in (
        "of the way from typ up to fast",
        "as given: corners.lib typ small",
        "offset of Ic",
        "a&amp;b",
    ):
        assert words in page
    assert "could not be drawn" not in page


def test_a_simulated_run_has_the_library_s_device_after_the_library_is_gone(capsys, kit, tmp_path):
    expected = vacask.dc(flat(kit, "fast"), [0.6, 0.7, 0.8], [0.6, 0.7, 0.8]).ic
    gummel = runs.step("gummel", runs.volts([0.6, 0.7, 0.8], "1 mA"), runs.volts({"follow": "base"}))
    simulation = Simulation(0, card=kit, corner="fast", subcircuit="small", params={"fingers": 3})
    with Session.create(runs.sequence(gummel), simulation, out=tmp_path / "later"):
        pass
    (tmp_path / "s.yaml").write_text(runs.sequence_text(gummel), "utf-8")
    flags = ("--sim", "--card", kit, "--corner", "fast", *DEVICE, "--out", tmp_path / "now")
    assert call(capsys, "run", tmp_path / "s.yaml", *flags).status == 0
    shutil.rmtree(kit.parent)
    assert call(capsys, "resume", tmp_path / "later", "--yes").status == 0
    for folder in ("now", "later"):
        with RunReader(tmp_path / folder) as run:
            found = [measurement.before["collector"].current for measurement in run.measurements()]
        assert found == pytest.approx(expected, rel=0.005)

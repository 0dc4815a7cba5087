"""`vbic --scalable` and `vbic --start`."""

import json
from dataclasses import replace

import pytest

from tests.support.cli import call
from tests.support.dc_tables import as_csv, gummel

NAME = "a&b [red]"


@pytest.fixture
def lot(tmp_path):
    for name, fingers in ((NAME, 1), ("two", 2)):
        folder, curve = tmp_path / "lot" / name, gummel()
        folder.mkdir(parents=True)
        table = as_csv(replace(curve, ib=fingers * curve.ib, ic=fingers * curve.ic))
        (folder / "gummel.csv").write_text(table, "utf-8")
        (folder / "manifest.yaml").write_text(f"emitter: {{width: 1 um, length: 5 um, fingers: {fingers}}}")
    return tmp_path / "lot"


def test_a_lot_gives_one_card_with_its_laws_and_plots(capsys, lot, tmp_path):
    made = call(capsys, "vbic", lot, "--scalable", "--out", tmp_path / "card")
    assert made.status == 0
    for words in ("Exponent of fingers", NAME, "holds for 1 to 2 fingers, 5 µm long"):
        assert words in made.out
    for name in ("model.lib", "model.scs", "model.vacask"):
        assert "It holds for 1 to 2 fingers" in (tmp_path / "card" / name).read_text("ascii")
    page = (tmp_path / "card/scaling.html").read_text("utf-8")
    assert (page.count("<svg") > 3, "a&amp;b" in page) == (True, True)
    saved = json.loads((tmp_path / "card/parameters.json").read_text("utf-8"))
    assert saved["laws"]["is"]["fingers"]["value"] == pytest.approx(1, abs=0.01)


def test_a_card_is_refitted_to_another_device(capsys, lot, tmp_path):
    call(capsys, "vbic", lot / NAME, "--out", tmp_path / "one")
    card = tmp_path / "one/model.lib"
    card.write_text(card.read_text("ascii").replace(".ends", "+ tf=1p\n.ends"))
    made = json.loads(call(capsys, "vbic", lot / "two", "--start", card, "--out", tmp_path, "--json").out)
    assert (made["parameters"]["tf"]["value"], made["summary"]["gummel_ic"] < 1) == (1e-12, True)
    both = call(capsys, "vbic", lot, "--scalable", "--start", card, "--out", tmp_path)
    assert (both.status, "--start does not go with --scalable" in both.err) == (2, True)

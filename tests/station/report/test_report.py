import re

import numpy as np
import pytest

from extraction import export
from station import Session, Simulation
from tests.support import runs
from tests.support.cli import call
from tests.support.data_files import Folder
from tests.support.hybrid_pi import sige, with_noise, with_pads
from tests.support.pages import HOSTILE, Page


def test_a_folder_of_files(capsys, tmp_path):
    folder = tmp_path / "T1 & co"
    export(with_noise(with_pads(sige().dataset()), np.random.default_rng(0), 1e-4), folder, "mdm")
    Folder(folder).write("cut.s2p", f"# GHz S RI R 50\n{HOSTILE}")
    assert call(capsys, "report", folder, "--out", tmp_path / "r.html").status == 0
    page = Page(tmp_path / "r.html")
    page.check("T1 & co", "cut.s2p", "Rbx from over-driven sweeps", "Csub against voltage", "closed-form")
    assert page.ids.index("warnings") < page.ids.index("device-1-circuit") < page.ids.index("provenance")
    assert re.search(r"Rbx\s*(4\.9|5\.0)\d* ± ", page.text)
    assert re.search(r"fT and fmax from\s*[\d.]+ GHz", page.text)
    assert re.search(r"Csub[^\n]*at \|VCE\| = \d", page.text)


def test_a_wafer_run(capsys, tmp_path):
    keys = {"wafer": {"dies": [[0, 0], [1, 0], [0, 1]]}, "specs": {"ft": {"min": "1 THz"}}, "name": HOSTILE}
    sequence = runs.sequence(runs.OPEN, runs.SHORT, runs.CUTOFF, runs.hot(), **keys)
    runs.Run(Session.create(sequence, Simulation(0), out=tmp_path, labels={"lot": HOSTILE}), extract=True)
    assert call(capsys, "report", tmp_path).status == 0
    Page(tmp_path / "report.html").check(HOSTILE, "Simulated bench", "Yield", "die 1,0", "N5227B", "1 THz")
    assert call(capsys, "report", tmp_path, "--fix", "re=7ohm", "--leave-out", "7", "--jobs", 1).status == 0
    Page(tmp_path / "report.html").check("0 of the 3 devices pass", "fixed at 7 Ω", "Point 7 is left out")


@pytest.mark.parametrize("name", ["run.sqlite", "file/r.html"])
def test_a_bad_destination_is_refused_and_left_alone(capsys, tmp_path, name):
    kept = Folder(tmp_path).write(name.split("/")[0], "data")
    assert call(capsys, "report", kept, "--out", tmp_path / name).status == 2
    assert kept.read_text("utf-8") == "data"

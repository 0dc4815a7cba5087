import re
from html.parser import HTMLParser

import numpy as np
import pytest

from extraction import export
from station import Session, Simulation
from tests.support import runs
from tests.support.cli import call
from tests.support.data_files import Folder
from tests.support.hybrid_pi import sige, with_noise, with_pads

HOSTILE = "<script>alert(1)</script> $\\frac{$ & {{ 7 * 7 }}"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.ids, self.links, self.text = [], [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data

    def check(self, *texts):
        assert "script" not in self.tags
        assert len(set(self.ids)) == len(self.ids)
        assert {link for link in self.links if not link.startswith("data:text/plain")} <= {
            f"#{name}" for name in self.ids
        }
        assert [text for text in texts if text not in self.text] == []


def test_a_folder_of_files(capsys, tmp_path):
    folder = tmp_path / "T1 & co"
    export(with_noise(with_pads(sige().dataset()), np.random.default_rng(0), 1e-4), folder, "mdm")
    Folder(folder).write("cut.s2p", f"# GHz S RI R 50\n{HOSTILE}")
    assert call(capsys, "report", folder, "--out", tmp_path / "r.html").status == 0
    page = Page(tmp_path / "r.html")
    page.check("T1 & co", "cut.s2p", "Rbx from over-driven sweeps", "Csub against voltage", "closed-form")
    assert page.ids.index("warnings") < page.ids.index("device-1-circuit") < page.ids.index("provenance")
    assert re.search(r"Rbx\s*(4\.9|5\.0)\d* ± ", page.text)


def test_a_wafer_run(capsys, tmp_path):
    keys = {"wafer": {"dies": [[0, 0], [1, 0], [0, 1]]}, "specs": {"ft": {"min": "1 THz"}}, "name": HOSTILE}
    sequence = runs.sequence(runs.OPEN, runs.SHORT, runs.CUTOFF, runs.hot(), **keys)
    runs.Run(Session.create(sequence, Simulation(0), out=tmp_path, labels={"lot": HOSTILE}), extract=True)
    assert call(capsys, "report", tmp_path).status == 0
    Page(tmp_path / "report.html").check(HOSTILE, "Simulated bench", "Yield", "die 1,0", "N5227B", "1 THz")


def test_measured_files_get_a_card(capsys, public_data, tmp_path):
    assert call(capsys, "report", public_data / "ihp" / "npn13g2l_T02", "--out", tmp_path).status == 0
    Page(tmp_path / "npn13g2l_T02-report.html").check("VBIC card", "Gummel Ic", ".subckt dut c b e s")


@pytest.mark.parametrize("name", ["run.sqlite", "file/r.html"])
def test_a_bad_destination_is_refused_and_left_alone(capsys, tmp_path, name):
    kept = Folder(tmp_path).write(name.split("/")[0], "data")
    assert call(capsys, "report", kept, "--out", tmp_path / name).status == 2
    assert kept.read_text("utf-8") == "data"

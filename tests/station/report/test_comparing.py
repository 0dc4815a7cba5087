"""`report A B`."""

import json

import numpy as np
import pytest

from extraction import export
from station.analysis.devices import load_devices
from tests.support import runs, stress
from tests.support.cli import call
from tests.support.hybrid_pi import sige, with_noise, with_pads
from tests.support.pages import HOSTILE, Page

ODD = "[red]A & B's"


@pytest.fixture(scope="module")
def wafers(tmp_path_factory):
    folder, keys = tmp_path_factory.mktemp("wafers"), {"wafer": {"dies": [[0, 0], [1, 0], [0, 1]]}}
    before = stress.measured(folder / "before", stress.GUMMEL, name=HOSTILE, **keys)
    return before, stress.measured(folder / ODD, stress.GUMMEL, factors={"iben": 8}, **keys)


def test_a_stressed_wafer(capsys, tmp_path, wafers):
    outcome = call(capsys, "report", *wafers, "--out", tmp_path / "r.html", "--jobs", 1)
    assert (outcome.status, outcome.out) == (0, f"{tmp_path / 'r.html'}\n")
    said = ODD, "B differs from A in mean", "3 of the 3 devices at the same places differ", "Ib, Gummel plot"
    assert [text for text in said if text not in outcome.err] == []
    Page(tmp_path / "r.html").check(*said, HOSTILE, "Simulated bench", "Distribution of β peak", "Ib of B")


def test_a_run_s_own_report_is_not_replaced(capsys, tmp_path, monkeypatch, wafers):
    monkeypatch.chdir(tmp_path)
    document = json.loads(call(capsys, "report", *wafers, "--json", "--jobs", 1).out)
    assert (tmp_path / document["report"]).is_file()
    assert not (wafers[0] / "report.html").exists()
    changes = document["differences"][0]["die_by_die"]["changes"]
    assert {change["name"] for change in changes} <= {"ib", "beta", "beta_peak", "n_ib"}
    assert all(c["after"]["value"] > c["before"]["value"] for c in changes if c["name"] == "ib")


def test_files_against_the_run_that_they_came_from(capsys, tmp_path):
    run = stress.measured(tmp_path / "run", runs.OPEN, runs.SHORT, stress.GUMMEL, stress.OUTPUT, runs.hot())
    export(load_devices(run)[0], tmp_path / "files", "mdm")
    outcome = call(capsys, "report", run, tmp_path / "files", "--no-vbic", "--json", "--out", tmp_path)
    (differences,) = json.loads(outcome.out)["differences"]
    assert (differences["compared"] > 100, differences["changes"]) == (True, [])
    assert not [gap for gap in differences["not_compared"] if "like bias" in gap["what"]]


def test_folders_are_compared_unless_they_are_taken_together(capsys, tmp_path):
    for seed, name in enumerate(("T1", "T2")):
        dataset = with_pads(sige(14).dataset([1.0], overdriven=False, cold=False))
        export(with_noise(dataset, np.random.default_rng(seed), 1e-4), tmp_path / name, "mdm")
    arguments = "report", tmp_path / "T1", tmp_path / "T2", "--out", tmp_path / "r.html", "--jobs", 1
    assert call(capsys, *arguments).status == 0
    Page(tmp_path / "r.html").check("No value of B differs", "|S21| against frequency")
    assert call(capsys, *arguments, "--together").status == 0
    Page(tmp_path / "r.html").check("2 of the 2 devices were measured", "T2 in full")


def test_a_side_without_data_is_named(capsys, tmp_path, wafers):
    (tmp_path / "empty").mkdir()
    outcome = call(capsys, "report", wafers[0], tmp_path / "empty", "--out", tmp_path, "--jobs", 1)
    assert (outcome.status, "empty" in outcome.err) == (2, True)

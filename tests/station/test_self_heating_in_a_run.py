"""Totals, delays and the temperature rise, in a run at two temperatures and on the command line."""

import json

import pytest

from sim_instruments.bench import SimulatedBench
from sim_instruments.settings import BenchSettings
from sim_instruments.wafer import dies
from tests.support import runs
from tests.support.cli import call

HOT = runs.step("hot", runs.volts([0.78, 0.8, 0.82, 0.84], "1 mA"), runs.volts([1, 1.5, 2]))
SPECS = {"rb_total": {"max": "15 ohm"}, "temperature_rise": {"max": "60 K"}, "delay_total": {"max": "20 ps"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    file = runs.sequence(runs.OPEN, runs.SHORT, HOT, temperatures=[40, 80], specs=SPECS)
    with SimulatedBench(time_scale=0) as bench:
        return runs.run(file, bench, tmp_path_factory.mktemp("heated") / "run", extract=True).folder


def rises(document):
    return [[p["combinations"]["temperature_rise"] for p in site["points"]] for site in document["devices"]]


def test_a_run_ends_with_the_rise_that_all_its_temperatures_give(folder, capsys):
    stored = json.loads((folder / "results.json").read_text("utf-8"))
    assert rises(stored) == rises(json.loads(call(capsys, "extract", folder, "--json").out))
    point, rise = stored["devices"][0]["points"][-1], rises(stored)[0][-1]
    assert rise["status"] == "ok"
    own = dies.card(BenchSettings())["rth"] * point["ic"] * point["vce"]
    assert abs(rise["value"] - own) < 2 * rise["sigma"]


def test_specifications_judge_the_totals(folder):
    for site in json.loads((folder / "results.json").read_text("utf-8"))["devices"]:
        assert set(SPECS) <= set(site["values"])
        assert (site["verdict"], [reason[:8] for reason in site["reasons"]]) == ("fail", ["Rb total"])


def test_the_flag_switches_self_heating_off(folder, capsys):
    site = json.loads(call(capsys, "extract", folder, "--json", "--no-self-heating").out)["devices"][0]
    assert site["extrinsic"]["rth"]["note"] == "left out: by the user"
    assert "temperature_rise" not in site["points"][0]["combinations"]

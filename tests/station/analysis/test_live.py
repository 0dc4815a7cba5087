"""Live extraction, through the child process that a real run uses."""

import csv
import json

import pytest

from extraction.smallsignal.output.document import to_json
from extraction.smallsignal.pipeline import extract
from sim_instruments.bench import SimulatedBench
from station import RunReader, events
from station.analysis.live.jobs import run_job
from station.analysis.live.process import Job
from station.analysis.result_files import read_results
from station.core.site import Site
from station.events import State
from station.run.watching import Watcher
from tests.support import runs
from tests.support.cli import call

COLD_AND_HOT = (runs.OPEN, runs.SHORT, runs.OVERDRIVEN, runs.CUTOFF, runs.hot())


def test_each_hot_sweep_is_extracted_while_the_run_goes_on_and_offline_gives_the_same(tmp_path, capsys):
    def hold_until_extracted(run):
        runs.wait_until(lambda: 11 in [event.result.point for event in run.of(events.PointExtracted)])

    file = runs.sequence(*COLD_AND_HOT, extraction={"band": ["2 GHz", "35 GHz"], "spot": "10 GHz"})
    started = runs.after_point(9, lambda run: runs.wait_until(lambda: run.of(events.SiteExtracted)))
    with SimulatedBench(time_scale=0) as bench:
        react = runs.together(started, runs.after_point(11, hold_until_extracted))
        run = runs.run(file, bench, tmp_path, react, extract=True)
    assert [event.result.point for event in run.of(events.PointExtracted)][:2] == [10, 11]
    live = json.loads((tmp_path / "results.json").read_text("utf-8"))
    offline = json.loads(call(capsys, "extract", tmp_path, "--json").out)
    assert len(live["points"]) == 3
    assert (live["extrinsic"], live["points"]) == (offline["extrinsic"], offline["points"])


def test_a_wafer_is_judged_and_tabulated(tmp_path):
    wafer = {"columns": [0, 2], "rows": [0, 0], "dummies": "first-die"}
    file = runs.sequence(*COLD_AND_HOT, wafer=wafer, specs={"ft": {"min": "5 GHz"}, "ic": {"max": "1 A"}})
    with SimulatedBench(time_scale=0, dead_dies=[(1, 0)]) as bench:
        run = runs.run(file, bench, tmp_path, extract=True)
    verdicts = {device.site.die: device.verdict for device in read_results(tmp_path)}
    assert verdicts == {(0, 0): "pass", (1, 0): "dead", (2, 0): "pass"}
    with (tmp_path / "results.csv").open(encoding="utf-8-sig") as table:
        rows = sorted((row["die_column"], row["verdict"]) for row in csv.DictReader(table))
    assert rows == [("0", "pass")] * 3 + [("1", "dead")] + [("2", "pass")] * 3
    assert [n.message for n in run.notices if n.code == "analysis"] == []


def test_a_table_that_a_spreadsheet_holds_open_is_written_beside_it_at_the_end(tmp_path, monkeypatch):
    def unless_open(draft, path):
        if path.name == "results.csv":
            raise PermissionError(13, "Access is denied")
        draft.replace(path)

    def notices_of_extracting():
        heard = []
        run_job(Job((tmp_path,), writes_results=True), heard.append)
        return [str(e.notice) for e in heard if isinstance(e, events.Noticed) and e.notice.code == "analysis"]

    with SimulatedBench(time_scale=0) as bench:
        runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("extraction.textio.saving.move_into_place", unless_open)
        [notice] = notices_of_extracting()
    assert "results.csv: is out of date" in notice and "results-latest.csv" in notice
    whole = (tmp_path / "results-latest.csv").read_bytes()
    assert notices_of_extracting() == []
    assert [table.read_bytes() for table in tmp_path.glob("*.csv")] == [whole]


def test_measuring_outlives_the_extraction_process(tmp_path):
    def kill(run):
        runs.wait_until(lambda: run.session._analysis._process)
        run.session._analysis._process.kill()

    with SimulatedBench(time_scale=0) as bench:
        run = runs.run(runs.sequence(runs.hot()), bench, tmp_path, runs.after_point(1, kill), extract=True)
    assert (run.state, len(run.stored)) == (State.DONE, 3)
    assert any("Measuring is not affected" in notice.remedy for notice in run.notices)


def test_a_second_reader_follows_a_running_run(tmp_path):
    heard, watchers = [], []

    def watch(run):
        watchers.append(Watcher(run.folder))
        watchers[0].subscribe(heard.append)
        watchers[0].start()
        runs.wait_until(lambda: events.StateChanged(State.RUNNING) in heard)

    with SimulatedBench(time_scale=0) as bench:
        runs.run(runs.sequence(runs.hot()), bench, tmp_path, runs.after_point(1, watch))
    runs.wait_until(lambda: events.StateChanged(State.DONE) in heard)
    watchers[0].close()
    assert [e.measurement.number for e in heard if isinstance(e, events.PointStored)] == [1, 2, 3]


@pytest.fixture(scope="module")
def elements(tmp_path_factory):
    def measure(seed, **families):
        folder = tmp_path_factory.mktemp("family")
        with SimulatedBench(time_scale=0, seed=seed, **families) as bench:
            assert runs.run(runs.sequence(*COLD_AND_HOT), bench, folder).state is State.DONE
        with RunReader(folder) as run:
            found = to_json(extract(run.dataset(Site())))
        return found["extrinsic"] | found["points"][-1]["elements"]

    return measure, measure(0)


@pytest.mark.parametrize(
    "families",
    [
        {"smu": "keithley2400", "vna": "rohde-schwarz"},
        {"smu": "b2900", "prober": "velox"},
        {"smu": "b1500", "vna": "rohde-schwarz", "terminals": ("base", "collector", "emitter", "substrate")},
        {"smu": {"base": "b2900", "collector": "keithley2400", "emitter": "keithley2600"}},
    ],
    ids=["2400", "b2900", "b1500", "mixed"],
)
def test_every_family_gives_the_same_elements_within_noise(elements, families):
    measure, expected = elements
    found = measure(1, **families)
    determined = [name for name, element in expected.items() if element["status"] == "ok"]
    assert len(determined) >= 10
    for name in determined:
        assert abs(found[name]["value"] - expected[name]["value"]) < 3 * expected[name]["sigma"], name

"""The chuck: never changed with the probes down, and never believed without a reading."""

import pytest

from station import Session, events
from station.engine.control import Inbox
from station.events import State
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.operator import obeying, resuming, truth, without

POINT = runs.hot([0.7])


def temperatures(bench, run):
    return [celsius for _, _, celsius in truth(bench, run)]


def test_the_prober_lifts_before_the_temperature_changes(bench, tmp_path):
    run = runs.run(runs.sequence(POINT, temperatures=[27, 125, -40]), bench, tmp_path)
    assert (temperatures(bench, run), bench.witness.violations) == ([27, 125, -40], [])


def test_with_a_chuck_and_no_prober_the_operator_is_asked_to_lift_first(bench, tmp_path):
    bench.place(0)
    file, prompts = runs.sequence(POINT, temperatures=[27, 125, -40]), []
    run = runs.run(file, bench, tmp_path, obeying(bench, prompts), description=without(bench, "prober"))
    assert (temperatures(bench, run), bench.witness.violations) == ([27, 125, -40], [])
    assert [prompt.split()[0] for prompt in prompts] == ["Lift", "Move"] * 2


def test_each_temperature_is_soaked_with_the_probes_up(bench, tmp_path, monkeypatch):
    waits = []
    monkeypatch.setattr(Inbox, "sleep", lambda _, seconds, **__: waits.append((seconds, bench.site.contact)))
    runs.run(runs.sequence(POINT, temperatures={"values": [50, 80], "soak": "5 min"}), bench, tmp_path)
    assert sum(seconds for seconds, is_down in waits if not is_down) == pytest.approx(600, rel=0.02)


def test_a_soak_says_when_it_ends_and_the_operator_can_end_it(bench, tmp_path):
    def end_the_first(run, event):
        if isinstance(event, events.ChuckRead) and event.phase == "soaking":
            soaks.append((event.setpoint, event.soak_left(event.time + 100)))
            run.control.end_soak() if len(soaks) == 1 else run.control.abort()

    soaks, file = [], runs.sequence(POINT, temperatures={"values": [25, 25.2], "soak": "1 h"})
    run = runs.Run(Session.create(file, bench_file(bench.description()), out=tmp_path), end_the_first)
    assert soaks == [(25, 3500), (25.2, 3500)]
    assert len(run.stored) == 1
    assert [n.message for n in run.notices if n.code == "soak-ended"] == [
        "the operator ended the soak at 25 °C after 0 s of 1 h 00 min"
    ]


def test_a_die_is_judged_during_the_soak_that_follows_it(bench, tmp_path):
    def react(run, event):
        if isinstance(event, events.ChuckRead) and (event.phase, event.setpoint) == ("soaking", 25):
            run.control.end_soak()
        elif isinstance(event, events.SiteJudged) and not judged:
            judged.append((event.result.site.temperature, run.session.state))
            run.control.abort()

    judged, file = [], runs.sequence(runs.GUMMEL, temperatures={"values": [25, 25.2], "soak": "1 h"})
    runs.Run(Session.create(file, bench_file(bench.description()), out=tmp_path), react, extract=True)
    assert judged == [(25, events.State.RUNNING)]


def test_a_chuck_that_drifts_voids_its_points(bench, tmp_path):
    drift = runs.after_point(1, lambda _: bench.faults.inject("chuck_drift", "prober"))
    run = runs.run(runs.sequence(runs.hot([0.7, 0.71, 0.72]), temperatures=[125]), bench, tmp_path, drift)
    assert (temperatures(bench, run), bench.witness.violations) == ([125] * 3, [])
    [void] = [m for m in run.stored if m.void]
    assert (void.chuck_temperature, void.void) == (115, "the chuck is at 115.0 °C, and not at 125 °C")
    assert "moved" in [notice.code for notice in run.notices]
    assert [event.phase for event in run.of(events.ChuckRead)].count("soaking") == 2


def test_a_chuck_with_no_setpoint_labels_each_point_with_its_own_reading(bench, tmp_path):
    drift = runs.after_point(1, lambda _: bench.faults.inject("chuck_drift", "prober"))
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path, drift)
    assert [m.chuck_temperature for m in run.stored] == [27, 37, 37]
    assert [notice.code for notice in run.notices] == ["chuck-drift"]


@pytest.mark.parametrize("missing", [(), ("chuck",), ("chuck", "prober")])
def test_a_temperature_changed_in_a_pause_is_set_again(bench, tmp_path, missing):
    pause = runs.after_point(1, lambda run: run.control.pause())
    react = runs.together(obeying(bench), pause, resuming(lambda: (bench.lift(), bench.set_temperature(30))))
    file = runs.sequence(runs.hot([0.7, 0.71]), temperatures=[80])
    run = runs.run(file, bench, tmp_path, react, description=without(bench, *missing))
    assert (temperatures(bench, run), len(run.stored), bench.witness.violations) == ([80, 80], 2, [])


def test_an_abort_lifts_the_probes_and_tells_of_the_hot_chuck(bench, tmp_path):
    abort = runs.after_point(1, lambda run: run.control.abort())
    run = runs.run(runs.sequence(runs.hot([0.6, 0.61]), temperatures=[150]), bench, tmp_path, abort)
    assert (run.state, bench.site.contact) == (State.ABORTED, False)
    assert run.notices[-1].message == "the chuck is left at 150 °C"


def test_probes_left_on_a_cold_chuck_are_warned_of(bench, tmp_path):
    file = runs.sequence(runs.hot([0.9]), temperatures=[-40])
    run = runs.run(file, bench, tmp_path, obeying(bench), description=without(bench, "prober"))
    assert ("probes may be down" in run.notices[-1].message, run.notices[-1].severity) == (True, "warning")


@pytest.mark.parametrize("real", ["smu.keithley2600.SIMULATED", "probers.sentio._VERSION"])
def test_the_time_scale_never_touches_a_real_bench(make_bench, tmp_path, monkeypatch, real):
    monkeypatch.setattr(f"sim_instruments.instruments.{real}", "1")
    scales = set()
    monkeypatch.setattr(Inbox, "sleep", lambda inbox, *_, **__: scales.add(inbox.time_scale))
    run = runs.run(runs.sequence(POINT, temperatures=[50]), make_bench(), tmp_path)
    assert (scales, run.notices[0].code) == ({1}, "time-scale")

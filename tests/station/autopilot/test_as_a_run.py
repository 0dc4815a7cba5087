"""An `auto` step is an ordinary part of a run, and the engine does not trust what chooses for it."""

import threading

import pytest

from extraction.core.errors import InputError
from sim_instruments.bench import SimulatedBench
from station import RunReader, events, load_sequence, make_plan
from station.autopilot import chooser
from station.events import State
from station.planning.choices import Choice
from station.planning.listing import list_plan
from tests.support import runs
from tests.support.campaign import harm_done
from tests.support.cli import call, spawn
from tests.support.runs import OPEN, SHORT, volts

SHORT_FLIGHT = {"role": "auto", "sweeps": 12}
GENTLE = runs.step("gummel", volts([0.6], "1 mA"), volts(1), name="gummel", rf=False)


def message(done, code):
    [notice] = [notice for notice in done.notices if notice.code == code]
    return notice.message


def choosing(monkeypatch, choose):
    monkeypatch.setattr(chooser, "choose", lambda run, plan, question: choose(run))


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    """With what was on at each choice, and whether each point was measured before its choice was stored."""
    own, live, unstored, folder = chooser.choose, [], [], tmp_path_factory.mktemp("flight")

    def watched(*arguments):
        live.extend(bench.witness.live())
        return own(*arguments)

    def check(run, event):
        if isinstance(event, events.PointStored) and not event.measurement.role.is_dummy:
            with RunReader(folder) as stored:
                unstored.append(event.measurement.index not in stored.choices()[-1].indices)

    with pytest.MonkeyPatch.context() as patch, SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        patch.setattr(chooser, "choose", watched)
        done = runs.run(runs.sequence(OPEN, SHORT, SHORT_FLIGHT), bench, folder, check)
    return done, bench.witness, live, unstored


def test_each_choice_is_stored_before_it_is_measured_and_made_with_the_outputs_off(flight):
    done, witness, live, unstored = flight
    assert (done.state, live, set(unstored)) == (State.DONE, [], {False})
    assert len(witness.sweeps) == 2 + 12
    assert {m.role for m in done.stored[2:] if m.trace} == {"hot", "overdriven", "cutoff", "substrate"}
    assert "budget of 12 sweeps" in message(done, "auto-stop")
    assert all(choice.reason for choice in done.of(events.PointsChosen))


def test_the_chosen_points_are_written_as_a_sequence_that_measures_them(flight, bench, tmp_path, capsys):
    first, *_ = flight
    assert call(capsys, "export", first.folder, "--format", "sequence", "--out", tmp_path).status == 0
    again = runs.run(load_sequence(tmp_path / "chosen.yaml"), bench, tmp_path / "plain")

    def swept(done):
        return sorted(
            (m.role, m.target or m.levels.get("base"), m.levels.get("collector"))
            for m in done.in_use
            if m.trace
        )

    assert (swept(again), again.notices) == (swept(first), [])
    outcome = call(capsys, "export", tmp_path / "plain", "--format", "sequence", "--out", tmp_path)
    assert (outcome.status, "no auto step" in outcome.err) == (2, True)


def test_it_goes_on_after_a_kill_with_nothing_measured_twice(bench, tmp_path, capsys):
    with spawn(*runs.write_files(tmp_path, bench, OPEN, SHORT, SHORT_FLIGHT)) as station:
        runs.wait_until(lambda: len(bench.witness.sweeps) > 4 and bench.witness.live())
        station.kill()
    runs.wait_until(lambda: (tmp_path / "r" / "results.csv").exists())
    done = runs.resume(tmp_path / "r")
    indices = [measurement.index for measurement in done.in_use]
    assert (done.state, sorted(indices)) == (State.DONE, list(range(len(indices))))
    assert sum(bool(measurement.trace) for measurement in done.in_use) == 14
    assert harm_done(bench.witness, done.session.plan.sequence) == []
    outcome = call(capsys, "extract", tmp_path / "r", "--json")
    assert (outcome.status, '"incomplete"' in outcome.out, "skipped" in outcome.err) == (0, False, False)


def test_a_probe_that_lifts_is_not_taken_for_a_changed_device(bench, tmp_path):
    def lift(run, event):
        if isinstance(event, events.PointsChosen) and len(run.of(events.PointsChosen)) in (3, 20, 21, 35):
            bench.lift_base_probe()

    done = runs.run(runs.sequence(SHORT_FLIGHT), bench, tmp_path, lift)
    assert "budget" in message(done, "auto-stop")
    assert any(measurement.void for measurement in done.stored)


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (GENTLE | {"collector": volts(5)}, "vce = 5 V is past its limit"),
        (GENTLE | {"base": volts([0.6], "1 A")}, "ib = 1 A is past its limit"),
        (GENTLE | {"rf": {"power": "-20 dBm"}}, "above the sequence's"),
        (runs.hot([0.7] * 13), "budget of 12 sweeps"),
        (GENTLE | {"base": volts([0.6] * 700, "1 mA")}, "points that the step may take"),
        ({"role": "auto"}, "cannot be chosen"),
        (SHORT, "cannot be chosen"),
        ({"colector": 1}, "unknown key"),
    ],
)
def test_a_choice_past_what_is_allowed_is_never_applied(bench, tmp_path, monkeypatch, step, words):
    choosing(monkeypatch, lambda run: Choice(step, "why not"))
    done = runs.run(runs.sequence(SHORT_FLIGHT, runs.GUMMEL), bench, tmp_path)
    assert words in message(done, "auto-failed")
    assert (done.state, [measurement.step for measurement in done.stored]) == (State.DONE, [1] * 3)
    assert bench.witness.extremes()["vce"][1] < 1


def test_a_chooser_that_fails_loses_nothing(bench, tmp_path, monkeypatch):
    choosing(monkeypatch, lambda run: Choice(GENTLE, "first") if not run.choices() else 1 / 0)
    done = runs.run(runs.sequence(SHORT_FLIGHT), bench, tmp_path)
    assert "ZeroDivisionError" in message(done, "auto-failed")
    assert (done.state, len(done.in_use), bench.witness.live()) == (State.DONE, 1, [])


@pytest.mark.parametrize("ending", ["abort", "patience"])
def test_a_chooser_that_hangs_holds_up_nothing(bench, tmp_path, monkeypatch, ending):
    released, control, live = threading.Event(), [], []

    def hang(run):
        if not run.choices():
            return Choice(GENTLE, "first")
        live.append(bench.witness.live())
        if ending == "abort":
            control[0].abort()
        else:
            monkeypatch.setattr("station.engine.pilot.PATIENCE", 0.0)
            return Choice(GENTLE, "second") if len(run.choices()) == 1 else released.wait()
        return released.wait()

    choosing(monkeypatch, hang)
    try:
        done = runs.run(
            runs.sequence(SHORT_FLIGHT), bench, tmp_path, lambda run, _: control.append(run.control)
        )
    finally:
        released.set()
    assert (done.state, live[0]) == (State.ABORTED if ending == "abort" else State.DONE, [])
    assert ending == "abort" or "it took over" in message(done, "auto-failed")


@pytest.mark.parametrize(
    ("more", "words"), [({"precision": "300 %"}, "known to 300 %"), ({"time": "1 ms"}, "its time is used up")]
)
def test_it_says_what_stopped_it(bench, tmp_path, more, words):
    done = runs.run(runs.sequence(OPEN, SHORT, {"role": "auto"} | more), bench, tmp_path)
    assert words in message(done, "auto-stop")
    assert len(bench.witness.sweeps) < 45


def test_a_limit_that_hides_the_peak_or_an_element_is_named(bench, tmp_path):
    limits = runs.LIMITS | {"ic": "5 mA", "ib": "0.3 mA"}
    done = runs.run(runs.sequence(OPEN, SHORT, SHORT_FLIGHT, limits=limits), bench, tmp_path)
    assert "where limits.ic ends the search" in message(done, "auto-no-peak")
    assert any("limits.ib" in notice.remedy for notice in done.notices if notice.code == "auto-weak")
    assert harm_done(bench.witness, done.session.plan.sequence) == []


def test_every_kind_of_limit_is_kept(make_bench, tmp_path):
    limits = runs.LIMITS | {
        "vbc": [-1.8, 0.85],
        "vceo": 0.4,
        "ie": "12 mA",
        "power": "10 mW",
        "vbe": [-0.3, 0.95],
    }
    bench = make_bench(terminals=("base", "collector", "emitter", "substrate"))
    done = runs.run(runs.sequence(SHORT_FLIGHT, limits=limits), bench, tmp_path)
    seen = bench.witness.extremes()
    assert ("budget" in message(done, "auto-stop"), harm_done(bench.witness, done.session.plan.sequence)) == (
        True,
        [],
    )
    assert (seen["vbc"][0] >= -1.8, seen["vbc"][1] <= 0.85, -seen["ie"][0] <= 12e-3) == (True, True, True)


def test_an_analyser_that_cannot_go_low_enough_is_not_asked_to(make_bench, tmp_path):
    file = runs.sequence(SHORT_FLIGHT, rf=runs.RF | {"power": "-30 dBm"})
    done = runs.run(file, bench := make_bench(attenuators=False), tmp_path)
    assert "budget" in message(done, "auto-stop")
    assert bench.witness.extremes()["rf_base"] == (-30, -30)


def test_the_first_good_die_s_points_serve_the_rest(make_bench, tmp_path):
    wafer = {"dies": [[1, 0], [0, 0], [0, 1]]}
    file = runs.sequence(
        SHORT_FLIGHT | {"choose": "first-die"}, wafer=wafer, specs={"ft_peak": {"min": "20 GHz"}}
    )
    done = runs.run(file, make_bench(dead_dies=[[1, 0]]), tmp_path)
    swept = {
        die: [m.target or m.levels for m in done.in_use if m.trace and m.site.die == die]
        for die in ((0, 0), (0, 1))
    }
    assert swept[0, 0] == swept[0, 1] != []
    assert "those of die 0,0" in done.notices[-1].message


def test_check_gives_the_budget_and_the_envelope():
    listing = "\n".join(list_plan(make_plan(load_sequence("auto"))))
    assert all(words in listing for words in ("≤ 43 sweeps", "|VCE| ≤ 3.23 V", "RF ≤ -30 dBm", "at most"))


@pytest.mark.parametrize(
    ("step", "keys", "words"),
    [
        (SHORT_FLIGHT | {"base": volts(0.8)}, {}, "chooses its own biases"),
        (SHORT_FLIGHT | {"rf": False}, {}, "needs RF"),
        (SHORT_FLIGHT | {"sweeps": 2}, {}, "greater than or equal to 10"),
        (runs.GUMMEL | {"precision": "1 %"}, {}, "goes with the role auto"),
        (
            SHORT_FLIGHT,
            {"polarity": "pnp", "limits": runs.LIMITS | {"vce": [-0.2, 3]}},
            "leave a pnp less than",
        ),
        (SHORT_FLIGHT, {"specs": {"bvces": {"min": "5 V"}}}, "no step can give"),
    ],
)
def test_what_cannot_be_meant_is_refused(step, keys, words):
    with pytest.raises(InputError, match=words):
        make_plan(runs.sequence(step, **keys))

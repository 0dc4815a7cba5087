"""Terminals that are read at once, and points that are fetched and stored while the next bias settles."""

import subprocess
import threading
from dataclasses import replace

import pytest

from drivers.errors import LinkError
from drivers.registry import connect
from drivers.smu.keithley2600 import Keithley2600Channel
from drivers.transport import Link
from drivers.vna.analyser import AnalyserChannel
from station import RunReader, events
from station.core.errors import StoreError
from station.engine.measuring import keeper
from station.events import State
from station.store.writer import RunWriter
from tests.support import runs
from tests.support.campaign import harm_done
from tests.support.cli import spawn

VBE = (0.76, 0.78, 0.80, 0.82)
HOT = runs.sequence(runs.hot(VBE))
SECOND = 1


def base_level(bench):
    return bench._wafer._drives["base"].level


def assert_each_point_is_its_own(run, bench, indices=range(4)):
    assert [m.index for m in run.in_use] == list(indices)
    for measurement in run.in_use:
        vbe, served = VBE[measurement.index], bench.witness.find(measurement.trace.s)
        assert served.levels["base"] == ("voltage", vbe)
        assert served.power
        for readings in (measurement.before, measurement.after):
            assert (readings["base"].voltage, readings["collector"].voltage) == pytest.approx(
                (vbe, 1.5), 2e-3
            )
    assert [event.measurement.number for event in run.of(events.PointStored)] == [
        m.number for m in run.stored
    ]
    assert (bench.witness.live(), harm_done(bench.witness, HOT.sequence)) == ([], [])


@pytest.fixture
def in_second_fetch(bench, monkeypatch):
    """Has `action` done once, in the fetch of the second trace, when the third bias is already on."""
    monkeypatch.setattr(keeper, "LONGEST_HOLD", 60.0)

    def arrange(action):
        read, waiting = AnalyserChannel.read_sweep, [action]

        def read_late(vna):
            if bench.witness.sweep_count == SECOND + 1 and waiting:
                runs.wait_until(lambda: base_level(bench) == VBE[SECOND + 1])
                waiting.pop()()
            return read(vna)

        monkeypatch.setattr(AnalyserChannel, "read_sweep", read_late)

    return arrange


@pytest.mark.parametrize("collector", ["keithley2400", "b1500"])
def test_one_smu_integrates_while_the_other_is_read(make_bench, tmp_path, monkeypatch, collector):
    bench, said = make_bench(smu={"base": "keithley2600", "collector": collector}), []
    send, read = Link._send, Link._read_line
    monkeypatch.setattr(Link, "_send", lambda link, to, text: (said.append(text), send(link, to, text)))
    monkeypatch.setattr(
        Link, "_read_line", lambda link, *rest: (said.append(link.name), read(link, *rest))[1]
    )
    assert_each_point_is_its_own(runs.run(HOT, bench, tmp_path), bench)
    starts = [at for at, text in enumerate(said) if "overlappediv" in text]
    assert len(starts) > 8
    for start in starts:
        assert any(":READ?" in text or "TI " in text for text in said[start : said.index("smu", start)])


@pytest.mark.parametrize("failing", ["smu", "smu2"])
def test_an_smu_that_fails_in_a_reading_leaves_the_other_s_link_whole(
    make_bench, tmp_path, monkeypatch, failing
):
    bench, request, due = make_bench(smu="keithley2450"), Link.request, [failing]

    def failing_once(link, message, patience=0.0):
        if bench.witness.sweep_count == 2 and ":READ?" in message and link.name in due:
            bench.faults.inject("drop", due.pop())
        return request(link, message, patience)

    opened, open_link = [], Link.open
    monkeypatch.setattr(Link, "request", failing_once)
    monkeypatch.setattr(
        Link, "open", lambda link, *a, **k: (opened.append(link.name), open_link(link, *a, **k))
    )
    assert_each_point_is_its_own(runs.run(HOT, bench, tmp_path), bench)
    assert set(opened[len(bench.description()["instruments"]) :]) == {failing}


class Plain:
    """A part of a driver, with nothing of the optional protocols."""

    def __init__(self, part, calls):
        self._part, self._calls = part, calls

    def __getattr__(self, name):
        if name in ("start_readings", "end_sweep"):
            raise AttributeError(name)
        method = getattr(self._part, name)

        def call(*arguments, **keywords):
            self._calls.append((name, *arguments))
            result = method(*arguments, **keywords)
            return Plain(result, self._calls) if name == "vna" else result

        return call


def test_drivers_that_overlap_nothing_are_served_as_ever(bench, tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr("station.engine.rig.connect", lambda *a, **k: Plain(connect(*a, **k), calls))
    assert_each_point_is_its_own(runs.run(HOT, bench, tmp_path), bench)
    rf = [call for call in calls if call[0] in ("set_rf", "read_sweep")]
    first = rf.index(("set_rf", True))
    assert rf[first : first + 12] == [("set_rf", True), ("read_sweep",), ("set_rf", False)] * 4


def test_a_trace_is_fetched_under_the_next_bias_with_rf_off(bench, tmp_path, in_second_fetch):
    seen = []
    in_second_fetch(lambda: seen.append(bench.witness.live()))
    run = runs.run(HOT, bench, tmp_path)
    assert seen == [["base", "collector"]]
    assert_each_point_is_its_own(run, bench)


def test_a_point_is_reported_while_the_next_bias_settles(bench, tmp_path):
    """The second bias would settle for longer than the test waits."""

    def slow_down(run, event):
        if isinstance(event, events.BiasRead) and bench.witness.sweep_count:
            run.control._inbox.time_scale = 1.0

    file = runs.sequence(runs.hot(VBE, settle="1000 s"))
    run = runs.run(
        file, bench, tmp_path, runs.together(slow_down, runs.after_point(1, lambda run: run.control.abort()))
    )
    assert_each_point_is_its_own(run, bench, range(1))


@pytest.mark.parametrize("fault", ["drop", "truncated_block", "reset"])
def test_a_fault_in_the_fetch_costs_only_that_point_s_sweep(bench, tmp_path, in_second_fetch, fault):
    in_second_fetch(lambda: bench.faults.inject(fault, "vna"))
    run = runs.run(HOT, bench, tmp_path, timeout=1.0)
    assert (run.state, bench.faults.fired[fault]) == (State.DONE, 1)
    assert_each_point_is_its_own(run, bench)


def test_a_fetch_that_always_fails_ends_the_run(bench, tmp_path, monkeypatch):
    def fail(_):
        assert bench.witness.sweep_count < 6, "it tries for ever"
        raise LinkError("vna", "no trace")

    monkeypatch.setattr("station.engine.engine._MOST_FAULTS_UNDER_BIAS", 3)
    monkeypatch.setattr(AnalyserChannel, "read_sweep", fail)
    run = runs.run(HOT, bench, tmp_path)
    assert (run.state, run.reason, run.stored) == (State.FAILED, "vna: no trace", [])


@pytest.mark.parametrize("request_name", ["abort", "make_safe", "pause"])
def test_a_request_in_the_fetch_keeps_the_finished_point(bench, tmp_path, in_second_fetch, request_name):
    known, at_pause = [], []

    def ask():
        getattr(known[0].control, request_name)()
        if request_name != "pause":  # the outputs do not wait for the fetch
            runs.wait_until(lambda: not bench.witness.live())

    def give_up(run):
        at_pause.append(len(run.of(events.PointStored)))
        run.control.abort()

    in_second_fetch(ask)
    run = runs.run(
        HOT,
        bench,
        tmp_path,
        runs.together(lambda run, _: known.append(run), runs.on_state(State.PAUSED, give_up)),
    )
    assert (run.state, at_pause) == (State.ABORTED, [] if request_name == "abort" else [2])
    assert_each_point_is_its_own(run, bench, range(2))


def test_no_bias_is_held_for_a_disk_that_stalls(bench, tmp_path, monkeypatch):
    add_point = RunWriter.add_point

    def stalling(store, measurement):
        if measurement.index == SECOND:
            runs.wait_until(lambda: not bench.witness.live(), 30)
        return add_point(store, measurement)

    def be_impatient(_):
        monkeypatch.setattr(keeper, "LONGEST_HOLD", 0.01)

    monkeypatch.setattr(keeper, "LONGEST_HOLD", 60.0)
    monkeypatch.setattr(RunWriter, "add_point", stalling)
    run = runs.run(HOT, bench, tmp_path, runs.after_point(1, be_impatient))
    assert (run.state, bench.witness.sweep_count) == (State.DONE, 4)
    assert_each_point_is_its_own(run, bench)


def test_a_point_that_the_disk_refuses_is_not_reported_and_the_next_gets_no_rf(bench, tmp_path, monkeypatch):
    add_point = RunWriter.add_point

    def refusing(store, measurement):
        if measurement.index == SECOND:
            raise StoreError("the disk has failed")
        return add_point(store, measurement)

    monkeypatch.setattr(RunWriter, "add_point", refusing)
    run = runs.run(HOT, bench, tmp_path)
    assert (run.state, run.reason, bench.witness.sweep_count) == (State.FAILED, "the disk has failed", 2)
    assert_each_point_is_its_own(run, bench, range(1))


def test_a_limit_passed_in_the_fetch_goes_off_at_once_and_is_not_applied_again(
    bench, tmp_path, monkeypatch, in_second_fetch
):
    reading, read_too_high = Keithley2600Channel.reading, []

    def too_high(channel, *arguments):
        if base_level(bench) != VBE[SECOND + 1]:
            return reading(channel, *arguments)
        read_too_high.append(channel.name)
        return replace(reading(channel, *arguments), current=0.05)

    def fail_once_off():
        runs.wait_until(lambda: not bench.witness.live(), 30)
        bench.faults.inject("drop", "vna")

    monkeypatch.setattr(Keithley2600Channel, "reading", too_high)
    in_second_fetch(fail_once_off)
    run = runs.run(HOT, bench, tmp_path)
    assert (run.state, bench.faults.fired["drop"]) == (State.FAILED, 1)
    assert "is past its limit" in run.reason
    assert [(m.index, bool(m.void)) for m in run.stored] == [(0, False), (2, True)]
    assert runs.resume(tmp_path).state is State.DONE
    assert ([m.index for m in run.in_use], read_too_high) == ([0, 1], ["a", "b"])


def test_a_kill_in_the_fetch_loses_no_point_that_was_reported(bench, tmp_path, monkeypatch):
    """The simulated analyser holds back the second trace until the station is dead."""
    analyser, fetching, killed = bench._instruments["vna"][1], threading.Event(), threading.Event()
    respond = analyser.respond

    def holding_back(line):
        if "DATA? SDATA" in line and bench.witness.sweep_count == SECOND + 1 and not killed.is_set():
            fetching.set()
            return b"", 0.0
        return respond(line)

    monkeypatch.setattr(analyser, "respond", holding_back)
    with spawn(*runs.write_files(tmp_path, bench, runs.hot(VBE)), stdout=subprocess.DEVNULL) as station:
        runs.wait_until(lambda: fetching.is_set() and bench.witness.extremes()["vbe"][1] > VBE[SECOND] + 0.01)
        station.kill()
    killed.set()
    with RunReader(tmp_path / "r") as run:
        assert [m.index for m in run.measurements()] == [0]
    log = (tmp_path / "r" / "run.log").read_text("utf-8")
    assert ("point 1:" in log, "point 2:" in log) == (True, False)
    run = runs.resume(tmp_path / "r")
    assert [bench.witness.find(m.trace.s).levels["base"][1] for m in run.stored] == list(VBE)


def test_a_warning_names_the_number_that_its_point_is_stored_under(bench, tmp_path):
    limited = runs.step("hot", runs.volts([0.7, 0.72, 0.9], "1 mA"), runs.volts(1.5, "5 mA"))
    stop = runs.after_point(2, lambda run: run.control.abort())
    runs.run(runs.sequence(runs.OPEN, limited), bench, tmp_path, stop)
    run = runs.resume(tmp_path)
    [flagged] = [m.number for m in run.stored if "compliance" in m.flags]
    [notice] = [notice for notice in run.notices if notice.code == "compliance"]
    assert notice.source.endswith(f", point {flagged}")
    assert flagged > 3

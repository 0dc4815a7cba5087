"""Runs on each family and link, with bias tees, and on instruments as others left them."""

import numpy as np
import pytest

from sim_instruments.bench import SimulatedBench
from sim_instruments.settings import SMU_CHANNELS, VNAS
from station import RunReader, Session, Simulation, load_sequence
from station.engine import shutdown
from station.events import State
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.platforms import not_on_windows
from tests.support.runs import amperes, step, volts

SMUS = list(SMU_CHANNELS)
LINKS = ("socket", "hislip", "vxi11")
EACH_FAMILY_AND_LINK = [(smu, VNAS[n % len(VNAS)], LINKS[n // 2 % 3]) for n, smu in enumerate(SMUS)]
POWER_STEP = step("power", volts(0.85, "5 mA"), volts(2), frequency="2 GHz", pin=[-35, -8])


def power_sequence(**limits):
    return runs.sequence(POWER_STEP, limits=runs.LIMITS | {"rf_power": "-4 dBm"} | limits)


def currents(run, terminal):
    return np.array(
        [measurement.before[terminal].current for measurement in run.in_use if measurement.before]
    )


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    with SimulatedBench(time_scale=0, noise=0) as bench:
        return runs.run(load_sequence("cold-hot"), bench, tmp_path_factory.mktemp("reference"))


@pytest.mark.parametrize(
    ("smu", "vna", "transport"),
    [
        *EACH_FAMILY_AND_LINK,
        pytest.param("keithley2400", "pna", "serial", marks=not_on_windows("pseudo-terminals")),
    ],
)
def test_cold_hot_measures_the_same_on_every_family_and_link(
    make_bench, tmp_path, reference, smu, vna, transport
):
    bench = make_bench(smu=smu, vna=vna, transport=transport, noise=0)
    run = runs.run(load_sequence("cold-hot"), bench, tmp_path)
    assert (run.state, run.notices, bench.witness.live(), bench.witness.violations) == (
        State.DONE,
        [],
        [],
        [],
    )
    for terminal in ("base", "collector"):
        assert currents(run, terminal) == pytest.approx(currents(reference, terminal), rel=1e-4, abs=1e-14)
    for ours, theirs in zip(run.in_use, reference.in_use, strict=True):
        assert (ours.trace is None and theirs.trace is None) or np.allclose(ours.trace.s, theirs.trace.s)


@pytest.mark.parametrize("smu", ["keithley2400", "keithley2450"])
def test_a_gummel_plot_on_two_smus_that_clamp_by_range_has_no_spike_in_ib(make_bench, tmp_path, smu):
    gummel = step("gummel", volts({"start": 0.5, "stop": 0.9, "step": 0.02}, "1 mA"), volts(1.0))
    run = runs.run(runs.sequence(gummel), make_bench(smu=smu), tmp_path)
    growth = np.diff(np.log(currents(run, "base")))
    assert currents(run, "collector")[-1] / currents(run, "collector")[0] > 1e4
    assert growth.min() > 0 and growth.max() < 0.02 / 0.025


@pytest.mark.parametrize("smu", ["keithley2600", "keithley2400", "b1500", "keithley4200"])
def test_a_step_keeps_one_source_range_so_that_nothing_overshoots(make_bench, tmp_path, smu):
    bench = make_bench(smu=smu, capacitance=1e-9)
    run = runs.run(runs.sequence(step("output", volts(0.8, "1 mA"), volts([0.1, 1.5, 3.0]))), bench, tmp_path)
    assert (run.state, bench.witness.largest_step["voltage"] < 0.0501) == (State.DONE, True)


def test_the_station_waits_for_a_tee_that_the_bench_file_names(make_bench, tmp_path):
    file = runs.sequence(step("output", amperes("10 µA", "1.1 V"), volts(1.0)), contact_check=False)
    measured = {}
    for name, capacitance, stated in (("none", 0, 0), ("stated", 5e-6, 5e-6), ("forgotten", 1.0, 0)):
        description = make_bench(time_scale=1, capacitance=capacitance, prober=None).description()
        description["terminals"]["base"]["capacitance"] = stated
        description["terminals"]["collector"] |= {"capacitance": 0, "lowest_range": "10 µA"}
        session = Session.create(file, bench_file(description), out=tmp_path / name)
        run = runs.Run(session, runs.on_state(State.WAITING, lambda run: run.control.confirm()))
        measured[name] = currents(run, "collector")[0]
    assert measured["stated"] == pytest.approx(measured["none"], rel=0.01)
    assert measured["forgotten"] < measured["none"] / 10


def test_the_bench_files_options_reach_the_smu_and_silence_the_warning(make_bench, tmp_path):
    bench = make_bench(smu="b1500", capacitance=1e-7)
    file = runs.sequence(runs.GUMMEL)
    ringing = runs.run(file, bench, tmp_path / "plain")
    assert {"tee", "unstable"} <= {notice.code for notice in ringing.notices}
    description = bench.description()
    for use in description["terminals"].values():
        use["lowest_range"] = "10 µA"
    assert runs.run(file, bench, tmp_path / "floor", description=description).notices == []


def test_an_smus_own_settings_are_back_after_a_run(bench, tmp_path):
    bench.faults.inject("leftovers", "smu")
    assert runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path).notices == []
    _, meter = bench._instruments["smu"]
    assert (meter.getters["smua.source.offmode"](), meter.getters["smua.measure.rel.enablei"]()) == (2, 1)


@pytest.mark.parametrize("vna", VNAS)
def test_a_power_step_reads_the_driven_currents(make_bench, tmp_path, vna):
    run = runs.run(power_sequence(), make_bench(vna=vna), tmp_path)
    weak, strong = (measurement.driven["collector"].current for measurement in run.in_use)
    assert strong > 1.2 * weak
    assert [notice.code for notice in run.notices] == ["steady-drive"] * (vna in ("ena", "vectorstar"))


def test_a_power_that_the_attenuator_cannot_reach_is_refused_before_any_bias(make_bench, tmp_path):
    bench = make_bench(calibration_power=-60)
    run = runs.run(power_sequence(), bench, tmp_path)
    assert (run.state, bench.witness.largest_step["voltage"]) == (State.FAILED, 0)
    assert "-70 to -20 dBm with its attenuator at 40 dB" in run.reason


def test_a_power_slope_counts_against_the_limit(bench, tmp_path):
    bench.faults.inject("power_slope", "vna")
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path)
    assert (run.state, "rf_collector" in bench.witness.extremes()) == (State.FAILED, False)
    assert "power slope or correction takes the RF to 0.0 dBm" in run.reason


def test_a_power_slope_within_the_limit_is_recorded_and_warned_of(bench, tmp_path):
    bench.faults.inject("power_slope", "vna")
    run = runs.run(runs.sequence(runs.OPEN, rf=runs.RF | {"power": -35}), bench, tmp_path)
    assert (run.state, [notice.code for notice in run.notices]) == (State.DONE, ["power-slope"])
    assert bench.witness.extremes()["rf_base"][1] == pytest.approx(-15)
    with RunReader(tmp_path) as stored:
        assert stored.starts()[0].settings["rf_sources"][0]["slope"] == 0.5


@pytest.mark.parametrize(("loss", "state"), [(3.0, State.DONE), (12.0, State.FAILED)])
def test_a_loss_that_the_analyser_also_makes_up_for_counts_against_the_limit(
    make_bench, tmp_path, loss, state
):
    bench = make_bench(loss={"collector": loss})
    bench._instruments["vna"][1].take_by_hand("SOUR:POW2:CORR ON")
    run = runs.run(runs.sequence(runs.OPEN), bench, tmp_path)
    assert (run.state, [notice.code for notice in run.notices]) == (
        state,
        ["loss-twice"] * (state is State.DONE),
    )


def test_an_attenuator_that_moved_since_the_calibration_is_warned_of(bench, tmp_path):
    bench._instruments["vna"][1].take_by_hand("SOUR:POW -30")
    assert [notice.code for notice in runs.run(runs.sequence(runs.OPEN), bench, tmp_path).notices] == [
        "calibration"
    ]


def test_an_unlevelled_source_is_warned_of_and_ends_no_run(bench, tmp_path):
    bench.faults.inject("unlevelled", "vna")
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path)
    assert (run.state, [notice.code for notice in run.notices]) == (State.DONE, ["unlevelled"])


@pytest.mark.parametrize("smu", ["keithley2600", "keithley2450"])
def test_a_dead_socket_under_bias_is_ended_and_the_run_goes_on(make_bench, tmp_path, monkeypatch, smu):
    monkeypatch.setattr(shutdown, "PATIENCE", 0.0)
    bench = make_bench(smu=smu)
    pull_the_cable = runs.after_point(1, lambda run: bench.faults.inject("dead_socket", "smu"))
    run = runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path, pull_the_cable, timeout=0.5)
    assert (run.state, len(run.in_use), bench.faults.fired) == (State.DONE, 3, {"dead_socket": 1})


@pytest.mark.parametrize("transport", ["hislip", "vxi11"])
@pytest.mark.parametrize(
    ("name", "fault"), [("smu", "drop"), ("vna", "drop_mid_reply"), ("vna", "nothing_after_block")]
)
def test_a_fault_on_a_bus_is_no_internal_error(make_bench, tmp_path, transport, name, fault):
    bench = make_bench(smu="b1500", transport=transport)
    strike = runs.after_point(1, lambda run: bench.faults.inject(fault, name))
    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path, strike)
    assert (run.state, len(run.in_use), bench.faults.fired) == (State.DONE, 3, {fault: 1})
    assert bench.witness.largest_step["voltage"] < 0.0501


@pytest.mark.parametrize("dbm", [-70, -12])
def test_the_runs_own_simulated_analyser_is_set_up_for_the_sequences_powers(tmp_path, dbm):
    file = runs.sequence(runs.OPEN, rf=runs.RF | {"power": dbm})
    run = runs.Run(Session.create(file, Simulation(time_scale=0), out=tmp_path))
    assert (run.state, run.notices) == (State.DONE, [])

"""Runs that measure standards, on the simulated bench and judged by its witness."""

from contextlib import ExitStack
from functools import cache

import numpy as np
import pytest

from extraction import InputError, Role, deembed
from extraction.core.gain import ft
from sim_instruments.bench import SimulatedBench
from station import RunReader, events, make_plan
from station.events import State
from station.run.simulation import bench_file
from station.store.correcting import RunCorrection
from tests.support import runs
from tests.support.calibration import (
    KITS,
    LEFT_OUT,
    LINE,
    REFLECT,
    SWITCH_TERMS,
    THRU,
    bench_for,
    dataset_of,
    sequence_with,
)

DEVICE = runs.OPEN, runs.SHORT, runs.hot((0.84,))


@pytest.fixture(scope="module")
def truth(tmp_path_factory):
    file = runs.sequence(*DEVICE)
    with bench_for(file, noise=0) as bench:
        return dataset_of(runs.run(file, bench, tmp_path_factory.mktemp("truth"))).sweeps


def error(dataset, truth):
    return max(np.abs(own.s - true.s).max() for own, true in zip(dataset.sweeps, truth, strict=True))


def answering(bench, prompts):
    """An operator who does what each prompt says."""
    places = {"'thru'": 9, "'line": 10, "'short reflect'": 13, "the open": 1, "the short": 2, "transistor": 0}

    def obey(run):
        prompts.append(run.session.reason)
        for subsite in (subsite for name, subsite in places.items() if name in prompts[-1]):
            bench.place(subsite)
        run.control.confirm()

    return runs.on_state(State.WAITING, obey)


@pytest.mark.parametrize("method", KITS)
def test_each_method_recovers_the_device_from_raw_data(method, truth, tmp_path):
    file = sequence_with(method, *DEVICE)
    with bench_for(file, noise=0, vna="zva" if method == "lrrm" else "pna") as bench:
        run = runs.run(file, bench, tmp_path)
        assert (run.state, bench.witness.violations, run.notices) == ("done", [], [])
        assert all(bench.witness.find(m.trace.s) for m in run.stored if m.role is not Role.SWITCH_TERMS)
    dataset = dataset_of(run)
    assert error(dataset, truth) < 1e-4
    assert np.abs(dataset.sweeps[-1].as_measured.s - truth[-1].s).max() > 1
    assert dataset.calibrations[0].method == method and not dataset.flags


def test_a_second_tier_leaves_the_analyser_as_it_was_and_is_reused(truth, tmp_path):
    file = sequence_with("trl", LEFT_OUT, raw=False)
    later = runs.sequence(*DEVICE, calibration={"reuse": str(tmp_path / "cal"), "max_age": "1 h"})
    with bench_for(file, {"residual": 1.0}, noise=0) as bench:
        assert runs.run(file, bench, tmp_path / "cal").state == "done"
        assert error(dataset_of(runs.run(runs.sequence(*DEVICE), bench, tmp_path / "plain")), truth) > 0.05
        run = runs.run(later, bench, tmp_path / "later")
        assert [n.message[-24:] for n in run.notices] == ["reused, and are 0 min old"[-24:]]
        bench.faults.inject("recalibrated", "vna")
        refused = runs.run(later, bench, tmp_path / "refused")
        assert refused.state == "failed" and "the standards no longer hold" in refused.reason
        with pytest.raises(InputError, match="lies outside the calibration's frequencies"):
            higher = runs.RF | {"start": "45 GHz", "stop": "60 GHz"}
            runs.run(
                runs.sequence(*DEVICE, rf=higher, calibration={"reuse": str(tmp_path / "cal")}),
                bench,
                tmp_path,
            )
        too_old = runs.sequence(*DEVICE, calibration={"reuse": str(tmp_path / "cal"), "max_age": "1 ms"})
        with pytest.raises(InputError, match="max_age"):
            runs.run(too_old, bench, tmp_path / "old")
    (tmp_path / "cal").rename(tmp_path / "gone")
    assert error(dataset_of(run), truth) < 1e-4


def test_by_hand_each_move_is_asked_for_and_no_standard_is_biased(truth, tmp_path):
    file, prompts = sequence_with("trl", runs.OPEN, runs.SHORT, DEVICE[2] | {"prompt": "Cover it."}), []
    with bench_for(file, noise=0, prober=None) as bench:
        run = runs.run(file, bench, tmp_path, answering(bench, prompts))
        assert not bench.witness.violations
    assert prompts[0] == "Move the probes to the standard 'thru', and land them." and len(prompts) == 7
    assert error(dataset_of(run), truth) < 1e-4


def test_the_witness_sees_a_biased_standard():
    with SimulatedBench(time_scale=0) as bench:
        bench.place(15)
        runs.leave_on(bench)
        assert set(bench.witness.violations) == {"a standard was biased from the collector"}


def test_wrong_standards_pause_the_run_before_any_device_and_are_measured_again(truth, tmp_path):
    file = sequence_with("trl", *DEVICE)

    def lift(_, event):
        if isinstance(event, events.CalibrationRead) and bench.site.subsite == 10 and lifts:
            lifts.pop()()

    with bench_for(file, noise=0) as bench:
        lifts = [bench.lift_base_probe]
        run = runs.run(
            file,
            bench,
            tmp_path,
            runs.together(lift, runs.on_state(State.PAUSED, lambda r: r.control.abort())),
        )
        assert "line 1.4 mm: is given as a line, but looks like a reflect" in run.notices[0].message
        assert len(run.stored) == 4 and not run.in_use
        assert error(dataset_of(runs.resume(tmp_path)), truth) < 1e-4


def test_resuming_among_the_standards_and_at_two_temperatures(tmp_path):
    keys = {"temperatures": {"values": [27, 80], "soak": 0}, "wafer": {"dies": [[0, 0], [1, 0]]}}
    file = sequence_with("trl", *DEVICE, **keys)
    with bench_for(file, {"drift_per_kelvin": 0.002}, noise=0) as bench:
        runs.run(file, bench, tmp_path, runs.after_point(2, lambda run: run.control.abort()))
        run = runs.resume(tmp_path)
        assert (run.state, bench.witness.violations) == ("done", [])
    assert sum(m.role is Role.THRU for m in run.stored) == 2
    dataset = dataset_of(run, device=1)
    cold, warm = dataset.with_role(Role.OPEN)
    assert (
        cold.s == pytest.approx(warm.s, abs=1e-6)
        and np.abs(cold.as_measured.s - warm.as_measured.s).max() > 0.005
    )
    assert dataset.at_temperature(80).calibrations[0].temperature == 80


def test_a_thru_dummy(truth, tmp_path):
    file = runs.sequence({"role": "thru", "subsite": 9}, DEVICE[2], calibration={"deembedding": "split-pi"})
    with bench_for(file) as bench:
        [bare] = deembed(dataset_of(runs.run(file, bench, tmp_path))).sweeps
    assert bare.deembedded and bare.s != pytest.approx(truth[-1].s, abs=0.05)


def test_an_analyser_that_cannot_give_switch_terms_takes_a_file(truth, tmp_path):
    from sim_instruments.wafer.error_boxes import switch_terms
    from tests.support.calibration import TO_THE_TIPS, write_touchstone

    write_touchstone(tmp_path / "terms.s2p", truth[0].frequency, switch_terms(truth[0].frequency))
    keys = TO_THE_TIPS | {"switch_terms": str(tmp_path / "terms.s2p")}
    file = runs.sequence(
        THRU, LINE, REFLECT, *DEVICE, calibration=keys, rf=runs.RF | {"allow_uncalibrated": True}
    )
    with bench_for(file, noise=0, vna="vectorstar") as bench:
        refused = runs.run(sequence_with("trl", *DEVICE), bench, tmp_path / "refused")
        assert "cannot read switch terms" in refused.reason and not refused.stored
        assert error(dataset_of(runs.run(file, bench, tmp_path / "run")), truth) < 1e-4


@pytest.mark.parametrize(
    ("steps", "keys", "said"),
    [
        ([THRU, LINE], {}, "TRL lacks the reflect"),
        ([THRU | {"base": runs.volts(0)}, LINE, REFLECT], {}, "the thru takes no bias"),
        (
            [THRU, LINE | {"subsite": 0}, REFLECT, DEVICE[2]],
            {},
            "subsite 0 holds both .*line.* and the transistor",
        ),
        ([THRU, LINE | {"subsite": 9}, REFLECT], {}, "subsite 9 holds both"),
        ([THRU, LINE, runs.OPEN, REFLECT], {}, "Put the standards first"),
        (
            [THRU, LINE | {"rf": {"start": "1 GHz", "stop": "9 GHz", "points": 9}}, REFLECT],
            {},
            "not those of the thru",
        ),
        (
            [THRU, LINE, REFLECT, runs.hot(rf={"start": "1 GHz", "stop": "50 GHz", "points": 9})],
            {},
            "reach beyond",
        ),
        ([THRU, SWITCH_TERMS, LINE, REFLECT], {}, "switch terms belong to raw data"),
        ([THRU, LINE, REFLECT], {"calibration": {"reuse": "earlier"}}, "both reuses"),
        ([THRU, LINE, REFLECT | {"capacitance": "3 fF"}], {}, "the short's model has no capacitance"),
        ([runs.OPEN | {"length": "1 mm"}], {}, "'length' goes with the role thru or line"),
        ([runs.OPEN], {"calibration": {"plane": "1 um"}}, "'plane' goes with standards"),
        ([runs.hot()], {"drift": True}, "no step measures a standard or dummy 'open'"),
        ([runs.OPEN], {"drift": {"dies": 2}}, "no dies to count"),
    ],
)
def test_a_sequence_is_refused_with_its_line(steps, keys, said):
    with pytest.raises(InputError, match=said) as refusal:
        make_plan(runs.sequence(*steps, **keys))
    assert refusal.value.line


def test_nobody_can_answer_for_a_move_to_a_standard():
    from station.planning.unattended import require_unattended

    with SimulatedBench(prober=None) as bench:
        wired = bench_file(bench.description()).bench
    with pytest.raises(InputError, match="to or from a standard"):
        require_unattended(make_plan(sequence_with("trl", *DEVICE), wired), wired)


def test_probing_reuses_a_calibration_of_raw_data_and_keeps_off_the_standards(tmp_path):
    from station.config.probing import probe_settings
    from station.run.probe.session import ProbeSession
    from tests.support.probing import Hands, probing

    file, raw = sequence_with("trl", *DEVICE, drift=True), runs.RF | {"allow_uncalibrated": True}
    with bench_for(file) as bench:
        hot = deembed(dataset_of(runs.run(file, bench, tmp_path / "cal"))).sweeps[-1]
        with probing(
            bench, tmp_path / "probe", rf=raw, calibration={"reuse": str(tmp_path / "cal")}
        ) as hands:
            reply = hands.do(
                "land open", "open", "land short", "short", "land device", "vbe 0.84 vce 1.5", "sweep"
            )
        assert reply.sweep.ft == pytest.approx(ft(hot.frequency, hot.s), rel=0.005)
        bench.place(10)
        with ProbeSession.create(
            probe_settings(file), bench_file(bench.description()), out=tmp_path / "on"
        ) as session:
            session.abandon_extraction()
            session.start()
            with pytest.raises(InputError, match=r"line 1\.4 mm', which is never biased"):
                Hands(session).do("vbe 0.84 vce 1.5")
        assert not bench.witness.violations


def test_a_reader_solves_a_calibration_again_only_for_new_standards(tmp_path):
    file, solved = sequence_with("trl", *DEVICE), []

    def follow(run, event):
        if isinstance(event, events.PointStored) and not event.measurement.role.is_standard:
            solved.append(RunCorrection(reader(run.folder)).calibrator(None))
            if len(solved) == 2:
                run.control.measure_again(0)

    with bench_for(file, noise=0) as bench, ExitStack() as readers:
        reader = cache(lambda folder: readers.enter_context(RunReader(folder)))
        runs.run(file, bench, tmp_path, follow)
    assert (solved[1] is solved[0], solved[2] is solved[0]) == (True, False)

"""Settling, contact, leads, RF shift and overflow."""

import math

import pytest

from extraction.core.flags import Flag
from station import RunReader
from station.core.site import Site
from station.events import SiteJudged, State
from tests.support import runs


def first_bias(folder):
    with RunReader(folder) as run:
        return next(sweep.bias for sweep in run.dataset(Site()).sweeps if sweep.role == "hot")


def test_settling_waits_until_readings_agree(make_bench, tmp_path):
    def current(name, settling, **keys):
        bench = make_bench(settling=settling, time_scale=1, prober=None, noise=0)
        file = runs.sequence(runs.hot([0.8], rf=False), contact_check=False, nplc=0.01, **keys)
        wired = runs.bench_file(bench.description())
        [point] = runs.Run(runs.Session.create(file, wired, out=tmp_path / name)).stored
        return point.before["collector"].current, point.flags

    true, _ = current("quick", 0)
    rule = {"time": "100 ms", "tolerance": "0.1 %", "timeout": "60 s"}
    assert current("patient", 0.1, settle=rule) == (pytest.approx(true, rel=0.01), ())
    assert current("hasty", 60, settle=rule | {"tolerance": "1e-6 %", "floor": 0, "timeout": "1 ms"})[1] == (
        Flag.UNSETTLED,
    )


def test_lead_resistance_is_removed_by_kelvin_sensing_or_by_the_short(make_bench, tmp_path):
    bench = make_bench(lead_resistance=4.0)
    steps = (runs.SHORT, runs.hot([0.88]))
    kelvin = bench.description()
    for terminal in kelvin["terminals"].values():
        terminal["kelvin"] = True
    runs.run(runs.sequence(*steps), bench, tmp_path / "plain")
    runs.run(runs.sequence(*steps, lead_correction=True), bench, tmp_path / "corrected")
    runs.run(runs.sequence(*steps), bench, tmp_path / "kelvin", description=kelvin)
    runs.run(runs.sequence(*steps), make_bench(), tmp_path / "ideal")
    plain, corrected, sensed, ideal = (
        first_bias(tmp_path / n) for n in ("plain", "corrected", "kelvin", "ideal")
    )
    assert plain.vce - corrected.vce == pytest.approx(4.0 * plain.ic, rel=0.2)
    assert plain.ic < 0.995 * ideal.ic
    assert sensed.ic == pytest.approx(ideal.ic, rel=2e-3)


def test_rf_that_shifts_the_collector_current_is_reported(bench, tmp_path):
    loud = runs.sequence(runs.hot(), rf=runs.RF | {"power": "-15 dBm"})
    assert "rf-shift" in [notice.code for notice in runs.run(loud, bench, tmp_path / "loud").notices]
    assert runs.run(runs.sequence(runs.hot()), bench, tmp_path / "quiet").notices == []


def test_an_overflow_is_read_again_and_never_stored_as_a_number(bench, tmp_path):
    def overflow(times):
        return runs.after_point(1, lambda _: [bench.faults.inject("overflow", "smu") for _ in range(times)])

    once = runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path / "once", overflow(1))
    assert bench.faults.fired["overflow"] == 1
    assert all(abs(r.current) < 0.1 for m in once.stored for r in m.before.values())
    lasting = runs.run(runs.sequence(runs.GUMMEL), bench, tmp_path / "lasting", overflow(6)).stored[2]
    assert Flag.OVERFLOW in lasting.flags
    assert math.isnan(lasting.before["base"].current)


@pytest.mark.parametrize("step", [runs.hot(), runs.CUTOFF, runs.OVERDRIVEN], ids=lambda step: step["role"])
def test_points_measured_with_a_lifted_probe_are_measured_again(bench, tmp_path, step):
    lift = runs.after_point(1, lambda _: bench.faults.inject("lifted_probe", "smu"))
    run = runs.run(runs.sequence(step), bench, tmp_path, lift)
    assert run.state is State.DONE
    assert any("no contact" in m.void for m in run.stored)
    assert sorted(m.index for m in run.in_use) == list(range(len(run.session.plan)))
    assert all(bench.witness.find(m.trace.s).contact for m in run.in_use)


def test_a_single_device_without_contact_pauses(make_bench, tmp_path):
    bench, reasons = make_bench(dead_dies=[(0, 0)]), []

    def give_up(run):
        reasons.append(run.session.reason)
        run.control.abort()

    run = runs.run(runs.sequence(runs.hot()), bench, tmp_path, runs.on_state(State.PAUSED, give_up))
    assert "is open" in reasons[0]
    assert run.stored == []


def test_a_pnp(make_bench, tmp_path):
    limits = runs.LIMITS | {"vbe": ["-1.2 V", "1 V"], "vce": ["-3.3 V", "0.5 V"]}
    file = runs.sequence(runs.SHORT, runs.hot([-0.8], -1.5), limits=limits)
    run = runs.run(file, make_bench(polarity="pnp"), tmp_path)
    assert (run.state, run.notices) == (State.DONE, [])
    assert run.stored[1].before["collector"].current < -1e-4


def test_every_point_that_rf_shifts_is_flagged(bench, tmp_path):
    run = runs.run(
        runs.sequence(runs.hot([0.76, 0.77, 0.78]), rf=runs.RF | {"power": "-15 dBm"}), bench, tmp_path
    )
    assert [m.flags for m in run.stored] == [(Flag.RF_SHIFT,)] * 3


@pytest.mark.parametrize(("most", "verdict"), [("5 %", "pass"), ("0.001 %", "fail")])
def test_a_specification_can_name_the_rms_error(bench, tmp_path, most, verdict):
    file = runs.sequence(runs.OPEN, runs.SHORT, runs.hot(), specs={"e_rms": {"max": most}})
    run = runs.run(file, bench, tmp_path, extract=True)
    assert run.of(SiteJudged)[-1].result.verdict == verdict

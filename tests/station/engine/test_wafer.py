"""Temperatures, dies and dead devices."""

import pytest

from station import RunReader, events
from station.core.site import Site
from station.events import State
from tests.support import runs

ROW = {"columns": [0, 4], "rows": [0, 0]}


@pytest.mark.parametrize("prober", ["sentio", "velox"])
def test_every_sweep_is_made_at_its_own_place_and_temperature(make_bench, tmp_path, prober):
    bench = make_bench(prober=prober)
    wafer = {"dies": [[0, 0], [-1, 2]], "dummies": "first-die"}
    file = runs.sequence(runs.OPEN, runs.SHORT, runs.hot([0.75]), temperatures=[20, 80], wafer=wafer)
    run = runs.run(file, bench, tmp_path)
    served = [bench.witness.find(m.trace.s) for m in run.stored]
    assert [(s.column, s.row, s.subsite) for s in served] == [(0, 0, 1), (0, 0, 2), (0, 0, 0), (-1, 2, 0)] * 2
    assert [s.temperature for s in served] == pytest.approx([20] * 4 + [80] * 4, abs=0.5)
    assert bench.witness.violations == []
    with RunReader(tmp_path) as reader:
        assert [s.point for s in reader.dataset(Site((-1, 2), None, 80.0)).sweeps] == [5, 6, 8]


def test_each_kind_of_dead_device_is_recorded_and_skipped(make_bench, tmp_path):
    bench = make_bench(dead_dies=[(0, 0), (2, 0), (4, 0)])
    run = runs.run(runs.sequence(runs.hot([0.8]), wafer=ROW), bench, tmp_path)
    assert run.state is State.DONE
    assert [m.site.die for m in run.stored] == [(1, 0), (3, 0)]
    assert [skip.site.die for skip in run.of(events.PointsSkipped) if skip.dead] == [(0, 0), (2, 0), (4, 0)]


def test_dead_devices_in_a_row_pause_the_run(make_bench, tmp_path):
    bench, pauses = make_bench(dead_dies=[(1, 0), (2, 0)]), []

    def look(run):
        pauses.append((run.session.reason, len(run.stored)))
        run.control.resume()

    file = runs.sequence(runs.hot([0.8]), wafer=ROW | {"pause_after_dead": 2})
    run = runs.run(file, bench, tmp_path, runs.on_state(State.PAUSED, look))
    remedy = "Check the probes, the device and that each channel is on its terminal, then resume."
    assert pauses == [(f"2 dead devices in a row. {remedy}", 1)]
    assert len(run.stored) == 3


def test_a_chuck_that_does_not_arrive_ends_the_run(make_bench, tmp_path):
    file = runs.sequence(runs.hot(), temperatures={"values": 150, "timeout": "1 ms"})
    run = runs.run(file, make_bench(time_scale=1), tmp_path)
    assert (run.state, run.stored) == (State.FAILED, [])
    assert "has not settled at 150 °C" in run.reason

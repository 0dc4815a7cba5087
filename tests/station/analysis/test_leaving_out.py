"""Points that the user leaves out, by the numbers that every front end shows."""

import json

import pytest

from extraction.core.errors import InputError
from extraction.core.roles import Role
from sim_instruments.bench import SimulatedBench
from station.analysis.devices import find_devices
from station.analysis.left_out import LeftOut
from tests.support import runs
from tests.support.cli import call


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Points 1 to 3 are a Gummel plot, and 4 to 6 hot sweeps. The second die has 7 to 12."""
    file = runs.sequence(runs.GUMMEL, runs.hot(), wafer={"dies": [[0, 0], [1, 0]]})
    with SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        return runs.run(file, bench, tmp_path_factory.mktemp("run")).folder


def loaded(paths, *texts):
    return [device.load() for device in find_devices(paths, left_out=LeftOut.parse(texts))]


def test_a_sweep_or_a_dc_reading_goes_and_the_rest_stay(run):
    whole, (first, second) = loaded([run])[0], loaded([run], "2, #5", "10-12")
    assert [sweep.point for sweep in first.sweeps] == [4, 6]
    assert list(first.curves[0].ic) == list(whole.curves[0].ic[[0, 2]])
    assert (first.curves[0].points, second.sweeps, second.curves[0].points) == ((1, 3), (), (7, 8, 9))
    assert "points 2, 5 are left out, as asked" in [notice.message for notice in first.notices]


def test_the_results_say_so(run, capsys):
    found = json.loads(call(capsys, "extract", run, "--leave-out", "5", "--json", "--jobs", 1).out)
    assert [point["point"] for point in found["devices"][0]["points"]] == [4, 6]
    assert "point 5 is left out, as asked" in [finding["message"] for finding in found["findings"]]


def test_files_keep_their_numbers_and_a_lot_needs_the_devices_name(run, tmp_path, capsys):
    assert call(capsys, "export", run, "--format", "mdm", "--out", tmp_path, "--jobs", 1).status == 0
    first, _ = loaded([tmp_path])
    numbers = [sweep.point for sweep in first.with_role(Role.HOT)]
    fewer, other = loaded([tmp_path], f"{first.name}:{numbers[0]}")
    assert [sweep.point for sweep in fewer.sweeps] == numbers[1:]
    assert len(other.sweeps) == 3
    with pytest.raises(InputError, match="of which device"):
        loaded([tmp_path], "1")


@pytest.mark.parametrize(
    ("text", "problem"),
    [("13", "no point 13"), ("x", "not the number"), ("5-2", "not the number"), ("a:1", "no device 'a'")],
)
def test_a_point_that_is_not_there_is_refused(run, capsys, text, problem):
    outcome = call(capsys, "extract", run, "--leave-out", text)
    assert (outcome.status, problem in outcome.err) == (2, True)


def test_the_texts_read_back():
    left_out = LeftOut.parse(["3 - 5", "lot/a:b:7"]).toggled("", 4)
    assert left_out.texts() == ["3,5", "lot/a:b:7"]
    assert LeftOut.parse(left_out.texts()) == left_out


def test_a_curve_s_settings_stay_in_step_with_its_readings(run):
    [curve] = loaded([run], "2")[0].curves
    assert [levels["VBE"] for levels in curve.forced] == pytest.approx(list(curve.vbe), abs=1e-3)

import pytest

from drivers.protocols import Segment, Stimulus
from station import make_plan
from station.planning.listing import describe_step, list_plan
from station.planning.timing import format_duration
from tests.support import runs


def biases(step):
    return [
        (p.setpoint.levels["base"], p.setpoint.levels["collector"]) for p in make_plan(runs.sequence(step))
    ]


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ("700 mV", [0.7]),
        ({"start": 0.7, "stop": 0.73, "step": "10 mV"}, [0.7, 0.71, 0.72, 0.73]),
        ({"start": 0.2, "stop": -0.2, "points": 3}, [0.2, 0.0, -0.2]),
        ({"start": "1 mV", "stop": 1, "points": 4, "spacing": "log"}, [0.001, 0.01, 0.1, 1.0]),
        ([0, {"start": 0.5, "stop": 0.6, "points": 2}, 0.9], [0.0, 0.5, 0.6, 0.9]),
    ],
)
def test_sweeps(levels, expected):
    assert biases(runs.step("hot", runs.volts(levels, "1 mA"), runs.volts(1))) == [(v, 1) for v in expected]


def test_nesting():
    sources = runs.volts([0.7, 0.8], "1 mA"), runs.volts([1, 2])
    base_fastest = [(0.7, 1), (0.8, 1), (0.7, 2), (0.8, 2)]
    assert biases(runs.step("hot", *sources)) == base_fastest
    assert biases(runs.step("output", *sources)) == sorted(base_fastest)
    assert biases(runs.step("hot", *sources, inner="collector")) == sorted(base_fastest)


def test_constant_vcb():
    collector = runs.volts({"follow": "base", "offset": [0, "250 mV"]})
    step = runs.step("hot", runs.volts([0.7, 0.8], "1 mA"), collector)
    assert biases(step) == [(0.7, 0.7), (0.8, 0.8), (0.7, 0.95), (0.8, 1.05)]


def test_frequency_sweeps_and_dc_only_steps():
    segments = [{"start": "1 GHz", "stop": "2 GHz", "points": 11}, {"start": 3e9, "stop": 9e9, "step": 2e9}]
    log = {"start": "100 MHz", "stop": "10 GHz", "points": 21, "spacing": "log"}
    steps = runs.hot(), runs.hot(rf={"segments": segments}), runs.hot(rf=log), runs.hot(rf=False), runs.GUMMEL
    assert [step.rf and step.rf.stimulus for step in make_plan(runs.sequence(*steps)).steps] == [
        Stimulus("linear", (Segment(1e9, 40e9, 14),)),
        Stimulus("segments", (Segment(1e9, 2e9, 11), Segment(3e9, 9e9, 4))),
        Stimulus("log", (Segment(1e8, 1e10, 21),)),
        None,
        None,
    ]


def test_the_route_over_a_wafer():
    wafer = {
        "columns": [0, 1],
        "rows": [0, 1],
        "dummies": "first-die",
        "subsites": {"device": [0, 3], "open": 1},
    }
    plan = make_plan(runs.sequence(runs.OPEN, runs.hot([0.8]), wafer=wafer, temperatures=[20, 50]))
    route = [(v.site.temperature, v.site.die, v.site.subsite, v.step.name) for v in plan.visits]
    dies = [(0, 0), (1, 0), (1, 1), (0, 1)]
    assert route == [
        visit
        for t in (20, 50)
        for visit in [(t, (0, 0), 0, "open"), *((t, die, n, "hot") for die in dies for n in (0, 3))]
    ]
    assert plan.seconds > 2 * 300


def test_the_listing():
    plan = make_plan(runs.sequence({"prompt": "Land"}, runs.hot(), runs.GUMMEL))
    assert describe_step(plan.steps[0]) == (
        "base 780 mV, 810 mV, 840 mV (≤ 1 mA); collector 1.5 V (≤ 40 mA); 1 GHz to 40 GHz; "
        "RF -35 dBm at the base, -20 dBm at the collector"
    )
    lines = [line.strip() for line in list_plan(plan, every_point=True)]
    assert {"prompt: Land", "base 600 mV, collector 600 mV"} <= set(lines)
    assert [format_duration(s) for s in (44.6, 200, 7500)] == ["45 s", "3 min 20 s", "2 h 05 min"]

"""Messages and tables that once pointed at the wrong cause, or at none."""

import re

import pytest

from extraction.core.errors import InputError
from station.events import State
from station.planning.listing import list_plan
from station.planning.planner import make_plan
from tests.support import runs
from tests.support.cli import call
from tests.support.runs import amperes, step, volts


def test_a_saturated_sweep_is_not_taken_for_exchanged_ports(bench, tmp_path, capsys):
    saturated = step("hot", volts([0.8, 0.9], "5 mA"), amperes("0.2 mA", "2 V"))
    run = runs.run(runs.sequence(runs.OPEN, runs.SHORT, saturated), bench, tmp_path)
    said = call(capsys, "extract", run.folder).err
    assert "exchanged" not in said
    assert "hot, point 3," in said


@pytest.mark.parametrize("is_exchanged", [True, False])
def test_exchanged_channels_are_told_from_a_lifted_probe(bench, tmp_path, is_exchanged):
    description, reasons = bench.description(), []
    if is_exchanged:
        wired = description["terminals"]
        wired["base"], wired["collector"] = wired["collector"], wired["base"]
    else:
        del description["prober"], description["chuck"]
    react = runs.together(
        runs.on_state(State.WAITING, lambda run: run.control.confirm()),
        runs.on_state(State.PAUSED, lambda run: (reasons.append(run.session.reason), run.control.abort())),
    )
    runs.run(runs.sequence(runs.hot()), bench, tmp_path, react, description=description)
    assert reasons[0].startswith("the channels of the base" if is_exchanged else "the base is open")
    assert "contact_check" not in reasons[0]


def test_the_bias_table_is_one_sorted_curve_and_warnings_name_their_method(bench, tmp_path, capsys):
    hot = runs.hot([0.9 - 0.005 * k for k in range(31)], [2, 1])
    run = runs.run(runs.sequence(runs.OPEN, runs.SHORT, runs.OVERDRIVEN, runs.CUTOFF, hot), bench, tmp_path)
    table = call(capsys, "extract", run.folder, "--method", "abcd").out.split("Bias points")[1]
    rows = re.findall(r"^ +(\d+) +(0\.\d+) +(\S+) +([\d.]+) (.?A)", table, re.MULTILINE)
    assert table.startswith(" (31 of 62, along the sweep through the highest fT)")
    assert [vbe for _, vbe, *_ in rows] == [f"{0.75 + 0.005 * k:.3f}" for k in range(31)]
    assert all(1 <= float(ic) < 1000 for *_, ic, _ in rows)
    stored = {m.number: m.levels["base"] for m in run.stored if m.levels}
    assert all(stored[int(number)] == pytest.approx(float(vbe), abs=2e-3) for number, vbe, *_ in rows)
    said = call(capsys, "extract", run.folder, "--method", "abcd", "--method", "closed-form").err
    assert "by the method closed-form, the circuit fits poorly" in " ".join(said.split())


def test_the_plan_gives_the_rf_power():
    lines = list(list_plan(make_plan(runs.sequence(runs.hot(), runs.GUMMEL))))
    assert [line.rpartition("; ")[2] for line in lines if "collector" in line] == [
        "RF -35 dBm at the base, -20 dBm at the collector",
        "DC only",
    ]


def test_a_step_that_was_meant_for_dc_is_told_how_to_say_so():
    with pytest.raises(InputError, match=r"by default.*For DC only, give it 'rf: false'"):
        make_plan(runs.sequence(step("other", volts(0.7, "1 mA"), volts(1)), rf={}))

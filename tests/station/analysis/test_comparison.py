"""Comparisons of devices whose true differences are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from extraction.core.estimate import Estimate, Status
from extraction.core.geometry import Emitter
from extraction.core.measurements import Bias, DcCurve, DeviceInfo
from extraction.core.roles import Role
from extraction.merit.result import Merit
from extraction.smallsignal.options import Options
from station.analysis.comparison.compare import compare_paths, compare_sides
from station.analysis.comparison.sides import Part, Side
from station.core.site import Site
from station.core.specs import DeviceResult
from station.views.comparison import tables
from station.views.comparison.groups import group_views
from tests.support import runs, stress

VBE = np.linspace(0.3, 0.9, 61)


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return stress.measured(tmp_path_factory.mktemp("runs") / "fresh", *stress.EVERYTHING)


def changes_of(listing):
    return {(change.quantity.name, change.quantity.curve): change for change in listing.changes}


def test_a_repeat_lists_nothing_and_a_stress_is_found_where_it_is(fresh, tmp_path):
    again = stress.measured(tmp_path / "again", *stress.EVERYTHING, seed=1)
    stressed = stress.measured(tmp_path / "s", *stress.EVERYTHING, seed=2, factors={"iben": 8, "cjep": 1.1})
    comparison = compare_paths([fresh, again, stressed])
    repeat, damage = comparison.differences
    assert repeat.overall.compared > 150
    assert not repeat.overall.changes
    found = changes_of(damage.overall)
    assert found["ib", "Gummel plot"].difference > 0
    assert found["cbc_total", ""].difference == pytest.approx(0.1 * 20e-15 * 0.8, rel=0.15, abs=0)
    assert not {("ic", "Gummel plot"), ("re", ""), ("n_ic", ""), ("cbe_total", "")} & set(found)
    sections = group_views(comparison)[0].sections()
    titles = [figure.title for figure in sections["Curves"]]
    assert {"Gummel plot", "Current gain", "fT against Ic", "fmax against Ic"} < set(titles)
    for figure in (*sections["S-parameters at like bias"], *sections["Curves"][-2:]):
        assert [series.label for series in figure.series] == ["A", "B", "C"]


def test_unlike_biases_are_named_and_not_compared(fresh, tmp_path):
    elsewhere = runs.hot((0.77, 0.8, 0.83), vce=2.5)
    output = stress.OUTPUT | {"base": runs.amperes(["20 µA", "50 µA"])}
    steps = (output if step is stress.OUTPUT else step for step in stress.EVERYTHING[:-1])
    other = stress.measured(tmp_path / "other", *steps, elsewhere, seed=1)
    comparison = compare_paths([fresh, other])
    (differences,) = comparison.differences
    assert not differences.overall.changes
    assert "All 3 S-parameter sweeps of A: B has none at a like bias." in tables.gap_lines(differences)
    assert "5 of 10 DC readings of B's output curves: A has none at a like bias" in differences.gaps
    sections = group_views(comparison)[0].sections()
    assert "S-parameters at like bias" not in sections
    assert [series.label for series in sections["Curves"][-1].series] == ["A, VCE 1.5 V", "B, VCE 2.5 V"]


def device(random, die=None, temperature=27.0, vbe=VBE, vcb=0.0, leak=1.0, gain=1.0, **fields):
    """A textbook Gummel plot, read with far more noise than the simulator's."""
    ic = 1e-16 * np.exp(vbe / 0.02586)
    ib = ic / (200 * gain) + leak * 1e-12 * np.exp(vbe / 0.05172)
    ib, ic = (i * (1 + random.normal(0, 3e-3, i.size)) + random.normal(0, 2e-11, i.size) for i in (ib, ic))
    curve = DcCurve(vbe, vbe + vcb, ib, ic, np.zeros(vbe.size, bool), Role.GUMMEL)
    result = DeviceResult(Site(die), "measured", merits=fields.pop("merits", {}))
    return Part(result, temperature, (curve,), **fields)


def compared(before, after):
    sides = [Side(k, k, Path(k), None, tuple(parts), ()) for k, parts in (("A", before), ("B", after))]
    return compare_sides(sides, Options()).differences[0]


def wafer(random, gains, **keys):
    return [device(random, (k, 0), gain=gain, vbe=VBE[::4], **keys) for k, gain in enumerate(gains)]


def test_noise_is_rarely_a_change_even_on_another_grid():
    random = np.random.default_rng(0)
    grids = [VBE, np.arange(0.305, 0.9, 0.025)] * 40
    assert sum(bool(compared([device(random)], [device(random, vbe=v)]).overall.changes) for v in grids) <= 4


def test_a_tenth_more_leakage_is_found_at_low_bias():
    random = np.random.default_rng(0)
    found = changes_of(compared([device(random)], [device(random, leak=1.1)]).overall)
    change = found["ib", "Gummel plot"]
    assert change.after.value / change.before.value == pytest.approx(1.1, abs=0.02)
    assert change.before.value < 1e-7
    assert ("ic", "Gummel plot") not in found


@pytest.mark.parametrize(("unlike", "said"), [({"temperature": 85}, "only B"), ({"vcb": 0.5}, "like bias")])
def test_another_temperature_or_collector_voltage_is_no_change(unlike, said):
    random = np.random.default_rng(0)
    differences = compared([device(random)], [device(random, gain=2, **unlike)])
    assert tables.headline(differences) == "Nothing of B could be compared with A."
    assert said in " ".join(tables.gap_lines(differences))


def test_agreement_on_a_few_values_is_not_called_agreement():
    random = np.random.default_rng(0)
    differences = compared([device(random)], [device(random, vbe=VBE[-8:])])
    assert tables.headline(differences).startswith("Most of A could not be compared")


def test_wafers_differ_by_more_than_their_scatter_or_not_at_all():
    random = np.random.default_rng(0)

    def differ(shift, count):
        gains = [np.exp(random.normal(mean, 0.05, count)) for mean in (0, shift)]
        return bool(compared(*(wafer(random, each) for each in gains)).overall.changes)

    assert sum(differ(0, count) for count in (2, 3, 5, 8) * 6) <= 1
    assert all(differ(0.25, 10) for _ in range(3))


def test_sizes_stand_against_their_own_kind():
    random = np.random.default_rng(0)

    def sized(length, gain, subsite=None, structure=""):
        info = DeviceInfo(emitter=Emitter(0.24e-6, length))
        for part in wafer(random, gain * np.exp(random.normal(0, 0.01, 5))):
            site = replace(part.result.site, subsite=subsite, structure=structure)
            yield replace(part, result=replace(part.result, site=site, device=info))

    differences = compared([*sized(8e-6, 1, 0, "long"), *sized(2e-6, 2, 3, "short")], sized(2e-6, 2))
    assert [(p.place, p.changes) for p in differences.overall.pairings] == [("short · 27 °C", ())]
    assert tables.gap_lines(differences) == ["Everything: only A has data (long · 27 °C)."]


def test_one_damaged_die_shows_die_by_die_and_leaves_the_mean():
    random = np.random.default_rng(0)
    gains = np.exp(random.normal(0, 0.05, 8))
    differences = compared(wafer(random, gains), wafer(random, gains * np.where(np.arange(8) == 3, 0.5, 1)))
    assert not differences.overall.changes
    assert [p.device for p in differences.dies.pairings if p.changes] == ["die 3,0"]


def test_weak_values_are_hints_and_assumed_ones_are_left_out():
    random = np.random.default_rng(0)
    card = {"re": Estimate(2.0, 0.1, Status.WEAK), "rbx": Estimate(5.0, 0.1, Status.ASSUMED)}
    doubled = {name: Estimate(2 * e.value, 0.1, Status.OK) for name, e in card.items()}
    differences = compared([device(random, card=card)], [device(random, card=doubled)])
    (row,) = tables.change_rows(differences.overall)
    assert (row.quantity, row.before, row.change, row.is_firm) == ("RE", "2.00 ± 0.10 Ω?", "+100 %", False)
    assert tables.headline(differences).startswith("No firm value")
    assert any(line.startswith("RBX: in A") for line in tables.gap_lines(differences))


@pytest.mark.parametrize(("after", "count"), [(2.0, 1), (3.5, 0)])
def test_a_lower_bound_is_contradicted_only_from_below(after, count):
    random = np.random.default_rng(0)
    reached = Merit(after, 0.02, Status.OK, at=Bias(0.7, after))
    bound = replace(reached, value=3.0).as_lower_bound("not reached")
    parts = ([device(random, merits={"bvceo": merit})] for merit in (bound, reached))
    assert [row.before for row in tables.change_rows(compared(*parts).overall)] == ["≥ 3 V"] * count

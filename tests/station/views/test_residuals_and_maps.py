import re

import numpy as np
import pytest

from extraction.core.figure import GREY, Axis, Figure, Series
from extraction.core.measurements import Bias
from extraction.smallsignal.results import Extraction, PointResult
from station.core.site import Site
from station.core.specs import DeviceResult, SpecLimit, judge
from station.report.drawing.plot import draw
from station.report.pictures import pictures
from station.views.die_values import die_number
from station.views.layers import layers
from station.views.looks import curves_of
from station.views.residuals import residual_of

X = np.array([1.0, 10.0, 100.0])


def residuals(y_axis, *series, log_x=False):
    found = residual_of(Figure("", Axis("x", log=log_x), y_axis, series))
    return found.y.unit, [pytest.approx(curve.series.y.tolist()) for curve in curves_of(found)]


def test_a_residual_is_a_ratio_where_that_means_something_and_else_a_difference():
    data, model = Series("", X, X), Series("", X, 1.02 * X, "line")
    assert residuals(Axis("I", "A"), data, model) == ("%", [[2, 2, 2]])
    assert residuals(Axis("P", "dBm"), data, model) == ("dB", [[0.02, 0.2, 2]])
    crossing = Series("", X, X - 10), Series("", X, X - 9, "line")
    assert residuals(Axis("I", "A"), *crossing) == ("A", [[1, 1, 1]])


def test_a_law_drawn_by_its_ends_is_followed_as_it_is_drawn():
    law = Series("", X[[0, -1]], X[[0, -1]] ** 2, "line", group=2, models_all=True)
    sizes = Series("a", X[1:2], np.array([80.0])), Series("b", X[2:], np.array([2e4]), group=1)
    assert residuals(Axis("C", "F", log=True), *sizes, law, log_x=True) == ("%", [[25], [-50]])


def test_each_of_several_cards_has_its_residual_and_a_limit_has_none():
    cards = [Series(f"{k}", X, (1 + k / 100) * X, "line", group=k, models_all=True) for k in (1, 2)]
    assert residuals(Axis("I", "A"), Series("", X, X, group=GREY), *cards) == ("%", [[1] * 3, [2] * 3])
    limit = Series("limit", X, X, "line", group=1)
    assert residual_of(Figure("", Axis("x"), Axis("y"), (Series("", X, X), limit))) is None


def test_an_outlier_is_marked_at_the_edge_and_does_not_flatten_the_rest():
    x = np.arange(1.0, 21)
    model = Series("", x, np.where(x == 5, 50.0, 1.001), "line")
    figure = Figure("", Axis("x"), Axis("y"), (Series("", x, np.ones(20)), model))
    residual = residual_of(figure)
    assert residual.y.span[1] < 1
    assert "1 of 20" in residual.caption
    assert "▲▼ beyond" in draw(figure, "p").svg


def test_a_residual_well_within_its_error_bar_does_not_fill_the_strip():
    series = Series("", X, X, sigma=0.015 * X), Series("", X, 1.0001 * X, "line")
    assert residual_of(Figure("", Axis("x"), Axis("y"), series)).y.span == (-2, 2)


def test_the_report_draws_a_point_at_its_ticks_and_users_text_as_text():
    label = '<b a="'
    series = Series(label, X, np.array([0.0, 20.0, 40.0]), family=label), Series("b", X, X / 10, family=label)
    plot = draw(Figure(label, Axis(label, log=True), Axis(label), series), "p")
    assert label not in plot.svg + plot.legend
    ticks = {text: (float(x), float(y)) for x, y, text in re.findall(r'x="(\S+)" y="(\S+)">(\d+)<', plot.svg)}
    x, y = map(float, re.search(r'points="\S+ \S+ (\S+),(\S+) ', plot.svg).groups())
    assert (x, y) == pytest.approx((ticks["10"][0], ticks["20"][1]), abs=3.1)  # a baseline is below its tick


@pytest.mark.parametrize(
    ("value", "shown"), [(29.96e9, "29.96"), (29.9999e9, "29.9999"), (30e9, "30"), (31.234e9, "31.2")]
)
def test_a_die_is_not_rounded_onto_its_limit(value, shown):
    assert die_number(value, 1e9, 3, [30e9]) == shown


def test_the_reason_for_a_failure_does_not_read_as_a_tie():
    empty = np.empty(0), np.empty((0, 2, 2)), None
    point = PointResult("", Bias(0.8, 1, 1e-5, 1e-3), {}, 29.9996e9, 5e10, 0.1, *empty)
    result = judge(Site(), Extraction("", "refined", {}, (point,)), [SpecLimit("ft", 30e9)])
    assert re.search("29.9996 GHz.* is below 30 GHz", result.reasons[0])


def test_dies_that_read_alike_look_alike():
    results = [DeviceResult(Site((k, 0)), "pass", {"bvceo": 2 + 1e-6 * k}) for k in range(3)]
    [layer] = found = layers(results)
    (_, shown), _ = pictures(layer, found, [])
    assert np.ptp([list(bytes.fromhex(cell.fill[1:])) for cell in shown.cells], axis=0).max() <= 1


def test_the_map_marks_what_lies_beyond_its_scale_and_keeps_a_failure_below_its_limit():
    values = [29.951, 33.0, 33.1, 33.2, 33.3, 33.4, 40.0]
    results = [
        DeviceResult(Site((k, 0)), "pass", {"ft_peak": 1e9 * value}, lower_bounds=("ft_peak",))
        for k, value in enumerate(values)
    ]
    [layer] = found = layers(results)
    (_, shown), _ = pictures(layer, found, [SpecLimit("ft_peak", 30e9)])
    assert [cell.text for cell in shown.cells[::3]] == ["▼≥29.95", "≥33.2", "▲≥40"]

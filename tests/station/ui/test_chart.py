"""Figures as text: values land where their axes say, and no value breaks the drawing."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from extraction.core.figure import Axis, Figure, Series
from station.ui.ink import ink_of, printable, rich_text, width_of
from station.ui.plot.chart import draw
from station.views.axes import CHOSEN, make_scale
from station.views.looks import PALETTE


def rows_of(figure, width=60, height=20):
    return ["".join(text for text, _ in line) for line in draw(figure, width, height)]


def series(x, y, **more):
    return Series("", np.array(x, dtype=float), np.array(y, dtype=float), **more)


def place_of(glyph, rows):
    [place] = [(y, row.index(glyph)) for y, row in enumerate(rows) if glyph in row]
    return place


def test_a_value_is_drawn_at_its_ticks():
    data = series([1e-6, 1e-2], [0, 400e9]), series([1e-4], [300e9], group=CHOSEN)
    rows = rows_of(Figure("", Axis("Ic", "A", log=True), Axis("fT", "Hz"), data))
    row, column = place_of("◆", rows)
    assert rows[0].startswith("fT (GHz)")
    assert rows[row].startswith("300┤")
    assert rows[-2][column] == "┬"
    assert rows[-1][column - 2 : column + 2] == "100µ"


def test_the_smith_chart_is_round_with_inductance_above():
    def place(reflection):
        mark = series([reflection.real], [reflection.imag], group=CHOSEN)
        return place_of("◆", rows_of(Figure("", Axis(""), Axis(""), (mark,), smith=True)))

    (top, _), (bottom, _), (_, left), (_, right) = map(place, (1j, -1j, -1 + 0j, 1 + 0j))
    assert (top, bottom) == (0, 19)
    assert right - left == pytest.approx(2 * (bottom - top), abs=1)


def dots_of(lines, wanted):
    """The braille dots in that ink, as (across, down)."""
    bits = {1: (0, 0), 2: (0, 1), 4: (0, 2), 64: (0, 3), 8: (1, 0), 16: (1, 1), 32: (1, 2), 128: (1, 3)}
    return {
        (2 * column + across, 4 * row + down)
        for row, line in enumerate(lines)
        for column, (glyph, ink) in enumerate((glyph, ink) for text, ink in line for glyph in text)
        for bit, (across, down) in bits.items()
        if ink == wanted and "\u2800" <= glyph <= "\u28ff" and ord(glyph) & bit
    }


def above_the_strip(figure, width, height):
    lines = draw(figure, width, height)
    return lines[: next((k for k, line in enumerate(lines) if "├" in line[0][0]), None)]


@pytest.mark.parametrize("count", [9, 200])
def test_points_on_their_model_are_drawn_on_its_line_and_others_off_it(count):
    x = np.linspace(0, 1, count)

    def farthest(miss):
        data = series(x, x + miss * np.sin(np.pi * x)), series(x, x, style="line")
        lines = above_the_strip(Figure("", Axis("x"), Axis("y"), data), 76, 22)
        across, down = np.array(sorted(dots_of(lines, ink_of(PALETTE[0])))).T
        ends = [(across[at].mean(), down[at].mean()) for at in (slice(4), slice(-4, None))]
        return np.abs(down - np.interp(across, *zip(*ends, strict=True))).max()

    assert farthest(0.0003) < 1.5 < 4 < farthest(0.1)


@pytest.mark.parametrize("size", [(38, 10), (76, 16), (53, 21)])
def test_eight_over_driven_points_are_drawn_as_eight(size):
    x = 1 / np.linspace(4e-3, 16e-3, 8)
    data = series(x, 5 + x / 50), series([0, 250], [5, 10], style="line")
    lines = above_the_strip(Figure("", Axis("1/IB"), Axis("R"), data), *size)
    columns = sorted({across for across, _ in dots_of(lines, ink_of(PALETTE[0]))})
    assert 1 + np.count_nonzero(np.diff(columns) > 1) == 8


@pytest.mark.parametrize("smith", [False, True])
def test_a_fit_has_its_residual_on_a_small_terminal(smith):
    x = np.linspace(0.1, 0.6, 20)
    data = series(x, x, frequency=1e9 * x), series(x, 1.02 * x, style="line")
    rows = rows_of(Figure("", Axis("x"), Axis("y"), data, smith=smith), 76, 15)
    assert any("model / measured − 1" in row for row in rows)


def test_a_letter_stands_by_each_curve_for_those_who_see_no_colour():
    data = [Series(f"at {k}", np.arange(9.0), np.full(9, k), group=k) for k in range(3)]
    rows = rows_of(Figure("", Axis("X"), Axis("Y"), tuple(data)))
    assert "a at 0  b at 1  c at 2" in rows[0]
    for level, letter in enumerate("abc"):
        [tick] = [k for k, row in enumerate(rows[1:]) if row.lstrip().startswith(f"{level}┤")]
        assert place_of(letter, rows[1:])[0] == tick


def test_curves_that_lie_on_each_other_all_show():
    x = np.linspace(0, 1, 50)
    lines = draw(Figure("", Axis("x"), Axis("y"), tuple(series(x, x, group=k) for k in range(3))), 60, 20)
    assert min(len(dots_of(lines, ink_of(colour))) for colour in PALETTE[:3]) > 20


@pytest.mark.parametrize("count", [9, 37, 200])
def test_many_curves_of_one_quantity_get_a_scale_with_labelled_ends(count):
    x = np.arange(3.0)
    data = [Series(f"VBE {600 + k} mV", x, x * k, family="VBE") for k in range(count)]
    legend = " ".join(rows_of(Figure("", Axis("X"), Axis("Y"), tuple(data)), 36, 8)[:3])
    assert re.search(rf"VBE 600 mV (abcdefghi|▆+) {599 + count} mV", legend)


@given(st.floats(-30, 30), st.floats(0, 12), st.sampled_from(["", "A", "V", "%", "s²"]), st.booleans())
@settings(derandomize=True, deadline=None)
def test_no_tick_is_in_a_programmer_s_notation(lowest, decades, unit, log):
    ends = (lowest, lowest + decades) if log else (10**lowest, 10 ** (lowest + decades))
    labels = [text for _, text in make_scale(Axis("y", unit, log), *ends, 6).ticks]
    assert all("e" not in text and len(text) <= 10 for text in labels)


def test_an_error_bar_spans_two_sigma():
    data = series([0, 1], [0, 10]), series([0.5], [5], sigma=np.array([2.0]), group=1)
    lines = draw(Figure("", Axis("x"), Axis("y"), data), 60, 43)
    rows = sum(any(ink in ("dim", ink_of(PALETTE[1])) for _, ink in line[2:]) for line in lines[1:-2])
    assert rows == pytest.approx(40 * 0.4, abs=2)


def test_a_unit_that_takes_no_prefix_gets_a_power_of_ten():
    assert make_scale(Axis("1/ω²", "s²"), 0, 8e-21, 5).title == "1/ω² (10⁻²¹ s²)"


@pytest.mark.parametrize(("low", "high"), [(4.8001, 4.8002), (0, 0), (-3e-15, 7e-15), (5, 5)])
def test_ticks_can_be_told_apart(low, high):
    labels = [text for _, text in make_scale(Axis("R", "Ω"), low, high, 5).ticks]
    assert len(set(labels)) == len(labels) >= 2


numbers = st.one_of(st.floats(-1e30, 1e30, width=64), st.sampled_from([np.nan, np.inf, -np.inf, 0.0]))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(numbers, numbers, numbers), max_size=5),
    st.tuples(*[st.booleans()] * 4),
    st.integers(1, 120),
    st.integers(1, 40),
)
def test_any_values_fit_any_size(values, switches, width, height):
    x, y, sigma = np.array(values).reshape(-1, 3).T
    log_x, log_y, smith, has_line = switches
    data = [Series("a long label", x, y, sigma=np.abs(sigma))] + [Series("", x, y, "line")] * has_line
    lines = draw(
        Figure("", Axis("x", "A", log_x), Axis("y", "F", log_y), tuple(data), smith=smith), width, height
    )
    assert width < 20 or height < 6 or (len(lines) <= height and max(map(width_of, lines)) <= width)


def test_text_is_neither_markup_nor_an_escape_sequence():
    assert rich_text([[("[bold]x[/] :smile:", "")]], dark=True).plain == "[bold]x[/] :smile:"
    assert printable("a\x1b[2J\x9b\nb") == "a [2J  b"

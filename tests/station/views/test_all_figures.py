"""What holds for every figure, on a run with a step of every kind and on measured files."""

import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from extraction import export, load
from extraction.core.measurements import CapacitanceCurve
from extraction.core.roles import Role
from extraction.largesignal.comparison import compare_power_sweeps
from extraction.smallsignal.options import Options
from extraction.vbic.verify import verify_card
from sim_instruments.bench import SimulatedBench
from sim_instruments.wafer.layout import layout
from station import RunReader
from station.analysis.live.jobs import run_job
from station.analysis.live.process import Job
from station.core.site import Site
from station.report.drawing.plot import draw as draw_svg
from station.store.datasets import build_dataset
from station.ui.ink import width_of
from station.ui.plot.chart import draw
from station.ui.plot.legend import letters_of
from station.views.board import plots
from station.views.board.board import Board
from station.views.board.feed import reload_sweep
from station.views.figures.card import card_figures
from station.views.figures.dc import dc_figures
from station.views.figures.steps import measured_figures
from station.views.figures.sweep import smith_chart
from station.views.looks import curves_of
from station.views.residuals import residual_of
from station.views.titles import told_apart
from tests.support import runs
from tests.support.probing import probing
from tests.support.runs import amperes, step, volts
from tests.support.sizes import wafer_card

VIEWS = ("sweep", "bias", "dc", "regression", "power", "calibration")
PANELS = ((76, 15), (38, 12))  # the one plot of 80×24, and the smallest of several
_VBE = [0.7, 0.75, 0.8]
_VCE = volts([0.5, 1, 2])
STEPS = (
    runs.OPEN,
    runs.SHORT,
    runs.GUMMEL,
    step("gummel", volts(_VBE, "1 mA"), volts({"follow": "base", "offset": 0.5}), name="gummel at 0.5 V"),
    step("reverse-gummel", volts(0, "10 mA"), volts([-0.4, -0.45, -0.5], "20 mA")),
    step("output", amperes([0, "20 µA"]), _VCE, name="at forced Ib"),
    step("output", volts([0.6 + 0.025 * k for k in range(9)], "1 mA"), _VCE, name="at forced VBE"),
    step("flyback", amperes(["2 mA", "4 mA", "8 mA"]), amperes(0, "1 V")),
    step("leakage", volts(0, "1 mA"), _VCE),
    step("breakdown", amperes(0), volts([1, 2, 3], "10 µA")),
    step("other", volts([0.61, 0.62], "1 mA"), volts(1), name="other DC", rf=False),
    step("other", volts([0.63, 0.64], "1 mA"), volts(1), name="other RF"),
    step("cutoff", volts([-0.3, 0.2], "1 mA"), volts(0, "1 mA"), name="cutoff DC", rf=False),
    step("gummel", volts([0.85, 0.86], "1 µA"), volts(1), name="in compliance"),
    runs.OVERDRIVEN,
    runs.CUTOFF,
    step("substrate", volts(0, "1 mA"), volts([0, 1, 2, 3], "1 mA")),
    step("hot", volts([0.8, 0.84, 0.87], "1 mA"), volts([1.5, 1.52])),
    step("power", volts(0.8, "1 mA"), volts(2), frequency="2 GHz", pin=["-35 dBm", "-30 dBm", "-25 dBm"]),
)


@pytest.fixture(scope="module")
def every_step(tmp_path_factory):
    sequence = runs.sequence(*STEPS, temperatures={"values": [20, 50], "soak": "0 s"})
    with SimulatedBench(time_scale=0, dead_dies=[]) as bench:
        return runs.run(sequence, bench, tmp_path_factory.mktemp("steps"), extract=True)


def board_of(events, is_run):
    board = Board("", Options(), is_run=is_run)
    for event in events:
        board.apply(event)
    return board


def board_of_files(folder):
    events = []
    run_job(Job((folder,)), events.append)
    return board_of(events, is_run=False)


def views_of(board):
    return {name: [plot.make() for plot in getattr(plots, f"{name}_plots")(board)] for name in VIEWS}


@pytest.fixture(scope="module")
def dataset(every_step):
    with RunReader(every_step.folder) as run:
        return run.dataset(Site())


@pytest.fixture(scope="module")
def of_run(every_step, dataset):
    card = wafer_card(layout(None)[0].emitter)
    return views_of(board_of(every_step.events, is_run=True)) | {
        "all temperatures": dc_figures(dataset.curves) + measured_figures(dataset),
        "card": card_figures(verify_card(card, dataset).errors),
        "predicted": told_apart(f for c in compare_power_sweeps(card, dataset) for f in c.figures),
    }


@pytest.fixture(scope="module")
def of_files(public_data):
    return views_of(board_of_files(public_data / "ihp" / "npn13g2_T03"))


@pytest.fixture(params=["of_run", "of_files"])
def views(request):
    return request.getfixturevalue(request.param)


def each(views):
    return [figure for figures in views.values() for figure in figures]


def labels(views, view, title):
    [figure] = [figure for figure in views[view] if figure.title.startswith(title)]
    return [curve.label for curve in curves_of(figure)]


def test_each_curve_has_a_look_and_a_name_of_its_own(views):
    for figure in each(views):
        curves = curves_of(figure)
        for looks in zip(*((*c.colour, c.series.label) for c in curves), strict=True):
            assert len(set(looks)) == len(curves), figure.title
        assert len(curves) < 2 or all(c.series.label not in ("", "other") for c in curves), figure.title


def test_titles_differ_within_a_view(views):
    for figures in views.values():
        titles = [figure.title for figure in figures]
        assert len(set(titles)) == len(titles)
        assert not [title for title in titles if re.search(r"\(\d+\)$", title)]


@pytest.mark.parametrize(("width", "height"), PANELS)
def test_the_console_s_legend_has_every_curve(views, width, height):
    for figure in (figure for figure in each(views) if len(curves_of(figure)) > 1):
        lines, curves = draw(figure, width, height), curves_of(figure)
        assert len(lines) <= height
        assert max(map(width_of, lines)) <= width
        spans = [span for line in lines for span in line]
        words, letters = "".join(text for text, _ in spans), letters_of(curves)
        for curve in curves:
            own = [text for text, ink in spans if ink.startswith("/".join(curve.colour))]
            family = [each for each in curves if each.family == curve.family]
            is_on_scale = curve.family and family[0].label in words and family[-1].member in words
            assert is_on_scale or f"{letters[curve]} {curve.member}" in words, (figure.title, curve.label)
            assert curve not in letters or letters[curve] in own or "▆" in words, (figure.title, curve.label)


def test_the_report_s_legend_has_every_curve_in_its_colour(views):
    for figure in each(views):
        plot, curves = draw_svg(figure, "p"), curves_of(figure)
        for curve in curves if len(curves) > 1 else ():
            colour = f'color="{curve.colour.on_light}"'
            assert colour in plot.svg
            assert curve.member in unescape(plot.legend.partition(colour)[2].partition("color=")[0])


def test_every_fit_has_a_residual(of_run):
    fits = [*of_run["sweep"], *of_run["regression"], *of_run["card"], *of_run["predicted"]]
    assert {"S-parameters", "Lb:", "Gummel", "Output", "Cut-off", "Gain,"} <= {
        f.title.split()[0] for f in fits
    }
    for figure in fits:
        residual = residual_of(figure)
        assert [c.colour for c in curves_of(residual)] == [c.colour for c in curves_of(figure)], figure.title
        assert "Residual" in draw_svg(figure, "p").svg
    assert not any(map(residual_of, (*of_run["bias"], *of_run["all temperatures"])))


def test_curves_are_named_by_what_was_forced(of_run):
    assert labels(of_run, "dc", "Output curves at forced Ib") == ["Ib 0 A", "Ib 20 µA"]
    assert labels(of_run, "dc", "Current gain") == ["VCB 0 V", "VCB 0.5 V"]
    assert labels(of_run, "bias", "fT against") == ["VCE 1.5 V", "VCE 1.52 V"]
    assert labels(of_run, "card", "Cut-off frequencies, 50 °C")[:2] == ["fT, VCE 1.5 V", "fT, VCE 1.52 V"]
    assert labels(of_run, "all temperatures", "Flyback, 20 °C") == ["Ic 0 A"]


def test_the_sweeps_of_files_are_grouped_by_what_they_held(of_files):
    vcb, vce = (-0.5, 0, 0.25, 0.5, 1), (0.4, 0.8, 1.2, 1.6)
    assert labels(of_files, "bias", "fT against") == [f"VCB {v} V" for v in vcb] + [f"VCE {v} V" for v in vce]


def test_a_plot_names_a_point_by_its_number_in_the_run(every_step):
    board = board_of(every_step.events, is_run=True)
    [stored] = [m for m in every_step.stored if m.number == board.row.number]
    assert stored.role is Role.HOT
    assert smith_chart(board.sweep(board.row)).caption.startswith(f"Point {stored.number}, ")


def is_drawn(values, figures):
    """Whether one of the values is among those that the figures show."""
    shown = np.concatenate([part for f in figures for c in curves_of(f) for part in (c.series.x, c.series.y)])
    return any(np.isclose(np.abs(shown), abs(value), rtol=1e-9, atol=0).any() for value in values if value)


def fingerprints(measured):
    if hasattr(measured, "pout"):
        return measured.pout
    if hasattr(measured, "s"):
        return [measured.s[-1, 0, 0].real, measured.bias.ic]
    return [*measured.ic, *measured.ib]


def undrawn(measurements, figures):
    steps = {}
    for measured in measurements:
        steps.setdefault((measured.source, measured.temperature), []).extend(fingerprints(measured))
    return [name for name, values in steps.items() if not is_drawn(values, figures)]


def test_the_console_plots_every_stored_step(every_step, dataset):
    board, figures = board_of(every_step.events, is_run=True), []
    for listed in board.points.steps:
        board.choose(listed.rows[0])
        if board.lacks_sweep(board.row):
            board.keep_sweep(board.row, reload_sweep(every_step.folder, board.row, None, {}))
        figures += [plot.make() for plot in plots.sweep_plots(board)[:1]]
    for site in board.sites():
        board.choose_site(site)
        figures += each(views_of(board))
    assert (
        len({(m.step_name, m.site) for m in every_step.stored}) == len(board.points.steps) == 2 * len(STEPS)
    )
    assert undrawn(dataset.measurements, figures) == []


def test_the_report_s_figures_have_every_step_that_is_not_extracted(of_run, dataset):
    rest = [m for m in (*dataset.sweeps, *dataset.curves) if m.role is not Role.HOT]
    assert undrawn(rest, of_run["all temperatures"]) == []


def test_the_console_plots_every_file(dataset, tmp_path):
    export(replace(dataset.at_temperature(20), power_sweeps=()), tmp_path, "mdm")
    read = load(tmp_path)
    assert {Role.OPEN, Role.CUTOFF, Role.OTHER, Role.FLYBACK} <= {m.role for m in read.measurements}
    assert undrawn(read.measurements, each(views_of(board_of_files(tmp_path)))) == []


def test_a_meter_s_capacitances_are_plotted(dataset):
    curve = CapacitanceCurve("be", np.array([-1.0, 0.0]), np.array([3e-14, 4e-14]), "cbe.csv")
    assert is_drawn([4e-14], measured_figures(replace(dataset, sweeps=(), capacitances=(curve,))))


def test_points_kept_by_hand_are_plotted_as_one_curve(bench, tmp_path):
    with probing(bench, tmp_path) as hands:
        hands.do("land", *(f"vbe {vbe} vce 1" for vbe in (0.7, 0.75, 0.8)))
    [figure] = dc_figures(build_dataset("", {}, Site(), None, hands.stored).curves)
    assert [(c.label, c.series.x.size) for c in curves_of(figure)] == [("Ic, VCE 1 V", 3), ("Ib, VCE 1 V", 3)]

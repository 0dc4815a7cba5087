import math
from dataclasses import replace

import numpy as np
import pytest
import skrf

from extraction.core.estimate import Estimate, Status
from extraction.core.measurements import Bias, DcCurve
from extraction.core.roles import Role
from extraction.smallsignal.circuit import s_parameters
from extraction.smallsignal.results import PointResult
from station.views.figures.bias import against_bias, bias_dependent_names
from station.views.figures.dc import dc_figures
from station.views.figures.sweep import gains, magnitudes, phases, smith_chart
from tests.support import textbook

FREQUENCY = np.linspace(1e9, 60e9, 60)
VALUES = {
    "rbx": 5,
    "re": 2,
    "rc": 6,
    "rbi": 9,
    "rpi": 900,
    "cpi": 2e-13,
    "cbci": 4e-15,
    "gm0": 0.2,
    "tau": 1e-12,
}
S = s_parameters(VALUES | {"cbcx": 8e-15, "ro": 3e3}, FREQUENCY)
NETWORK = skrf.Network(f=FREQUENCY, f_unit="Hz", s=S)


def point(bias=None, model=S, **elements):
    return PointResult("", bias or Bias(), elements, 1e11, 2e11, 0.1, FREQUENCY, S, model)


def by_label(figure):
    return {series.label: series for series in figure.series if series.label}


def test_sweep_figures_agree_with_scikit_rf():
    assert by_label(magnitudes(point()))["S21"].y == pytest.approx(NETWORK.s_db[:, 1, 0])
    assert by_label(phases(point()))["S12"].y == pytest.approx(NETWORK.s_deg_unwrap[:, 0, 1])
    assert by_label(gains(point()))["h21"].y == pytest.approx(NETWORK.h_db[:, 1, 0])
    assert by_label(gains(point()))["U"].y == pytest.approx(10 * np.log10(NETWORK.unilateral_gain))


def test_the_model_s_phase_stays_on_the_measured_branch():
    measured, model = (s for s in phases(point(model=S * np.exp(0.6j))).series if s.group == 2)
    assert model.y - measured.y == pytest.approx(math.degrees(0.6))


def test_the_smith_chart_says_how_it_scaled():
    [(label, s21)] = [(label, s) for label, s in by_label(smith_chart(point())).items() if "S21" in label]
    assert (s21.x + 1j * s21.y) * float(label.removeprefix("S21/")) == pytest.approx(S[:, 1, 0])
    assert 0.4 < np.hypot(s21.x, s21.y).max() <= 1
    assert {series.style for series in smith_chart(point(model=None)).series} == {"points"}


def test_points_fall_into_families_of_constant_vce_or_vcb():
    vbes = np.arange(0.7, 0.9, 0.02)
    biases = [Bias(v, vce, 1e-6, 1e-3) for v in vbes for vce in (1.5, 2.5, v + 0.25)]
    families = by_label(against_bias([point(bias) for bias in biases], "ft"))
    assert {label: s.x.size for label, s in families.items()} == dict.fromkeys(
        ("VCB 0.25 V", "VCE 1.5 V", "VCE 2.5 V"), vbes.size
    )


def test_a_failed_value_is_counted_and_a_pnp_s_current_is_drawn():
    points = [
        point(Bias(-0.8, -1, -1e-6, -1e-3), rbi=Estimate(5.0, 0.5, Status.OK)),
        point(Bias(-0.9, -1, -1e-5, -1e-2), rbi=Estimate(-900.0, 1.0, Status.FAILED)),
    ]
    figure = against_bias(points, "rbi")
    [series] = figure.series
    assert (series.x[0], series.y[0], series.sigma[0]) == (1e-3, 5.0, 0.5)
    assert math.isnan(series.y[1])
    assert "1 of 2 values failed" in figure.caption
    assert bias_dependent_names(points) == ("rbi", "ft", "fmax", "e_tot")


def test_sweeps_without_readings_are_drawn_in_order():
    figure = against_bias([point(), point()], "ft")
    assert (figure.x.label, list(figure.series[0].x)) == ("Sweep", [1, 2])


def test_dc_figures_leave_out_compliance_and_noise():
    vbe = np.linspace(0.3, 0.9, 13)
    ic = 1e-17 * np.exp(vbe / 0.026)
    ib = ic / 200 + np.resize([1e-12, -1e-12], 13)
    figures = {f.title: f for f in dc_figures([DcCurve(vbe, vbe, ib, ic, vbe > 0.87, Role.GUMMEL)])}
    assert list(figures) == ["Gummel plot", "Current gain"]
    assert by_label(figures["Gummel plot"])["Ic, VCB 0 V"].y == pytest.approx(ic[:-1])
    beta = figures["Current gain"].series[0].y
    assert np.isnan(beta[:2]).all()
    assert beta[-6:] == pytest.approx(200, rel=0.01)


def test_a_step_of_no_known_kind_is_plotted_against_what_it_sweeps():
    [figure] = dc_figures([textbook.output(0.7, role=Role.OTHER)])
    assert (figure.x.label, figure.y.log, [s.label for s in figure.series]) == (
        "VCE",
        True,
        ["Ic, VBE 0.7 V", "Ib, VBE 0.7 V"],
    )


def test_a_curve_that_lacks_a_reading_is_plotted_with_the_rest():
    curve = textbook.output(0.7, role=Role.REVERSE_GUMMEL)
    [figure] = dc_figures([replace(curve, ib=np.full(curve.ib.shape, np.nan))])
    assert figure.series[0].y == pytest.approx(np.abs(curve.ic))


def test_a_breakdown_plot_shows_the_reading_at_the_stop_current():
    [figure] = dc_figures([textbook.blocking(Role.BREAKDOWN, sign=-1)])
    assert (figure.series[0].x[-1], figure.series[0].y[-1], figure.y.log) == (6.2, 1e-5, True)

"""Measured against modelled, as figures. Everything is drawn with an npn's signs."""

from collections.abc import Callable

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.roles import COLD, Role
from extraction.core.twoport import entries, s_to_y
from extraction.core.units import format_quantity
from extraction.vbic.data.capacitance import Capacitances
from extraction.vbic.data.tables import Points, Spectra

VBE, VCE, VBC = (Axis(name, "V") for name in ("VBE", "VCE", "VBC"))

_CURRENT = Axis("Current", "A", log=True)
_JUNCTION_VOLTAGE, _CAPACITANCE = Axis("Junction voltage", "V"), Axis("Capacitance", "F")
CAPTION = "Points are measured; lines are the model."
_LOW_BAND = 0.5  # of the sweep, where series resistance does not yet shadow the capacitances

Column = Callable[[Points], Real]


def pair(label: str, x: Real, measured: Real, modelled: Real, group: int = 0) -> list[Series]:
    """Measured points and the model's line through the same abscissae."""
    order = np.argsort(x)
    shown = [order[np.isfinite(x[order] + y[order])] for y in (measured, modelled)]
    if not shown[0].size:
        return []
    return [
        Series(label, x[shown[0]], measured[shown[0]], group=group),
        Series(f"{label} model".strip(), x[shown[1]], modelled[shown[1]], "line", group=group),
    ]


def curves_of(figure: Figure) -> list[tuple[Series, Series]]:
    """The measured points and the model's line of each curve, in a figure of this module."""
    return list(zip(figure.series[::2], figure.series[1::2], strict=True))


def line_over_points(points: Series, line: Series) -> Real:
    """Modelled over measured, wherever the line has a value."""
    with np.errstate(all="ignore"):
        return line.y / np.interp(line.x, points.x, points.y)


def dc_figures(measured: Points, modelled: Points) -> tuple[Figure, ...]:
    """The usual plots for each role among the points."""

    def figure(
        title: str,
        role: Role,
        x: tuple[Axis, Column],
        y: Axis,
        columns: dict[str, Column],
        forced: bool | None = None,
    ) -> Figure:
        rows = measured.has_role(role) & (measured.base_is_current == forced if forced is not None else True)
        series = []
        for k, number in enumerate(np.unique(measured.series[rows])):
            data, model = (points[rows & (measured.series == number)] for points in (measured, modelled))
            for j, (label, column) in enumerate(columns.items()):
                name, group = (label, j) if label else (_held(data), k)
                series += pair(name, x[1](data), column(data), column(model), group)
        return Figure(title, x[0], y, tuple(series), CAPTION)

    along_vbe, along_vce = (VBE, lambda p: p.vbe), (VCE, lambda p: p.vce)
    both: dict[str, Column] = {"Ic": lambda p: abs(p.ic), "Ib": lambda p: abs(p.ib)}
    figures = (
        figure("Gummel plot", Role.GUMMEL, along_vbe, _CURRENT, both),
        figure(
            "Output curves at forced VBE",
            Role.OUTPUT,
            along_vce,
            Axis("Ic", "A"),
            {"": lambda p: p.ic},
            False,
        ),
        figure(
            "Base current at forced VBE", Role.OUTPUT, along_vce, Axis("Ib", "A"), {"": lambda p: p.ib}, False
        ),
        figure(
            "Output curves at forced IB", Role.OUTPUT, along_vce, Axis("Ic", "A"), {"": lambda p: p.ic}, True
        ),
        figure("VBE at forced IB", Role.OUTPUT, along_vce, VBE, {"": lambda p: p.vbe}, True),
        figure("Reverse Gummel plot", Role.REVERSE_GUMMEL, (VBC, lambda p: p.vbc), _CURRENT, both),
        figure("Flyback", Role.FLYBACK, (Axis("Ib", "A"), lambda p: p.ib), VCE, {"VCE": lambda p: p.vce}),
    )
    return tuple(figure for figure in figures if figure.series)


def rf_figures(measured: Spectra, modelled: Spectra) -> tuple[Figure, ...]:
    """Capacitances of the cold sweeps, fT and fmax of the hot ones, and S of one forward-biased sweep."""
    figures = []
    if (cold := measured.bias.has_role(*COLD)).any():
        voltages = junction_voltages(measured.bias[cold])
        data, model = capacitances(measured[cold]), capacitances(modelled[cold])
        series = [
            s
            for k, name in enumerate(data)
            if np.ptp(voltages[name]) > 0
            for s in pair(name, voltages[name], data[name], model[name], k)
        ]
        figures.append(Figure("Cold capacitances", _JUNCTION_VOLTAGE, _CAPACITANCE, tuple(series), CAPTION))
    if (hot := np.isfinite(measured.ft)).any():
        figures.append(_cutoff_figure(measured[hot], modelled[hot]))
    if (forward := np.flatnonzero(~cold)).size:
        shown = forward[np.argmax(np.nan_to_num(measured.ft[forward]) * measured.bias.trust[forward])]
        figures += _s_figures(measured[[shown]], modelled[[shown]])
    return tuple(figure for figure in figures if figure.series)


def cv_figures(measured: Capacitances, modelled: Capacitances) -> tuple[Figure, ...]:
    series = []
    for k, number in enumerate(np.unique(measured.series)):
        data, model = measured[measured.series == number], modelled[measured.series == number]
        series += pair(str(data.arm[0]), data.voltage, data.capacitance, model.capacitance, k)
    caption = f"{CAPTION} Each line includes the stray capacitance that fits its curve."
    return (Figure("Metered capacitances", _JUNCTION_VOLTAGE, _CAPACITANCE, tuple(series), caption),) * bool(
        series
    )


def junction_voltages(bias: Points) -> dict[str, Real]:
    return {"Cbe": bias.vbe, "Cbc": bias.vbc, "Ccs": bias.vse - bias.vce}


def capacitances(cold: Spectra) -> dict[str, Real]:
    """The arms of the capacitive Π that a transistor is when both its junctions are off."""
    low = slice(max(1, int(_LOW_BAND * (cold.frequency.shape[1] - 1))))
    y11, y12, y21, y22 = entries(s_to_y(cold.s[:, low]))
    across = (y12 + y21) / 2
    omega = 2 * np.pi * cold.frequency[:, low]
    arms = {"Cbe": y11 + across, "Cbc": -across, "Ccs": y22 + across}
    return {name: np.median(y.imag / omega, axis=1) for name, y in arms.items()}


def _cutoff_figure(measured: Spectra, modelled: Spectra) -> Figure:
    bias, series = measured.bias, []
    has_current = bool((bias.ic > 0).all())
    axis, x = (Axis("Ic", "A", log=True), bias.ic) if has_current else (VBE, bias.vbe)
    # One line for each held VCE or VCB, whichever of the two the sweeps held.
    held = min(
        (np.round(v / 0.05) for v in (bias.vce, np.nan_to_num(bias.vbc))), key=lambda v: len(np.unique(v))
    )
    keys = np.char.add(np.char.add(bias.source, held.astype(int).astype(str)), bias.temperature.astype(str))
    for rows in (keys == key for key in np.unique(keys)):
        for k, name in enumerate(("fT", "fmax")):
            series += pair(name, x[rows], measured.cutoffs[rows, k], modelled.cutoffs[rows, k], k)
    caption = f"{CAPTION} Extrapolated from {format_quantity(measured.frequency[0, -1], 'Hz')}."
    return Figure("Cut-off frequencies", axis, Axis("Frequency", "Hz"), tuple(series), caption)


def _s_figures(measured: Spectra, modelled: Spectra) -> list[Figure]:
    frequency = measured.frequency[0, :-1]
    smith, gains = [], []
    for k, name in enumerate(("S11", "S12", "S21", "S22")):
        data, model = (entries(spectra.s[0, :-1])[k] for spectra in (measured, modelled))
        if name in ("S11", "S22"):
            smith += [
                Series(name, data.real, data.imag, group=k),
                Series(f"{name} model", model.real, model.imag, "line", group=k),
            ]
        else:
            gains += pair(
                name, frequency, 20 * np.log10(abs(data) + 1e-12), 20 * np.log10(abs(model) + 1e-12), k
            )
    where = f"at {_held(measured.bias)}, VCE = {format_quantity(measured.bias.vce[0], 'V', 3)}"
    return [
        Figure(f"Reflection {where}", Axis("Re"), Axis("Im"), tuple(smith), CAPTION, smith=True),
        Figure(
            f"Transmission {where}", Axis("Frequency", "Hz"), Axis("Magnitude", "dB"), tuple(gains), CAPTION
        ),
    ]


def _held(curve: Points) -> str:
    name, values, unit = ("IB", curve.ib, "A") if curve.base_is_current[0] else ("VBE", curve.vbe, "V")
    return f"{name} = {format_quantity(float(np.median(values)), unit, 3)}"

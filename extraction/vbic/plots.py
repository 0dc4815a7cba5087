"""Measured against modelled, as figures. Everything is drawn with an npn's signs."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.roles import COLD, Role
from extraction.core.twoport import entries, s_to_y
from extraction.core.units import format_quantity
from extraction.merit.held import Circumstances, Held, names_of
from extraction.vbic.data.capacitance import Capacitances
from extraction.vbic.data.tables import Points, Spectra

VBE, VCE, VBC = (Axis(name, "V") for name in ("VBE", "VCE", "VBC"))

_CURRENT = Axis("Current", "A", log=True)
_JUNCTION_VOLTAGE, _CAPACITANCE = Axis("Junction voltage", "V"), Axis("Capacitance", "F")
CAPTION = "Points are measured; lines are the model."
_SWEPT = 0.01  # V
_LOW_BAND = 0.5  # of the sweep, where series resistance does not yet shadow the capacitances

Column = Callable[[Points], Real]


def pair(
    label: str, x: Real, measured: Real, modelled: Real, group: int = 0, family: str = ""
) -> list[Series]:
    """Measured points and the model's line through the same abscissae. It has a gap where it has no value."""
    order = np.argsort(x)
    shown = order[np.isfinite(x[order] + measured[order])]
    if not shown.size:
        return []
    return [
        Series(label, x[shown], measured[shown], group=group, family=family),
        Series(f"{label} model".strip(), x[shown], modelled[shown], "line", group=group),
    ]


def curves_of(figure: Figure) -> list[tuple[Series, Series]]:
    """The measured points and the model's line of each curve, in a figure of this module."""
    return list(zip(figure.series[::2], figure.series[1::2], strict=True))


def line_over_points(points: Series, line: Series) -> Real:
    """Modelled over measured, and NaN where the line has no value."""
    with np.errstate(all="ignore"):
        return line.y / points.y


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
        curves = [rows & (measured.series == number) for number in np.unique(measured.series[rows])]
        values = {label: (column(measured), column(modelled)) for label, column in columns.items()}
        series = _family(measured, curves, x[1](measured), values)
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
            "Output curves at forced Ib", Role.OUTPUT, along_vce, Axis("Ic", "A"), {"": lambda p: p.ic}, True
        ),
        figure("VBE at forced Ib", Role.OUTPUT, along_vce, VBE, {"": lambda p: p.vbe}, True),
        figure("Reverse Gummel plot", Role.REVERSE_GUMMEL, (VBC, lambda p: p.vbc), _CURRENT, both),
        figure("Flyback", Role.FLYBACK, (Axis("Ib", "A"), lambda p: p.ib), VCE, {"": lambda p: p.vce}),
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
            if np.ptp(voltages[name]) > _SWEPT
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
    series: list[Series] = []
    curves = [measured.series == number for number in np.unique(measured.series)]
    for arm in dict.fromkeys(measured.arm.tolist()):
        own = [(measured[rows], modelled[rows]) for rows in curves if measured.arm[rows][0] == arm]
        for name in names_of(
            [Circumstances(None, data.temperature[0], str(data.source[0])) for data, _ in own]
        ):
            data, model = own[name.place]
            label = name.of(arm).label
            series += pair(label, data.voltage, data.capacitance, model.capacitance, len(series) // 2)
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
    bias = measured.bias
    has_current = bool((bias.ic > 0).all())
    axis, x = (Axis("Ic", "A", log=True), bias.ic) if has_current else (VBE, bias.vbe)
    keys = list(zip(bias.held.tolist(), bias.held_level.tolist(), bias.temperature.tolist(), strict=True))
    curves = [np.array([each == key for each in keys]) for key in dict.fromkeys(keys)]
    values = {name: (measured.cutoffs[:, k], modelled.cutoffs[:, k]) for k, name in enumerate(("fT", "fmax"))}
    series = _family(bias, curves, x, values)
    caption = f"{CAPTION} Extrapolated from {format_quantity(measured.frequency[0, -1], 'Hz')}."
    return Figure("Cut-off frequencies", axis, Axis("Frequency", "Hz"), tuple(series), caption)


def _s_figures(measured: Spectra, modelled: Spectra) -> list[Figure]:
    frequency = measured.frequency[0, :-1]
    smith, gains = [], []
    for k, name in enumerate(("S11", "S12", "S21", "S22")):
        data, model = (entries(spectra.s[0, :-1])[k] for spectra in (measured, modelled))
        if name in ("S11", "S22"):
            smith += [
                Series(name, data.real, data.imag, group=k, frequency=frequency),
                Series(f"{name} model", model.real, model.imag, "line", group=k),
            ]
        else:
            gains += pair(
                name, frequency, 20 * np.log10(abs(data) + 1e-12), 20 * np.log10(abs(model) + 1e-12), k
            )
    bias = measured.bias
    base = (
        Held("Ib", float(bias.ib[0]))
        if bias.base_is_current[0]
        else Held("VBE", round(float(bias.vbe[0]), 3))
    )
    where = f"at {base}, {Held('VCE', round(float(bias.vce[0]), 2))}"
    return [
        Figure(f"Reflection {where}", Axis("Re"), Axis("Im"), tuple(smith), CAPTION, smith=True),
        Figure(
            f"Transmission {where}", Axis("Frequency", "Hz"), Axis("Magnitude", "dB"), tuple(gains), CAPTION
        ),
    ]


def _family(
    points: Points, curves: Sequence[Mask], x: Real, values: Mapping[str, tuple[Real, Real]]
) -> list[Series]:
    """Each quantity's measured and modelled `values` along each curve, named by what the curve held."""
    firsts = [int(np.argmax(rows)) for rows in curves]
    names = names_of(
        [
            Circumstances(
                Held(str(points.held[k]), float(points.held_level[k])) if points.held[k] else None,
                float(points.temperature[k]),
                str(points.source[k]),
            )
            for k in firsts
        ]
    )
    series: list[Series] = []
    for quantity, (measured, modelled) in values.items():
        for place, label, family in (name.of(quantity) for name in names):
            rows = curves[place]
            series += pair(label, x[rows], measured[rows], modelled[rows], len(series) // 2, family)
    return series

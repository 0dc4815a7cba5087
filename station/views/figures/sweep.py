"""One sweep against frequency: measured as points, and the extracted circuit as a line."""

import math
from collections.abc import Callable

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.gain import h21, unilateral_gain
from extraction.core.units import format_quantity
from extraction.smallsignal.results import PointResult

_PARAMETERS = {"S11": (0, 0), "S22": (1, 1), "S21": (1, 0), "S12": (0, 1)}
_FREQUENCY = Axis("Frequency", "Hz")


def smith_chart(point: PointResult) -> Figure:
    """All four S-parameters, with S21 and S12 scaled by a round factor to suit the chart."""
    series = []
    for group, (name, (row, column)) in enumerate(_PARAMETERS.items()):
        factor = 1.0 if row == column else _factor_to_fit(point.s_measured[:, row, column])
        label = name if factor == 1 else f"{name}×{factor:g}" if factor > 1 else f"{name}/{1 / factor:g}"
        measured = factor * point.s_measured[:, row, column]
        series.append(Series(label, measured.real, measured.imag, group=group, frequency=point.frequency))
        if point.s_model is not None:
            model = factor * point.s_model[:, row, column]
            series.append(Series("", model.real, model.imag, "line", group=group))
    return Figure("S-parameters", Axis("Re"), Axis("Im"), tuple(series), describe_point(point), smith=True)


def magnitudes(point: PointResult) -> Figure:
    series = _compare(point, lambda s: {name: _decibels(np.abs(x) ** 2) for name, x in _entries(s).items()})
    return Figure("Magnitude", _FREQUENCY, Axis("|S|", "dB"), series, describe_point(point))


def phases(point: PointResult) -> Figure:
    def degrees(s: Complex) -> dict[str, Real]:
        # The model's phase is taken against the measured one, so that both lie on the same branch.
        return {
            name: np.degrees(_unwrapped_phase(measured) + np.angle(_entries(s)[name] * measured.conj()))
            for name, measured in _entries(point.s_measured).items()
        }

    return Figure("Phase", _FREQUENCY, Axis("∠S", "°"), _compare(point, degrees), describe_point(point))


def gains(point: PointResult) -> Figure:
    """|h21|² and Mason's U, which fall by 20 dB per decade towards fT and fmax."""
    series = _compare(
        point, lambda s: {"h21": _decibels(np.abs(h21(s)) ** 2), "U": _decibels(unilateral_gain(s))}
    )
    caption = f"fT = {format_quantity(point.ft, 'Hz')}, fmax = {format_quantity(point.fmax, 'Hz')}"
    if "fmax" in point.missing:
        caption += f": {point.missing['fmax']}"
    return Figure("h21 and U", Axis("Frequency", "Hz", log=True), Axis("Gain", "dB"), series, caption)


def describe_point(point: PointResult) -> str:
    """With its number in the run, as the Points table has it."""
    return ", ".join(filter(None, (f"Point {point.point}" if point.point else "", describe_bias(point))))


def describe_bias(point: PointResult) -> str:
    bias = point.bias
    readings = (("VBE", bias.vbe, "V"), ("VCE", bias.vce, "V"), ("Ic", bias.ic, "A"))
    return ", ".join(f"{n} = {format_quantity(x, unit)}" for n, x, unit in readings if not math.isnan(x))


def _compare(point: PointResult, quantities: Callable[[Complex], dict[str, Real]]) -> tuple[Series, ...]:
    with np.errstate(all="ignore"):
        measured = quantities(point.s_measured)
        model = {} if point.s_model is None else quantities(point.s_model)
    return (
        *(Series(name, point.frequency, y, group=k) for k, (name, y) in enumerate(measured.items())),
        *(Series("", point.frequency, y, "line", group=k) for k, y in enumerate(model.values())),
    )


def _entries(s: Complex) -> dict[str, Complex]:
    return {name: s[:, row, column] for name, (row, column) in _PARAMETERS.items()}


def _decibels(power_ratio: Real) -> Real:
    return 10 * np.log10(np.where(power_ratio > 0, power_ratio, np.nan))


def _unwrapped_phase(values: Complex) -> Real:
    """Continuous, and on the branch that puts most of it within ±180°."""
    phase = np.angle(values)
    known = np.isfinite(phase)
    if known.any():
        phase[known] = np.unwrap(phase[known])
        phase -= math.tau * np.round(np.median(phase[known]) / math.tau)
    return phase


def _factor_to_fit(values: Complex) -> float:
    """The largest round factor that keeps `values` inside the unit circle."""
    largest = float(np.max(np.abs(values), where=np.isfinite(values), initial=0.0))
    if largest == 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(largest))
    return 1 / next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= largest)

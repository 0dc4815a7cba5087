"""The curves that an engineer looks at first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from extraction.core.figure import Figure
from extraction.core.measurements import SAME_TEMPERATURE, Dataset
from extraction.core.roles import Role
from extraction.merit.curves import readings_of
from extraction.merit.families import curves_among
from station.report.small_signal import SmallSignal
from station.views.figures.dc import dc_figures
from station.views.titles import at_temperature

_LEADING_DC = "Gummel plot", "Current gain", "Output curves"
_NEXT_DC = "Output curves", "Breakdown"
_MOST_LEADING = 6


def leading_curves(
    dataset: Dataset, temperature: float | None, circuit: SmallSignal | None, of_power: Sequence[Figure]
) -> tuple[tuple[Figure, ...], tuple[Figure, ...]]:
    """The leading plots, and the other DC ones. What a device lacks of the usual ones, others make up."""
    parts = Dataset(curves=dataset.curves).by_temperature()
    nearest = min(parts, key=lambda t: abs((t or 0.0) - (temperature or 0.0)))
    shown = dc_figures(parts[nearest].curves, dataset.device.area)
    if len(parts) > 1 or (nearest is not None and abs(nearest - (temperature or 0.0)) > SAME_TEMPERATURE):
        shown = tuple(at_temperature(figure, nearest) for figure in shown)
    if circuit and not any(curve.role is Role.GUMMEL for curve in parts[nearest].curves):
        shown += tuple(
            _of_hot_sweeps(dataset if temperature is None else dataset.at_temperature(temperature))
        )
    kinds = [[figure for figure in shown if figure.title.startswith(title)] for title in _LEADING_DC]
    candidates = (
        *(figures[0] for figures in kinds if figures),
        *(circuit.cut_off_figures if circuit else ()),
        *of_power,
        *(figure for figure in shown if figure.title.startswith(_NEXT_DC)),
        *(circuit.fit_figures[:4] if circuit else ()),
        *shown,
    )
    leading = tuple(dict.fromkeys(candidates))[:_MOST_LEADING]
    elsewhere = (
        at_temperature(figure, heat)
        for heat, part in parts.items()
        if heat != nearest
        for figure in dc_figures(part.curves, dataset.device.area)
    )
    return leading, (*(figure for figure in shown if figure not in leading), *elsewhere)


def _of_hot_sweeps(dataset: Dataset) -> Iterator[Figure]:
    """Their DC readings stand in for a Gummel plot."""
    families = (family for family in curves_among(dataset.with_role(Role.HOT)) if family[1:])
    for figure in dc_figures([readings_of(family, Role.GUMMEL) for family in families], dataset.device.area):
        yield replace(figure, caption=f"From the hot sweeps. {figure.caption}".strip())

"""The steps and files that no other plot shows as they were measured: dummies, cold sweeps, C-V curves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.figure import Axis, Figure, Series
from extraction.core.measurements import CapacitanceCurve, Dataset, Sweep
from extraction.core.roles import COLD, Role
from extraction.core.twoport import decibels
from extraction.merit.curves import readings_of
from extraction.merit.held import AT_BASE, AT_COLLECTOR, Held, held_among
from extraction.smallsignal.prepared import evenly
from station.views.figures.dc import as_swept
from station.views.titles import at_temperature, told_apart

_FREQUENCY = Axis("Frequency", "Hz")
_REFLECTIONS, _TRANSMISSIONS = {"S11": (0, 0), "S22": (1, 1)}, {"S21": (1, 0), "S12": (0, 1)}
_BIASED_COLD = (*COLD, Role.OVERDRIVEN)
_MOST_SWEEPS = 13  # of one step


def measured_figures(dataset: Dataset) -> tuple[Figure, ...]:
    """Of the sweeps that are not plotted against bias, and of the capacitance meter's curves."""
    steps = _steps([sweep for sweep in dataset.sweeps if sweep.role is not Role.HOT or sweep.in_compliance])
    found = [(figure, own[0].temperature, own[0].role.value) for own in steps for figure in _of_step(own)]
    found += [(_metered(curve), curve.temperature, "") for curve in dataset.capacitances]
    has_temperatures = len({temperature for _, temperature, _ in found}) > 1
    figures = [at_temperature(figure, own if has_temperatures else None) for figure, own, _ in found]
    return told_apart(figures, [[role] for _, _, role in found])


def _steps(sweeps: Sequence[Sweep]) -> list[list[Sweep]]:
    """A Touchstone file holds one bias, so such files of one role are one step."""
    counts = Counter((sweep.source, sweep.role, sweep.temperature) for sweep in sweeps)
    steps: dict[tuple[str, Role, float | None], list[Sweep]] = {}
    for sweep in sweeps:
        is_one_bias = counts[sweep.source, sweep.role, sweep.temperature] == 1 and sweep.role in _BIASED_COLD
        steps.setdefault(("" if is_one_bias else sweep.source, sweep.role, sweep.temperature), []).append(
            sweep
        )
    return list(steps.values())


def _of_step(sweeps: Sequence[Sweep]) -> Iterator[Figure]:
    first, shown = sweeps[0], evenly(sweeps, _MOST_SWEEPS)
    name = (
        first.source if first.source and all(s.source == first.source for s in sweeps) else first.role.value
    )
    caption = f"{len(shown)} of its {len(sweeps)} sweeps." * (len(shown) < len(sweeps))
    names = _names(shown)

    def series(entries: dict[str, tuple[int, int]]) -> Iterator[tuple[str, str, Sweep, np.ndarray]]:
        for entry, (row, column) in entries.items():
            for sweep, (label, family) in zip(shown, names, strict=True):
                full = f"{entry}, {label}" if label else entry
                yield full, family and f"{entry}, {family}", sweep, sweep.s[:, row, column]

    reflections = tuple(
        Series(label, s.real, s.imag, "line" if s.size > 1 else "points", group=k, family=family)
        for k, (label, family, _, s) in enumerate(series(_REFLECTIONS))
    )
    yield Figure(f"{name}: reflection", Axis("Re"), Axis("Im"), reflections, caption, smith=True)
    entries = _TRANSMISSIONS if len(shown) == 1 else {"S21": _TRANSMISSIONS["S21"]}
    transmissions = tuple(
        Series(
            label, sweep.frequency, decibels(s), "line" if s.size > 1 else "points", group=k, family=family
        )
        for k, (label, family, sweep, s) in enumerate(series(entries))
    )
    yield Figure(f"{name}: transmission", _FREQUENCY, Axis("|S|", "dB"), transmissions, caption)
    has_currents = any(np.isfinite(sweep.bias.ic + sweep.bias.vbe) for sweep in sweeps)
    if has_currents and first.role.is_of_transistor and first.role not in _BIASED_COLD:
        yield as_swept(
            [replace(readings_of(sweeps, Role.OTHER), forced=tuple(s.forced for s in sweeps if s.forced))]
        )


def _names(sweeps: Sequence[Sweep]) -> list[tuple[str, str]]:
    """Each sweep's label and family: the level that the step sweeps, or else its number or its file."""
    if len(sweeps) == 1:
        return [("", "")]
    for name in (*AT_BASE, *AT_COLLECTOR):
        levels: list[Held | None] = held_among(sweeps, [name])
        if all(levels) and len(set(levels)) == len(sweeps):
            return [(str(level), name) for level in levels]
    if all(sweep.point for sweep in sweeps):
        return [(f"point {sweep.point}", "point") for sweep in sweeps]
    if len({sweep.source for sweep in sweeps}) == len(sweeps):
        return [(f"file {sweep.source}", "file") for sweep in sweeps]
    return [(f"sweep {place + 1}", "sweep") for place in range(len(sweeps))]


def _metered(curve: CapacitanceCurve) -> Figure:
    junction = curve.junction.upper()
    series = Series(f"C{curve.junction}", curve.voltage, curve.capacitance)
    title = f"{curve.source or 'C-V'}: {junction} capacitance"
    return Figure(title, Axis(f"V{junction}", "V"), Axis("Capacitance", "F"), (series,))

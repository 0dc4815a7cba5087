"""The sizes of a wafer or a lot side by side: each quantity against geometry, and its two parts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.figure import Axis, Figure, Series
from extraction.core.geometry import Emitter
from extraction.core.measurements import ROOM_TEMPERATURE, SAME_TEMPERATURE
from extraction.core.units import format_estimate, format_quantity
from extraction.merit.fitting import Reading
from extraction.scaling.laws import LAWS, Law, Separation, reduced, separate
from extraction.scaling.samples import Sample
from station.core.specs import RESULT_LABELS, RESULT_UNITS, DeviceResult
from station.views.layers import statistic_of

_LABELS = RESULT_LABELS | {"cbe": "Cbe", "cbc": "Cbc"}
_UNITS = RESULT_UNITS | {"cbe": "F", "cbc": "F"}
_MICRON = 1e-6
_PER_LENGTH = {2: "/µm²", 1: "/µm", 0: "", -1: "·µm", -2: "·µm²"}

_Size = tuple[str, Emitter]


@dataclass(frozen=True)
class Scaling:
    """One quantity. Each of its `parts` is a name, a value with its sigma, and a status."""

    title: str
    parts: tuple[tuple[str, str, str], ...]
    note: str
    figure: Figure


@dataclass(frozen=True)
class Sizes:
    """`counts` are the devices of each size that count: those that are alive and whole."""

    temperature: float | None
    counts: Mapping[_Size, int]
    scalings: Sequence[Scaling]


def compare_sizes(results: Sequence[DeviceResult], temperature: float | None = None) -> Sizes | None:
    """At the measured temperature nearest `temperature`, or room temperature. None without two sizes."""
    usable = [(r, e) for r in results if (e := r.device.emitter) and r.verdict not in ("dead", "incomplete")]
    wanted = ROOM_TEMPERATURE if temperature is None else temperature
    measured = [result.site.temperature for result, _ in usable if result.site.temperature is not None]
    nearest = min(measured, key=lambda t: abs(t - wanted), default=None)
    by_size: dict[_Size, list[DeviceResult]] = defaultdict(list)
    for result, emitter in sorted(usable, key=lambda each: each[1].area):
        own = result.site.temperature
        if own is None or nearest is None or abs(own - nearest) <= SAME_TEMPERATURE:
            by_size[result.site.structure or str(emitter), emitter].append(result)
    if len({emitter for _, emitter in by_size}) < 2:
        return None
    scalings = [scaling for name in LAWS for scaling in _scaling(name, by_size)]
    return Sizes(nearest, {size: len(devices) for size, devices in by_size.items()}, scalings)


def _scaling(name: str, by_size: Mapping[_Size, Sequence[DeviceResult]]) -> Iterator[Scaling]:
    by_vbe: dict[float | None, dict[_Size, list[Sample]]] = defaultdict(lambda: defaultdict(list))
    for size, devices in by_size.items():
        for sample in (sample for device in devices for sample in device.samples if sample.name == name):
            by_vbe[sample.vbe][size].append(sample)
    ideal = _ideal_vbe([device for devices in by_size.values() for device in devices])
    vbe = min(by_vbe, key=lambda v: (-len(by_vbe[v]), abs((v or 0.0) - ideal)), default=None)
    if len({emitter for _, emitter in by_vbe[vbe]}) < 2:
        return
    law, readings = LAWS[name], {size: _across_dies(samples) for size, samples in by_vbe[vbe].items()}
    found = separate(law, [(emitter, reading) for (_, emitter), reading in readings.items()])
    title = _LABELS[name] + ("" if vbe is None else f" at |VBE| = {format_quantity(abs(vbe), 'V')}")
    parts = tuple(
        (part, _per_micron(estimate, _UNITS[name], power), estimate.status.value)
        for part, estimate, power in zip(law.parts, found.parts or (), law.dimensions, strict=False)
    )
    yield Scaling(title, parts, found.note, _figure(name, title, law, readings, found))


def _ideal_vbe(devices: Sequence[DeviceResult]) -> float:
    """Where neither leakage nor resistance bends the Gummel plot, so that only geometry tells sizes apart."""
    for name in ("n_ib", "n_ic"):
        if found := [abs(m.at.vbe) for d in devices if (m := d.merits.get(name)) and m.value is not None]:
            return median(found)
    return 0.0


def _across_dies(samples: Sequence[Sample]) -> Reading:
    """Dies share their dummies and the errors of a method, so only the scatter between them averages out."""
    found = statistic_of([sample.value for sample in samples])
    own = median(sample.sigma for sample in samples)
    return Reading(found.mean, math.hypot(found.spread / math.sqrt(found.count), own))


def _per_micron(estimate: Estimate, unit: str, power: int) -> str:
    value, sigma = ((number or 0.0) * _MICRON**power for number in (estimate.value, estimate.sigma))
    return format_estimate(value, sigma, unit) + _PER_LENGTH[power]


def _figure(name: str, title: str, law: Law, readings: Mapping[_Size, Reading], found: Separation) -> Figure:
    """Sizes of one shape would all fall on one place of the law's line, so they are drawn against area."""
    label, unit = _LABELS[name], _UNITS[name]
    if found.parts is None:
        x_axis, y_axis, scale = Axis("Area", "µm²", log=True), Axis(label, unit, log=True), (_MICRON**-2, 1.0)
        points = [(emitter.area, *reading) for (_, emitter), reading in readings.items()]
    else:
        of_u, of_v = law.dimensions
        x_axis = Axis(law.abscissa, _PER_LENGTH[of_u - of_v].replace("/", "1/"))
        y_axis = Axis(label + "/area" * bool(of_u), unit + _PER_LENGTH[of_u])
        scale = _MICRON ** (of_u - of_v), _MICRON**of_u
        points = [reduced(law, emitter, reading) for (_, emitter), reading in readings.items()]
    table = np.array(points) * [scale[0], scale[1], scale[1]]
    series = [
        Series(size, row[:1], row[1:2], sigma=row[2:], group=group)
        for group, ((size, _), row) in enumerate(zip(readings, table, strict=True))
    ]
    if found.parts:
        intercept, slope = (part.value or 0.0 for part in found.parts)
        x = np.array([0.0, max(point[0] for point in points)])
        series.append(
            Series(
                "fit",
                x * scale[0],
                (intercept + slope * x) * scale[1],
                "line",
                group=len(series),
                models_all=True,
            )
        )
    return Figure(title, x_axis, y_axis, tuple(series))

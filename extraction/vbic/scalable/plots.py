"""Each parameter that has a law, against the size of the emitter."""

from dataclasses import replace

import numpy as np

from extraction.core.estimate import Status
from extraction.core.figure import Axis, Figure, Series
from extraction.core.geometry import Emitter
from extraction.core.units import SQUARE_MICRON, format_estimate
from extraction.vbic.names import PARAMETERS
from extraction.vbic.scalable.laws import DIMENSIONS, varied
from extraction.vbic.scalable.results import Law, ScalableResult, SizedDevice

_BEYOND = 2.0  # how far the lines reach past the measured sizes
_AREA = Axis("Emitter area of one device, in µm²", log=True)


def size_figures(result: ScalableResult) -> list[Figure]:
    """Points are each size's own card. A line is the law along one dimension, through those sizes."""
    dimensions = varied(device.size for device in result.fitted)
    along = max(dimensions, key=lambda d: len({getattr(device.size, d) for device in result.fitted}))
    families: dict[str, list[SizedDevice]] = {}
    for device in result.fitted:
        families.setdefault(_family(device.size, along), []).append(device)
    figures = []
    for name, law in result.laws.items():
        if law.value.status is Status.ASSUMED:
            continue
        series = []
        for group, (label, devices) in enumerate(families.items()):
            series += _series(result, name, devices, along, label, group)
        axis = Axis(name.upper(), PARAMETERS[name].unit, log=True)
        figures.append(Figure(name.upper(), _AREA, axis, tuple(series), _caption(law)))
    return figures


def _series(
    result: ScalableResult, name: str, devices: list[SizedDevice], along: str, label: str, group: int
) -> list[Series]:
    own = [
        (device.size.area / device.size.parallel, found.value, found.sigma)
        for device in devices
        if (found := (device.own or {}).get(name)) and found.sigma is not None
    ]
    x, y, sigma = np.array(own, dtype=float).reshape(-1, 3).T
    low, high = result.sizes[along]
    ends = max(1, low / _BEYOND) if along == "fingers" else low / _BEYOND, high * _BEYOND
    sizes = [replace(devices[0].size, parallel=1, **{along: end}) for end in ends]  # type: ignore[arg-type]
    areas, law = np.array([(size.area, result.card.values_at(size)[name]) for size in sizes]).T
    points = Series(label, x / SQUARE_MICRON, y, sigma=sigma, group=group)
    return [points, Series(label, areas / SQUARE_MICRON, law, "line", group=group)]


def _family(size: Emitter, along: str) -> str:
    words = {
        "fingers": f"{size.fingers} finger{'s' * (size.fingers > 1)}",
        "length": f"{size.length * 1e6:.4g} µm long",
        "width": f"{size.width * 1e6:.4g} µm wide",
    }
    return ", ".join(words[d] for d in DIMENSIONS if d != along)


def _caption(law: Law) -> str:
    exponents = (f"{format_estimate(e.value, e.sigma, '')} in {d}" for d, e in law.exponents.items())
    return f"Exponents: {', '.join(exponents)}."

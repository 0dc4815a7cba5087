"""The maps and distributions of a layer."""

from collections.abc import Iterator, Sequence

import numpy as np

from extraction.core.figure import Axis, Figure, Series
from extraction.core.units import format_quantity
from station.core.specs import RESULT_LABELS, RESULT_UNITS, DeviceResult, SpecLimit, specs_of
from station.report.drawing.wafer_map import WaferMap, value_map, verdict_map
from station.views.die_values import limits_of
from station.views.layers import Layer, leading_names

_MAPPED = 5
_FEWEST_FOR_DISTRIBUTION = 5
# Of all layers together. Beyond these, each layer shows fewer results, but never fewer than one.
_MOST_CELLS = 15_000
_MOST_PICTURES = 30


def pictures(
    layer: Layer, layers: Sequence[Layer], specs: Sequence[SpecLimit]
) -> tuple[list[WaferMap], list[Figure]]:
    cells, results, found = sum(len(each.devices) for each in layers), layer.devices, layer.statistics
    affordable = max(1, min(_MOST_CELLS // cells, _MOST_PICTURES // len(layers)))
    specs = specs_of(layer.site, specs)
    names = [name for name in leading_names(specs, results) if name in found][
        : min(max(_MAPPED, len(specs)), affordable)
    ]
    maps: list[WaferMap] = []
    if len(layer.dies) == len(results):
        maps = [verdict_map(results), *(value_map(results, n, found[n], limits_of(n, specs)) for n in names)]
    whole = [result for result in results if result.verdict != "incomplete"]
    return maps, [
        _distribution(whole, n, specs) for n in names[:3] if found[n].count >= _FEWEST_FOR_DISTRIBUTION
    ]


def _distribution(results: Sequence[DeviceResult], name: str, specs: Sequence[SpecLimit]) -> Figure:
    values = np.sort([result.values[name] for result in results if name in result.values])
    share = 100 * (np.arange(values.size) + 0.5) / values.size
    series = (Series("devices", values, share), *_limits(name, specs))
    axis = Axis(RESULT_LABELS[name], RESULT_UNITS[name])
    return Figure(f"Distribution of {axis.label}", axis, Axis("Devices below", "%"), series)


def _limits(name: str, specs: Sequence[SpecLimit]) -> Iterator[Series]:
    for group, limit in enumerate(dict.fromkeys(limits_of(name, specs)), start=1):
        label = f"limit {format_quantity(limit, RESULT_UNITS[name])}"
        yield Series(label, np.full(2, limit), np.array([0.0, 100.0]), "line", group=group)

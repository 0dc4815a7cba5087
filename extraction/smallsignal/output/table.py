"""Extraction results as a tidy table: a row for each bias point, and the unit in each heading."""

from collections.abc import Mapping

from extraction.core.estimate import Estimate, finite_or_none
from extraction.core.measurements import DeviceInfo
from extraction.merit.names import MERITS
from extraction.merit.result import Merit
from extraction.smallsignal.names import COMBINATIONS, EXTRINSIC, INTRINSIC, THERMAL, UNITS
from extraction.smallsignal.results import Extraction, PointResult
from extraction.textio.spreadsheet import heading, write_csv

__all__ = ["result_rows", "write_csv"]

_TEMPERATURE = heading("temperature", "°C")


def result_rows(
    extraction: Extraction | None, labels: Mapping[str, object] | None = None, verdict: str = ""
) -> list[dict[str, object]]:
    """Each row holds the whole circuit and the figures of merit. A device with no hot sweep has one row.

    `labels`, such as lot, wafer and die, lead each row; `device` and `temperature` replace the extraction's.
    """
    common: dict[str, object] = {
        "device": extraction.name if extraction else None,
        **{name: text for name, text in (labels or {}).items() if name != "temperature"},
        _TEMPERATURE: (labels or {}).get("temperature", extraction.temperature if extraction else None),
        "verdict": verdict,
    }
    if extraction is None:
        return [common]
    common |= _size(extraction.device) | ({"method": extraction.method} if extraction.method else {})
    figures = _figures(extraction.merits)
    origin = {"simulated": "yes"} if extraction.simulated else {}
    if not extraction.points:
        return [
            common
            | _elements(extraction.extrinsic)
            | figures
            | {"flags": " ".join(extraction.flags)}
            | origin
        ]
    return [
        common
        | _point(point, extraction.device)
        | _elements(extraction.elements_at(point) | {**point.combinations})
        | figures
        | {"notices": " ".join(dict.fromkeys(notice.code for notice in point.notices))}
        | {"flags": " ".join(point.flags)}
        | origin
        for point in extraction.points
    ]


def _size(device: DeviceInfo) -> dict[str, object]:
    cells = {"structure": device.structure, heading("emitter_area", "m²"): device.area}
    return {key: cell for key, cell in cells.items() if cell}


def _point(point: PointResult, device: DeviceInfo) -> dict[str, object]:
    numbers = point.numbers | ({"jc": device.density(point.bias.ic)} if device.emitter else {})
    cells = {heading(name, UNITS[name]): finite_or_none(x) for name, x in numbers.items()}
    return {"source": point.source, "point": point.point, **cells}


def _elements(estimates: Mapping[str, Estimate]) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name in (*INTRINSIC, *EXTRINSIC, *THERMAL, *COMBINATIONS):
        if estimate := estimates.get(name):
            cells |= _cells(name, estimate, UNITS[name])
    return cells


def _figures(merits: Mapping[str, Merit]) -> dict[str, object]:
    cells: dict[str, object] = {}
    for name, merit in merits.items():
        cells |= _cells(name, merit, MERITS[name].unit) | {f"{name}_lower_bound": int(merit.is_lower_bound)}
    return cells


def _cells(name: str, estimate: Estimate, unit: str) -> dict[str, object]:
    return {
        heading(name, unit): finite_or_none(estimate.value),
        heading(f"{name}_sigma", unit): finite_or_none(estimate.sigma),
        f"{name}_status": estimate.status.value,
    }

"""An extraction as JSON, and its extrinsic elements read back for reuse."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path

from extraction.errors import InputError
from extraction.estimate import Estimate, Status, finite_or_none
from extraction.notice import Notice
from extraction.smallsignal.names import EXTRINSIC
from extraction.smallsignal.results import Extraction, PointResult
from extraction.text import read_text

_MAX_BYTES = 200_000_000


def to_json(extraction: Extraction) -> dict[str, object]:
    """In SI units, with E_tot in percent. What is not a finite number is null."""
    return {
        "name": extraction.name,
        "temperature": extraction.temperature,
        "method": extraction.method,
        "substrate_vce": extraction.substrate_vce,
        "extrinsic": _estimates(extraction.extrinsic),
        "points": [_point(point) for point in extraction.points],
        "notices": _notices(extraction.notices),
    }


def _point(point: PointResult) -> dict[str, object]:
    numbers = {name: getattr(point.bias, name) for name in ("vbe", "vce", "ib", "ic")}
    numbers |= {"ft": point.ft, "fmax": point.fmax, "e_tot": point.e_tot}
    return {
        "source": point.source,
        "point": point.point,
        **{name: finite_or_none(number) for name, number in numbers.items()},
        "elements": _estimates(point.elements),
        "notices": _notices(point.notices),
    }


def _estimates(estimates: Mapping[str, Estimate]) -> dict[str, object]:
    return {name: estimate.to_json() for name, estimate in estimates.items()}


def _notices(notices: Iterable[Notice]) -> list[dict[str, object]]:
    return [asdict(notice) for notice in notices]


def read_extrinsic(path: Path) -> dict[str, Estimate]:
    """The extrinsic elements in a file that holds one device's `to_json`."""
    remedy = "Give the JSON that `extract` wrote for one device."
    text = read_text(path, _MAX_BYTES)
    try:
        entries = json.loads(text)["extrinsic"]
        return {name: _read_estimate(entries[name]) for name in EXTRINSIC if name in entries}
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", path, error.lineno, remedy) from error
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError, AttributeError) as error:
        raise InputError("does not hold one device's extrinsic elements", path, remedy=remedy) from error


def _read_estimate(entry: Mapping[str, str | float | None]) -> Estimate:
    value, sigma = (
        None if number is None else float(number) for number in (entry["value"], entry.get("sigma"))
    )
    if not math.isfinite((value or 0.0) + (sigma or 0.0)):
        raise ValueError("not a finite number")
    return Estimate(value, sigma, Status(str(entry.get("status", "ok"))))

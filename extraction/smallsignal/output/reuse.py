"""Reading an earlier extraction's extrinsic elements back."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate, Status
from extraction.smallsignal.names import OF_DEVICE
from extraction.textio.reading import read_text

_MAX_BYTES = 500_000_000
_REMEDY = "Give a finished run, or the JSON that `extract` wrote, for one device at one temperature."


def read_extrinsic(path: Path) -> dict[str, Estimate]:
    """For `Options.reused`: from a JSON file, or a folder's `results.json`. Failed elements are skipped."""
    path = path / "results.json" if path.is_dir() else path
    text = read_text(path, _MAX_BYTES)
    try:
        document = json.loads(text)
        (device,) = document.get("devices", [document])
        found = {
            name: _estimate(device["extrinsic"][name]) for name in OF_DEVICE if name in device["extrinsic"]
        }
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", path, error.lineno, _REMEDY) from error
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError, AttributeError) as error:
        raise InputError("does not hold one device's extrinsic elements", path, remedy=_REMEDY) from error
    usable = {name: estimate for name, estimate in found.items() if estimate.status is not Status.FAILED}
    if not any(estimate.value for estimate in usable.values()):
        raise InputError("holds no extrinsic element with a value", path, remedy=_REMEDY)
    return usable


def _estimate(entry: Mapping[str, str | float | None]) -> Estimate:
    value, sigma = (
        None if number is None else float(number) for number in (entry["value"], entry.get("sigma"))
    )
    if not math.isfinite((value or 0.0) + (sigma or 0.0)):
        raise ValueError("not a finite number")
    return Estimate(value, sigma, Status(str(entry.get("status", "ok"))))

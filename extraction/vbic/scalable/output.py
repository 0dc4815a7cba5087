"""A scalable card's files: the three dialects, the laws and the errors."""

import json
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from extraction.textio.saving import save_text
from extraction.textio.spreadsheet import Row, write_csv
from extraction.vbic.output import USAGE, cautions, effective_line, error_rows, errors_in_words, plain_lines
from extraction.vbic.scalable.netlists import spectre_text, spice_text, vacask_text
from extraction.vbic.scalable.results import ScalableResult

DIALECTS = {"model.lib": spice_text, "model.scs": spectre_text, "model.vacask": vacask_text}

_OF_THE_LAWS = {"vbic-dimension-assumed", "vbic-dimensions-tied", "vbic-off-the-laws"}


def write_scalable(result: ScalableResult, folder: str | PathLike[str]) -> Path:
    """Writes model.lib, model.scs, model.vacask, parameters.json and errors.csv; returns the first."""
    out, comments = Path(folder), _comments(result)
    for name, text in DIALECTS.items():
        save_text(out / name, text(result.card, comments))
    save_text(out / "parameters.json", json.dumps(result.to_json(), indent=1, allow_nan=False) + "\n")
    write_csv(out / "errors.csv", _error_rows(result))
    return out / "model.lib"


def _comments(result: ScalableResult) -> list[str]:
    card = result.card
    lines = [
        "Scalable VBIC card of one transistor, extracted by hbt-station",
        *dict.fromkeys(cautions(result.notices)),
        *(
            f"Caution: {f'{n.source}: ' * bool(n.source)}{n.message}."
            for n in result.notices
            if n.code in _OF_THE_LAWS
        ),
        f"Parameters: {', '.join(card.dimensions)}. Sizes are those of one emitter finger, in metres.",
        f"It holds for {result.sizes_in_words}. Beyond that, the laws are extrapolated.",
        *USAGE,
    ]
    for device in result.fitted:
        lines.append(f"RMS errors on {device.name} ({device.size}): {errors_in_words(device.check.summary)}")
        lines += [line for line in device.check.shortfalls() if line.startswith("Misses")]
    return plain_lines([*lines, *effective_line(result.effective)])


def _error_rows(result: ScalableResult) -> Iterator[Row]:
    for device in result.devices:
        place = {
            "device": device.name,
            "emitter": device.size.as_text,
            "fitted": "yes" if device.is_fitted else "no",
        }
        yield from ({**place, **row} for row in error_rows(device.check))

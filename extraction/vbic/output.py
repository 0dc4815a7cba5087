"""An extraction's files: the cards, the parameters and the errors."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path

from extraction.core.flags import DOUBTS
from extraction.core.measurements import SIMULATED
from extraction.core.notice import Notice
from extraction.textio.saving import save_text
from extraction.textio.spreadsheet import Row, heading, write_csv
from extraction.vbic.data.labels import CONTRADICTIONS
from extraction.vbic.results import SUMMARY_LABELS, VbicResult, Verification
from extraction.vbic.spectre import spectre_text
from extraction.vbic.spice import spice_text

USAGE = (
    "Pins: collector, base, emitter, substrate. The pads are not included.",
    "ngspice 39 is right only in DC, and only at the temperature TNOM.",
)

_CAUTIONS = {SIMULATED.code, *DOUBTS, *CONTRADICTIONS, "vbic-dc-only", "vbic-capacitances-only"}
_OF_A_SOURCE = {*CONTRADICTIONS, "vbic-disagreement"}
_WIDTH = 160
_PLAIN = str.maketrans({"·": "-", "°": "", "µ": "u", "×": "x", "²": "2", "`": ""})


def write_vbic(result: VbicResult, folder: str | PathLike[str]) -> Path:
    """Writes model.lib, model.scs, parameters.json and errors.csv, and returns the path of model.lib."""
    out, comments = Path(folder), card_comments(result)
    save_text(out / "model.lib", spice_text(result.card, comments))
    save_text(out / "model.scs", spectre_text(result.card, comments))
    save_text(out / "parameters.json", json.dumps(result.to_json(), indent=1, allow_nan=False) + "\n")
    write_csv(out / "errors.csv", error_rows(result))
    return out / "model.lib"


def card_comments(result: VbicResult) -> list[str]:
    """The header of an extracted card."""
    held = result.validation.held_out
    skipped = ", ".join(step.name for step in result.steps if step.skipped)
    lines = [
        f"VBIC card of {result.name or 'a transistor'}, extracted by hbt-station",
        *cautions(result.notices),
        *USAGE,
        f"RMS errors for {result.scope}:",
        errors_in_words(result.summary),
        *([f"On curves and sweeps left out of the fit: {errors_in_words(held)}"] if held else []),
        *result.shortfalls(),
        *effective_line(result.effective),
        *([f"Steps without data: {skipped}"] if skipped else []),
    ]
    return plain_lines(lines)


def errors_in_words(summary: Mapping[str, float]) -> str:
    words = ", ".join(f"{SUMMARY_LABELS[name]} {rms:.1f} %" for name, rms in summary.items())
    return words or "none, as no point is scored"


def effective_line(names: Sequence[str]) -> list[str]:
    return [f"Effective values, for the measured temperature only: {' '.join(names).upper()}"] * bool(names)


def cautions(notices: Sequence[Notice]) -> list[str]:
    lines = [f"ERROR, do not use this card: {n.message}." for n in notices if n.severity == "error"]
    return lines + [
        f"Caution: {f'{n.source}: ' * (n.code in _OF_A_SOURCE and bool(n.source))}{n.message}."
        for n in notices
        if n.code in _CAUTIONS or (n.code in _OF_A_SOURCE and n.severity != "info")
    ]


def plain_lines(lines: Sequence[str]) -> list[str]:
    """In ASCII, as simulators differ in what they take a file's encoding to be."""
    plain = (line.translate(_PLAIN).encode("ascii", "replace").decode() for line in lines)
    return [part for line in plain for part in textwrap.wrap(line, _WIDTH, break_on_hyphens=False)]


def error_rows(check: Verification) -> Iterator[Row]:
    for error in check.errors:
        place = {"source": error.source, "role": error.role.value}
        extent = {heading("temperature", "°C"): error.temperature, "points": error.points}
        yield place | extent | {heading(name, "%"): rms for name, rms in error.rms.items()}

"""A VBIC extraction and a card's errors as tables for the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rich.console import Console
from rich.table import Table
from rich.text import Text

from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_estimate, format_quantity
from extraction.vbic.fit.validation import Validation
from extraction.vbic.grading import DATA_SILENT
from extraction.vbic.names import PARAMETERS
from extraction.vbic.results import QUANTITY_LABELS, SUMMARY_LABELS, StepResult, Verification
from extraction.vbic.scalable.results import ScalableResult
from station.cli.terminal.tables import titled_table
from station.views.tables import MARKS

_PARAMETER_WIDTH = 36


def steps_table(steps: Iterable[StepResult]) -> Table:
    table = titled_table("Steps")
    table.add_column("Step", no_wrap=True)
    table.add_column("Outcome")
    for step in steps:
        done = step.note or " ".join(step.values).upper()
        table.add_row(step.title, Text(f"skipped: {step.skipped}", "yellow") if step.skipped else Text(done))
    return table


def parameters_table(parameters: Mapping[str, Estimate], width: int, title: str = "Parameters") -> Table:
    """What the data gave, in as many columns as fit. The assumed parameters are only named."""
    assumed = [name for name, estimate in parameters.items() if estimate.status is Status.ASSUMED]
    cells = [_parameter(name, estimate) for name, estimate in parameters.items() if name not in assumed]
    columns = min(3, max(1, width // _PARAMETER_WIDTH))
    notes = [f"? weak. Assumed or fixed: {' '.join(assumed).upper()}", *_why_weak(parameters)]
    table = titled_table(title, "\n".join(notes))
    table.show_header = False
    rows = -(-len(cells) // columns)
    for row in range(rows):
        table.add_row(*(text for cell in cells[row::rows] for text in cell))
    return table


def _why_weak(parameters: Mapping[str, Estimate]) -> list[str]:
    """The reasons that a sigma does not show."""
    names: dict[str, list[str]] = {}
    for name, estimate in parameters.items():
        if estimate.status is Status.WEAK and estimate.note not in ("", DATA_SILENT):
            names.setdefault(estimate.note, []).append(name.upper())
    return [f"{' '.join(group)}: {note}." for note, group in names.items()]


def _parameter(name: str, estimate: Estimate) -> tuple[Text, Text]:
    return Text(name.upper(), "bold"), _marked(estimate, PARAMETERS[name].unit)


def _marked(estimate: Estimate, unit: str) -> Text:
    text = f"{format_estimate(estimate.value, estimate.sigma, unit)} {MARKS[estimate.status]:1}"
    return Text(text, "yellow" if estimate.status is Status.WEAK else "")


def errors_table(check: Verification) -> Table:
    table = titled_table(
        "RMS errors per data set, in %",
        "\n".join(f"{line}." for line in (f"For {check.scope}", *check.gaps())),
    )
    names = [name for name in QUANTITY_LABELS if any(name in error.rms for error in check.errors)]
    table.add_column("Source", overflow="fold")
    table.add_column("Role", no_wrap=True)
    for heading in ("°C", "Points", *(QUANTITY_LABELS[name] for name in names)):
        table.add_column(heading, justify="right", no_wrap=True)
    for error in check.errors:
        extent = format_quantity(error.temperature, ""), str(error.points)
        table.add_row(
            Text(error.source),
            error.role.value,
            *extent,
            *_percentages(error.rms, names),
            style="yellow" if error.is_missed else "",
        )
    return table


def validation_table(validation: Validation) -> Table:
    table = titled_table(
        "RMS errors on data left out of the fit, in %",
        "Each third of the curves and sweeps is left out in turn, and the rest is fitted again.",
    )
    table.add_column("The same points", no_wrap=True)
    for name in validation.held_out:
        table.add_column(SUMMARY_LABELS[name], justify="right", overflow="fold")
    for label, rms in (("Fitted", validation.fitted), ("Left out", validation.held_out)):
        table.add_row(label, *_percentages(rms, list(validation.held_out)))
    return table


def laws_table(result: ScalableResult) -> Table:
    notes = [f"? weak, * assumed. Values are for one device of {result.card.reference}."]
    table = titled_table(
        "Scaling laws", "\n".join(notes + _why_weak({k: v.value for k, v in result.laws.items()}))
    )
    for heading in ("", "Value", *(f"Exponent of {dimension}" for dimension in result.card.dimensions)):
        table.add_column(heading)
    for name, law in result.laws.items():
        exponents = (_marked(exponent, "") for exponent in law.exponents.values())
        table.add_row(*_parameter(name, law.value), *exponents)
    return table


def print_summary(checks: Mapping[str, Verification], to: Console, *, with_omissions: bool = True) -> None:
    """One row for each device, and what each card misses or leaves out."""
    if scored := {device: check for device, check in checks.items() if check.summary}:
        to.print(_summary_table(scored))
    for device, check in checks.items():
        shown = check if with_omissions else replace(check, left_out=())
        for line in ["No point is scored"] * check.failed + shown.shortfalls():
            to.print(Text(f"{device}: {line}" if len(checks) > 1 else line, "yellow"), soft_wrap=True)


def _summary_table(checks: Mapping[str, Verification]) -> Table:
    table = titled_table("RMS errors, in %")
    table.min_width = len(str(table.title))
    names = [name for name in SUMMARY_LABELS if any(name in check.summary for check in checks.values())]
    table.add_column("Device", overflow="fold")
    for name in names:
        table.add_column(SUMMARY_LABELS[name], justify="right", overflow="fold")
    for device, check in checks.items():
        table.add_row(Text(device), *_percentages(check.summary, names))
    return table


def _percentages(rms: Mapping[str, float], names: Sequence[str]) -> list[str]:
    return ["" if name not in rms else f"{rms[name]:.{2 if rms[name] < 1e3 else 0}f}" for name in names]

"""A small-signal extraction as tables for the terminal."""

import math
from collections.abc import Mapping, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_quantity, si_prefix
from extraction.merit.names import MERITS
from extraction.merit.result import Merit
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.names import COMBINATIONS, IN_CIRCUIT, LABELS, UNITS
from extraction.smallsignal.peak import describe_highest, ft_curve, peak_point
from extraction.smallsignal.results import Extraction, PointResult
from station.views.tables import (
    MARKS,
    POINT_COLUMNS,
    bias_rows,
    estimate_cells,
    merit_bias,
    point_entry,
    worth_a_row,
)

_STYLES = {Status.OK: "", Status.WEAK: "yellow", Status.ASSUMED: "dim", Status.FAILED: "bold red"}
_LEGEND = "? weak   * assumed   ! failed"
_PADDING, _WIDEST, _FEWEST_COLUMNS = 2, 24, 4
_EXPONENTIAL = ("ic", "gm0", "rpi")  # in VBE
_FIGURES = ("ft", "fmax")  # their columns stay when empty
_SMALLEST_FIXED = 5e-4


def titled_table(title: str, caption: str = "") -> Table:
    return Table(
        title=Text(title, style="bold"),
        caption=caption or None,
        box=box.SIMPLE_HEAD,
        padding=(0, 0, 0, 1),
        title_justify="left",
        caption_justify="left",
        show_edge=False,
    )


def _marked(name: str, estimate: Estimate | None) -> Text:
    if estimate is None:
        return Text("– ")
    return Text(
        estimate_cells(estimate, UNITS[name])[0] + MARKS[estimate.status].ljust(1), _STYLES[estimate.status]
    )


def _elements(
    title: str, elements: Mapping[str, Estimate], reference: Mapping[str, float] | None = None
) -> Table:
    """With `reference`, each element beside the value that it should have."""
    table = titled_table(title)
    table.add_column("Element", no_wrap=True)
    for heading in ("Value", "Device's own") if reference else ("Value",):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    table.add_column("Note", style="dim")
    for name, estimate in elements.items():
        own = [format_quantity(reference.get(name), UNITS[name])] if reference else []
        (value, status, note), style = estimate_cells(estimate, UNITS[name]), _STYLES[estimate.status]
        table.add_row(LABELS[name], Text(value, style), *own, Text(status, style), Text(note))
    return table


def points_table(points: Sequence[PointResult], most: int | None = None, width: int = 80) -> Table:
    """A row for each bias, or for at most `most`; as many elements as fit in `width` characters."""
    shown, which = bias_rows(points, most or len(points))
    hint = "   results.csv, from extract --out, has all" * (len(shown) < len(points))
    table = titled_table(f"Bias points ({which})", _LEGEND + hint)
    columns = {"#": [Text(str(point.point or ""), "dim") for point in shown]}
    if len({point.source for point in points}) > 1 or any(math.isnan(point.bias.vbe) for point in shown):
        columns["Source"] = [Text(point.source) for point in shown]
    for number, name in enumerate(POINT_COLUMNS):
        entries = [point_entry(point, name) for point in shown]
        if name in _FIGURES or any(map(_has_value, entries)):
            heading, cells = _column(name, entries)
            wider = columns | {heading: cells}
            if number >= _FEWEST_COLUMNS and sum(map(_room, wider.items())) > width:
                break
            columns = wider
    for heading in columns:
        is_text = heading == "Source"
        table.add_column(
            heading, justify="left" if is_text else "right", no_wrap=not is_text, overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*row)
    return table


def _room(column: tuple[str, list[Text]]) -> int:
    heading, cells = column
    return _PADDING + min(_WIDEST, max(map(len, (*heading.splitlines(), *(cell.plain for cell in cells)))))


def _column(name: str, entries: Sequence[Estimate]) -> tuple[str, list[Text]]:
    """In one unit, unless the values span so many decades that each needs its own."""
    unit, sizes = UNITS[name], [abs(entry.value or 0.0) for entry in entries if _has_value(entry)] or [0.0]
    scale, prefix = (1.0, "") if unit in ("V", "%") else si_prefix(max(sizes))
    if name in _EXPONENTIAL and min(sizes) < scale:
        return f"{LABELS[name]} \n ", [_cell(e, format_quantity(e.value, unit, 3)) for e in entries]
    if name not in _EXPONENTIAL and prefix and max(sizes) < 10 * scale and min(sizes) < scale / 10:
        scale, prefix = si_prefix(scale / 1000)
    return f"{LABELS[name]} \n{prefix}{unit} ", [_cell(e, _fixed(e, scale)) for e in entries]


def _has_value(estimate: Estimate) -> bool:
    return estimate.value is not None and math.isfinite(estimate.value)


def _fixed(estimate: Estimate, scale: float) -> str:
    if estimate.value is None or not _has_value(estimate):
        return "–"
    number = estimate.value / scale
    decimals = sum(abs(number) < limit for limit in (1, 10, 100))
    return f"{number:.{decimals}f}" if abs(number) >= _SMALLEST_FIXED else "0"


def _cell(estimate: Estimate, text: str) -> Text:
    return Text(text + MARKS[estimate.status].ljust(1), _STYLES[estimate.status])


def methods_table(by_method: Mapping[str, Extraction]) -> Table:
    """The extrinsic elements, and the intrinsic ones at the highest fT, with one column for each method."""
    first = next(iter(by_method.values()))
    index = first.points.index(peak_point(first.points)) if first.points else None
    table = titled_table(
        "Elements" if index is None else f"Elements at {_where(first.points[index])}", _LEGEND
    )
    table.add_column("Element")
    for method in by_method:
        table.add_column(method.replace(",", "\n"), justify="right")
    columns = [
        worth_a_row(
            e.extrinsic
            if index is None
            else e.elements_at(e.points[index]) | {**e.points[index].combinations}
        )
        for e in by_method.values()
    ]
    for name in (*COMBINATIONS, *IN_CIRCUIT):
        if any(name in column for column in columns):
            table.add_row(LABELS[name], *(_marked(name, column.get(name)) for column in columns))
    if index is not None:
        for name in ("e_tot", "e_rms"):
            errors = (format_quantity(e.points[index].numbers[name], "%", 2) for e in by_method.values())
            table.add_row(LABELS[name], *(f"{error} " for error in errors))
    return table


def elements_table(point: PointResult) -> Table:
    """One point's elements with their error bars."""
    return _elements(f"Elements at {_where(point)}", point.elements)


def combinations_table(point: PointResult) -> Table:
    table = titled_table(f"Totals and delays at {_where(point)}")
    table.add_column("Figure", no_wrap=True)
    table.add_column("Value", justify="right", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    table.add_column("Is", style="dim")
    for name, estimate in point.combinations.items():
        (value, status, note), style = estimate_cells(estimate, UNITS[name]), _STYLES[estimate.status]
        meaning = "; ".join(filter(None, (COMBINATIONS[name].meaning, note)))
        table.add_row(LABELS[name], Text(value, style), Text(status, style), Text(meaning))
    return table


def leading_tables(extraction: Extraction, reference: Mapping[str, float] | None = None) -> list[Table]:
    """What the data determines best, at the highest fT, and then the extrinsic elements."""
    peak = peak_point(extraction.points) if extraction.points else None
    firm = [combinations_table(peak)] if peak and peak.combinations else []
    return [*firm, _elements("Extrinsic elements", worth_a_row(extraction.extrinsic), reference)]


def merits_table(merits: Mapping[str, Merit]) -> Table:
    table = titled_table("Figures of merit")
    table.add_column("Figure", no_wrap=True)
    table.add_column("Value", justify="right", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    table.add_column("At")
    table.add_column("Note", style="dim")
    for name, merit in merits.items():
        (value, status, note), style = estimate_cells(merit, MERITS[name].unit), _STYLES[merit.status]
        table.add_row(
            MERITS[name].label, Text(value, style), Text(status, style), merit_bias(name, merit), Text(note)
        )
    return table


def at_highest_ft(points: Sequence[PointResult]) -> Text:
    """Of the point with the highest fT, saying whether that is a peak, and why a figure is missing."""
    point = peak_point(points)
    figures = {name: format_quantity(point.numbers[name], "Hz", 3) for name in _FIGURES}
    figures["e_tot"] = describe_error(point.e_tot)
    said = [f"{LABELS[name]} {text}" for name, text in figures.items() if name not in point.missing]
    said += [f"no {LABELS[name]}, as {reason}" for name, reason in point.missing.items()]
    lead = f"At {describe_highest([ft_curve(points)])}: " if points[1:] and "ft" not in point.missing else ""
    return Text.assemble((lead, "bold"), "; ".join(said))


def _where(point: PointResult) -> str:
    readings = (("vbe", point.bias.vbe), ("vce", point.bias.vce), ("ft", point.ft))
    known = [
        f"{LABELS[name]} {format_quantity(value, UNITS[name], 3)}"
        for name, value in readings
        if math.isfinite(value)
    ]
    return ", ".join(known if math.isfinite(point.bias.vbe) else [point.source, *known])

"""Several cards side by side against one device, as tables for the terminal."""

from collections.abc import Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from extraction.largesignal.comparison import PowerComparison, worst_errors
from extraction.vbic.beside.standings import OFFSET_LABELS, OFFSET_MEANING, Standings
from extraction.vbic.results import QUANTITY_LABELS, SUMMARY_LABELS
from station.cli.terminal.tables import titled_table

_Rows = Sequence[tuple[Sequence[str], Sequence[float | None]]]  # the labels, and a value for each card


def print_standings(
    standings: Standings, power: Sequence[Sequence[PowerComparison]], to: Console, *, each_set: bool
) -> None:
    cards, names = standings.cards, [card.entry.name for card in standings.cards]
    for card in cards:
        if card.entry.origin != card.entry.name:
            to.print(f"{card.entry.name}: {card.entry.origin}", soft_wrap=True, style="dim")
    errors = _by_name(standings.error_names, [card.check.summary for card in cards], SUMMARY_LABELS)
    offsets = _by_name(standings.offset_names, [card.offsets for card in cards], OFFSET_LABELS)
    worst = [worst_errors(sweeps) for sweeps in power]
    quantities = {name: name for each in worst for name in each}
    for title, headings, rows, form, note in (
        (
            "RMS errors per data set, in %",
            ("Source", "Role", "°C", ""),
            _sets(standings) * each_set,
            ".1f",
            "",
        ),
        ("RMS errors, in %", ("",), errors, ".1f", f"For {cards[0].check.scope}."),
        ("Offsets, in %", ("",), offsets, "+.1f", OFFSET_MEANING),
        (
            "Worst errors of the power sweeps, in dB",
            ("",),
            _by_name([*quantities], worst, quantities),
            ".2f",
            "",
        ),
    ):
        if rows:
            to.print()
            to.print(_table(title, headings, names, rows, form), *[Text(note, "dim")] * bool(note))
    if positions := standings.positions:
        to.print(Text(f"\n{standings.position_title}", "bold"))
        for name, position in positions.items():
            to.print(f"  {OFFSET_LABELS[name]:12}{position}", soft_wrap=True)
    to.print()


def _by_name(names: Sequence[str], values: Sequence[Mapping[str, float]], labels: Mapping[str, str]) -> _Rows:
    return [([labels[name]], [each.get(name) for each in values]) for name in names]


def _sets(standings: Standings) -> list[tuple[Sequence[str], Sequence[float | None]]]:
    rows: list[tuple[Sequence[str], Sequence[float | None]]] = []
    for alike in zip(*(card.check.errors for card in standings.cards), strict=True):
        place = [alike[0].source, alike[0].role.value, f"{alike[0].temperature:g}"]
        for name in (name for name in QUANTITY_LABELS if any(name in error.rms for error in alike)):
            rows.append(([*place, QUANTITY_LABELS[name]], [error.rms.get(name) for error in alike]))
            place = [""] * len(place)
    return rows


def _table(title: str, headings: Sequence[str], names: Sequence[str], rows: _Rows, form: str) -> Table:
    """In each row, the value nearest to zero stands out."""
    table = titled_table(title)
    table.min_width = len(title)
    for heading in headings:
        table.add_column(heading, overflow="fold", no_wrap=heading != "Source")
    for name in names:
        table.add_column(Text(name), justify="right", overflow="fold", min_width=6)
    for labels, values in rows:
        best = min(abs(value) for value in values if value is not None)
        cells = [
            Text("–" if v is None else format(v, form), "bold green" * (v in (best, -best))) for v in values
        ]
        table.add_row(*map(Text, labels), *cells)
    return table

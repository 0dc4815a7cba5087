"""What changed between runs or folders, for the terminal."""

from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from station.analysis.comparison.compare import Comparison
from station.cli.terminal.tables import titled_table
from station.views.comparison import tables
from station.views.comparison.tables import Row

_MOST_ROWS = 30


def print_changes(comparison: Comparison, screen: Console) -> None:
    for side in comparison.sides:
        facts = side.name, tables.describe_side(side), "simulated" * tables.is_simulated(side)
        screen.print(f"{side.letter}: {' · '.join(filter(None, facts))}", soft_wrap=True)
    for each in comparison.differences:
        screen.print()
        screen.print(Text(tables.headline(each), "bold"), soft_wrap=True)
        screen.print(tables.rule(each.overall), soft_wrap=True)
        if rows := tables.change_rows(each.overall):
            screen.print("", _table("Changes", rows, each.side.letter, screen.width))
        if each.dies.pairings:
            screen.print()
            screen.print(Text(tables.die_headline(each.dies), "bold"))
        if rows := tables.die_summary_rows(each.dies):
            screen.print("", _table("The die of the median change", rows, each.side.letter, screen.width))
        for line in tables.gap_lines(each):
            screen.print(Text.assemble(("not compared: ", "yellow"), line), soft_wrap=True)


def _table(title: str, rows: Sequence[Row], letter: str, width: int) -> Table:
    shown = tables.leading_rows(rows, _MOST_ROWS)
    more = f"The report has {len(rows) - len(shown)} more. " * (len(shown) < len(rows))
    table = titled_table(title, more + tables.WEAK_MEANING * any(not row.is_firm for row in shown))
    is_narrow = width < 120
    table.add_column("Quantity")
    for heading in ("A", letter, "Change", "Apart"):
        table.add_column(heading, justify="right", no_wrap=True)
    if not is_narrow:
        table.add_column("At")
        table.add_column("Changed")
    for previous, row in zip((None, *shown), shown, strict=False):
        if row.place and row.place != (previous and previous.place):
            table.add_row(Text(row.place, "bold"))
        where = row.at, row.extent
        name = Text.assemble(row.quantity, *((f"\n{text}", "dim") for text in where if text and is_narrow))
        cells = row.before, row.after, row.change, row.sigmas, *(() if is_narrow else where)
        table.add_row(name, *cells, style="" if row.is_firm else "yellow")
    return table

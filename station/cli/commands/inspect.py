"""`hbt-station inspect`."""

from pathlib import Path
from typing import Annotated

import typer


def inspect(
    paths: Annotated[list[Path], typer.Argument(help="A run, folders or files.", metavar="PATH...")],
    json: Annotated[bool, typer.Option("--json", help="Print JSON, with every sweep's bias.")] = False,
) -> None:
    """Show what was read from files, what was guessed, and what was refused."""
    from station.cli.inspecting import inspect_and_show

    raise typer.Exit(inspect_and_show(paths, as_json=json))

"""`hbt-station view`"""

import sys
from pathlib import Path
from typing import Annotated

import typer


def view(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A run, or a folder of measured files.")],
    others: Annotated[
        list[Path] | None, typer.Argument(metavar="[OTHER]...", help="To compare with the first.")
    ] = None,
) -> None:
    """Look at a finished or running run, or at measured files."""
    from extraction.core.errors import InputError
    from station.core.streams import is_interactive

    if not is_interactive():
        raise InputError("the console needs a terminal", remedy="Without one, use `extract` or `report`.")
    from station.cli.actions.run import report_endings
    from station.core.paths import is_run
    from station.run.recovery import live_warning
    from station.store import RunReader
    from station.ui.launch import view_in_console

    status = report_endings(view_in_console(path, *(others or ())))
    if is_run(path):
        with RunReader(path) as run:
            # Here it is on one line, to be copied.
            if warning := live_warning(run):
                print(warning, file=sys.stderr)
    raise typer.Exit(status)

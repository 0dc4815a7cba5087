"""`hbt-station view`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

_HELP = "A run, or a folder of measured files. Further ones are compared with the first."


def view(paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help=_HELP)]) -> None:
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

    status = report_endings(view_in_console(*paths))
    if is_run(paths[0]):
        with RunReader(paths[0]) as run:
            # Here it is on one line, to be copied.
            if warning := live_warning(run):
                print(warning, file=sys.stderr)
    raise typer.Exit(status)

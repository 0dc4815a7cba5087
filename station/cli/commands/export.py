"""`hbt-station export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from station.cli import flags


class Format(StrEnum):
    TOUCHSTONE = "touchstone"
    MDM = "mdm"
    CSV = "csv"
    SEQUENCE = "sequence"


def export(
    paths: flags.Paths,
    format_: Annotated[
        Format,
        typer.Option(
            "--format",
            case_sensitive=False,
            help="csv also writes the extraction's results; sequence, what the autopilot chose.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="No file that is there already is changed.")],
    deembed: Annotated[
        bool,
        typer.Option("--deembed", help="Write the data corrected by any standards, and without the pads."),
    ] = False,
    deembedding: flags.Deembedding = None,
    jobs: flags.Jobs = None,
    leave_out: flags.LeaveOut = None,
) -> None:
    """Write measurements as Touchstone, IC-CAP MDM or CSV files."""
    from station.analysis.left_out import LeftOut
    from station.cli.actions.export import export_and_show, export_chosen

    if format_ is Format.SEQUENCE:
        raise typer.Exit(export_chosen(paths, out))
    deembedded, left_out = deembed or bool(deembedding), LeftOut.parse(leave_out or ())
    raise typer.Exit(
        export_and_show(
            paths, format_.value, out, jobs, deembedded=deembedded, method=deembedding, left_out=left_out
        )
    )

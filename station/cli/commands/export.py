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
) -> None:
    """Write measurements as Touchstone, IC-CAP MDM or CSV files."""
    from station.cli.actions.export import export_and_show, export_chosen

    if format_ is Format.SEQUENCE:
        raise typer.Exit(export_chosen(paths, out))
    raise typer.Exit(
        export_and_show(
            paths, format_.value, out, jobs, deembedded=deembed or bool(deembedding), method=deembedding
        )
    )

"""`hbt-station extract`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.smallsignal.names import METHODS, REGRESSION_BANDS, SUBSTRATE_METHODS
from station.cli import flags

_METHOD_HELP = (
    f"One of {', '.join(METHODS)}; or for the substrate, one of {', '.join(SUBSTRATE_METHODS)}; "
    "or one of each, "
    "as in abcd,conventional. Give it several times, or give `all`, to compare methods side by side."
)
_REGRESSION_HELP = f"The band of one regression, like rbi=20GHz:40GHz. Names: {', '.join(REGRESSION_BANDS)}."


def extract(
    paths: flags.Paths,
    open_: flags.Open = None,
    short: flags.Short = None,
    deembedding: flags.Deembedding = None,
    spot: flags.Spot = None,
    band: flags.Band = None,
    method: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_METHOD_HELP)] = None,
    fix: flags.Fix = None,
    reuse: Annotated[
        Path | None, typer.Option(help="Keep the extrinsic elements of this earlier run or JSON file.")
    ] = None,
    regression_band: Annotated[
        list[str] | None, typer.Option(metavar="NAME=BAND", help=_REGRESSION_HELP)
    ] = None,
    bvceo_vbe: Annotated[
        str | None,
        typer.Option(metavar="0.7V", help="Read BVCEO on the output curve nearest this |VBE|."),
    ] = None,
    breakdown_current: Annotated[
        str | None,
        typer.Option(
            metavar="1uA", help="Read other breakdowns here [default: a step's stop current, or 1 µA]."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write JSON, CSV and SPICE files into this folder.")
    ] = None,
    jobs: flags.Jobs = None,
    json: flags.Json = False,
    self_heating: flags.SelfHeating = None,
    leave_out: flags.LeaveOut = None,
) -> None:
    """Extract the small-signal circuit and the figures of merit from a run, a folder or files."""
    from station.analysis.left_out import LeftOut
    from station.analysis.subject import find_subject
    from station.cli.actions.extract import extract_and_show, options_by_method

    steering = spot, band, fix or [], reuse, regression_band or [], bvceo_vbe, breakdown_current
    by_method = options_by_method(paths, method or [], *steering, self_heating=self_heating)
    subject = find_subject(
        paths, next(iter(by_method.values())), open_, short, deembedding, LeftOut.parse(leave_out or ())
    )
    raise typer.Exit(extract_and_show(subject, by_method, out, jobs, as_json=json))

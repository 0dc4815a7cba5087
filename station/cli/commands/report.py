"""`hbt-station report`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.smallsignal.names import METHODS
from station.cli import flags, library_flags

_PATHS_HELP = "A run, a folder, or one device's files. Further runs or folders are compared with the first."
_TOGETHER_HELP = "Take several folders as one lot, and do not compare them."
_OUT_HELP = "The HTML file [default: report.html in a run, else NAME-report.html here]."
_VBIC_HELP = "Extract a VBIC card [default: as the run did; for files, if there is a Gummel plot]."
_DEVICE_HELP = (
    "Show this device in full, like 'die 3,4'. May be repeated [default: a typical one, and failed ones]."
)


def report(
    paths: Annotated[list[Path], typer.Argument(help=_PATHS_HELP, metavar="PATH...")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    device: Annotated[list[str] | None, typer.Option(metavar="NAME", help=_DEVICE_HELP)] = None,
    temperature: Annotated[
        str | None, typer.Option(metavar="85C", help="Plot the nearest to this [default: 27 °C].")
    ] = None,
    vbic: Annotated[
        bool | None, typer.Option("--vbic/--no-vbic", help=_VBIC_HELP, show_default=False)
    ] = None,
    card: Annotated[
        Path | None, typer.Option(help="Check this card or library instead of extracting.")
    ] = None,
    open_: flags.Open = None,
    short: flags.Short = None,
    spot: flags.Spot = None,
    band: flags.Band = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=f"One of {', '.join(METHODS)}.")] = None,
    jobs: flags.Jobs = None,
    corner: library_flags.Corners = None,
    subcircuit: library_flags.Subcircuits = None,
    param: library_flags.Params = None,
    compare: library_flags.Compare = None,
    deembedding: flags.Deembedding = None,
    self_heating: flags.SelfHeating = None,
    fix: flags.Fix = None,
    leave_out: flags.LeaveOut = None,
    together: Annotated[bool, typer.Option("--together", help=_TOGETHER_HELP)] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the file's name and the changes as JSON.")
    ] = False,
) -> None:
    """Write one HTML report of a run or of files, or compare several."""
    from extraction.core.errors import InputError
    from extraction.core.units import parse_quantity
    from extraction.vbic.library.lineup import read_lineup
    from station.analysis.left_out import LeftOut
    from station.cli.actions.extract import options_by_method
    from station.cli.actions.report import write_comparison, write_report
    from station.report.request import ReportRequest, compares, destination

    methods = [method] if method else []
    options, *more = options_by_method(
        paths, methods, spot, band, fix or [], None, [], self_heating=self_heating
    ).values()
    if more:
        raise InputError("a report follows one method", remedy="It shows the direct ones beside it anyway.")
    files = [*filter(None, [card]), *(compare or ())]
    library_flags.require_card(bool(files), corner, subcircuit, param)
    cards = read_lineup(
        files,
        library_flags.names_in(corner),
        library_flags.names_in(subcircuit),
        library_flags.params_in(param),
    )
    request = ReportRequest(
        tuple(paths),
        open_,
        short,
        options,
        vbic,
        cards[0].card if card else None,
        tuple(device or ()),
        None if temperature is None else parse_quantity(temperature, "°C"),
        jobs,
        tuple(cards),
        deembedding,
        LeftOut.parse(leave_out or ()),
    )
    file = destination(paths, out, is_comparison := not together and compares(request))
    raise typer.Exit((write_comparison if is_comparison else write_report)(request, file, as_json=as_json))

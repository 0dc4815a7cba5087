"""`hbt-station vbic`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import flags, library_flags


def vbic(
    paths: flags.Paths,
    out: Annotated[
        Path, typer.Option(help="The folder for model.lib; several devices get a sub-folder each.")
    ],
    open_: flags.Open = None,
    short: flags.Short = None,
    fix: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Hold a parameter, like re=1.2ohm.")
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Keep a parameter in a range, like rth=500:2k."),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="CARD", help="Refit this card, which keeps what the data does not show."),
    ] = None,
    scalable: Annotated[
        bool, typer.Option("--scalable", help="One card for all the devices' sizes of emitter.")
    ] = False,
    vbe: flags.Vbe = None,
    vce: flags.Vce = None,
    band: flags.Band = None,
    spot: flags.Spot = None,
    jobs: flags.Jobs = None,
    json: flags.Json = False,
    deembedding: flags.Deembedding = None,
    corner: library_flags.Corner = None,
    subcircuit: library_flags.Subcircuit = None,
    param: library_flags.Params = None,
    leave_out: flags.LeaveOut = None,
) -> None:
    """Extract a VBIC model card from a run, a folder or files."""
    from extraction.vbic.library.reader import Library
    from station.analysis.devices import find_devices
    from station.analysis.left_out import LeftOut
    from station.cli.actions.vbic import extract_cards, vbic_options

    options = vbic_options(paths, vbe, vce, band, spot, fix or [], bound or [])
    library_flags.require_card(bool(start), corner, subcircuit, param, flag="--start")
    find = partial(find_devices, paths, open_, short, deembedding, LeftOut.parse(leave_out or ()))
    if scalable:
        from station.cli.actions.scalable import extract_scalable_card

        if start:
            raise InputError("--start does not go with --scalable", remedy="A start card is of one size.")
        raise typer.Exit(extract_scalable_card(find(), options, out, as_json=json))
    given = Library.read(start).card(library_flags.one_choice(corner, subcircuit, param)) if start else None
    raise typer.Exit(extract_cards(find(), options, out, jobs, as_json=json, start=given))

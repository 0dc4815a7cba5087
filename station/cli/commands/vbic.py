"""`hbt-station vbic`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import flags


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
) -> None:
    """Extract a VBIC model card from a run, a folder or files."""
    from extraction.vbic.spice import read_card
    from station.cli.actions.vbic import extract_cards, vbic_options

    options = vbic_options(paths, vbe, vce, band, spot, fix or [], bound or [])
    if scalable:
        from station.cli.actions.scalable import extract_scalable_card

        if start:
            raise InputError("--start does not go with --scalable", remedy="A start card is of one size.")
        raise typer.Exit(extract_scalable_card(paths, open_, short, options, out, as_json=json))
    given = read_card(start) if start else None
    raise typer.Exit(extract_cards(paths, open_, short, options, out, jobs, as_json=json, start=given))

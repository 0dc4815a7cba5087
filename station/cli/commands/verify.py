"""`hbt-station verify`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli import vbic_flags as flags


def verify(
    card: Annotated[Path, typer.Argument(help="A SPICE subcircuit with one VBIC transistor.", metavar="CARD")],
    paths: flags.Paths,
    open_: flags.Open = None,
    short: flags.Short = None,
    vbe: flags.Vbe = None,
    vce: flags.Vce = None,
    band: flags.Band = None,
    spot: flags.Spot = None,
    jobs: flags.Jobs = None,
    json: flags.Json = False,
) -> None:
    """Compare a card with DC, S-parameter, power and two-tone data."""
    from extraction.vbic.spice import read_card
    from station.cli.vbic_options import vbic_options
    from station.cli.vbic_work import verify_on_devices

    options = vbic_options(paths, vbe, vce, band, spot)
    raise typer.Exit(verify_on_devices(read_card(card), paths, open_, short, options, jobs, as_json=json))

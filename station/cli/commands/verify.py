"""`hbt-station verify`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import flags, library_flags

_CARD_SUFFIXES = (".lib", ".sp", ".spi", ".spice", ".cir", ".ckt", ".mod", ".inc", ".sub")


def verify(
    card: Annotated[
        Path, typer.Argument(help="A VBIC card or a SPICE library. More may follow.", metavar="CARD")
    ],
    paths: flags.Paths,
    open_: flags.Open = None,
    short: flags.Short = None,
    vbe: flags.Vbe = None,
    vce: flags.Vce = None,
    band: flags.Band = None,
    spot: flags.Spot = None,
    source_impedance: flags.SourceImpedance = "50",
    load_impedance: flags.LoadImpedance = "50",
    jobs: flags.Jobs = None,
    json: flags.Json = False,
    corner: library_flags.Corners = None,
    subcircuit: library_flags.Subcircuits = None,
    param: library_flags.Params = None,
    compare: library_flags.Compare = None,
) -> None:
    """Compare one card, or several side by side, with DC, S-parameter, power and two-tone data."""
    from extraction.largesignal.parsing import parse_impedance
    from extraction.vbic.library.lineup import read_lineup
    from station.analysis.devices import find_devices
    from station.cli.actions.compare import compare_on_devices
    from station.cli.actions.options import parsed
    from station.cli.actions.vbic import vbic_options
    from station.cli.actions.verify import Trial, verify_on_devices

    more = [path for path in paths if path.suffix.lower() in _CARD_SUFFIXES and not path.is_dir()]
    if not (paths := [path for path in paths if path not in more]):
        raise InputError("there are only cards", remedy="Give the data after them: a run, folders or files.")
    cards = read_lineup(
        [card, *more, *(compare or ())],
        library_flags.names_in(corner),
        library_flags.names_in(subcircuit),
        library_flags.params_in(param),
    )
    trial = Trial(
        cards[0].card,
        vbic_options(paths, vbe, vce, band, spot),
        parsed("--source-impedance", parse_impedance, source_impedance),
        parsed("--load-impedance", parse_impedance, load_impedance),
    )
    devices = find_devices(paths, open_, short)
    if len(cards) > 1:
        raise typer.Exit(compare_on_devices(cards, trial, devices, jobs, as_json=json))
    raise typer.Exit(verify_on_devices(trial, devices, jobs, as_json=json))

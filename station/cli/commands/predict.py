"""`hbt-station predict`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli import flags, library_flags


def predict(
    card: Annotated[Path, typer.Argument(metavar="CARD", help="A VBIC card or a SPICE library.")],
    vce: Annotated[str, typer.Option(metavar="1.2V", help="The collector's supply.")],
    frequency: Annotated[str, typer.Option(metavar="2GHz", help="Of the tone, or midway between two.")],
    pin: Annotated[
        str,
        typer.Option(
            metavar="-50dBm:-10dBm:2dB",
            help="Available power per tone: START:STOP:STEP, one value, or several of these between commas.",
        ),
    ],
    vbe: Annotated[str | None, typer.Option(metavar="0.85V", help="Hold the base at this voltage.")] = None,
    ib: Annotated[str | None, typer.Option(metavar="10uA", help="Or hold it at this current.")] = None,
    ic: Annotated[
        str | None,
        typer.Option(metavar="5mA", help="Or hold it at the VBE that gives this Ic without drive."),
    ] = None,
    two_tone: Annotated[
        str | None, typer.Option(metavar="1MHz", help="Drive with two tones this far apart: IM3, IM5, IP3.")
    ] = None,
    source_impedance: flags.SourceImpedance = "50",
    load_impedance: flags.LoadImpedance = "50",
    envelope_impedance: Annotated[
        str | None,
        typer.Option(
            metavar="OHMS", help="What both ports see at the tone spacing [default: source and load]."
        ),
    ] = None,
    temperature: Annotated[str, typer.Option(metavar="CELSIUS", help="Ambient temperature.")] = "27",
    harmonics: Annotated[int, typer.Option(metavar="N", help="The highest harmonic to report.")] = 3,
    json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
    corner: library_flags.Corner = None,
    subcircuit: library_flags.Subcircuit = None,
    param: library_flags.Params = None,
) -> None:
    """Predict power, compression, harmonics and intermodulation from a card."""
    from threadpoolctl import threadpool_limits

    from extraction.core.errors import InputError
    from extraction.largesignal import prediction
    from extraction.largesignal.conditions import Conditions, voltage_for_current
    from extraction.largesignal.parsing import parse_drives, parse_impedance
    from extraction.vbic.library.reader import Library
    from extraction.vbic.model.dc import Source
    from station.cli.actions.options import parsed, quantity
    from station.cli.terminal.output import console, print_json, print_notices, progress_bar
    from station.cli.terminal.power_tables import print_prediction

    choice = library_flags.one_choice(corner, subcircuit, param)
    drives, model = parsed("--pin", parse_drives, pin), Library.read(card).card(choice)
    collector, celsius = Source(quantity("--vce", vce, "V")), quantity("--temperature", temperature, "°C")
    match vbe, ib, ic:
        case str(text), None, None:
            base = Source(quantity("--vbe", text, "V"))
        case None, str(text), None:
            base = Source(quantity("--ib", text, "A"), is_current=True)
        case None, None, str(text):
            base = Source(voltage_for_current(model, quantity("--ic", text, "A"), collector, celsius))
        case _:
            raise InputError("the base needs exactly one bias", remedy="Give one of --vbe, --ib and --ic.")
    conditions = Conditions(
        base,
        collector,
        quantity("--frequency", frequency, "Hz"),
        None if two_tone is None else quantity("--two-tone", two_tone, "Hz"),
        parsed("--source-impedance", parse_impedance, source_impedance),
        parsed("--load-impedance", parse_impedance, load_impedance),
        None
        if envelope_impedance is None
        else parsed("--envelope-impedance", parse_impedance, envelope_impedance),
        celsius,
    )
    # The matrices are small, so more threads only get in each other's way.
    with progress_bar() as progress, threadpool_limits(1):
        result = prediction.predict(model, conditions, drives, harmonics, progress)
    if json:
        print_json(result.to_json())
    else:
        print_prediction(result, f"{card.name} {choice}".strip(), console())
    print_notices(result.notices)
    if not any(point.converged for point in result.points):
        raise typer.Exit(1)

"""`hbt-station flatten`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import library_flags


def flatten(
    library: Annotated[Path, typer.Argument(metavar="LIBRARY", help="A SPICE library or card.")],
    corner: library_flags.Corner = None,
    subcircuit: library_flags.Subcircuit = None,
    param: library_flags.Params = None,
    temperature: Annotated[
        str, typer.Option(metavar="CELSIUS", help="The ambient for the library's own temperature laws.")
    ] = "27",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The card to write [default: standard output].")
    ] = None,
) -> None:
    """Write one device of a library as a flat card in plain numbers."""
    from extraction.core.physics import ZERO_CELSIUS
    from extraction.textio.saving import save_text
    from extraction.vbic.library.flattening import flat_text, flattened, is_flattened
    from extraction.vbic.library.reader import Library
    from station.cli.actions.options import quantity
    from station.cli.terminal.output import print_notices

    choice, celsius = (
        library_flags.one_choice(corner, subcircuit, param),
        quantity("--temperature", temperature, "°C"),
    )
    if celsius <= -ZERO_CELSIUS:
        raise InputError(f"{celsius:g} °C is not above absolute zero", "--temperature")
    source = Library.read(library)
    card = flattened(source.card(choice), celsius)
    text = flat_text(card, f"{library.name} {choice}".strip())
    if out is None:
        print(text, end="")
    elif out.exists() and (out.resolve() in {library.resolve(), *source.included} or not is_flattened(out)):
        # A slip must not replace a library, a fitted card or a measurement.
        raise InputError("exists, and would be lost", out, remedy="Choose another --out, or delete it.")
    else:
        save_text(out, text)
        print(out)
    print_notices(card.notices)

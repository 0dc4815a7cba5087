"""The flags that choose a device from a SPICE library. Light to import, as `--help` needs them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from extraction.vbic.library.choice import Choice

_CORNER, _SUBCIRCUIT = "The library's .lib section, like hbt_typ.", "The library's subcircuit or bare model."
_SEVERAL = " Several are shown side by side."

Corner = Annotated[list[str] | None, typer.Option("--corner", metavar="NAME", help=_CORNER)]
Corners = Annotated[list[str] | None, typer.Option("--corner", metavar="NAME", help=_CORNER + _SEVERAL)]
Subcircuit = Annotated[list[str] | None, typer.Option("--subcircuit", metavar="NAME", help=_SUBCIRCUIT)]
Subcircuits = Annotated[
    list[str] | None, typer.Option("--subcircuit", metavar="NAME", help=_SUBCIRCUIT + _SEVERAL)
]
Params = Annotated[
    list[str] | None,
    typer.Option(
        "--param", metavar="NAME=VALUE", help="Set a parameter of the device, like Nx=4. May be repeated."
    ),
]
Compare = Annotated[
    list[Path] | None,
    typer.Option(
        "--compare", metavar="FILE", help="Show this card or library side by side. May be repeated."
    ),
]


def names_in(flags: Sequence[str] | None) -> list[str]:
    """A flag may be repeated, or list its names between commas."""
    return [name.strip() for flag in flags or () for name in flag.split(",")]


def params_in(flags: Sequence[str] | None) -> dict[str, str]:
    params: dict[str, str] = {}
    for flag in flags or ():
        name, _, value = (part.strip() for part in flag.partition("="))
        if not (name and value):
            raise InputError(f"{flag[:60]!r} is not NAME=VALUE", "--param", remedy="Write it like Nx=4.")
        if name.lower() in map(str.lower, params):
            raise InputError(f"{name[:40]} is given twice", "--param", remedy="Give it one value.")
        params[name] = value
    return params


def one_choice(
    corner: Sequence[str] | None, subcircuit: Sequence[str] | None, params: Sequence[str] | None
) -> Choice:
    corners, subcircuits = names_in(corner), names_in(subcircuit)
    for flag, names in (("--corner", corners), ("--subcircuit", subcircuits)):
        if len(names) > 1:
            remedy = "`verify` and `report` show several side by side."
            raise InputError("this command takes only one", flag, remedy=remedy)
    return Choice(next(iter(corners), None), next(iter(subcircuits), None), params_in(params))


def require_card(has_card: bool, *flags: Sequence[str] | None, flag: str = "--card") -> None:
    if any(flags) and not has_card:
        problem = "--corner, --subcircuit and --param choose a device from a library, and none is given"
        raise InputError(problem, remedy=f"Give it with {flag} FILE.")

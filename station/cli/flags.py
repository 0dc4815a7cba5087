"""The flags that the commands on data and cards share. Light to import, as `--help` needs them."""

from pathlib import Path
from typing import Annotated

import typer

Paths = Annotated[list[Path], typer.Argument(help="A run, folders or files.", metavar="PATH...")]
Open = Annotated[Path | None, typer.Option("--open", help="The open dummy, if it is not found.")]
Short = Annotated[Path | None, typer.Option("--short", help="The short dummy, if it is not found.")]
Vbe = Annotated[
    str | None,
    typer.Option(metavar="0.65V:0.95V", help="The range of |VBE| that counts [default: up to peak fT]."),
]
Vce = Annotated[
    str | None,
    typer.Option(metavar="0.4V:1.6V", help="The range of |VCE| that counts [default: up to BVCEO]."),
]
Band = Annotated[str | None, typer.Option(metavar="1GHz:65GHz", help="The band that counts [default: all].")]
Spot = Annotated[
    str | None, typer.Option(metavar="30GHz", help="Extrapolate fT and fmax from here [default: mid-band].")
]
SourceImpedance = Annotated[
    str, typer.Option("--source-impedance", "--zs", metavar="OHMS", help="Under RF drive, like 50 or 25+10j.")
]
LoadImpedance = Annotated[
    str, typer.Option("--load-impedance", "--zl", metavar="OHMS", help="Under RF drive, like 50 or 25+10j.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Devices to work on at once [default: cores].")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

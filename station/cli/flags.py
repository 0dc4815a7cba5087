"""The arguments and flags that commands share. Light to import, as `--help` needs them."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.correction.definitions import DEEMBEDDINGS

Paths = Annotated[list[Path], typer.Argument(help="A run, folders or files.", metavar="PATH...")]
Open = Annotated[Path | None, typer.Option("--open", help="The open dummy, if it is not found.")]
Short = Annotated[Path | None, typer.Option("--short", help="The short dummy, if it is not found.")]
Deembedding = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help=f"How the pads are removed: {', '.join(DEEMBEDDINGS)} [default: open-short]."
    ),
]
Vbe = Annotated[
    str | None,
    typer.Option(metavar="0.65V:0.95V", help="The range of |VBE| that counts [default: up to peak fT]."),
]
Vce = Annotated[
    str | None,
    typer.Option(metavar="0.4V:1.6V", help="The range of |VCE| that counts [default: up to BVCEO]."),
]
Band = Annotated[
    str | None, typer.Option(metavar="1GHz:65GHz", help="The band of the fit and its errors [default: all].")
]
Spot = Annotated[
    str | None, typer.Option(metavar="30GHz", help="Extrapolate fT and fmax from here [default: mid-band].")
]
SelfHeating = Annotated[
    bool | None,
    typer.Option(
        "--self-heating/--no-self-heating",
        help="Give the small-signal circuit a thermal node [default: where the sweeps show one].",
        show_default=False,
    ),
]
Fix = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="Hold an element, like re=1.2ohm. none leaves it out; free lets go.",
    ),
]
LeaveOut = Annotated[
    list[str] | None,
    typer.Option(metavar="12,20-25", help="Points not to use, by their numbers; in a lot, like NAME:12."),
]
SourceImpedance = Annotated[
    str, typer.Option("--source-impedance", "--zs", metavar="OHMS", help="Under RF drive, like 50 or 25+10j.")
]
LoadImpedance = Annotated[
    str, typer.Option("--load-impedance", "--zl", metavar="OHMS", help="Under RF drive, like 50 or 25+10j.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Devices to work on at once [default: cores].")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]

SimulatedCard = Annotated[
    Path | None, typer.Option("--card", metavar="FILE", help="A VBIC card, to simulate as the transistor.")
]
SequenceName = Annotated[
    str,
    typer.Argument(
        metavar="SEQUENCE", help="A YAML file, or cold-hot, vbic, power, wafer, sizes, auto or calibrate."
    ),
]
BenchPath = Annotated[Path, typer.Option("--bench", metavar="FILE", help="The bench file.")]
Headless = Annotated[bool, typer.Option("--headless", help="A progress bar in place of the console.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The run's folder; if it holds other things, its parent [default: in runs]."
    ),
]
Yes = Annotated[
    bool, typer.Option("--yes", help="Headless: go past prompts, but for a die or a temperature by hand.")
]
TimeScale = Annotated[
    float | None,
    typer.Option(
        min=0,
        max=100,
        metavar="FACTOR",
        help="For simulators only: 1 is a real bench's pace, and 0 is at once [default: 1; headless 0].",
    ),
]
Seed = Annotated[int, typer.Option(min=0, help="Chooses the simulated noise and wafer.")]


def _start_trace(context: typer.Context, path: Path | None) -> Path | None:
    if path:
        from station.cli.tracing import start_trace

        start_trace(context, path)
    return path


TraceFile = Annotated[
    Path | None,
    typer.Option(
        "--trace",
        metavar="FILE",
        callback=_start_trace,
        help="Add every message to and from the instruments to this file, with its time.",
    ),
]

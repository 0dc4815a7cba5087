"""`hbt-station doctor`."""

from typing import Annotated

import typer

from station.cli.flags import BenchPath, TraceFile


def doctor(
    bench: BenchPath,
    exercise: Annotated[
        bool, typer.Option("--exercise", help="With the probes up, try what the drivers assume, at 0.2 V.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Exercise without asking whether the probes are up.")
    ] = False,
    trace: TraceFile = None,
    notify: Annotated[
        bool, typer.Option("--notify", help="Run the bench's notify command once, with a test message.")
    ] = False,
) -> None:
    """Identify each instrument and the calibration. Only --exercise sources or changes anything."""
    from station.cli.actions.doctor import examine_bench

    raise typer.Exit(examine_bench(bench, exercise=exercise, yes=yes, notify=notify))

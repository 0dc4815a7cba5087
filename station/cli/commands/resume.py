"""`hbt-station resume`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.run_options import Headless, TimeScale, Yes


def resume(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")],
    headless: Headless = False,
    bench: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="In place of the run's own, if an address has changed."),
    ] = None,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Go on with other instruments or another calibration.")
    ] = False,
    yes: Yes = False,
    time_scale: TimeScale = None,
) -> None:
    """Make the bench safe, then continue an interrupted run at its first missing point."""
    from station.cli.running import conduct, has_console, simulated_pace
    from station.config.loading import load_bench
    from station.session import Session
    from station.store import RunReader

    in_console = has_console(headless)
    with RunReader(run) as stored:
        if stored.info.simulation is not None and bench is None:
            time_scale = simulated_pace(time_scale, in_console)
    session = Session.reopen(
        run, time_scale, bench=load_bench(bench) if bench else None, accept_changes=accept_changes
    )
    raise typer.Exit(conduct(session, in_console=in_console, yes=yes))

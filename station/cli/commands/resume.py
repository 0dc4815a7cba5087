"""`hbt-station resume`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from station.cli.flags import Headless, TimeScale, TraceFile, Yes
from station.core.streams import is_terminal


def resume(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="The run's folder.")],
    headless: Headless = False,
    bench: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="In place of the run's own, if an address has changed."),
    ] = None,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Go on with other instruments, wiring or calibration.")
    ] = False,
    yes: Yes = False,
    time_scale: TimeScale = None,
    skip: Annotated[
        bool, typer.Option("--skip", help="Leave out the rest of the step that it stopped in.")
    ] = False,
    trace: TraceFile = None,
    notify: Annotated[
        bool | None,
        typer.Option(
            "--notify/--no-notify",
            help="Run the command that the run's stored bench names [default: ask on a terminal, else no].",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Make the bench safe, then continue an interrupted run at its first missing point."""
    from station.cli.actions.run import conduct, has_console, same_wafer_prompt, simulated_pace
    from station.config.loading import load_bench
    from station.planning.unattended import require_unattended
    from station.run.recovery import warning_if_live
    from station.run.session import Session
    from station.store import RunReader

    in_console = has_console(headless)
    with RunReader(run) as stored, warning_if_live(stored):
        if stored.is_own_simulation and bench is None:
            time_scale = simulated_pace(time_scale, in_console)
        wiring = load_bench(bench) if bench else None
    with Session.reopen(
        run, time_scale, bench=wiring, accept_changes=accept_changes, notify=notify
    ) as session:
        if yes and not in_console:
            require_unattended(session.plan, session.bench)
        if session.withheld_command and notify is None and not yes and _consents(session.withheld_command):
            session.allow_command()
        if is_terminal(sys.stdin) and not session.has_own_simulation:
            session.ask_first(same_wafer_prompt(session.info.labels))
        if skip:
            session.control.skip_step()
        status = conduct(session, in_console=in_console, yes=yes)
    raise typer.Exit(status)


def _consents(command: str) -> bool:
    if not (is_terminal(sys.stdin) and is_terminal(sys.stderr)):
        return False
    print(f"To call for help, this run names a command:\n  {command}", file=sys.stderr)
    print("Let it be run? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")

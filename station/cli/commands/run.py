"""`hbt-station run`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import library_flags
from station.cli.flags import Headless, Out, Seed, SequenceName, SimulatedCard, TimeScale, TraceFile, Yes


def run(
    sequence: SequenceName,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="The bench file.")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Use the simulated bench.")] = False,
    headless: Headless = False,
    out: Out = None,
    lot: Annotated[str, typer.Option(help="A label, stored with the run.", show_default=False)] = "",
    wafer: Annotated[str, typer.Option(help="A label, stored with the run.", show_default=False)] = "",
    device: Annotated[str, typer.Option(help="A label, stored with the run.", show_default=False)] = "",
    yes: Yes = False,
    time_scale: TimeScale = None,
    seed: Seed = 0,
    trace: TraceFile = None,
    card: SimulatedCard = None,
    corner: library_flags.Corner = None,
    subcircuit: library_flags.Subcircuit = None,
    param: library_flags.Params = None,
) -> None:
    """Measure a sequence, extracting each sweep as it arrives."""
    if (bench is not None) == sim:
        raise InputError("a run needs one bench", remedy="Give either --bench FILE or --sim.")
    if card and not sim:
        raise InputError("--card is for the simulated bench", remedy="Give --sim, or `sim --card FILE`.")
    library_flags.require_card(card is not None, corner, subcircuit, param)
    choice = library_flags.one_choice(corner, subcircuit, param)
    from station.cli.actions.run import conduct, has_console, simulated_pace
    from station.cli.terminal.output import print_notices
    from station.config.loading import load_bench, load_sequence
    from station.planning.planner import make_plan
    from station.planning.unattended import require_unattended
    from station.run.session import Session
    from station.run.simulation import Simulation

    in_console = has_console(headless)
    file, wiring = load_sequence(sequence), load_bench(bench) if bench else None
    if wiring and yes and not in_console:
        require_unattended(make_plan(file, wiring.bench), wiring.bench)
    pace = simulated_pace(time_scale, in_console)
    simulation = Simulation(pace, seed, card, choice.corner, choice.subcircuit, choice.params)
    print_notices(simulation.card_notices())
    session = Session.create(
        file,
        wiring or simulation,
        out=out,
        labels={"lot": lot, "wafer": wafer, "device": device},
        time_scale=time_scale,
    )
    raise typer.Exit(conduct(session, in_console=in_console, yes=yes))

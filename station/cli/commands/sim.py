"""`hbt-station sim`."""

import threading
from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from station.cli import library_flags
from station.cli.flags import Seed, SimulatedCard

_HEADER = "# Written by `hbt-station sim`, and good while it serves.\n"


def sim(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The bench file to write.")] = Path(
        "simulated-bench.yaml"
    ),
    smu: Annotated[
        str,
        typer.Option(help="keithley2600, keithley2400, keithley2450, keithley4200, b2900, b1500 or 4156."),
    ] = "keithley2600",
    vna: Annotated[str, typer.Option(help="pna, rohde-schwarz, ena, vectorstar or none.")] = "pna",
    prober: Annotated[str, typer.Option(help="sentio, velox or none.")] = "sentio",
    four_terminals: Annotated[
        bool, typer.Option("--four-terminals", help="SMUs on the emitter and the substrate too.")
    ] = False,
    pnp: Annotated[bool, typer.Option("--pnp", help="A wafer of pnp transistors.")] = False,
    time_scale: Annotated[
        float, typer.Option(min=0, max=100, metavar="FACTOR", help="1 is a real pace; 0 answers at once.")
    ] = 1.0,
    seed: Seed = 0,
    transport: Annotated[
        str, typer.Option(help="socket, hislip, vxi11, or serial for the SMUs on pseudo-terminals.")
    ] = "socket",
    attenuators: Annotated[bool, typer.Option(help="Whether the analyser goes below -30 dBm.")] = True,
    card: SimulatedCard = None,
    corner: library_flags.Corner = None,
    subcircuit: library_flags.Subcircuit = None,
    param: library_flags.Params = None,
) -> None:
    """Serve the simulated bench on loopback until Ctrl-C, and write its bench file."""
    from extraction.vbic.spice import self_contained
    from sim_instruments.bench import SimulatedBench
    from sim_instruments.by_hand import HAND_COMMANDS, work_by_hand
    from station.cli.terminal.keyboard import on_each_line
    from station.cli.terminal.output import print_notices
    from station.core.paths import command_line
    from station.core.terminals import TERMINALS
    from station.run.signals import on_stop_signals
    from station.run.simulation import bench_text

    if out.exists() and not (out.is_file() and out.read_bytes().startswith(_HEADER.strip().encode())):
        raise InputError("this is not a simulated bench's file", out, remedy="Choose another --out.")
    library_flags.require_card(card is not None, corner, subcircuit, param)
    card_text = None
    if card:
        device, card_text = self_contained(card, library_flags.one_choice(corner, subcircuit, param))
        print_notices(device.notices)
    stopped = threading.Event()
    simulated = SimulatedBench(
        smu=smu,
        vna=None if vna == "none" else vna,
        prober=None if prober == "none" else prober,
        terminals=TERMINALS[: 4 if four_terminals else 2],
        polarity="pnp" if pnp else "npn",
        time_scale=time_scale,
        seed=seed,
        transport=transport,
        attenuators=attenuators,
        card=card,
        card_text=card_text,
    )
    simulated.witness.follows_ramps = False
    with on_stop_signals(stopped.set), simulated:
        description = simulated.description()
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(_HEADER + bench_text(description), encoding="utf-8")
        for name, instrument in description["instruments"].items():
            print(f"{name:8}{instrument['driver']:15}{instrument['address']}")
        if prober == "none":
            print(f"Type here to work the probes and the chuck by hand: {HAND_COMMANDS}.")
            on_each_line(lambda line: print(work_by_hand(simulated, line), flush=True))
        print(f"Serving until Ctrl-C. Try: {command_line('run', 'cold-hot', '--bench', out)}", flush=True)
        while not stopped.wait(0.2):
            pass

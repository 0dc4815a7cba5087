"""`hbt-station off`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from station.cli.run_options import BenchPath


def off(
    bench: BenchPath,
    force: Annotated[
        bool, typer.Option("--force", help="Act although a run, which may have hung, holds the bench.")
    ] = False,
) -> None:
    """Switch RF off, and ramp every source down and off."""
    from extraction.errors import InputError
    from station.config.loading import load_bench
    from station.config.sequence import Ramp
    from station.engine.rig import Rig
    from station.engine.shutdown import NotSafeError, shut_down
    from station.locks import lock_bench
    from station.signals import on_stop_signals

    file = load_bench(bench)
    lock = nullcontext() if force else lock_bench(file.bench, "`hbt-station off`")
    try:
        with lock, on_stop_signals(lambda: None), Rig(file.bench) as rig:
            rig.connect(sources_only=True)
            maybe_live = shut_down(rig, Ramp())
    except InputError as error:
        raise InputError(error.problem, remedy="Stop that run, or if it has hung, add --force.") from error
    if maybe_live:
        raise NotSafeError(maybe_live, rig.unreachable.values())
    print(f"Confirmed off: {', '.join([*file.bench.channels, *['RF'] * bool(file.bench.vna)])}.")

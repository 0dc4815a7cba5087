"""What a session gathers before it starts: its bench, real or simulated, and the engine's set-up."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from extraction.core.errors import InputError
from sim_instruments.process import BenchProcess
from station.config.loading import BenchFile
from station.engine.engine import Setup
from station.engine.history import History
from station.planning.choices import Choice, Conclusion, Question
from station.planning.plan import Plan
from station.planning.stored import stored_bench
from station.run import simulation
from station.store import RunReader


def engine_setup(
    plan: Plan,
    bench: BenchFile,
    folder: Path,
    process: BenchProcess | None,
    time_scale: float | None,
    history: History,
) -> Setup:
    text = "" if process else bench.document.text
    return Setup(
        plan,
        bench.bench,
        text,
        partial(_choose, folder, plan),
        1.0 if time_scale is None else time_scale,
        history,
    )


def _choose(folder: Path, plan: Plan, question: Question) -> Choice | Conclusion:
    from station.autopilot.chooser import choose  # slow to load, and most runs have no use for it

    with RunReader(folder) as run:
        return choose(run, plan, question)


def last_bench(run: RunReader, *, is_replaced: bool) -> BenchFile | None:
    try:
        return stored_bench(run)
    except InputError:  # say, it names a driver that is no longer installed
        if is_replaced:
            return None
        raise


def simulate(settings: Mapping[str, Any], resources: ExitStack) -> tuple[BenchFile, BenchProcess]:
    process = resources.enter_context(BenchProcess(settings))
    return simulation.bench_file(process.description()), process

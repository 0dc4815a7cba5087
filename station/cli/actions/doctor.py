"""Examining a bench, exercising it if asked, and giving the exit status."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from rich.table import Table
from rich.text import Text

from extraction.core.errors import InputError
from station.cli.terminal.output import console
from station.config.loading import BenchFile, load_bench
from station.core.paths import command_line
from station.engine.control import Control, Inbox, Interrupt
from station.engine.doctor.checkup import Level, Observation, examine
from station.engine.doctor.exercise import AMPERES, DBM, VOLTS, Exercise
from station.engine.rig import Rig
from station.run.notifying.facts import trial_facts
from station.run.notifying.notifier import command_of
from station.run.signals import on_stop_signals
from station.store.locks import lock_bench

_MARKS: dict[Level, tuple[str, str]] = {
    "ok": ("ok", "green"),
    "warning": ("check", "yellow"),
    "live": ("LIVE", "bold red"),
    "error": ("FAULT", "bold red"),
    "held": ("held", "green"),
    "failed": ("FAILED", "bold red"),
    "untried": ("untried", "yellow"),
}


def examine_bench(path: Path, *, exercise: bool, yes: bool, notify: bool = False) -> int:
    file = load_bench(path)
    bench = file.bench
    if notify and not bench.notify:
        raise InputError("the bench names no command", path, remedy="Add, say, notify: [python, notify.py].")
    with lock_bench(bench, "`hbt-station doctor`"), Rig(bench) as rig:
        levels = _show(examine(rig))
        if "live" in levels:
            print(f"To ramp the outputs down: {command_line('off', '--bench', path)}")
        levels |= _show(_examine_command(file, runs_it=notify))
        if levels & {"live", "error"}:
            if exercise:
                print("Nothing was exercised: mend that first.")
            return 1
        if not exercise:
            return 0
        if not (yes or _probes_are_up(rig)):
            print("Nothing was exercised.")
            return 130
        return _exercise(rig)


def _examine_command(file: BenchFile, *, runs_it: bool) -> Iterator[Observation]:
    if not file.bench.notify:
        return
    command = command_of(file.bench.notify, file.document.file)
    problem = command.run(trial_facts(file.bench.name)) if runs_it else command.obstacle()
    outcome = problem or ("it ran, with a test message" if runs_it else "found; --notify tries it")
    yield Observation("notify", "error" if problem else "ok", f"{command}: {outcome}")


def _probes_are_up(rig: Rig) -> bool:
    lifting = " The prober goes to separation first." * bool(rig.prober)
    rf = f" and RF near {DBM:g} dBm" * bool(rig.vna)
    print(f"\nThe exercise applies up to {VOLTS:g} V and {AMPERES * 1e6:g} µA{rf}.{lifting}")
    print("Are the probes up, and is it safe to go on? [y/N] ", end="", flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _exercise(rig: Rig) -> int:
    inbox = Inbox()
    found: list[Observation] = []
    try:
        with on_stop_signals(Control(inbox).abort):
            found.extend(Exercise(rig, inbox).run())
    except Interrupt:
        return 130
    finally:
        print()
        _show(found)
    held, failed = (sum(each.level == level for each in found) for level in ("held", "failed"))
    advice = " Do not measure a device yet. Report this, with --trace FILE." * bool(failed)
    print(f"{held} of {held + failed} assumptions held.{advice}")
    return int(bool(failed))


def _show(observations: Iterable[Observation]) -> set[Level]:
    table, levels = Table.grid(padding=(0, 2)), set()
    for each in observations:
        table.add_row(Text(*_MARKS[each.level]), Text(each.subject), Text(each.text))
        levels.add(each.level)
    console().print(table)
    return levels

"""The plan and the bench of a stored run, made again from its texts."""

import os
from pathlib import Path

from extraction.core.errors import InputError
from extraction.textio.yaml_reader import parse_yaml
from station.config.loading import BenchFile, SequenceFile, parse_bench, parse_sequence
from station.planning.plan import Plan
from station.planning.planner import remake_plan
from station.store import RunReader
from station.store.records import RunInfo


def stored_sequence(info: RunInfo) -> SequenceFile:
    return parse_sequence(parse_yaml(info.sequence_text, f"{info.sequence_name}.yaml"))


def stored_plan(info: RunInfo, bench: BenchFile | None = None) -> Plan:
    if info.by_hand:
        remedy = "`hbt-station probe` starts another."
        raise InputError("this run was measured by hand, so it has no plan to resume", remedy=remedy)
    return remake_plan(stored_sequence(info), (bench or _bench(info, info.bench_text)).bench)


def plan_if_any(info: RunInfo) -> Plan | None:
    """None for a run by hand, or one whose bench names a driver that is not installed here."""
    try:
        return stored_plan(info)
    except InputError:
        return None


def stored_bench(run: RunReader) -> BenchFile | None:
    """The bench of the latest start. None where that was the run's own simulation, which ended with it."""
    texts = [run.info.bench_text, *(start.bench_text for start in run.starts() if start.bench_text)]
    file = None if run.is_own_simulation else _bench(run.info, texts[-1])
    if file and _may_have_come_with(run.folder, library := file.bench.visa.partition("@")[0]):
        problem = (
            f"its bench names the VISA library {library!r}, which is a program, and is not loaded unasked"
        )
        raise InputError(problem, run.folder, remedy="Give your own bench file, with --bench.")
    return file


def _may_have_come_with(run: Path, library: str) -> bool:
    """Unlike one that is installed: that has a bare name, or a whole path on this computer."""
    if library.replace("\\", "/").startswith("//"):
        return True
    path = Path(library)
    is_beside = run.resolve() in path.resolve().parents if path.is_absolute() else True
    return is_beside and os.path.isfile(path)  # noqa: PTH113 - unlike Path's, it never raises


def _bench(info: RunInfo, text: str) -> BenchFile:
    return parse_bench(parse_yaml(text, info.bench_name))

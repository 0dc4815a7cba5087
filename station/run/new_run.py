"""The folder and the fixed record of a run that is about to begin."""

import itertools
from collections.abc import Mapping
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from extraction.core.errors import InputError
from extraction.textio.saving import safe_name
from station.config.loading import BenchFile, SequenceFile
from station.config.options import all_spec_limits, small_signal_options, vbic_options
from station.core.paths import command_line, is_run
from station.planning.planner import device_entries
from station.run.reuse import run_calibration
from station.store.records import RunInfo


def describe_run(
    sequence: SequenceFile,
    bench: BenchFile,
    total_points: int,
    labels: Mapping[str, str],
    simulation: Mapping[str, Any] | None,
) -> RunInfo:
    return RunInfo(
        sequence_name=sequence.sequence.name,
        sequence_text=sequence.document.text,
        bench_name=bench.bench.name,
        bench_text=bench.document.text,
        created=datetime.now().astimezone().isoformat(timespec="seconds"),
        version=version("hbt-station"),
        total_points=total_points,
        options=small_signal_options(sequence),
        vbic=vbic_options(sequence),
        specs=all_spec_limits(sequence),
        labels={key: text for key, text in labels.items() if text},
        simulation=simulation,
        sequence_origin=sequence.origin,
        devices=tuple(device_entries(sequence)),
        calibration=run_calibration(sequence),
    )


def make_run_folder(out: Path | None, info: RunInfo) -> Path:
    """`out` itself if it is new or empty, else a new folder inside it; by default, inside `runs`."""
    parts = (f"{datetime.now():%Y%m%d-%H%M%S}", info.sequence_name, *info.labels.values())
    parent, name = out or Path("runs"), safe_name("-".join(parts))
    try:
        if out and is_run(out):
            remedy = f"Choose another --out, or continue it with `{command_line('resume', out)}`."
            raise InputError("a run is already here, and is never overwritten", out, remedy=remedy)
        parent.mkdir(parents=True, exist_ok=True)
        if out and not any(out.iterdir()):
            return out
        candidates = (parent / (f"{name}-{n}" if n > 1 else name) for n in itertools.count(1))
        folder = next(candidate for candidate in candidates if not candidate.exists())
        folder.mkdir()
    except OSError as error:
        problem = f"cannot make the run's folder: {error.strerror}"
        raise InputError(problem, parent, remedy="Choose another --out.") from error
    return folder

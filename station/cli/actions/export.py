"""The work of `export`: each device into a folder of its own, if there are several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.measurements import Dataset
from extraction.core.notice import Notice, Progress
from extraction.core.roles import COLD, Role
from extraction.correction.deembedding import deembed
from extraction.files.export import exported_files
from extraction.files.export.standards import as_corrected
from extraction.files.parsing.headings import DEVICE_LABELS
from extraction.smallsignal.options import Options
from extraction.textio.saving import save_new, unique_names
from extraction.textio.spreadsheet import csv_text
from station.analysis.device import Recipe, analyse_device
from station.analysis.devices import find_devices
from station.analysis.left_out import NOTHING, LeftOut
from station.analysis.lot import map_devices
from station.analysis.result_files import site_rows
from station.autopilot.written import chosen_sequences
from station.cli.actions.options import run_info
from station.cli.terminal.outcomes import finish
from station.cli.terminal.output import console, progress_bar
from station.core.paths import is_run
from station.planning.listing import count
from station.store import RunReader


def export_and_show(
    paths: Sequence[Path],
    format_: str,
    out: Path,
    jobs: int | None,
    *,
    deembedded: bool,
    method: str | None = None,
    left_out: LeftOut = NOTHING,
) -> int:
    """Returns the exit status."""
    devices = find_devices(paths, deembedding=method, left_out=left_out)
    names = unique_names(device.name for device in devices)
    folders = {device.name: out / name for device, name in zip(devices, names, strict=True) if devices[1:]}
    info = run_info(paths[0]) if len(paths) == 1 else None
    work = partial(_export_device, format_, out, folders, deembedded, info.options if info else Options())
    with progress_bar() as progress:
        outcomes = map_devices(work, devices, jobs=jobs, progress=progress)
    written = {outcome.name: outcome.result for outcome in outcomes if outcome.result}
    for name, (files, _) in written.items():
        console().print(f"{name}: {count(files, 'file')} in {folders.get(name, out)}", soft_wrap=True)
    return finish(outcomes, {name: notices for name, (_, notices) in written.items()}, None)


def export_chosen(paths: Sequence[Path], out: Path) -> int:
    if len(paths) > 1 or not is_run(paths[0]):
        raise InputError(
            "a sequence is written from one run", paths[-1], remedy="Give the folder of an auto run."
        )
    with RunReader(paths[0]) as run:
        for path in save_new(out, chosen_sequences(run)):
            print(path)
    return 0


def _export_device(
    format_: str,
    out: Path,
    folders: Mapping[str, Path],
    deembedded: bool,
    options: Options,
    dataset: Dataset,
    progress: Progress | None,
) -> tuple[int, tuple[Notice, ...]]:
    written = _without_pads(dataset) if deembedded else dataset
    files = exported_files(written, format_)
    if not files:
        raise InputError("there is no measurement to write", dataset.name, remedy="See what `inspect` finds.")
    if format_ == "csv" and (results := _results(dataset, options, progress)):
        files["results.csv"] = csv_text(results)
    return len(save_new(folders.get(dataset.name, out), files)), written.notices


def _without_pads(dataset: Dataset) -> Dataset:
    bare = as_corrected(deembed(dataset))
    return replace(
        bare, sweeps=tuple(replace(s, s_deembedded=None) for s in bare.sweeps if not s.role.is_dummy)
    )


def _results(dataset: Dataset, options: Options, progress: Progress | None) -> list[dict[str, object]]:
    labels = {key.lower(): text for key, text in dataset.metadata.items() if key.lower() in DEVICE_LABELS}
    found = analyse_device(Recipe(options), dataset, progress)
    has_sweeps = dataset.with_role(Role.HOT, Role.OVERDRIVEN, *COLD)
    return [row for each in found if has_sweeps or each.result.merits for row in site_rows(each, labels)]

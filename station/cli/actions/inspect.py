"""The work of `inspect`: for each device, what each of its files or steps holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from rich.console import Console
from rich.padding import Padding
from rich.text import Text

from extraction.core.errors import InputError
from extraction.core.measurements import GUESSED, CapacitanceCurve
from extraction.core.notice import Notice
from extraction.files.device.loading import RefusedFile, read_device_files
from station.analysis.devices import Device, FileDevice, find_devices
from station.cli.terminal.output import console, print_json, print_notices
from station.views.description import (
    Measurement,
    capacitance_json,
    capacitance_summary,
    measurement_json,
    summary,
)


@dataclass
class _File:
    name: str
    format: str
    measurements: list[Measurement] = field(default_factory=list)
    guesses: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    metadata: dict[str, str] = field(default_factory=dict)
    capacitances: Sequence[CapacitanceCurve] = ()


@dataclass
class _Findings:
    name: str
    files: list[_File] = field(default_factory=list)
    refusals: Sequence[RefusedFile] = ()
    notices: Sequence[Notice] = ()


def inspect_and_show(paths: Sequence[Path], *, as_json: bool) -> int:
    """Returns the exit status: 2 if nothing could be read, or a file that was named is bad."""
    found = [_findings(device) for device in find_devices(paths)]
    if not any(device.files or device.refusals for device in found):
        raise InputError("holds no measurements", paths[0], remedy="Give a run, data files or their folder.")
    if as_json:
        print_json({"devices": [_document(device) for device in found]})
    else:
        for device in found:
            _show(device, console())
    is_empty = not any(device.files for device in found)
    refusals = [refusal for device in found for refusal in device.refusals]
    fatal = [r for r in refusals if (r.asked_for and not r.is_unrelated) or is_empty]
    print_notices(Notice("file-refused", str(refusal.error), severity="error") for refusal in fatal)
    return 2 if fatal else 0


def _findings(device: Device) -> _Findings:
    try:
        return _of_files(device) if isinstance(device, FileDevice) else _of_run(device)
    except InputError as error:
        return _Findings(
            device.name, refusals=[RefusedFile(Path(error.file or "").name, error, asked_for=True)]
        )


def _of_files(device: FileDevice) -> _Findings:
    found = read_device_files(list(device.paths), shared=device.kit)
    files = [
        _File(
            r.name,
            r.format,
            [*r.sweeps, *r.curves, *r.power_sweeps],
            r.guesses,
            r.notices,
            dict(r.metadata),
            r.capacitances,
        )
        for r in (*found.standards, *found.parsed_files)
    ]
    files += [_File(f"../{s.source}", "shared", [s]) for s in device.borrowed(found.dataset())]
    notices = [*device.notices, *found.notices, *(n for each in found.calibrators for n in each.notices)]
    return _Findings(device.name or found.name, files, found.refusals, notices)


def _of_run(device: Device) -> _Findings:
    dataset = device.load()
    steps: dict[str, _File] = {}
    standards = [sweep for report in dataset.calibrations for sweep in report.kit.sweeps]
    measurements: list[Measurement] = [*standards, *dataset.sweeps, *dataset.curves, *dataset.power_sweeps]
    for measurement in measurements:
        steps.setdefault(measurement.source, _File(measurement.source, "run")).measurements.append(
            measurement
        )
    return _Findings(device.name, list(steps.values()), notices=dataset.notices)


def _show(device: _Findings, screen: Console) -> None:
    def indented(text: str, style: str = "") -> None:
        screen.print(Padding(Text(text, style), (0, 0, 0, 4), expand=False))

    screen.print(_printable(device.name), style="bold underline")
    counts = Counter(guess for file in device.files for guess in _mild_guesses(file))
    common = [guess for guess, count in counts.items() if count > max(2, len(device.files) / 2)]
    for file in device.files:
        screen.print(Text.assemble((_printable(file.name), "bold"), (f"  {file.format}", "dim")))
        for line in summary(file.measurements) + capacitance_summary(file.capacitances):
            indented(line)
        for guess in (guess for guess in _mild_guesses(file) if guess not in common):
            indented(f"guessed: {_printable(guess)}", "cyan")
        for notice in (n for n in file.notices if (n.code, n.severity) != (GUESSED, "info")):
            text = _printable(str(Notice(notice.code, notice.message, notice.remedy)))
            indented(f"{notice.severity}: {text}", "dim" if notice.severity == "info" else "yellow")
    for guess in common:
        screen.print(f"guessed for {counts[guess]} files: {_printable(guess)}", style="cyan")
    for refusal in device.refusals:
        error = refusal.error
        screen.print(_printable(refusal.name), style="bold")
        if refusal.is_unrelated:
            indented(f"passed over: {error.problem}", "dim")
        else:
            indented(f"refused: {InputError(error.problem, None, error.line, error.remedy)}", "red")
    print_notices(device.notices, screen)
    screen.print()


def _mild_guesses(file: _File) -> list[str]:
    """Those that are not shown as warnings."""
    warnings = {notice.message for notice in file.notices if notice.severity != "info"}
    return [guess for guess in file.guesses if guess not in warnings]


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def _document(device: _Findings) -> dict[str, object]:
    files = [
        {
            "name": file.name,
            "format": file.format,
            "measurements": [
                *map(measurement_json, file.measurements),
                *map(capacitance_json, file.capacitances),
            ],
            "guesses": file.guesses,
            "notices": [asdict(notice) for notice in file.notices],
            "metadata": file.metadata,
        }
        for file in device.files
    ]
    refused = [
        {"name": r.name, "line": r.error.line, "problem": r.error.problem, "unrelated": r.is_unrelated}
        for r in device.refusals
    ]
    return {
        "name": device.name,
        "files": files,
        "refused": refused,
        "notices": list(map(asdict, device.notices)),
    }

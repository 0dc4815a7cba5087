"""The devices that a command's paths stand for: runs, device folders, folders of those, and loose files."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from extraction.core.calibration import Kit
from extraction.core.errors import InputError
from extraction.core.measurements import Dataset, Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator
from extraction.correction.deembedding import with_deembedding
from extraction.correction.definitions import SETTING_KEYS
from extraction.files.device.folders import device_files, entries, existing, is_part
from extraction.files.device.loading import AnyPath, as_paths, load_with, read_device_files, read_dummy
from extraction.files.device.manifest import is_manifest
from extraction.files.formats.detection import is_measurement
from station.analysis.left_out import NOTHING, LeftOut, numbers_in, require_points, without
from station.core.paths import is_run
from station.store import RunReader

_DEEPEST = 4  # lot, wafer, die, device


@dataclass(frozen=True)
class FileDevice:
    """A device whose files are not read yet, so that a worker can read them.

    `shared` are dummies kept beside the device folders of a lot, for those that have none of their own.
    `kit` are the standards kept there. `deembedding` takes the place of the method that the files state.
    """

    name: str
    paths: tuple[Path, ...]
    open: AnyPath | None = None
    short: AnyPath | None = None
    shared: Dataset | None = None
    notices: tuple[Notice, ...] = ()
    kit: Kit | None = None
    deembedding: str | None = None
    left_out: frozenset[int] = frozenset()

    def load(self) -> Dataset:
        dataset = load_with(list(self.paths), self.open, self.short, self.kit)
        dataset = with_deembedding(dataset, self.deembedding) if self.deembedding else dataset
        sweeps = enumerate(dataset.sweeps + self.borrowed(dataset), start=1)
        dataset = replace(
            dataset,
            name=self.name or dataset.name,
            sweeps=tuple(replace(sweep, point=number) for number, sweep in sweeps),
            notices=self.notices + dataset.notices,
        )
        require_points(self.left_out, numbers_in(dataset))
        return without(dataset, self.left_out)

    def borrowed(self, own: Dataset) -> tuple[Sweep, ...]:
        shared = self.shared.sweeps if self.shared else ()
        return tuple(sweep for sweep in shared if not own.with_role(sweep.role))


@dataclass(frozen=True)
class RunDevice:
    """One device of a run, or the reason why the run cannot be read."""

    name: str
    content: Dataset | InputError

    def load(self) -> Dataset:
        if isinstance(self.content, InputError):
            raise self.content
        return replace(self.content, name=self.name)


Device = FileDevice | RunDevice


def load_devices(
    paths: AnyPath | Iterable[AnyPath], open: AnyPath | None = None, short: AnyPath | None = None
) -> list[Dataset]:
    """One Dataset per device. `open` and `short` replace the dummies of each."""
    return [device.load() for device in find_devices(paths, open, short)]


def find_devices(
    paths: AnyPath | Iterable[AnyPath],
    open: AnyPath | None = None,
    short: AnyPath | None = None,
    deembedding: str | None = None,
    left_out: LeftOut = NOTHING,
) -> list[Device]:
    """The devices, with distinct names. Loose files are one device, or join the only device folder given."""
    devices: list[Device] = []
    loose: list[Path] = []
    method = SETTING_KEYS["deembedding"](deembedding) if deembedding else None
    template = FileDevice("", (), open, short, deembedding=method)
    for path in (given := existing(as_paths(paths))):
        if is_run(path) or (path.is_dir() and not (is_part(path) and _has_files(path))):
            devices += _devices_in(path, "", template, _DEEPEST)
        else:
            loose.append(path)
    if loose and len(devices) == 1 and isinstance(only := devices[0], FileDevice):
        devices = [replace(only, paths=(*only.paths, *loose))]
    elif loose and (not devices or any(p.is_dir() or _is_data(p) for p in loose)):
        devices.append(replace(template, name="files" if devices else "", paths=tuple(loose)))
    devices = _with_distinct_names(devices)
    is_one_run = len(given) == 1 and is_run(given[0])
    return _leaving_out(left_out, devices, is_one_run) if left_out else devices


def _leaving_out(left_out: LeftOut, devices: list[Device], is_one_run: bool) -> list[Device]:
    names = [device.name for device in devices]
    left_out.require_devices(names, are_numbers_distinct=is_one_run or len(devices) <= 1)
    kept: list[Device] = []
    for device in devices:
        numbers = left_out.numbers_of(device.name)
        if isinstance(device, FileDevice):
            device = replace(device, left_out=numbers)
        elif isinstance(device.content, Dataset):
            if not kept or not is_one_run:
                require_points(
                    numbers, *(numbers_in(d.load()) for d in (devices if is_one_run else [device]))
                )
            device = replace(device, content=without(device.content, numbers))
        kept.append(device)
    return kept


def _is_data(path: Path) -> bool:
    return is_manifest(path) or is_measurement(path)


def _has_files(folder: Path) -> bool:
    return any(map(is_measurement, device_files(folder)))


def _holds_devices(folder: Path, depth: int) -> bool:
    if is_run(folder) or _has_files(folder):
        return True
    return depth > 0 and any(_holds_devices(path, depth - 1) for path in entries(folder) if path.is_dir())


def _devices_in(path: Path, name: str, template: FileDevice, depth: int) -> Iterator[Device]:
    if is_run(path):
        yield from _run_devices(path, name, template)
        return
    folders = [
        p for p in entries(path) if depth and p.is_dir() and not is_part(p) and _holds_devices(p, depth)
    ]
    found = read_device_files([path], shared=template.kit) if folders and _has_files(path) else None
    own = found.dataset() if found else Dataset()
    has_readings = own.curves or own.capacitances or own.power_sweeps
    if not folders or has_readings or any(not sweep.role.is_dummy for sweep in own.sweeps):
        message = f"the sub-folders {', '.join(folder.name for folder in folders)} were not read"
        unread = Notice("folders-passed-over", message, "Name them to read them as devices.", severity="info")
        notices = (unread,) if folders else ()
        yield replace(template, name=name or path.resolve().name, paths=(path,), notices=notices)
        return
    template = replace(template, shared=own) if own.sweeps else template
    template = replace(template, kit=found.kit) if found else template
    for folder in folders:
        yield from _devices_in(folder, f"{name}/{folder.name}".lstrip("/"), template, depth - 1)


def _run_devices(path: Path, name: str, template: FileDevice) -> list[RunDevice]:
    given = {role: file for role, file in ((Role.OPEN, template.open), (Role.SHORT, template.short)) if file}
    dummies = tuple(read_dummy(Path(file), role).sweeps[0] for role, file in given.items())
    try:
        with RunReader(path) as run:
            datasets, unfinished = list(map(run.dataset, run.devices())), run.unfinished()
        if template.deembedding:
            datasets = [with_deembedding(dataset, template.deembedding) for dataset in datasets]
        for report in datasets[0].calibrations[:1] if datasets else ():
            dummies = tuple(Calibrator(report.kit).apply(dummy)[0] for dummy in dummies)
    except InputError as error:
        return [RunDevice(name or path.name, error)]
    return [
        RunDevice(
            f"{name}/{dataset.name}".strip("/"),
            replace(
                dataset,
                sweeps=dummies + tuple(s for s in dataset.sweeps if s.role not in given),
                notices=(*unfinished, *dataset.notices),
            ),
        )
        for dataset in datasets
    ]


def _with_distinct_names(devices: list[Device]) -> list[Device]:
    """Folders of one name take their parent's too; what is still alike is numbered."""
    counts = Counter(device.name for device in devices)
    seen: Counter[str] = Counter()
    distinct: list[Device] = []
    for device in devices:
        name = device.name
        if counts[name] > 1 and isinstance(device, FileDevice):
            name = "/".join(device.paths[0].resolve().parts[-name.count("/") - 2 :]).lstrip("/")
        seen[name] += 1
        distinct.append(replace(device, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return distinct

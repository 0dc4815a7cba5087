"""All the files of one device, read and put together."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from os import PathLike
from pathlib import Path

from extraction.core.calibration import Kit
from extraction.core.errors import InputError
from extraction.core.measurements import Dataset, DeviceInfo, Polarity
from extraction.core.notice import Notice, merged
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator, kits_by_temperature
from extraction.files.device.assignment import assign_roles, mixed_devices
from extraction.files.device.dummies import find_dummies
from extraction.files.device.listing import Listing
from extraction.files.device.manifest import is_manifest
from extraction.files.device.parsed_file import ParsedFile, parse_file
from extraction.files.device.repeats import drop_repeats
from extraction.files.device.rivals import rival_files
from extraction.files.device.standards import correct, doubts_of_planes, kit_of, take_standards
from extraction.files.formats.detection import open_file
from extraction.files.parsing.facts import Facts, hints_at_deembedding, stated_die
from extraction.files.parsing.text_file import UnrelatedFileError

AnyPath = str | PathLike[str]


@dataclass(frozen=True)
class RefusedFile:
    """A file that was not used. `asked_for` says that the user named it, rather than its folder."""

    name: str
    error: InputError
    asked_for: bool

    @property
    def is_unrelated(self) -> bool:
        return isinstance(self.error, UnrelatedFileError)

    def notice(self) -> Notice:
        place = f"{self.name}, line {self.error.line}" if self.error.line else self.name
        return Notice(
            "file-refused",
            f"not used: {self.error.problem}",
            self.error.remedy,
            place,
            "info" if self.is_unrelated else "warning",
        )


@dataclass
class DeviceFiles:
    name: str
    parsed_files: list[ParsedFile] = field(default_factory=list)
    refusals: list[RefusedFile] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    polarity: Polarity = "npn"
    standards: list[ParsedFile] = field(default_factory=list)
    kit: Kit = field(default_factory=Kit)
    calibrators: list[Calibrator] = field(default_factory=list)

    def dataset(self) -> Dataset:
        notices = [
            refusal.notice() for refusal in self.refusals if refusal.asked_for or not refusal.is_unrelated
        ]
        of_files = (notice for parsed in self.parsed_files for notice in parsed.notices)
        notices += dict.fromkeys(notice for each in self.calibrators for notice in each.notices)
        notices += self.notices + merged(of_files, lambda notice: replace(notice, source=""))
        measured = [r.metadata for r in self.parsed_files if r.metadata and not r.is_dummy]
        first = measured[0] if measured else {}
        metadata = {key: text for key, text in first.items() if all(m.get(key) == text for m in measured)}
        emitters = {
            emitter for parsed in self.parsed_files if not parsed.is_dummy for emitter in parsed.emitters
        }
        if len(emitters) > 1:
            sizes = "; ".join(sorted(map(str, emitters)))
            message = f"the files state different emitters, so none is used: {sizes}"
            notices.append(Notice("several-emitters", message, "Keep each device in a folder of its own."))
        emitter = emitters.pop() if len(emitters) == 1 else None
        return Dataset(
            self.name,
            tuple(sweep for parsed in self.parsed_files for sweep in parsed.sweeps),
            tuple(curve for parsed in self.parsed_files for curve in parsed.curves),
            tuple(power for parsed in self.parsed_files for power in parsed.power_sweeps),
            tuple(notices),
            metadata,
            any(parsed.simulated for parsed in self.parsed_files),
            DeviceInfo(die=stated_die(metadata), polarity=self.polarity, emitter=emitter),
            tuple(curve for parsed in self.parsed_files for curve in parsed.capacitances),
            tuple(each.report for each in self.calibrators if each.report),
        ).with_doubts_noticed()


def load(
    paths: AnyPath | Iterable[AnyPath], open: AnyPath | None = None, short: AnyPath | None = None
) -> Dataset:
    """One device, from files or folders. `open` and `short` name its dummies, which are otherwise found.

    A bad file in a folder becomes a notice; one that was asked for by name raises InputError.
    """
    return load_with(as_paths(paths), open, short, None)


def load_with(paths: list[Path], open: AnyPath | None, short: AnyPath | None, shared: Kit | None) -> Dataset:
    """`shared` are standards that lie elsewhere, for a device that has none of its own."""
    found = read_device_files(paths, open, short, shared)
    faults = [refusal for refusal in found.refusals if not refusal.is_unrelated]
    fatal = [refusal for refusal in faults if refusal.asked_for]
    if all(parsed.is_dummy for parsed in found.parsed_files):
        fatal += faults + [refusal for refusal in found.refusals if refusal.asked_for]
    if fatal:
        raise fatal[0].error
    if not (found.parsed_files or found.standards):
        raise InputError(
            "holds no measurement files",
            paths[0] if paths else None,
            remedy="Give MDM, Touchstone, CITI, MDIF or CSV files, or the folder that holds them.",
        )
    return found.dataset()


def as_paths(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]


def read_device_files(
    paths: list[Path], open: AnyPath | None = None, short: AnyPath | None = None, shared: Kit | None = None
) -> DeviceFiles:
    """Read every file, keeping the refusals, correct them if there are standards, and settle the roles."""
    found = DeviceFiles(_device_name(paths))
    dummies = {role: Path(path) for role, path in ((Role.OPEN, open), (Role.SHORT, short)) if path}
    seen = {os.path.realpath(path) for path in dummies.values()}
    if len(seen) < len(dummies):
        raise InputError("is given as both the open and the short", open, remedy="Name two files.")
    listing = Listing()
    for path, name, asked_for in chain(listing.files(paths), listing.standards()):
        if os.path.realpath(path) in seen:
            continue
        seen.add(os.path.realpath(path))
        facts, refused = listing.facts_for(path), len(found.refusals)
        try:
            if facts.skip:
                raise UnrelatedFileError("is skipped, as the manifest says", path)
            _read_into(found, path, name, facts, asked_for)
        except InputError as error:
            found.refusals.append(RefusedFile(name, error, asked_for))
        is_needed = facts.role and facts.role.is_standard and not facts.skip
        if is_needed and found.refusals[refused:]:
            raise found.refusals[-1].error  # without it, the rest would be corrected otherwise than meant
    found.notices += listing.notices
    for role, path in dummies.items():
        _impose_dummy(found.parsed_files, role, path)
    _calibrate(found, shared, paths)
    find_dummies(found.parsed_files)
    _settle_deembedding(found.parsed_files)
    found.polarity = assign_roles(found.parsed_files)
    found.notices += doubts_of_planes(found.parsed_files)
    mixed = mixed_devices(found.parsed_files)
    drop_repeats(found.parsed_files)
    found.notices += mixed or rival_files(found.parsed_files)
    return found


def _calibrate(found: DeviceFiles, shared: Kit | None, paths: list[Path]) -> None:
    found.standards = take_standards(found.parsed_files)
    found.kit = kit_of(found.standards, found.parsed_files, shared)
    try:
        found.calibrators = list(map(Calibrator, kits_by_temperature(found.kit)))
    except InputError as error:
        raise InputError(error.problem, error.file or paths[0], remedy=error.remedy) from None
    for parsed in list(found.parsed_files):
        try:
            correct(parsed, found.calibrators)
        except InputError as error:
            found.parsed_files.remove(parsed)
            found.refusals.append(RefusedFile(parsed.name, error, asked_for=parsed.path in paths))


def _read_into(found: DeviceFiles, path: Path, name: str, facts: Facts, asked_for: bool) -> None:
    """A workbook's sheets are read like the files of a folder."""
    refusals, count = [], len(found.parsed_files)
    for source in open_file(path, name, facts.columns):
        try:
            found.parsed_files.append(parse_file(source, facts))
        except InputError as error:
            refusals.append(RefusedFile(source.name, error, asked_for=False))
    is_lost = len(found.parsed_files) == count
    found.refusals += (replace(refusal, asked_for=asked_for and is_lost) for refusal in refusals)


def read_dummy(path: Path, role: Role) -> ParsedFile:
    facts = replace(Listing().facts_for(path), role=role)
    return parse_file(open_file(path, path.name, facts.columns)[0], facts)


def _impose_dummy(parsed_files: list[ParsedFile], role: Role, path: Path) -> None:
    for parsed in parsed_files:
        parsed.sweeps = [sweep for sweep in parsed.sweeps if sweep.role is not role]
    parsed_files[:] = [parsed for parsed in parsed_files if parsed.role is not role] + [
        read_dummy(path, role)
    ]


def _device_name(paths: list[Path]) -> str:
    if len(paths) == 1 and not paths[0].is_dir() and not is_manifest(paths[0]):
        return paths[0].stem
    folders = [path for path in paths if path.is_dir()]
    return next((p.resolve().name for p in folders or [path.parent for path in paths]), "")


def _settle_deembedding(parsed_files: list[ParsedFile]) -> None:
    """Believe a hint that the pads are out, unless the dummies carry it too: then it names the exercise."""
    dummies = [parsed for parsed in parsed_files if parsed.is_dummy]
    if any(hints_at_deembedding(parsed.path.name) for parsed in dummies):
        return
    for parsed in parsed_files:
        if parsed.maybe_deembedded and parsed not in dummies:
            parsed.sweeps = [replace(sweep.as_measured or sweep, deembedded=True) for sweep in parsed.sweeps]
            message = "is taken as de-embedded already, because its name or a comment says so"
            remedy = "If the pads are still in it, set 'deembedded: no' in manifest.yaml."
            parsed.notify(Notice("taken-as-deembedded", message, remedy))

"""What the user states about files that cannot state it themselves: manifest.yaml or manifest.csv."""

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from extraction.core.errors import InputError
from extraction.core.geometry import read_emitter
from extraction.core.measurements import GUESSED
from extraction.core.notice import Notice
from extraction.core.roles import OF_DATA, Role
from extraction.core.units import parse_quantity
from extraction.correction.definitions import SETTING_KEYS, STANDARD_KEYS
from extraction.files.device.folders import entries
from extraction.files.parsing.facts import YES_NO, Facts, overlaid, stated_emitter
from extraction.files.parsing.headings import DEVICE_LABELS, parse_heading, unit_expected
from extraction.files.parsing.quantities import CURRENTS, FREQUENCY, TEMPERATURE, VOLTAGES
from extraction.files.parsing.rf_names import SPACING
from extraction.files.parsing.stated_bias import stated_value
from extraction.files.parsing.text_file import TextFile, quoted
from extraction.files.tables.delimited import split_cells
from extraction.textio.reading import read_text
from extraction.textio.yaml_reader import MAX_BYTES, Document, fold_key, read_yaml

_NAMES = ("manifest.yaml", "manifest.yml", "manifest.json", "manifest.csv")
FILE_KEYS = ("file", "filename", "file name", "file_name", "name", "path")
NOTE_KEYS = ("note", "comment", "remark", "description")
_SWITCHES = ("deembedded", "swap_ports", "skip", "in_compliance")
QUANTITIES = (*VOLTAGES, *CURRENTS, TEMPERATURE, FREQUENCY, SPACING)
_KEYS = ("role", "base_forced", "columns", "note", "calibrated", *_SWITCHES, *QUANTITIES)
ROLES = {role.value.replace("-", ""): role for role in OF_DATA}
ROLES |= {
    "through": Role.THRU,
    "load": Role.MATCH,
    "switch": Role.SWITCH_TERMS,
    "switchterm": Role.SWITCH_TERMS,
}
_LIKE_A_BIAS = re.compile(r"(?i:volt|current|bias|temp)|[(\[][muµ]?[VA][)\]]|^[-+]?[\d.,]+ ?([muµ]A|m?V)$")


@dataclass(frozen=True)
class Entry:
    """`pattern` is a path from the manifest's folder, which may hold * and ?."""

    pattern: str
    facts: Facts
    line: int

    @property
    def is_one_file(self) -> bool:
        return not re.search(r"[*?]", self.pattern)


@dataclass(frozen=True)
class Manifest:
    path: Path
    entries: tuple[Entry, ...]
    notices: tuple[Notice, ...] = ()

    def facts_for(self, file: Path, facts: Facts) -> Facts:
        """`facts` under those of the patterns that match, in order, and those of the file's own entry."""
        relative = self._relative(file)
        for entry in sorted(self.entries, key=lambda entry: entry.is_one_file):
            if self._matches(entry, relative):
                facts = overlaid(facts, entry.facts)
        return facts

    def named_files(self) -> Iterator[tuple[Path, Entry]]:
        """The files that are listed one by one. Letter case is ignored, as on Windows."""
        for entry in self.entries:
            if entry.is_one_file:
                path = self.path.parent / entry.pattern
                if not os.path.exists(path) and os.path.isdir(path.parent):  # noqa: PTH110, PTH112
                    path = next(
                        (p for p in entries(path.parent) if p.name.lower() == path.name.lower()), path
                    )
                yield path, entry

    def idle_patterns(self, files: Iterable[Path]) -> list[Entry]:
        """Those that match none of the files."""
        names = [self._relative(file) for file in files]
        patterns = (entry for entry in self.entries if not entry.is_one_file and entry.pattern != "*")
        return [entry for entry in patterns if not any(self._matches(entry, name) for name in names)]

    def _relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file, self.path.parent)).as_posix().lower()
        except ValueError:  # on another drive
            return file.as_posix().lower()

    def _matches(self, entry: Entry, relative: str) -> bool:
        pattern = entry.pattern.lower()
        if not entry.is_one_file:
            return fnmatchcase(relative, pattern.replace("[", "[[]"))
        is_elsewhere = os.path.isabs(pattern) or ".." in pattern  # noqa: PTH117
        return relative == (self._relative(self.path.parent / entry.pattern) if is_elsewhere else pattern)


def is_manifest(path: Path) -> bool:
    return path.name.lower() in _NAMES


def manifest_in(folder: Path) -> Manifest | None:
    found = [path for path in entries(folder) if is_manifest(path)]
    if len(found) > 1:
        raise InputError(f"holds both {found[0].name} and {found[1].name}", folder, remedy="Keep one.")
    return read_manifest(found[0]) if found else None


def read_manifest(path: Path) -> Manifest:
    is_table = path.suffix.lower() == ".csv"
    rows = _csv_rows(path) if is_table else _yaml_rows(read_yaml(path))
    source = TextFile(path, path.name, "")
    found: dict[str, Entry] = {}
    for name, settings, line in rows:
        pattern = name.strip().replace("\\", "/").removeprefix("./")
        if pattern.lower() in found and pattern != "*":
            raise source.error(
                f"{quoted(name)} is already on line {found[pattern.lower()].line}", line, "Keep one."
            )
        facts = found[pattern].facts if pattern in found else Facts()
        role = next((_role(str(v)) for k, (v, _) in settings.items() if _key_name(k) == "role"), None)
        for key, (value, value_line) in settings.items():
            defines = role and role.is_standard and _key_name(key) in (*STANDARD_KEYS, *SETTING_KEYS)
            if is_table and not defines and _is_passed_over(key, value, source):
                continue
            with source.located(value_line):
                facts = overlaid(facts, _fact(key, value, source)) if value != "" else facts
        found[pattern.lower()] = Entry(pattern, facts, line)
    # That a bare number is in volts, amperes or °C is the manifest's rule, and no guess.
    notices = (n for n in source.notices.values() if (n.code, n.severity) != (GUESSED, "info"))
    return Manifest(path, tuple(found.values()), tuple(notices))


def _is_passed_over(key: str, value: str, source: TextFile) -> bool:
    """A lab's own table has columns of its own. One that is nearly a key is a slip, and is refused."""
    name = _key_name(key)
    if name == "emitter":
        if value and not stated_emitter(value):
            message = f"the emitter {quoted(value)} was not understood as a size, and was passed over"
            source.notify(
                "unread-emitter", message, "Write it like width: 0.07 µm; length: 2.5 µm; fingers: 4."
            )
        return not stated_emitter(value)
    if name in _KEYS or parse_heading(key).name in QUANTITIES:
        return False
    if name not in DEVICE_LABELS and difflib.get_close_matches(name, _KEYS, 1, cutoff=0.8):
        return False
    if _LIKE_A_BIAS.search(key) or _LIKE_A_BIAS.fullmatch(value):
        message = f"the column {quoted(key)} may hold a bias, but names no terminal and was passed over"
        source.notify("unread-bias", message, "Head it like vce or ic (mA).", topic=key)
    return True


def _role(text: str) -> Role | None:
    return ROLES.get(re.sub(r"[\s_-]", "", text.lower()))


def _key_name(key: str) -> str:
    name = fold_key(key).replace(" ", "_").replace("de_embedded", "deembedded")
    return "note" if name.removesuffix("s") in NOTE_KEYS else name


_Row = tuple[str, Mapping[str, tuple[Any, int]], int]


def _yaml_rows(document: Document) -> Iterator[_Row]:
    def row(name: Any, settings: Any, *place: str | int) -> _Row:
        settings = {"role": settings} if isinstance(settings, str) else settings
        if not isinstance(name, str) or not name or not isinstance(settings, dict):
            raise document.error(place, "this is not a file with its settings", "Write a.s2p: {vce: 1.2 V}.")
        own = {
            k: (v, document.line((*place, k))) for k, v in settings.items() if fold_key(k) not in FILE_KEYS
        }
        return name, own, document.line(place)

    def shared(settings: dict[str, Any], *place: str) -> Iterator[_Row]:
        named = [key for key in settings if _key_name(key) == "switch_terms"]
        yield row("*", {key: value for key, value in settings.items() if key not in named}, *place)
        yield from (row(settings[key], Role.SWITCH_TERMS.value, *place, key) for key in named)

    top = {"files": document.data} if isinstance(document.data, list) else document.data
    if not isinstance(top, dict):
        raise document.error((), "this is not a manifest", "Write files: {a.s2p: {vce: 1.2 V}}.")
    for key, value in top.items():
        if fold_key(key) == "calibration":
            if not isinstance(value, dict):
                raise document.error([key], "calibration has the wrong form", "Write it like {method: trl}.")
            yield from shared(value, key)
    yield from shared(
        {k: v for k, v in top.items() if fold_key(k) not in ("files", "calibration") and "." not in k}
    )
    for key, value in top.items():
        if "." in key:
            yield row(key, value, key)
        elif fold_key(key) == "files" and isinstance(value, dict):
            yield from (row(name, settings, key, name) for name, settings in value.items())
        elif fold_key(key) == "files":
            for index, item in enumerate(value if isinstance(value, list) else [value]):
                named = item.items() if isinstance(item, dict) else ()
                name = next((v for k, v in named if fold_key(k) in FILE_KEYS), None)
                yield row(name, item, key, index)


def _csv_rows(path: Path) -> Iterator[_Row]:
    source = TextFile(path, path.name, read_text(path, MAX_BYTES))
    keys: list[str] = []
    separator, at = ",", 0
    for number, text in source.lines(keep_tabs=True):
        if not keys:
            for separator in "\t;,":
                cells = split_cells(text, separator)
                if len(cells) > 1 and (
                    named := [k for k, cell in enumerate(cells) if cell.lower() in FILE_KEYS]
                ):
                    keys, at = cells, named[0]
                    break
        elif not text.startswith("#") and any(cells := split_cells(text, separator)):
            if any(cells[len(keys) :]) or len(cells) < len(list(filter(None, keys))) or not cells[at]:
                remedy = "Give each row a file, and with decimal commas separate the columns by semicolons."
                raise source.error("the row's cells do not match the headings", number, remedy)
            pairs = enumerate(zip(keys, cells, strict=False))
            yield cells[at], {key: (cell, number) for k, (key, cell) in pairs if k != at}, number
    if not keys:
        raise source.error("there is no column 'file'", 1, "Start with a line like file,role,vbe,vce.")


def _fact(key: str, value: Any, source: TextFile) -> Facts:
    name = _key_name(key)
    if name == "emitter":
        return Facts(emitter=read_emitter(value))
    if name in STANDARD_KEYS:
        return Facts(definition={name: STANDARD_KEYS[name](value)})
    if name in SETTING_KEYS:
        return Facts(settings={name: SETTING_KEYS[name](value)})
    if name == "columns" and isinstance(value, dict) and all(isinstance(v, str) for v in value.values()):
        if unknown := [v for v in value.values() if v and not parse_heading(v).name]:
            raise InputError(f"{quoted(unknown[0])} is no quantity", remedy="Write it like ic or ic (mA).")
        return Facts(columns={old.strip().lower(): new or "unused" for old, new in value.items()})
    if not isinstance(value, str) or name == "columns":
        raise InputError(f"{key} has the wrong form", remedy="Give it one value; columns is like {I2: ic}.")
    if name == "note":
        return Facts()
    if name == "role":
        return Facts(role=_role(value) or _choice(key, value, {role.value: role for role in OF_DATA}))
    if name == "calibrated":
        return Facts(plane="the plane of an earlier calibration" * _choice(key, value, YES_NO))
    if name == "base_forced":
        return Facts(base_forced=_choice(key, value, {"voltage": "voltage", "current": "current"}))
    if name in _SWITCHES:
        switch: dict[str, Any] = {name: _choice(key, value, YES_NO)}
        return Facts(**switch)
    heading = parse_heading(key)
    if heading.name not in QUANTITIES:
        keys = (*_KEYS, "emitter", *STANDARD_KEYS, *SETTING_KEYS, "switch_terms")
        close = difflib.get_close_matches(name, keys, 1)
        remedy = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(keys)}."
        raise InputError(f"there is no key {quoted(key)}", remedy=remedy)
    text = f"{value} {heading.unit}" if value[-1].isdigit() else value
    if unit_expected(heading.name) == "Hz":
        return Facts({heading.name: parse_quantity(text, "Hz")})
    return Facts({heading.name: stated_value(text, heading.name, source)})


def _choice(key: str, value: str, choices: Mapping[str, Any]) -> Any:
    if value.lower() not in choices:
        raise InputError(f"{key} cannot be {quoted(value)}", remedy=f"Choose from {', '.join(choices)}.")
    return choices[value.lower()]

"""The files that a device's paths stand for, and what their manifests say of each."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.files.device.folders import device_files, existing, is_part
from extraction.files.device.manifest import Entry, Manifest, is_manifest, manifest_in, read_manifest
from extraction.files.parsing.facts import Facts


@dataclass
class Listing:
    """A manifest speaks for its folder and the parts of the device below it, and for the files it lists."""

    notices: list[Notice] = field(default_factory=list)
    _by_folder: dict[Path, Manifest | None] = field(default_factory=dict)
    _listed_in: dict[Path, Manifest] = field(default_factory=dict)

    def files(self, paths: list[Path]) -> Iterator[tuple[Path, str, bool]]:
        """Each file, its name for messages, and whether the user named it rather than its folder."""
        for path in existing(paths):
            if path.is_dir():
                listed = self._listed(self._manifest(path))
                found = [file for file in device_files(path) if not is_manifest(file)]
                yield from ((file, _name(file, path), False) for file in (*found, *listed))
            elif is_manifest(path):
                listed = self._listed(read_manifest(path))
                yield from ((file, _name(file, path.parent), False) for file in listed)
            else:
                yield path, path.name, True

    def standards(self) -> Iterator[tuple[Path, str, bool]]:
        """Those of the manifests met so far, which a file that was named alone needs too."""
        for manifest in [manifest for manifest in self._by_folder.values() if manifest]:
            for path, entry in manifest.named_files():
                if entry.facts.role and entry.facts.role.is_standard:
                    if not path.is_file():
                        problem = f"the {entry.facts.role} is missing: there is no file {entry.pattern}"
                        raise InputError(problem, manifest.path, entry.line, "Check the name.")
                    self._listed_in.setdefault(path, manifest)
                    yield path, entry.pattern, True

    def facts_for(self, file: Path) -> Facts:
        folders = [Path(os.path.abspath(file)).parent]  # noqa: PTH100  A link keeps the folder it lies in.
        while is_part(folders[0]):
            folders.insert(0, folders[0].parent)
        facts = Facts()
        for manifest in filter(None, [self._listed_in.get(file), *map(self._manifest, folders)]):
            facts = manifest.facts_for(file, facts)
        return facts

    def _manifest(self, folder: Path) -> Manifest | None:
        if folder not in self._by_folder:
            manifest = manifest_in(folder) if os.access(folder, os.R_OK) else None
            self._by_folder[folder] = manifest
            self.notices += [n for n in (manifest.notices if manifest else ()) if n not in self.notices]
        return self._by_folder[folder]

    def _listed(self, manifest: Manifest | None) -> list[Path]:
        if manifest is None:
            return []
        files = []
        for entry in manifest.idle_patterns(device_files(manifest.path.parent)):
            self._not_found(manifest, entry)
        for path, entry in manifest.named_files():
            with suppress(OSError, ValueError):
                if path.is_file():
                    self._listed_in[path] = manifest
                    files.append(path)
                    continue
            self._not_found(manifest, entry)
        return files

    def _not_found(self, manifest: Manifest, entry: Entry) -> None:
        place = f"{manifest.path.name}, line {entry.line}"
        self.notices.append(
            Notice("not-found", f"there is no file {entry.pattern}", "Check the name.", place)
        )


def _name(file: Path, folder: Path) -> str:
    return file.relative_to(folder).as_posix() if file.is_relative_to(folder) else file.name

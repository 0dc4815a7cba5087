"""The runs under the served path. A request names one by its key, and never by a path."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from station.core.paths import DATABASE
from station.store.locks import RUN_LOCK

_DEEPEST = 5  # folders below the served one
_MOST_FOLDERS = 20_000
_FILES_READ = (DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm", f"{DATABASE}-journal", RUN_LOCK)

Stamp = tuple[tuple[int, int], ...]


def find_runs(root: Path) -> dict[str, Path]:
    """By key. `root` is resolved, and no link is followed from it."""
    runs, level = {}, [root]
    for _ in range(1 + _DEEPEST):
        below: list[Path] = []
        for folder in level[:_MOST_FOLDERS]:
            if not os.path.lexists(folder / DATABASE):
                below += _subfolders(folder)
            elif is_served(folder):
                runs[key_of(folder, root)] = folder
        level = below
    return runs


def key_of(folder: Path, root: Path) -> str:
    return hashlib.sha256(os.fsencode(folder.relative_to(root))).hexdigest()[:12]


def is_served(folder: Path) -> bool:
    """Whether it is still a run, with no link on the way to it or among the files that are read."""
    with suppress(OSError):
        files = (folder / name for name in _FILES_READ)
        is_plain = all(not file.is_symlink() and (file.is_file() or not file.exists()) for file in files)
        return is_plain and _is_unlinked(folder) and (folder / DATABASE).is_file()
    return False


def stamp_of(folder: Path) -> Stamp:
    """The time and size of the run's files, which change whenever it is written to."""
    found = []
    for name in _FILES_READ[:2]:
        with suppress(OSError):
            status = (folder / name).stat()
            found += [(status.st_mtime_ns, status.st_size)] * bool(status.st_size)
    return tuple(found)


def _subfolders(folder: Path) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            is_plain = entry.is_dir(follow_symlinks=False) and not entry.name.startswith(".")
            if is_plain and _is_unlinked(Path(entry)):
                yield Path(entry)


def _is_unlinked(folder: Path) -> bool:
    return Path(os.path.realpath(folder)) == folder  # this sees Windows' junctions too

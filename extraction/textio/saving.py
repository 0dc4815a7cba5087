"""Writing a file whole or not at all."""

import contextlib
import os
import re
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

from extraction.core.errors import InputError

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(\.|$)", re.IGNORECASE)
_LONGEST = 60
_RETRY_WAITS = (0.01, 0.03, 0.1, 0.3, 0.6)  # s


def save_new(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    """Write all the files, or none if that would change one that exists: it may be someone's only copy."""
    files = {folder / name: text for name, text in texts.items()}
    for path, text in files.items():
        with contextlib.suppress(OSError):
            if path.read_bytes() != text.encode("utf-8", "replace"):
                raise InputError("exists, and would be changed", path, remedy="Choose another folder.")
    for path, text in files.items():
        save_text(path, text)
    return list(files)


def save_text(path: Path, text: str | Iterable[str]) -> None:
    """Write beside the file and then rename, so that a full disk never leaves half a file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines([text] if isinstance(text, str) else text)
        move_into_place(partial, path)
    except OSError as error:
        remedy = "Close it if another program has it open, or choose another folder."
        raise InputError(f"cannot be written: {error.strerror}", path, remedy=remedy) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def move_into_place(draft: Path, path: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a reader or a virus scanner."""
    for seconds in _RETRY_WAITS:
        with contextlib.suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    draft.replace(path)


def safe_name(text: str) -> str:
    """One path component, valid on Windows too, that cannot lead out of its folder."""
    name = re.sub(r"[^\w.+=-]+", "_", text)[:_LONGEST].lstrip("._-").rstrip("._") or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICES.match(name) else name


def unique_names(texts: Iterable[str]) -> list[str]:
    """Safe names that differ even where the file system ignores case."""
    names: dict[str, str] = {}
    for text in texts:
        name = stem = safe_name(text)
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{stem}-{copy}"
        names[name.casefold()] = name
    return list(names.values())

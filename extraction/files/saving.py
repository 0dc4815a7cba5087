"""Writing a file whole or not at all."""

import contextlib
import os
from pathlib import Path

from extraction.errors import InputError


def save_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write beside the file and then rename, so that a full disk never leaves half a file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(text, encoding=encoding, errors="replace", newline="")
        partial.replace(path)
    except OSError as error:
        remedy = "Close it if another program has it open, or choose another folder."
        raise InputError(f"cannot be written: {error.strerror}", path, remedy=remedy) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()

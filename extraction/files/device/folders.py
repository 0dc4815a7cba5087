"""Which files of a folder belong to its device."""

import re
from pathlib import Path

from extraction.core.errors import InputError
from extraction.files.formats.detection import may_hold_data

# Sub-folders named for a kind of measurement or a temperature are parts of one device.
_PART = re.compile(
    r"(dc|rf|ac|iv|cv|s|sp|s2p|s[-_ ]?par[a-z]*|mdm|csv|touchstone|raw|data|meas[a-z]*|cold|hot|cut-?off"
    r"|over-?driven|substrate|gummel|output|power|two[-_ ]?tone|dumm(y|ies)|open|short|pads?|de-?emb[a-z]*"
    r"|standards|(t|temp)?[-_=]?m?[0-9]{1,3}[-_ ]?(deg|°)?[ck])",
    re.IGNORECASE,
)
_DEEPEST = 3


def existing(paths: list[Path]) -> list[Path]:
    for path in paths:
        try:
            path.stat()
        except (OSError, ValueError) as error:
            raise InputError("there is no such file or folder", path, remedy="Check the path.") from error
    return paths


def entries(folder: Path) -> list[Path]:
    """What a folder holds, hidden and lock files aside, with `2` before `10`."""

    def natural(path: Path) -> list[str]:
        return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]

    try:
        found = [path for path in folder.iterdir() if not path.name.startswith((".", "~$", "__"))]
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder, remedy="Check the path.") from error
    return sorted(found, key=natural)


def is_part(folder: Path) -> bool:
    return bool(_PART.fullmatch(folder.name))


def device_files(folder: Path, depth: int = _DEEPEST) -> list[Path]:
    files: list[Path] = []
    for path in entries(folder):
        if path.is_file() and may_hold_data(path):
            files.append(path)
        elif depth and path.is_dir() and is_part(path):
            files += device_files(path, depth - 1)
    return files

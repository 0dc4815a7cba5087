"""Telling a file's format from its content, with its extension as the fallback."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from extraction.files.blocks import Contents
from extraction.files.mdm import read_mdm
from extraction.files.source import Source
from extraction.files.touchstone import read_touchstone

_HEAD = 200_000
_PLAIN_TEXT = re.compile(r"\.(txt|dat|asc|prn|tsv|csv|d[0-9]+)|")


@dataclass(frozen=True)
class Format:
    name: str
    suffix: str
    mark: str
    read: Callable[[Source], Contents]

    def has_suffix(self, path: Path) -> bool:
        return bool(re.fullmatch(self.suffix, path.suffix.lower()))


FORMATS = (
    Format("MDM", r"\.mdm", r"BEGIN_HEADER\b", read_mdm),
    Format(
        "Touchstone",
        r"\.([syzhg][0-9]+p|snp|ts)",
        r"\[Version\]|#(?=.{0,40}\b[kmg]?hz\b)(?=.{0,40}\b(ri|ma|db)\b)[^,;\n]{0,80}$",
        read_touchstone,
    ),
)


def is_measurement_name(path: Path) -> bool:
    return any(f.has_suffix(path) for f in FORMATS)


def may_hold_data(path: Path) -> bool:
    """Whether a file found in a folder is worth opening."""
    return bool(_PLAIN_TEXT.fullmatch(path.suffix.lower())) or is_measurement_name(path)


def detect(source: Source) -> Format | None:
    head = source.text[:_HEAD]
    marked = (f for f in FORMATS if re.search(rf"^[ \t]*(?:{f.mark})", head, re.IGNORECASE | re.MULTILINE))
    return next(marked, None) or next((f for f in FORMATS if f.has_suffix(source.path)), None)

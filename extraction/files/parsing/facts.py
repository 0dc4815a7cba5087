"""What is said about a file: in its header, its comments or its name."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from extraction.core.errors import InputError
from extraction.core.flags import Flag, doubts_among
from extraction.core.geometry import Emitter, read_emitter
from extraction.core.roles import OF_DATA, Role
from extraction.correction.definitions import SETTING_KEYS, STANDARD_KEYS, read_stated
from extraction.files.parsing.quantities import quantity_named
from extraction.files.parsing.stated_bias import values_in_comments
from extraction.files.parsing.text_file import TextFile

YES_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "none": False}
PLANE_LABEL, STANDARD_LABEL, SETTINGS_LABEL = "corrected_to", "standard_definition", "calibration_settings"

_STATEMENT = re.compile(r"\s*(?:VAR\s+)?([A-Za-z][\w -]{0,40}?)\s*(?:=|(?<!\d\d):)\s*(.*)")
_DIE = re.compile(r"\(?\s*(-?\d{1,4})\s*[,.;/ ]\s*(-?\d{1,4})\s*\)?")
_DEEMBEDDED = re.compile(r"de[-_ ]?emb", re.IGNORECASE)
_STILL_RAW = re.compile(
    r"(?:(?<![a-z])(?:not?|non|un|before|without|for|to be|pre)[-_ ]?de[-_ ]?emb|(?<![a-z])raw)", re.I
)


@dataclass(frozen=True)
class Facts:
    """None, or a missing value, where nothing is said.

    `definition` is that of a standard, and `settings` are the calibration's, each by its keys.
    """

    values: Mapping[str, float] = field(default_factory=dict)
    role: Role | None = None
    deembedded: bool | None = None
    base_forced: str | None = None
    collector_forced: str | None = None
    emitter_forced: str | None = None
    emitter: Emitter | None = None
    in_compliance: bool | None = None
    swap_ports: bool | None = None
    skip: bool | None = None
    flags: tuple[Flag, ...] | None = None
    simulated: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    plane: str | None = None
    definition: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


def stated_facts(comments: Iterable[str], source: TextFile, known: Container[str]) -> Facts:
    """What the header's values and the comments state. `key = value` comments join the metadata."""
    header_values = [f"{key} = {value}" for key, value in source.metadata.items() if quantity_named(key)]
    comments = [" ".join(comment[:1000].split()) for comment in comments]
    for comment in comments:
        if statement := _STATEMENT.fullmatch(comment):
            source.metadata.setdefault(statement[1], statement[2].strip())
    remarks = [c for c in comments if not c.lower().startswith((PLANE_LABEL, STANDARD_LABEL, SETTINGS_LABEL))]
    values = values_in_comments([*header_values, *remarks], source, known)
    with source.located(None):
        return replace(labelled_facts(source.metadata), values=values)


def labelled_facts(labels: Mapping[str, str]) -> Facts:
    """What labels like `role` and `deembedded`, which `export` writes, say."""
    own = {re.sub(r"[\s_-]", "", key.lower()): text for key, text in labels.items()}
    said = {key: text.lower() for key, text in own.items()}
    return Facts(
        plane=own.get("correctedto") or None,
        definition=read_stated(own.get("standarddefinition", ""), STANDARD_KEYS),
        settings=read_stated(own.get("calibrationsettings", ""), SETTING_KEYS),
        role=next((role for role in OF_DATA if role == said.get("role")), None),
        deembedded=YES_NO.get(said.get("deembedded", said.get("deembedding", ""))),
        base_forced=said.get("baseforced"),
        collector_forced=said.get("collectorforced"),
        emitter_forced=said.get("emitterforced"),
        emitter=stated_emitter(said.get("emittersize", "")),
        in_compliance=YES_NO.get(said.get("incompliance", "")),
        flags=doubts_among(said.get("qualityflags", "").split()) or None,
        simulated=YES_NO.get(said.get("simulated", "")),
    )


def stated_emitter(text: str) -> Emitter | None:
    """None for what is not in our own form, as a lab may describe its emitters in any words."""
    try:
        return read_emitter(text)
    except InputError:
        return None


def stated_die(labels: Mapping[str, str]) -> tuple[int, int] | None:
    """The column and row that a header gives as its die or chip."""
    matches = (_DIE.fullmatch(text.strip()) for key, text in labels.items() if key.lower() in ("die", "chip"))
    return next(((int(match[1]), int(match[2])) for match in matches if match), None)


def overlaid(under: Facts, over: Facts) -> Facts:
    said = {f.name: getattr(over, f.name) for f in fields(over) if getattr(over, f.name) is not None}
    merged: dict[str, Any] = {
        name: {**getattr(under, name), **getattr(over, name)}
        for name in ("values", "columns", "definition", "settings")
    }
    return replace(under, **said | merged)


def hints_at_deembedding(text: str) -> bool:
    return bool(_DEEMBEDDED.search(text)) and not _STILL_RAW.search(text)

"""The standards that a sequence defines, laid out on the simulated wafer as it expects them."""

import math
from typing import Any

from extraction.core.calibration import CalibrationSettings, Standard
from extraction.core.roles import Role
from extraction.correction.definitions import thru_dummies
from station.config.loading import SequenceFile

_LIGHT = 299_792_458.0
_PERMITTIVITY = 5.2
_OPEN_FARADS = 6e-15  # LRRM finds the match's inductance from an open that is not ideal


def with_standards(settings: dict[str, Any], file: SequenceFile) -> dict[str, Any]:
    """A sequence that calibrates and allows raw data gets an analyser with no correction of its own."""
    sequence = file.sequence
    watched = sequence.drift.standard if sequence.drift else None
    steps = [*sequence.steps, *([watched] if watched else [])]
    standards = [step.standard for step in steps if step.standard]
    thru = next((each for each in standards if each.role is Role.THRU), Standard(Role.THRU))
    dummies = thru_dummies([step.standard for step in sequence.steps if step.standard])
    structures = {
        str(step.subsite): {"standard": {"kind": "pad-thru"}}
        if step.standard in dummies
        else {"standard": _as_built(step.standard, thru, sequence.calibration.settings, standards)}
        for step in steps
        if step.standard and step.subsite is not None
    }
    if structures:
        settings = settings | {"structures": settings.get("structures", {}) | structures}
    if sequence.calibrates and sequence.rf.allow_uncalibrated:
        return settings | {"calibration": None}
    return settings


def _as_built(
    own: Standard, thru: Standard, settings: CalibrationSettings, kit: list[Standard]
) -> dict[str, Any]:
    permittivity = settings.permittivity or _PERMITTIVITY
    by_impedance = math.sqrt(permittivity) / _LIGHT / (settings.line_impedance or 50.0)
    built: dict[str, Any] = {
        "kind": own.kind or ("match" if own.role is Role.MATCH else "line"),
        "length": own.length if own.offset is None else thru.length / 2 + own.offset,
        "permittivity": permittivity,
        "line_capacitance": settings.line_capacitance or by_impedance,
        "resistance": own.resistance,
        "inductance": list(own.inductance or [0.0]),
        "capacitance": list(own.capacitance or [0.0]),
    }
    has_models = any(each.inductance or each.capacitance for each in kit if each.role is Role.REFLECT)
    if own.kind == "open" and not has_models and settings.method not in ("solt", "solr"):
        built["capacitance"] = [_OPEN_FARADS]
    if own.delay is not None:
        built |= {"delay": own.delay, "impedance": own.impedance, "loss": own.loss}
    return built

"""Standards and settings as a sequence or a manifest states them, and the method that they add up to."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from extraction.core.calibration import CalibrationSettings, Standard
from extraction.core.errors import InputError
from extraction.core.roles import Role
from extraction.core.units import format_quantity, parse_quantity

METHODS = {"trl": "TRL", "multiline-trl": "multiline TRL", "lrrm": "LRRM", "solt": "SOLT", "solr": "SOLR"}
LINE_METHODS = ("trl", "multiline-trl")
LEAST_MARGIN = 20.0  # degrees between two lines, from 0° and 180°: the usual rule for TRL
OPEN_SHORT = "open-short"
THRU_BASED = ("split-pi", "split-tee", "admittance-cancel", "impedance-cancel")
DEEMBEDDINGS = (OPEN_SHORT, "short-open", *THRU_BASED)

_OTHER_NAMES = {"thru": "split-pi", "mtrl": "multiline-trl", "multiline": "multiline-trl", "uosm": "solr"}
_OFFSET_LINE = ("delay", "impedance", "loss")
_KEYS_OF = {
    Role.THRU: ("use", "length", *_OFFSET_LINE),
    Role.LINE: ("use", "length"),
    Role.REFLECT: ("use", "kind", "offset", "inductance", "capacitance", *_OFFSET_LINE),
    Role.MATCH: ("use", "resistance", "inductance", "capacitance", *_OFFSET_LINE),
    Role.SWITCH_TERMS: (),
}
_LONGEST = 1.0  # m
_ALL_KITS = "TRL takes a thru, a line and a reflect; LRRM, SOLT and SOLR a thru, short, open and match."


def _one_value(raw: Any) -> str:
    if isinstance(raw, list | tuple | dict):
        raise InputError("one value is needed here", remedy="Write a number with its unit.")
    return str(raw).strip()


@dataclass(frozen=True)
class Word:
    known: tuple[str, ...]

    @property
    def other_names(self) -> list[str]:
        return [name for name, word in _OTHER_NAMES.items() if word in self.known]

    def __call__(self, raw: Any) -> str:
        word = re.sub(r"[\s_-]+", "-", _one_value(raw).lower())
        if (word := _OTHER_NAMES.get(word, word)) not in self.known:
            raise InputError(f"{raw!r} is not known", remedy=f"Choose from {', '.join(self.known)}.")
        return word


@dataclass(frozen=True)
class Ranged:
    """The range catches a number that lacks its prefix."""

    unit: str
    low: float
    high: float
    example: str

    def __call__(self, raw: Any) -> float:
        if not self.low <= (value := parse_quantity(_one_value(raw), self.unit)) <= self.high:
            problem = f"{format_quantity(value, self.unit)} cannot be meant"
            raise InputError(problem, remedy=f"Write it like {self.example}.")
        return value


@dataclass(frozen=True)
class Polynomial:
    constant: Ranged

    def __call__(self, raw: Any) -> tuple[float, ...]:
        first, *rest = raw if isinstance(raw, list | tuple) and raw else [raw]
        return self.constant(first), *(parse_quantity(_one_value(c), "") for c in rest)


def _capacitance_per_length(raw: Any) -> float:
    farads, _, per = _one_value(raw).partition("/")
    metres = 0.01 if per.strip() == "cm" else parse_quantity(f"1 {per.strip() or 'm'}", "m")
    if not 1e-12 <= (value := parse_quantity(farads, "F") / metres) <= 1e-8:
        raise InputError(f"{raw!r} is no line's capacitance", remedy="Write it like 1.5 pF/cm.")
    return value


_place = Ranged("m", -_LONGEST, _LONGEST, "-100 um")
_ohms = Ranged("Ω", 1.0, 1e3, "50 ohm")

Parsers = Mapping[str, Callable[[Any], Any]]
STANDARD_KEYS: Parsers = {
    "use": Word(("calibrate", "verify", "deembed")),
    "kind": Word(("short", "open")),
    "length": Ranged("m", 0.0, _LONGEST, "200 um"),
    "offset": _place,
    "delay": Ranged("s", -1e-8, 1e-8, "1 ps"),
    "impedance": _ohms,
    "loss": Ranged("dB", 0.0, 10.0, "0.01 dB"),
    "resistance": _ohms,
    "inductance": Polynomial(Ranged("H", -1e-8, 1e-8, "3 pH")),
    "capacitance": Polynomial(Ranged("F", -1e-11, 1e-11, "5 fF")),
}
SETTING_KEYS: Parsers = {
    "method": Word(tuple(METHODS)),
    "plane": _place,
    "permittivity": Ranged("", 1.0, 100.0, "5.1"),
    "line_capacitance": _capacitance_per_length,
    "line_impedance": _ohms,
    "deembedding": Word(DEEMBEDDINGS),
}


def define_standard(role: Role, values: Mapping[str, Any]) -> Standard:
    """`values` are those of STANDARD_KEYS, parsed."""
    if key := next((key for key in values if key not in _KEYS_OF.get(role, ())), None):
        roles = " or ".join(each for each, keys in _KEYS_OF.items() if key in keys)
        raise InputError(f"'{key}' goes with the role {roles}", remedy="Remove it, or change the role.")
    standard = Standard(role, **values)
    if role is Role.LINE and "length" not in values:
        raise InputError("the line has no length", remedy="Add, say, length: 900 um.")
    if role is Role.REFLECT and standard.kind is None:
        raise InputError("the reflect has no kind", remedy="Add kind: short, or kind: open.")
    if (other := {"short": "capacitance", "open": "inductance"}.get(standard.kind or "")) in values:
        raise InputError(f"the {standard.kind}'s model has no {other}", remedy="Check its kind.")
    if standard.use == "deembed" and role is not Role.THRU:
        raise InputError(
            "only a thru can de-embed", remedy="The other dummies have the roles open and short."
        )
    return standard


def stated_text(record: Standard | CalibrationSettings) -> str:
    """What differs from the defaults, as `read_stated` takes it."""
    values = ((f.name, getattr(record, f.name), f.default) for f in fields(record) if f.name != "role")
    return "; ".join(
        f"{name}: {' '.join(map(str, value)) if isinstance(value, tuple) else value}"
        for name, value, default in values
        if value != default
    )


def read_stated(text: str, keys: Parsers) -> dict[str, Any]:
    pairs = {
        key.strip(): value.split() for key, _, value in (part.partition(":") for part in text.split(";"))
    }
    return {
        key: keys[key](words if words[1:] else words[0])
        for key, words in pairs.items()
        if key in keys and words
    }


def thru_dummies(standards: Sequence[Standard]) -> list[Standard]:
    """A thru that is all alone can only be one."""
    is_alone = [(each.role, each.use) for each in standards] == [(Role.THRU, "calibrate")]
    return [each for each in standards if is_alone or each.use == "deembed"]


def choose_method(standards: Sequence[Standard], settings: CalibrationSettings) -> str | None:
    """None where there is no calibration to make. Raises where the standards do not add up to one."""
    dummies = thru_dummies(standards)
    if settings.deembedding in THRU_BASED and not dummies:
        problem = f"{settings.deembedding} de-embedding needs a thru dummy"
        raise InputError(problem, remedy="Add one with role: thru and use: deembed.")
    if not settings.method and len(dummies) == len(standards):
        return None
    used = [each for each in standards if each.use == "calibrate" and each.role is not Role.SWITCH_TERMS]
    names = [each.kind or each.role.value for each in used]
    has_models = any(each.inductance or each.capacitance for each in used if each.role is Role.REFLECT)
    lumped = "match" in names or ("line" not in names and {"short", "open"} <= set(names))
    method = settings.method or ("trl" if "line" in names or not lumped else "solt" if has_models else "lrrm")
    if method in LINE_METHODS:
        method = "multiline-trl" if names.count("line") > 1 or settings.method == "multiline-trl" else "trl"
        _require(method, ("thru", "line", "reflect"), [each.role.value for each in used], ("thru",))
        _check_lengths(used, settings)
    else:
        _require(method, ("thru", "short", "open", "match"), names, ("thru", "short", "open", "match"))
        for key in ("plane", "line_capacitance", "line_impedance"):
            if getattr(settings, key):
                problem = f"'{key}' needs lines, which {METHODS[method]} does not use"
                raise InputError(problem, remedy="Its standards' models set the plane and the impedance.")
    return method


def _require(method: str, needed: Sequence[str], present: Sequence[str], single: Sequence[str]) -> None:
    def spelt(name: str) -> str:
        return f"reflect of kind {name}" if name in ("short", "open") else name

    if missing := [spelt(name) for name in needed if name not in present]:
        raise InputError(f"{METHODS[method]} lacks the {' and the '.join(missing)}", remedy=_ALL_KITS)
    if twice := next((name for name in single if present.count(name) > 1), None):
        problem = f"{METHODS[method]} takes one {spelt(twice)}, and there are {present.count(twice)}"
        raise InputError(problem, remedy="Give the others 'use: verify', or another role.")


def _check_lengths(used: Sequence[Standard], settings: CalibrationSettings) -> None:
    thru = next(each.length for each in used if each.role is Role.THRU)
    if all(each.length == thru for each in used if each.role is Role.LINE):
        problem = f"the thru and the line are both {format_quantity(thru, 'm')} long"
        raise InputError(problem, remedy="Give each its whole length, from probe to probe.")
    if settings.line_capacitance and settings.line_impedance:
        raise InputError("both the line's capacitance and its impedance are given", remedy="Keep one.")

"""Schemas of the values that files hold.

The station reads every value as text, and an editor gives it a type by its look, so most values have several.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from extraction.core.units import any_case, quantity_pattern
from extraction.correction.definitions import Polynomial, Ranged, Word

Schema = dict[str, Any]

TEXT: Schema = {"type": ["string", "number", "boolean", "null"]}
WHOLE_NUMBER: Schema = {
    "type": ["integer", "string"],
    "pattern": r"^\s*[-+]?\d+(\.0+)?\s*$",
    "patternErrorMessage": "A whole number is needed.",
}
AS_DOCUMENTED = {"propertyNames": {"pattern": "^[a-z0-9_]*$"}}


def quantity(unit: str, per_area: bool = False) -> Schema:
    """A bare number is in `unit`."""
    is_density = unit.endswith("/m²")
    units = [unit, f"{unit}/m²"] if per_area and unit in ("A", "W") else [unit]
    shown = " or ".join(each.replace("/m²", "/µm²") for each in units)
    return {
        "type": ["string"] if is_density else ["string", "number"],
        "pattern": whole(map(quantity_pattern, units)),
        "patternErrorMessage": f"A number in {shown} is needed." if unit else "A plain number is needed.",
    }


def whole(patterns: Iterable[str]) -> str:
    return rf"^\s*(?:{'|'.join(patterns)})\s*$"


def spellings(word: str) -> str:
    """In any case, and with any separator or none."""
    return "[-_ ]?".join(map(any_case, word.replace("_", "-").split("-")))


def word(known: Collection[str], others: Iterable[str] = ()) -> Schema:
    """`known` are offered, and `others` only accepted."""
    pattern = whole(map(spellings, [*known, *others]))
    message = f"Use one of: {', '.join(known)}."
    offered = [int(each) if each.isdigit() else str(each) for each in known]  # as a driver may be
    return {
        "anyOf": [{"enum": offered}, {"type": "string", "pattern": pattern, "patternErrorMessage": message}]
    }


def switch(words: Iterable[str] = ("true", "false", "yes", "no", "on", "off")) -> Schema:
    return {
        "type": ["boolean", "string"],
        "pattern": whole(map(any_case, words)),
        "patternErrorMessage": "Write true or false.",
    }


def flag(words: Iterable[str]) -> Schema:
    """A switch that takes 0 and 1 too."""
    return either(switch(words), {"type": "integer", "minimum": 0, "maximum": 1})


def either(*forms: Schema) -> Schema:
    """Of forms that differ in type. Unlike `anyOf`, it lets an editor find fault with the one in use."""
    stated = (form["type"] for form in forms)
    types = [each for kinds in stated for each in ([kinds] if isinstance(kinds, str) else kinds)]
    return {key: value for form in forms for key, value in form.items()} | {"type": [*dict.fromkeys(types)]}


def listed(item: Schema, least: int = 0) -> Schema:
    return {"type": "array", "items": item} | ({"minItems": least} if least else {})


def one_or_more(item: Schema, least: int = 1) -> Schema:
    return either(item, listed(item, least))


def mapping(properties: Mapping[str, Schema], required: Iterable[str] = (), **rules: Any) -> Schema:
    """A key in another case or with hyphens is accepted, but then its value and `rules` go unchecked."""
    rules |= {"required": needed} if (needed := list(required)) else {}
    schema = {
        "type": "object",
        "properties": dict(properties),
        # An editor splits {start: 0,7 V} at the decimal comma, and sees a key with no value.
        "patternProperties": {whole(map(spellings, properties)): {}, r"^\d[^.]*$": {"type": "null"}},
        "additionalProperties": False,
    }
    return schema | ({"if": AS_DOCUMENTED, "then": rules} if rules else {})


def described(schema: Schema, description: str | None) -> Schema:
    if not description:
        return schema
    # Whatever stands beside a reference is ignored.
    return {"description": description} | ({"allOf": [schema]} if "$ref" in schema else schema)


def emitter() -> Schema:
    keys = {
        "width": described(quantity("m"), "Of one finger, like 0.07 µm."),
        "length": described(quantity("m"), "Of one finger."),
        "fingers": described(WHOLE_NUMBER | {"minimum": 1}, "In one device."),
        "parallel": described(WHOLE_NUMBER | {"minimum": 1}, "Devices wired together."),
    }
    on_one_line = {"type": "string", "pattern": ":", "patternErrorMessage": "Give a width and a length."}
    return either(mapping(keys, ("width", "length")), on_one_line)


def calibration_value(parser: Callable[[Any], Any]) -> Schema:
    """For a parser of STANDARD_KEYS or SETTING_KEYS."""
    match parser:
        case Word():
            return word(parser.known, parser.other_names)
        case Ranged():
            return quantity(parser.unit) | {"minimum": parser.low, "maximum": parser.high}
        case Polynomial():
            return one_or_more(quantity(parser.constant.unit))
    per_length = quantity_pattern("F") + r"(?:\s*/\s*\S*)?"
    return quantity("F") | {"pattern": whole([per_length]), "patternErrorMessage": "Write it like 1.5 pF/cm."}

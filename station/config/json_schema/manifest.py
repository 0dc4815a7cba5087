"""The schema of manifest.yaml, from the tables by which it is read."""

from extraction.core.roles import OF_DATA
from extraction.core.units import any_case, quantity_pattern
from extraction.correction.definitions import SETTING_KEYS, STANDARD_KEYS
from extraction.files.device.manifest import FILE_KEYS, NOTE_KEYS, QUANTITIES, ROLES
from extraction.files.parsing.facts import YES_NO
from extraction.files.parsing.headings import unit_expected
from extraction.files.parsing.quantities import NAMES
from station.config.calibration import CalibrationKeys, StandardKeys
from station.config.json_schema import values
from station.config.json_schema.values import TEXT, Schema, described, either, listed, mapping, whole

_SWITCHES = {
    "calibrated": "The file is corrected already, so the standards are not applied to it.",
    "deembedded": "The pads are out of it already.",
    "swap_ports": "The base is on port 2.",
    "in_compliance": "A source was at its compliance.",
    "skip": "Leave the file out.",
}
_MEANINGS = {
    "temperature": "Of the chuck.",
    "frequency": "Of a power sweep.",
    "tone_spacing": "Between its two tones.",
}
_PLACES = {"b": "base", "c": "collector", "e": "emitter", "s": "substrate"}
_OTHER_CONDITIONS = ("t", "f0", "fc", "spacing", "df")
_UNIT_FOR_POINT = r"[-+]?\d+[A-Za-zµμ]\d+\s*[A-Za-zµμ]*"  # 0p85V, 1V2


def manifest_schema() -> Schema:
    settings = _settings()
    offered, spelt, empty = settings["role"]["anyOf"]
    role_alone = spelt | {"examples": offered["enum"]}
    file = {"$ref": "#/definitions/File"}
    # Defined once, as each of the mappings below has them all.
    keys = {name: {"$ref": f"#/definitions/{name}"} for name in settings}
    named = _with_headings(
        keys | dict.fromkeys(FILE_KEYS, described(TEXT, "The file, or a pattern with * and ?."))
    )
    by_name = {"type": "object", "additionalProperties": file}
    shared = keys | {"switch_terms": described(TEXT, "The file that holds the analyser's switch terms.")}
    files = either(by_name, listed({"$ref": "#/definitions/Listed"}))
    top = _with_headings(
        shared
        | {
            "files": described(files, "Each file's settings, or its role alone, by its name or a pattern."),
            "calibration": described(_with_headings(shared), "The calibration's settings."),
        }
    )
    top["patternProperties"][r"\."] = file  # a key with a dot names a file
    definitions = settings | {"File": either(_with_headings(keys), role_alone, empty), "Listed": named}
    return either(top, listed({"$ref": "#/definitions/Listed"})) | {"definitions": definitions}


def _settings() -> dict[str, Schema]:
    fields = StandardKeys.model_fields | CalibrationKeys.model_fields
    columns = {"type": "object", "additionalProperties": TEXT}
    settings = {
        "role": described(values.word([role.value for role in OF_DATA], ROLES), "What the file holds."),
        **{name: described(_quantity(name), _meaning(name)) for name in QUANTITIES},
        "emitter": described(values.emitter(), "Its size, for current densities and scaling."),
        "base_forced": described(values.word(("voltage", "current")), "What the base's source held."),
        "columns": described(columns, "New names for columns or variables, like {I2: ic (mA)}."),
        "note": described(TEXT, "For people: it is not read."),
        **{name: described(values.flag(YES_NO), meaning) for name, meaning in _SWITCHES.items()},
    }
    for name, parser in {**STANDARD_KEYS, **SETTING_KEYS}.items():
        settings[name] = described(values.calibration_value(parser), fields[name].description)
    return {name: _or_empty(schema) for name, schema in settings.items()}


def _or_empty(schema: Schema) -> Schema:
    empty = {"type": "null"}
    return schema | {"anyOf": [*schema["anyOf"], empty]} if "anyOf" in schema else either(schema, empty)


def _quantity(name: str) -> Schema:
    unit = unit_expected(name)
    return values.quantity(unit) | {"pattern": whole([quantity_pattern(unit), _UNIT_FOR_POINT])}


def _meaning(name: str) -> str:
    if name in _MEANINGS:
        return _MEANINGS[name]
    places = [f"the {_PLACES[letter]}" for letter in name[1:]]
    return (
        f"The current into {places[0]}." if name[0] == "i" else f"The voltage of {' against '.join(places)}."
    )


def _with_headings(keys: dict[str, Schema]) -> Schema:
    """A quantity may also be named like a table's column, as in `V_CE` or `Ic (mA)`."""
    names = [*(name for name, quantity in NAMES.items() if quantity in QUANTITIES), *_OTHER_CONDITIONS]
    headings = ("[-_ (]?".join(map(any_case, name)) for name in names)
    notes = (f"{any_case(name)}[Ss]?" for name in NOTE_KEYS)
    schema = mapping(keys)
    schema["patternProperties"] |= {
        rf"^-?(?:{'|'.join(headings)})(?:[^A-Za-z0-9].*)?$": TEXT,
        whole([*notes, values.spellings("de-embedded")]): TEXT,
    }
    return schema

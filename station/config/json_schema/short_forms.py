"""What the models' own validators accept beyond their fields' types."""

from typing import Any

from drivers.registry import driver_names
from extraction.core.units import any_case
from extraction.smallsignal import names
from extraction.vbic.names import PARAMETERS
from station.config.analysis import ExtractionSettings, Vbic
from station.config.bench import InstrumentEntry, Notify, Wiring
from station.config.drift import Drift
from station.config.json_schema import values
from station.config.json_schema.values import TEXT, Schema, described, either, listed, mapping, one_or_more
from station.config.limits import Limits
from station.config.rf import Rf, RfPower
from station.config.schema import Model
from station.config.sequence import Sequence
from station.config.steps import Settle, SourceSetting
from station.config.sweeps import Levels, Range, Values
from station.config.wafer import Subsites
from station.core.specs import RESULT_UNITS

Keys = dict[str, Schema]

_IN_PLACE_OF_THE_MAPPING = {
    Range: "start",
    RfPower: "base",
    Settle: "time",
    Wiring: "instrument",
    Notify: "command",
}
_NOTES = ("description", "default")


def with_short_forms(model: type[Model], keys: Keys, required: list[str], definitions: Keys) -> Schema:
    """The model's schema. `keys` are its fields by their types, and `definitions` the models in them."""
    for name, schema in _own_values(model, keys, definitions).items():
        keys[name] = described(schema, keys[name]["description"])
    if issubclass(model, Values):
        return _sweep(model, keys, definitions)
    if model is Rf:
        return mapping(_defined(keys["segments"]["items"], definitions)["properties"] | keys)
    if model is SourceSetting:
        return _source(keys)
    if model is Sequence:
        return _sequence(keys, definitions)
    # A table of devices may state the limits, so the sequence is what requires them.
    schema = mapping(keys, () if model is Limits else required)
    for kind, name in _IN_PLACE_OF_THE_MAPPING.items():
        if issubclass(model, kind):
            return either(_bare(keys[name]), schema)
    return schema


def _own_values(model: type[Model], keys: Keys, definitions: Keys) -> Keys:
    if model is InstrumentEntry:
        return {"driver": values.word(driver_names())}
    if model is Notify:
        return {"command": one_or_more(TEXT), "when": either(_bare(keys["when"]), {"type": "string"})}
    if model is Subsites:
        return {"device": one_or_more(values.WHOLE_NUMBER)}
    if model is Drift:
        return {"check": one_or_more(TEXT, 0)}
    if model is Vbic:
        return {name: _by_parameter(keys[name]["additionalProperties"]) for name in ("fixed", "bounds")}
    if model is ExtractionSettings:
        return {
            "fixed": mapping(
                {name: _or_none(values.quantity(names.UNITS[name])) for name in names.IN_CIRCUIT}
            )
        }
    return {}


def _sweep(model: type[Model], keys: Keys, definitions: Keys) -> Schema:
    """One value, a range, a list of either, or a mapping with those under `values`."""
    part = keys["values"]["items"]
    single = _defined(part, definitions)
    several = either(single, listed(part, 1))
    keys["values"] = described(several, keys["values"]["description"])
    ways = [["start", "stop"], ["values"]]
    if issubclass(model, Levels):
        keys["offset"] = described(several, "With `follow`: added to the leader's level.")
        ways.append(["follow"])
    return either(several, mapping(single["properties"] | keys, anyOf=[{"required": way} for way in ways]))


def _source(keys: Keys) -> Schema:
    """The compliance is in the unit that is not forced."""
    volts, amperes = ({"properties": {"compliance": values.quantity(unit, per_area=True)}} for unit in "VA")
    keys["compliance"] = described({"type": ["string", "number"]}, keys["compliance"]["description"])
    rules: dict[str, Any] = {"if": {"required": ["current"]}, "then": volts, "else": amperes}
    return mapping(
        keys, ["compliance"], oneOf=[{"required": [key]} for key in ("voltage", "current", "ic")], **rules
    )


def _sequence(keys: Keys, definitions: Keys) -> Schema:
    """A device's limits and specifications are written like the sequence's."""
    by_unit = {}
    spec = definitions.pop("Spec")["properties"]
    for number, unit in enumerate(dict.fromkeys(RESULT_UNITS.values())):
        ends = {end: spec[end] | values.quantity(unit, per_area=True) for end in ("min", "max")}
        definitions[f"Spec.{number}"] = mapping(spec | ends, anyOf=[{"required": [end]} for end in ends])
        by_unit[unit] = {"$ref": f"#/definitions/Spec.{number}"}
    definitions["Specs"] = mapping({name: by_unit[unit] for name, unit in RESULT_UNITS.items()})
    for owner in (keys, definitions["Device"]["properties"]):
        for name in ("limits", "specs"):
            owner[name] = described({"$ref": f"#/definitions/{name.title()}"}, owner[name]["description"])
    needed = [name for name, field in Limits.model_fields.items() if field.is_required()]
    whole_limits = {"if": values.AS_DOCUMENTED, "then": {"required": needed}}
    rules: dict[str, Any] = {
        "if": {"required": ["devices"]},
        "else": {"required": ["limits"], "properties": {"limits": whole_limits}},
    }
    return mapping(keys, ["steps"], **rules)


def _by_parameter(value: Schema) -> Schema:
    offered = {name: {"description": parameter.meaning} for name, parameter in PARAMETERS.items()}
    return mapping(offered) | {"allOf": [{"additionalProperties": value}]}


def _or_none(quantity: Schema) -> Schema:
    return quantity | {"pattern": f"{quantity['pattern']}|^{any_case('none')}$"}


def _defined(reference: Schema, definitions: Keys) -> Schema:
    return definitions[reference["$ref"].rpartition("/")[2]]


def _bare(schema: Schema) -> Schema:
    return {key: value for key, value in schema.items() if key not in _NOTES}

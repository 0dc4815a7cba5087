"""The schema of a pydantic model as people write it: with units, in any case, and in its short forms."""

from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from extraction.core.geometry import Emitter
from extraction.core.units import format_quantity
from extraction.correction.definitions import SETTING_KEYS, STANDARD_KEYS
from station.config.json_schema import values
from station.config.json_schema.short_forms import with_short_forms
from station.config.json_schema.values import Schema, described, either, listed, mapping
from station.config.schema import SWITCHABLE, InUnit, Model, OneOf

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}
_PLAIN = {
    str: values.TEXT,
    int: values.WHOLE_NUMBER,
    float: values.quantity(""),
    bool: values.flag(("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n", "1", "0")),
    Emitter: values.emitter(),
    Any: {},
}


def model_schema(model: type[Model]) -> Schema:
    builder = _Builder()
    return builder.model(model) | {"definitions": dict(sorted(builder.definitions.items()))}


class _Builder:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}

    def model(self, model: type[Model]) -> Schema:
        fields = model.model_fields
        properties = {name: self._field(field) for name, field in fields.items()}
        required = [name for name, field in fields.items() if field.is_required()]
        return with_short_forms(model, properties, required, self.definitions)

    def _field(self, field: FieldInfo) -> Schema:
        schema = self._value(field.annotation, field.metadata)
        for mark in field.metadata:
            schema = schema | {
                key: getattr(mark, name) for name, key in _BOUNDS.items() if hasattr(mark, name)
            }
            if hasattr(mark, "min_length") and schema.get("type") == "array":
                schema["minItems"] = mark.min_length
        if isinstance(default := field.default, float) and (reader := _reader(field.metadata, InUnit)):
            schema = schema | {"default": format_quantity(default, reader.unit)}
        elif isinstance(default, int) or (isinstance(default, str) and default):
            schema = schema | {"default": default}
        return described(schema, field.description)

    def _value(self, annotation: Any, marks: list[Any]) -> Schema:
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self._value(parts[0], [*marks, *parts[1:]])
        if origin in (Union, UnionType):
            [stated] = (part for part in parts if part is not NoneType)
            return self._value(stated, marks)
        if schema := _as_read(marks):
            return schema
        if origin is Literal:
            return values.word(parts)
        if origin is tuple and parts[-1] is ...:
            return listed(self._value(parts[0], []))
        if origin is tuple:
            return listed(self._value(parts[0], []), len(parts)) | {"maxItems": len(parts)}
        if origin is dict:
            key, value = _reader(get_args(parts[0]), OneOf), self._value(parts[1], [])
            by_any_name = {"type": "object", "additionalProperties": value}
            return mapping(dict.fromkeys(key.known, value)) if key else by_any_name
        if annotation in _PLAIN:
            return _PLAIN[annotation]
        if issubclass(annotation, Enum):
            return values.word([each.value for each in annotation])
        if SWITCHABLE in marks:
            return either(self.model(annotation), values.switch())
        if (name := _name(annotation)) not in self.definitions:
            self.definitions[name] = self.model(annotation)
        return {"$ref": f"#/definitions/{name}"}


def _as_read(marks: list[Any]) -> Schema | None:
    """Where a validator reads the text, it and not the type says what may be written."""
    if unit := _reader(marks, InUnit):
        return values.quantity(unit.unit, unit.per_area)
    if choice := _reader(marks, OneOf):
        return values.word(choice.known)
    parsers = (*STANDARD_KEYS.values(), *SETTING_KEYS.values())
    return next(
        (values.calibration_value(m.func) for m in marks if getattr(m, "func", None) in parsers), None
    )


def _reader(marks: Any, kind: type) -> Any:
    return next((mark.func for mark in marks if isinstance(getattr(mark, "func", None), kind)), None)


def _name(model: type[Model]) -> str:
    """Like `Range.V`, where the model is generic in its unit."""
    generic = model.__pydantic_generic_metadata__
    if not generic["origin"]:
        return model.__name__
    unit = _reader(get_args(generic["args"][0]), InUnit).unit
    return f"{generic['origin'].__name__}.{unit.lstrip('°')}"

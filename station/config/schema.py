"""What the schemas share: a strict base model, quantities with units, and errors that name the line."""

import difflib
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from extraction.core.errors import InputError
from extraction.core.units import parse_density, parse_quantity
from extraction.textio.yaml_reader import Document, fold_key


class KeyProblem(InputError):
    """A problem with one key of the mapping being validated."""

    def __init__(self, key: str, problem: str, remedy: str = "") -> None:
        super().__init__(problem, remedy=remedy)
        self.key = key


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        """The mapping that a short form stands for."""
        return raw

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, raw: Any) -> Any:
        if isinstance(raw, dict):
            raw = {fold_key(key): value for key, value in raw.items()}
        raw = cls.spell_out(raw)
        for key in raw if isinstance(raw, dict) else ():
            if key not in cls.model_fields:
                raise KeyProblem(key, f"unknown key '{key}'", suggest(key, cls.model_fields))
        return raw


def suggest(word: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(known)}."


def quantity(raw: Any, unit: str, area: float | None = None) -> float:
    """With an `area`, a current or a power may be per area. NaN stands for one that is not stated."""
    if isinstance(raw, list | dict):
        raise InputError("one value is needed here", remedy="Write a number with its unit.")
    if area is None or unit not in ("A", "W") or (density := parse_density(str(raw), unit)) is None:
        return parse_quantity(str(raw), unit)
    if math.isnan(area):
        remedy = "Add, say, emitter: {width: 0.07 µm, length: 2.5 µm, fingers: 4}."
        raise InputError(f"'{raw}' is per area, and no emitter is stated", remedy=remedy)
    return float(f"{density * area:.12g}")


def area_of(info: ValidationInfo) -> float:
    """That of the device for which a sequence is being read."""
    return float((info.context or {}).get("area", math.nan))


@dataclass(frozen=True)
class InUnit:
    unit: str
    per_area: bool = False

    def __call__(self, raw: Any, info: ValidationInfo) -> float:
        return quantity(raw, self.unit, area_of(info) if self.per_area else None)


def _in(unit: str, per_area: bool = False) -> BeforeValidator:
    return BeforeValidator(InUnit(unit, per_area))


def choose(raw: Any, known: Iterable[str]) -> str:
    """The known word that `raw` spells, in any case, with or without hyphens."""

    def squeeze(word: str) -> str:
        return fold_key(word).replace("_", "").replace(" ", "")

    choices = {squeeze(word): word for word in known}
    if squeeze(str(raw)) not in choices:
        raise InputError(f"'{raw}' is not known", remedy=suggest(str(raw), choices.values()))
    return choices[squeeze(str(raw))]


@dataclass(frozen=True)
class OneOf:
    known: tuple[str, ...]

    def __call__(self, raw: Any) -> str:
        return choose(raw, self.known)


def one_of(known: Collection[str]) -> BeforeValidator:
    return BeforeValidator(OneOf(tuple(known)))


def _switch(raw: Any) -> Any:
    word = str(raw).lower()
    return {} if word in ("true", "yes", "on") else None if word in ("false", "no", "off") else raw


SWITCHABLE = BeforeValidator(_switch)  # a mapping for which `true` means its defaults, and `false` none

Volts = Annotated[float, _in("V")]
Amperes = Annotated[float, _in("A")]
DeviceAmperes = Annotated[float, _in("A", per_area=True)]
DeviceWatts = Annotated[float, _in("W", per_area=True)]
CurrentDensity = Annotated[float, _in("A/m²")]
Farads = Annotated[float, _in("F")]
Hertz = Annotated[float, _in("Hz")]
Seconds = Annotated[float, _in("s")]
Celsius = Annotated[float, _in("°C")]
Dbm = Annotated[float, _in("dBm")]
Decibels = Annotated[float, _in("dB")]
Percent = Annotated[float, _in("%")]
Number = Annotated[float, _in("")]

_M = TypeVar("_M", bound=Model)


def validate(model: type[_M], document: Document, area: float = math.nan) -> _M:
    """The document as `model`, or an `InputError` for the first problem in the file."""
    try:
        return model.model_validate(document.data, context={"area": area})
    except ValidationError as failure:
        raise _explain(failure.errors()[0], document) from None


_EXPECTED = {
    "model_type": ("keys and values are needed here", "Write them like {key: value}."),
    "dict_type": ("keys and values are needed here", "Write them like {key: value}."),
    "tuple_type": ("a list is needed here", "Write it like [first, second]."),
    "string_type": ("text is needed here", "Put it in quotes."),
    "bool_parsing": ("'{input}' is not true or false", "Write true or false."),
    "int_parsing": ("'{input}' is not a whole number", "Write it like 10."),
}


def _explain(detail: ErrorDetails, document: Document) -> InputError:
    path = list(detail["loc"])
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        problem, remedy = cause.problem, cause.remedy
    elif detail["type"] == "missing":
        missing = path.pop()
        problem, remedy = (
            f"'{missing}' is missing" if isinstance(missing, str) else "too few values",
            "Add it.",
        )
    elif detail["type"] in _EXPECTED:
        problem, remedy = _EXPECTED[detail["type"]]
        problem = problem.format(input=detail["input"])
    else:
        problem, remedy = (
            detail["msg"].replace("Input", "the value").replace("Tuple", "the list"),
            "Change it.",
        )
    keys = [part for part in path if isinstance(part, str) and part not in ("values", "segments")]
    if isinstance(cause, KeyProblem):
        path.append(cause.key)
    return document.error(path, f"{'.'.join(keys)}: {problem}" if keys else problem, remedy)

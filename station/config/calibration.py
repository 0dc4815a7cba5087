"""A sequence's keys for standards and for the calibration that they give."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from extraction.core.calibration import CalibrationSettings
from extraction.correction.definitions import SETTING_KEYS, STANDARD_KEYS
from station.config.schema import Model, Seconds, one_of
from station.config.wafer import Die


def _key(name: str) -> BeforeValidator:
    """Read as in a manifest."""
    return BeforeValidator({**STANDARD_KEYS, **SETTING_KEYS}[name])


class StandardKeys(Model):
    subsite: int | None = Field(None, ge=0, description="Where a standard is. Else the operator is asked.")
    die: Die | None = Field(None, description="Its die, if that is not the first.")
    use: Annotated[str | None, _key("use")] = Field(None, description="`calibrate`, `verify` or `deembed`.")
    kind: Annotated[str | None, _key("kind")] = Field(
        None, description="A reflect is a `short` or an `open`."
    )
    length: Annotated[float | None, _key("length")] = Field(None, description="From probe to probe.")
    offset: Annotated[float | None, _key("offset")] = Field(None, description="From the middle of the thru.")
    delay: Annotated[float | None, _key("delay")] = Field(None, description="Of a thru, or an offset line.")
    impedance: Annotated[float | None, _key("impedance")] = Field(None, description="Of that line.")
    loss: Annotated[float | None, _key("loss")] = Field(None, description="Of that line, in dB at 1 GHz.")
    resistance: Annotated[float | None, _key("resistance")] = Field(None, description="Of a match.")
    inductance: Annotated[tuple[float, ...], _key("inductance")] = Field((), description="L0, or L0 to L3.")
    capacitance: Annotated[tuple[float, ...], _key("capacitance")] = Field((), description="C0, or C0 to C3.")

    @property
    def definition(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in STANDARD_KEYS if key in self.model_fields_set}


class CalibrationKeys(Model):
    method: Annotated[str | None, _key("method")] = Field(None, description="Else the standards choose it.")
    plane: Annotated[float | None, _key("plane")] = Field(None, description="From the middle of the thru.")
    permittivity: Annotated[float | None, _key("permittivity")] = Field(
        None, description="The lines', roughly."
    )
    line_capacitance: Annotated[float | None, _key("line_capacitance")] = Field(
        None, description="Per length, to renormalise to 50 Ω."
    )
    line_impedance: Annotated[float | None, _key("line_impedance")] = Field(None, description="In its place.")
    deembedding: Annotated[str | None, _key("deembedding")] = Field(
        None, description="How the pads are removed."
    )
    switch_terms: str = Field("", description="A file that holds them, relative to the sequence.")
    reuse: str = Field("", description="An earlier run, or a folder of standards, relative to the sequence.")
    max_age: Seconds | None = Field(None, gt=0, description="Standards that are older are not reused.")
    repeat: Annotated[Literal["each-temperature", "never"], one_of(("each-temperature", "never"))] = Field(
        "each-temperature", description="When the standards are measured again."
    )

    @property
    def stated(self) -> dict[str, Any]:
        """The fields of `CalibrationSettings` that are given."""
        return {key: getattr(self, key) for key in SETTING_KEYS if key in self.model_fields_set}

    @property
    def settings(self) -> CalibrationSettings:
        return CalibrationSettings(**self.stated)

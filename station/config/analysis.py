"""What a sequence asks of extraction: methods, bands, fixed elements and specification limits."""

from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from extraction.core.errors import InputError
from extraction.merit.names import MERITS
from extraction.smallsignal import names
from extraction.smallsignal.options import Options
from extraction.textio.yaml_reader import fold_key
from station.config.schema import (
    SWITCHABLE,
    Amperes,
    CurrentDensity,
    DeviceAmperes,
    Hertz,
    KeyProblem,
    Model,
    Number,
    Volts,
    area_of,
    one_of,
    quantity,
    suggest,
)
from station.core.specs import RESULT_UNITS


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1]:
        raise InputError("the band does not rise", remedy="Write it as [lowest, highest].")
    return band


Band = Annotated[tuple[Hertz, Hertz], AfterValidator(_rising)]


def _by_name(raw: Any, units: dict[str, str], convert: Any) -> Any:
    """Converts each entry of a mapping whose keys decide the units of its values."""
    if not isinstance(raw, dict):
        return raw
    converted = {}
    for key, value in raw.items():
        name = fold_key(key)
        if name not in units:
            raise KeyProblem(key, f"'{key}' is not known", suggest(name, units))
        try:
            converted[name] = convert(value, units[name])
        except InputError as error:
            raise KeyProblem(key, f"{key}: {error.problem}", error.remedy) from None
    return converted


def _fixed_elements(raw: Any) -> Any:
    units = {name: names.UNITS[name] for name in names.IN_CIRCUIT}
    return _by_name(raw, units, lambda v, unit: None if str(v).lower() == "none" else quantity(v, unit))


class Vbic(Model):
    fixed: dict[str, Number] = Field({}, description="Parameters held at these values.")
    bounds: dict[str, tuple[Number, Number]] = Field({}, description="Lowest and highest value of others.")
    vbe: tuple[Volts, Volts] | None = Field(None, description="The span of VBE that the card must fit.")
    vce: tuple[Volts, Volts] | None = Field(None, description="The span of VCE.")


class ExtractionSettings(Model):
    method: Annotated[str, one_of(names.METHODS)] = Field(Options.method, description="Intrinsic.")
    substrate_method: Annotated[str, one_of(names.SUBSTRATE_METHODS)] = Field(
        Options.substrate_method, description="For the substrate network."
    )
    band: Band | None = Field(None, description="The band of the fit and of E_tot.")
    spot: Hertz | None = Field(None, gt=0, description="fT and fmax are extrapolated from here.")
    regression_bands: dict[Annotated[str, one_of(names.REGRESSION_BANDS)], Band] = Field(
        {}, description="The bands of single regressions."
    )
    fixed: Annotated[dict[str, float | None], BeforeValidator(_fixed_elements)] = Field(
        {}, description="Elements held at a value; `none` leaves one out."
    )
    self_heating: bool = Field(True, description="`false` leaves the thermal node out of the circuit.")
    reuse: str = Field("", description="An earlier run or `results.json`, whose extrinsic elements are kept.")
    bvceo_vbe: Volts | None = Field(None, description="BVCEO is read on the output curve nearest this VBE.")
    breakdown_current: Amperes | None = Field(None, gt=0, description="In place of each step's stop current.")
    vbic: Annotated[Vbic | None, SWITCHABLE] = Field(None, description="`true` ends the run with a card.")


class At(Model):
    vbe: Volts | None = Field(None, description="The result is judged at this VBE.")
    vce: Volts | None = Field(None, description="At this VCE.")
    vcb: Volts | None = Field(None, description="At this VCB, in place of VCE.")
    ic: DeviceAmperes | None = Field(None, description="At this Ic, in place of VBE.")
    jc: CurrentDensity | None = Field(None, description="At this Ic per emitter area.")

    @model_validator(mode="after")
    def _is_one_bias(self) -> Self:
        for rivals in (("vbe", "ic", "jc"), ("vce", "vcb")):
            if (given := [key for key in rivals if getattr(self, key) is not None])[1:]:
                raise KeyProblem(given[1], f"'{given[0]}' and '{given[1]}' set the same thing", "Keep one.")
        if 0 in (self.ic, self.jc):
            raise InputError("the current is zero", remedy="Give one at which the transistor is on.")
        return self


class Spec(Model):
    min: float | None = Field(None, description="Lowest value that passes.")
    max: float | None = Field(None, description="Highest value that passes.")
    at: At = Field(default_factory=At, description="Which bias; that of the highest fT if not given.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        given = [bound for bound in (self.min, self.max) if bound is not None]
        if not given or given != sorted(given):
            raise InputError("no value could pass or fail", remedy="Give 'min', 'max' or both, in order.")
        return self


def _spec(raw: Any, unit: str, area: float) -> Any:
    if not isinstance(raw, dict):
        return raw
    return {k: quantity(v, unit, area) if fold_key(k) in ("min", "max") else v for k, v in raw.items()}


def _specs(raw: Any, info: ValidationInfo) -> Any:
    return _by_name(raw, RESULT_UNITS, partial(_spec, area=area_of(info)))


def _at_what_matters(specs: dict[str, Spec]) -> dict[str, Spec]:
    """A figure of merit is read along a curve, so `at` can only choose among the curves."""
    for name in (name for name in specs if name in MERITS):
        allowed = MERITS[name].at
        if idle := [key for key, value in specs[name].at if value is not None and key not in allowed]:
            remedy = f"Use {' or '.join(allowed)}." if allowed else "Remove 'at'."
            raise KeyProblem(name, f"{name} cannot be taken at a chosen '{idle[0]}'", remedy)
    return specs


Specs = Annotated[dict[str, Spec], BeforeValidator(_specs), AfterValidator(_at_what_matters)]

"""When a sequence checks for drift, on what, and how much it allows."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from station.config.schema import Model, Number, Percent, Seconds, one_of
from station.config.steps import Step


def _listed(raw: Any) -> Any:
    return raw if isinstance(raw, list) else [raw]


class Drift(Model):
    check: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (),
        description="Steps by name or role. By default the thru and a reflect, else the open.",
    )
    standard: Step | None = Field(None, description="One that no step measures, written like a step.")
    dies: int | None = Field(None, ge=1, description="Check after so many dies.")
    every: Seconds | None = Field(None, gt=0, description="Check between two steps, once this has passed.")
    tolerance: Number = Field(0.01, gt=0, le=1, description="The most that an S-parameter may change by.")
    shift: Percent = Field(1.0, gt=0, description="The most that the change may move fT or fmax by.")
    on_drift: Annotated[Literal["warn", "pause"], one_of(("warn", "pause"))] = Field(
        "warn", description="Either way, the points since the last good check are flagged."
    )

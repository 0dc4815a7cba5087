"""The loops around a sequence's steps: temperatures, dies and subsites."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from extraction.core.errors import InputError
from station.config.schema import Celsius, KeyProblem, Model, Number, Seconds, one_of
from station.config.sweeps import Values

MAX_DIES = 100_000

Die = tuple[int, int]


class Temperatures(Values[Celsius, Number]):
    tolerance: Number = Field(0.5, gt=0, le=1.5, description="Kelvin from the setpoint that count as there.")
    soak: Seconds = Field(300.0, ge=0, description="Wait once the chuck is stable.")
    timeout: Seconds = Field(7200.0, gt=0, description="Longest wait for the chuck.")


class Subsites(Model):
    """The prober's subsite numbers, from 0. The operator is asked to move to a dummy that has none."""

    device: tuple[int, ...] = Field((0,), min_length=1, description="The transistor, or a list of them.")
    open: int | None = Field(None, ge=0, description="The open dummy.")
    short: int | None = Field(None, ge=0, description="The short dummy.")

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        if not (isinstance(raw, dict) and "device" in raw):
            return raw
        devices = raw["device"] if isinstance(raw["device"], list) else [raw["device"]]
        for name in (each for each in devices if isinstance(each, str) and any(map(str.isalpha, each))):
            remedy = (
                f"Write its number; or name it in the sequence, like devices: {{{name}: {{subsite: 3}}}}."
            )
            raise KeyProblem("device", f"'{name}' is a name, and subsites are the prober's numbers", remedy)
        return raw | {"device": devices}

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        numbers = [n for n in (*self.device, self.open, self.short) if n is not None]
        if len(set(numbers)) < len(numbers) or min(numbers) < 0:
            raise InputError("each structure needs a subsite of its own", remedy="Number them from 0.")
        return self


class Wafer(Model):
    dies: tuple[Die, ...] = Field((), description="[column, row] of each die; or give `columns` and `rows`.")
    columns: tuple[int, int] | None = Field(None, description="First and last column of a block of dies.")
    rows: tuple[int, int] | None = Field(None, description="Its first and last row.")
    subsites: Subsites | None = Field(None, description="In place of the bench's.")
    dummies: Annotated[Literal["each-die", "first-die"], one_of(("each-die", "first-die"))] = Field(
        "each-die", description="Where the open and short are measured, at each temperature."
    )
    pause_after_dead: int = Field(3, ge=1, description="Dead devices in a row that pause the run.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.dies) == bool(self.columns or self.rows) or bool(self.columns) != bool(self.rows):
            raise InputError("the dies are not clear", remedy="Give 'dies', or both 'columns' and 'rows'.")
        if len(set(self.dies)) < len(self.dies):
            raise KeyProblem("dies", "a die is listed twice", "Remove one of the two.")
        if self.columns and self.rows:
            (left, right), (top, bottom) = self.columns, self.rows
            if (abs(right - left) + 1) * (abs(bottom - top) + 1) > MAX_DIES:
                raise KeyProblem("columns", f"more than {MAX_DIES:,} dies", "Check the columns and rows.")
        return self

    def route(self) -> tuple[Die, ...]:
        """The dies in the order measured: a block goes to and fro, to shorten the travel."""
        if not (self.columns and self.rows):
            return self.dies
        columns, rows = (range(min(span), max(span) + 1) for span in (self.columns, self.rows))
        return tuple((c, r) for k, r in enumerate(rows) for c in (reversed(columns) if k % 2 else columns))

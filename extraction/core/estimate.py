"""An extracted value with its uncertainty."""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum

WEAK_ABOVE = 0.25  # sigma over value


class Status(StrEnum):
    OK = "ok"
    WEAK = "weak"  # the data barely determines it
    ASSUMED = "assumed"  # not taken from this data
    FAILED = "failed"  # unphysical or not computable, and shown as it came out


@dataclass(frozen=True)
class Estimate:
    """A value in SI units and its standard deviation. `value` is None for an element left out.

    A weak element names the elements that it `trades_against`, and a measurement to `separate_by`.
    """

    value: float | None
    sigma: float | None
    status: Status
    note: str = ""
    trades_against: tuple[str, ...] = field(default=(), kw_only=True)
    separate_by: str = field(default="", kw_only=True)

    def doubted(self, note: str) -> "Estimate":
        """No better than weak."""
        return replace(self, status=Status.WEAK, note=note) if self.status is Status.OK else self

    def to_json(self) -> dict[str, object]:
        entry: dict[str, object] = {
            "value": finite_or_none(self.value),
            "sigma": finite_or_none(self.sigma),
            "status": self.status.value,
        }
        if self.separate_by:
            entry |= {"trades_against": list(self.trades_against), "separate_by": self.separate_by}
        return entry | {"note": self.note} if self.note else entry


def finite_or_none(number: float | None) -> float | None:
    """The number as JSON can hold it: NaN and infinity become None."""
    return float(number) if number is not None and math.isfinite(number) else None

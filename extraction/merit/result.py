"""One figure of merit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from extraction.core.estimate import WEAK_ABOVE, Estimate, Status, finite_or_none
from extraction.core.measurements import Bias

if TYPE_CHECKING:
    from extraction.core.gain import PeakKind

_AT = ("vbe", "vce", "ic")


@dataclass(frozen=True)
class Merit(Estimate):
    """The value is a magnitude, while the bias `at` which it holds has the device's signs.

    If it `is_lower_bound`, the measurement ended before the figure was reached. `curve` says of a highest
    value whether it is a peak. `jc` is |Ic| per emitter area, where that is known.
    """

    at: Bias = field(default_factory=Bias)
    is_lower_bound: bool = False
    curve: PeakKind | None = None
    jc: float | None = None

    def doubted(self, note: str) -> Merit:
        """No better than weak, unless `note` is empty. The notes add up."""
        if not note or self.status is Status.FAILED:
            return self
        return replace(self, status=Status.WEAK, note="; ".join(filter(None, (self.note, note))))

    def as_lower_bound(self, why: str) -> Merit:
        return replace(self.doubted(why), is_lower_bound=True)

    def to_json(self) -> dict[str, object]:
        entry = super().to_json() | {"at": {name: finite_or_none(getattr(self.at, name)) for name in _AT}}
        entry["lower_bound"] = self.is_lower_bound
        entry |= {"curve": self.curve, "rising": self.curve == "rising"} if self.curve else {}
        return entry if self.jc is None else entry | {"jc": self.jc}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> Merit:
        at = Bias(**{name: value for name, value in entry["at"].items() if value is not None})
        status, note = Status(entry["status"]), entry.get("note", "")
        marks = entry["lower_bound"], entry.get("curve"), entry.get("jc")
        return cls(entry["value"], entry["sigma"], status, note, at, *marks)


def measured(value: float, sigma: float, at: Bias, note: str = "") -> Merit:
    merit = Merit(float(value), float(sigma), Status.OK, note, at)
    return merit if sigma < WEAK_ABOVE * value else merit.doubted("the data barely determines it")


def failed(why: str) -> Merit:
    return Merit(None, None, Status.FAILED, why)

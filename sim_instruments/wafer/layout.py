"""The structures on each die, by subsite."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from extraction.core.geometry import Emitter, read_emitter
from sim_instruments.wafer.standards import USUAL_STANDARDS, SimulatedStandard

NOMINAL_EMITTER = Emitter(0.24e-6, 32e-6, 4)


@dataclass(frozen=True)
class Subsite:
    """`kind` is `device`, `open`, `short` or `standard`.

    `pads` scales their capacitances and the leads' inductances.
    """

    kind: str
    emitter: Emitter = NOMINAL_EMITTER
    pads: float = 1.0
    standard: SimulatedStandard | None = None


def _with_dummies(emitter: Emitter, pads: float) -> list[Subsite]:
    return [Subsite("device", emitter, pads), Subsite("open", pads=pads), Subsite("short", pads=pads)]


_USUAL = (
    *_with_dummies(NOMINAL_EMITTER, 1.0),
    *_with_dummies(Emitter(0.32e-6, 10e-6, 3), 0.9),
    *_with_dummies(Emitter(0.16e-6, 8e-6, 2), 0.8),
)
_STANDARDS = {
    n: Subsite("standard", standard=own) for n, own in enumerate(USUAL_STANDARDS.values(), start=10)
}


def layout(structures: Mapping[str, Any] | None) -> dict[int, Subsite]:
    """The usual die, or one with the `structures` of a bench's settings, all in the same pads."""
    given = {int(number): _subsite(structure) for number, structure in (structures or {}).items()}
    only_adds_standards = structures != {} and all(subsite.standard for subsite in given.values())
    usual = dict(enumerate(_USUAL)) | _STANDARDS if only_adds_standards else dict(enumerate(_USUAL[:3]))
    return usual | given


def _subsite(given: Any) -> Subsite:
    if given in ("device", "open", "short"):
        return Subsite(given)
    if isinstance(given, Mapping) and "standard" in given:
        keys: dict[str, Any] = {
            k: tuple(v) if isinstance(v, list) else v for k, v in given["standard"].items()
        }
        return Subsite("standard", standard=SimulatedStandard(**keys))
    return Subsite("device", read_emitter(given))

"""The choices that steer a small-signal extraction."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from extraction.core.errors import InputError
from extraction.core.estimate import Estimate
from extraction.core.units import format_quantity, parse_quantity
from extraction.smallsignal import names

Band = tuple[float, float]
FREE, OMITTED = "free", "none"


@dataclass(frozen=True)
class Options:
    """Everything left at its default is chosen from the data.

    `band` limits the fit and E_tot, and `regression_bands` single regressions by name. fT and fmax are
    extrapolated from `spot`. `fixed` holds elements at given values; None leaves one out. `reused` holds
    extrinsic elements at an earlier extraction's values, whose sigmas then count towards the others'.
    BVCEO is read on the output curve nearest `bvceo_vbe`, and other breakdowns at `breakdown_current`.
    With `self_heating`, the refinement has a thermal node wherever the sweeps show one.
    """

    method: str = "refined"
    substrate_method: str = "iterated"
    band: Band | None = None
    spot: float | None = None
    regression_bands: Mapping[str, Band] = field(default_factory=dict)
    fixed: Mapping[str, float | None] = field(default_factory=dict)
    reused: Mapping[str, Estimate] = field(default_factory=dict)
    bvceo_vbe: float | None = None
    breakdown_current: float | None = None
    self_heating: bool = True

    def __post_init__(self) -> None:
        check_names("method", [self.method], names.METHODS)
        check_names("substrate method", [self.substrate_method], names.SUBSTRATE_METHODS)
        check_names("regression band", self.regression_bands, names.REGRESSION_BANDS)
        check_names("element", self.fixed, names.IN_CIRCUIT)
        check_names("extrinsic element", self.reused, names.OF_DEVICE)
        for low, high in filter(None, [self.band, *self.regression_bands.values()]):
            if not 0 <= low < high:
                raise InputError(
                    f"the band {low:g} Hz to {high:g} Hz does not rise", remedy="Put the lower end first."
                )
        if self.spot is not None and not self.spot > 0:
            raise InputError("the spot frequency must be above zero")
        if self.breakdown_current is not None and not 0 < self.breakdown_current < math.inf:
            raise InputError("the breakdown current must be above zero", remedy="Give its size, like 10 µA.")
        for name, value in self.fixed.items():
            if value is None:
                continue
            if not 0 <= value < math.inf or (value == 0 and name in ("rpi", "rbc", "ro", "tau_th")):
                raise InputError(
                    f"{name} cannot be fixed at {value:g}", remedy="Give a positive value, or none."
                )


def check_names(kind: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"there is no {kind} {name!r}", remedy=f"Choose from {', '.join(known)}.")


def with_held(
    fixed: Mapping[str, float | None], settings: Iterable[tuple[str, str]]
) -> dict[str, float | None]:
    """Each setting is an element's name and its value, `none` to leave it out, or `free` to let it go."""
    held = dict(fixed)
    for name, text in settings:
        check_names("element", [name], names.IN_CIRCUIT)
        if text.lower() == FREE:
            held.pop(name, None)
        else:
            held[name] = None if text.lower() == OMITTED else parse_quantity(text, names.UNITS[name])
    return held


def held_text(name: str, value: float | None) -> str:
    """As `with_held` reads it."""
    return OMITTED if value is None else format_quantity(value, names.UNITS[name], 12)

"""How a card's parameters go with the emitter: p = p0 · (fingers/f0)^a · (length/l0)^b · (width/w0)^c.

A power law stays positive and monotonic at any size. Each exponent is expected near that of the ideal layout.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from extraction.core.geometry import Emitter
from extraction.vbic.card import Card, Polarity
from extraction.vbic.fit.priors import Prior
from extraction.vbic.fitted_range import FittedRange

DIMENSIONS = ("fingers", "length", "width")

_REACH = 4.0  # widths from the ideal exponent to its bounds


def _law(names: str, *ideals_and_widths: tuple[float, float]) -> dict[str, dict[str, Prior]]:
    priors = [
        Prior(ideal, width, ideal - _REACH * width, ideal + _REACH * width, is_log=False)
        for ideal, width in ideals_and_widths
    ]
    return {name: dict(zip(DIMENSIONS, priors, strict=True)) for name in names.split()}


EXPONENTS = {
    # Fingers are copies of each other. The ends and the edges of one make it differ from its drawn size.
    **_law("is ibei cje", (1, 0.05), (1, 0.15), (1, 0.3)),
    **_law("ikf ikr itf qco ibci cjc", (1, 0.1), (1, 0.15), (1, 0.3)),
    **_law("re rci", (-1, 0.1), (-1, 0.15), (-1, 0.3)),
    **_law("rbi", (-1, 0.1), (-1, 0.2), (1, 0.5)),
    # Along the edge, and in the extrinsic base, of which neighbouring fingers share a part.
    **_law("iben ibcn", (1, 0.1), (1, 0.2), (0.5, 0.5)),
    **_law("cbeo cbco cjep ibeip ibenp isp ikp", (1, 0.2), (1, 0.2), (0, 0.4)),
    **_law("rbx rcx rbp", (-1, 0.2), (-1, 0.2), (0, 0.4)),
    # The collector's island has a fixed rim, and current and heat spread out beneath it.
    **_law("cjcp ibcip ibcnp", (0.75, 0.25), (0.75, 0.25), (0, 0.4)),
    **_law("rs rsub", (-0.5, 0.5), (-0.5, 0.5), (0, 0.3)),
    **_law("csub", (0.5, 0.5), (0.5, 0.5), (0, 0.3)),
    **_law("rth", (-0.75, 0.15), (-0.75, 0.15), (-0.3, 0.2)),
    **_law("cth", (1, 0.25), (1, 0.25), (0.5, 0.3)),
    # Wiring widens with the device, but not in proportion.
    **_law("lb lc le", (-0.5, 0.2), (-0.5, 0.2), (0, 0.2)),
    # Delays are vertical, but for what the edges and the spreading along a finger add.
    **_law("tf", (0, 0.05), (0, 0.1), (0, 0.1)),
    **_law("td", (0, 0.1), (0, 0.3), (0, 0.1)),
}

# Devices in parallel divide these, and multiply whatever else has a law, the delays apart.
_IMPEDANCES = {"re", "rci", "rbi", "rbx", "rcx", "rbp", "rs", "rsub", "rth", "lb", "lc", "le"}
_DELAYS = {"tf", "td"}


def in_parallel(values: Mapping[str, float], count: float) -> dict[str, float]:
    """The one transistor that acts as `count` of these side by side."""
    return {
        name: value * count ** ((-1 if name in _IMPEDANCES else 1) * (name in EXPONENTS.keys() - _DELAYS))
        for name, value in values.items()
    }


def exponent_name(name: str, dimension: str) -> str:
    return f"{name}:{dimension}"


def log_ratio(size: Emitter, reference: Emitter, dimension: str) -> float:
    return math.log(getattr(size, dimension) / getattr(reference, dimension))


def varied(sizes: Iterable[Emitter]) -> tuple[str, ...]:
    """The dimensions in which these differ."""
    first, *others = sizes
    return tuple(d for d in DIMENSIONS if any(abs(log_ratio(size, first, d)) > 1e-6 for size in others))


@dataclass(frozen=True)
class ScalableCard:
    """`values` are those of one device of the `reference` size, and `exponents` its laws, by parameter."""

    reference: Emitter
    values: Mapping[str, float]
    exponents: Mapping[str, Mapping[str, float]]
    dimensions: tuple[str, ...]
    polarity: Polarity = "npn"
    fitted: FittedRange | None = None

    def values_at(self, size: Emitter) -> dict[str, float]:
        """Of as many devices as `size` has in parallel."""
        values = dict(self.values)
        for name, law in self.exponents.items():
            values[name] *= math.exp(sum(a * log_ratio(size, self.reference, d) for d, a in law.items()))
        return in_parallel(values, size.parallel)

    def at(self, size: Emitter) -> Card:
        """The flat card of this size."""
        return replace(Card.from_values(self.values_at(size), self.polarity), fitted=self.fitted)

    @property
    def unknowns(self) -> dict[str, float]:
        """Values and exponents under one roof, as the optimiser takes them."""
        laws = self.exponents.items()
        return {**self.values, **{exponent_name(name, d): a for name, law in laws for d, a in law.items()}}

    def with_unknowns(self, unknowns: Mapping[str, float]) -> "ScalableCard":
        exponents = {
            name: {d: unknowns[exponent_name(name, d)] for d in law} for name, law in self.exponents.items()
        }
        return replace(self, values={name: unknowns[name] for name in self.values}, exponents=exponents)


def ideal_card(reference: Emitter, values: Mapping[str, float], dimensions: tuple[str, ...]) -> ScalableCard:
    exponents = {
        name: {d: float(law[d].typical or 0) for d in dimensions}
        for name, law in EXPONENTS.items()
        if values.get(name)
    }
    return ScalableCard(reference, values, exponents, dimensions)

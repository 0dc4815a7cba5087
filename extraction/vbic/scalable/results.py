"""What the extraction of a scalable card gives."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

from extraction.core.estimate import Estimate
from extraction.core.geometry import Emitter
from extraction.core.notice import Notice
from extraction.vbic.names import PARAMETERS
from extraction.vbic.results import Verification
from extraction.vbic.scalable.laws import DIMENSIONS, ScalableCard


@dataclass(frozen=True, eq=False)
class Law:
    """A parameter's value at the reference size, and its exponent in each dimension."""

    value: Estimate
    exponents: Mapping[str, Estimate]


@dataclass(frozen=True, eq=False)
class SizedDevice:
    """The scalable card's errors on a device.

    One that was fitted has the parameters of a card of its `own`, for one device, and that card's summary.
    """

    name: str
    size: Emitter
    check: Verification
    own: Mapping[str, Estimate] | None = None
    own_summary: Mapping[str, float] | None = None

    @property
    def is_fitted(self) -> bool:
        return self.own is not None

    def to_json(self) -> dict[str, object]:
        facts = {"device": self.name, "emitter": asdict(self.size), "fitted": self.is_fitted}
        return facts | {"own_summary": self.own_summary and dict(self.own_summary)} | self.check.to_json()


@dataclass(frozen=True, eq=False)
class ScalableResult:
    """`parameters` has every one at the reference size, and `laws` those that go with the size."""

    card: ScalableCard
    parameters: Mapping[str, Estimate]
    laws: Mapping[str, Law]
    devices: tuple[SizedDevice, ...]
    notices: tuple[Notice, ...]
    effective: tuple[str, ...]

    @property
    def fitted(self) -> tuple[SizedDevice, ...]:
        return tuple(device for device in self.devices if device.is_fitted)

    @property
    def failed(self) -> bool:
        return any(device.check.failed for device in self.fitted)

    @property
    def sizes(self) -> dict[str, tuple[float, float]]:
        """The span of the fitted devices in each dimension, and in the emitter area of one device."""
        sizes = [device.size for device in self.fitted]
        columns = {d: [getattr(size, d) for size in sizes] for d in DIMENSIONS}
        columns["area"] = [math.prod(each) for each in zip(*columns.values(), strict=True)]
        return {name: (min(values), max(values)) for name, values in columns.items()}

    @property
    def sizes_in_words(self) -> str:
        def span(name: str, scale: float) -> str:
            return " to ".join(dict.fromkeys(f"{end * scale:.4g}" for end in self.sizes[name]))

        fingers = f"{span('fingers', 1)} finger{'s' * (self.sizes['fingers'][1] > 1)}"
        sides = f"{span('length', 1e6)} µm long and {span('width', 1e6)} µm wide"
        return f"{fingers}, {sides}, with {span('area', 1e12)} µm² of emitter in all"

    def to_json(self) -> dict[str, object]:
        card = self.card
        return {
            "polarity": card.polarity,
            "reference": {d: getattr(card.reference, d) for d in DIMENSIONS},
            "dimensions": list(card.dimensions),
            "sizes": {name: list(span) for name, span in self.sizes.items()},
            "fitted_range": card.fitted and card.fitted.to_json(),
            "parameters": {k: v.to_json() | {"unit": PARAMETERS[k].unit} for k, v in self.parameters.items()},
            "laws": {k: {d: e.to_json() for d, e in law.exponents.items()} for k, law in self.laws.items()},
            "effective": list(self.effective),
            "devices": [device.to_json() for device in self.devices],
            "notices": [asdict(notice) for notice in self.notices],
        }

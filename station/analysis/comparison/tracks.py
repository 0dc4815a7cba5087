"""A device's values at the biases of a reference device, so that like stands against like."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.estimate import Estimate, Status
from extraction.core.units import format_quantity
from station.analysis.comparison.sides import Part

Topic = Literal["merit", "dc", "total", "element", "vbic"]

# What two measurements of one device differ by, though their settings and readings agree.
SOURCE_REPEATABILITY = 1e-4  # V
CHUCK_REPEATABILITY = 0.1  # K
VOLTS_PER_KELVIN = 1.7e-3  # warming a junction is like raising its voltage by this much

# Biases further apart than these are unlike. A smaller difference widens the error bar.
LIKE_JUNCTION_VOLTAGE, LIKE_COLLECTOR_VOLTAGE, LIKE_CURRENT = 1e-3, 1e-2, 0.01


class Quantity(NamedTuple):
    """`curve` is the kind of DC curve that a current or a voltage is read on."""

    topic: Topic
    name: str
    label: str
    unit: str
    curve: str = ""


Place = tuple[tuple[str, float, str], ...]  # the label, level and unit of each thing that is held


@dataclass(frozen=True, eq=False)
class Track:
    """One quantity at each of the reference's `places`: NaN where the device has no value there.

    On a curve, neighbours have one number in `curves`. It is None for values that stand alone.
    """

    places: Sequence[Place]
    value: Real
    sigma: Real
    is_weak: Mask
    curves: Real | None = None


Tracks = dict[Quantity, Track]


def track_of(places: Sequence[Place], estimates: Iterable[Estimate | None]) -> Track:
    """Assumed and failed values count as none."""
    rows = [
        (e.value, e.sigma, e.status is Status.WEAK) if e and is_measured(e) else (math.nan, math.nan, False)
        for e in estimates
    ]
    value, sigma, is_weak = np.array(rows, dtype=float).reshape(-1, 3).T
    return Track(places, value, sigma, is_weak > 0)


def is_measured(estimate: Estimate) -> bool:
    is_known = estimate.value is not None and math.isfinite(estimate.value + (estimate.sigma or math.nan))
    return is_known and estimate.status in (Status.OK, Status.WEAK)


def joined(pieces: Mapping[Quantity, Sequence[Track]]) -> Tracks:
    """The curves of one kind, end to end."""
    return {
        quantity: Track(
            [place for track in tracks for place in track.places],
            np.concatenate([track.value for track in tracks]),
            np.concatenate([track.sigma for track in tracks]),
            np.concatenate([track.is_weak for track in tracks]),
            np.concatenate([np.full(track.value.size, k) for k, track in enumerate(tracks)]),
        )
        for quantity, tracks in pieces.items()
    }


def kelvin_apart(reference: Part, part: Part) -> float:
    """The sigma of the temperature of `part` against that of the reference."""
    first, second = reference.temperature, part.temperature
    return math.hypot(CHUCK_REPEATABILITY, 0.0 if first is None or second is None else second - first)


def volts_apart(reference: Part, part: Part) -> float:
    """The sigma of a junction's voltage, with the temperature's counted in."""
    return math.hypot(SOURCE_REPEATABILITY, VOLTS_PER_KELVIN * kelvin_apart(reference, part))


def describe_place(place: Place) -> str:
    """Readings of a forced zero are shown as zero."""
    return ", ".join(
        f"{label} {format_quantity(round(level, 4 if unit == 'V' else 12), unit, 3)}"
        for label, level, unit in place
        if math.isfinite(level)
    )

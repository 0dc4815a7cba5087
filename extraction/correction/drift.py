"""How far a structure has moved since it was first measured, and what that would do to a device."""

import math
from collections.abc import Sequence

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.gain import default_spot, fmax, ft, h21, unilateral_gain
from extraction.core.measurements import Dataset, Sweep
from extraction.core.roles import Role
from extraction.correction.changes import changed, explanations
from extraction.correction.deembedding import Pads

_WINDOWS = 8  # parts of the band, over each of which the noise is averaged
_NEAR_SPOT = 0.2
_FEWEST = 3


def deviation(was: Complex, now: Complex) -> float:
    """The largest rms |ΔS| of any parameter over any eighth of the band."""
    parts = np.array_split(np.abs(now - was) ** 2, max(1, min(_WINDOWS, len(was) // _FEWEST)))
    return float(np.sqrt(max(part.mean(axis=0).max() for part in parts)))


class Sensitivity:
    """A device's sweeps of highest fT and fmax, on which a change is tried."""

    def __init__(self, dataset: Dataset, spot: float | None) -> None:
        self._pads, self._spot = Pads(), spot
        for dummy in dataset.with_role(Role.OPEN, Role.SHORT):
            self._pads.add(dummy)
        bare = {sweep: self._bare(sweep) for sweep in dataset.with_role(Role.HOT) if not sweep.in_compliance}
        self._tried: dict[Sweep, Sweep] = {}
        for figure in (ft, fmax):
            values = {sweep: figure(own.frequency, own.s, spot) for sweep, own in bare.items()}
            if best := max(
                (s for s in values if math.isfinite(values[s])), key=values.__getitem__, default=None
            ):
                self._tried[best] = bare[best]

    def __bool__(self) -> bool:
        return bool(self._tried)

    def shift(self, frequency: Real, was: Complex, now: Complex) -> float:
        """The most, as a fraction, that the change could move fT or fmax by."""
        with np.errstate(all="ignore"):
            shifts = [
                self._shift(bare, self._bare(changed(sweep, change)))
                for sweep, bare in self._tried.items()
                for change in explanations(frequency, was, now)
            ]
        return max(shifts, default=0.0)

    def _bare(self, sweep: Sweep) -> Sweep:
        with np.errstate(all="ignore"):
            return self._pads.remove_from(sweep)[0]

    def _shift(self, before: Sweep, after: Sweep) -> float:
        """The rms near the spot frequency, as a cable's drift ripples."""
        distance = np.abs(before.frequency / (self._spot or default_spot(before.frequency)) - 1)
        near = np.argsort(distance)[: max(_FEWEST, np.count_nonzero(distance <= _NEAR_SPOT))]
        ratios: Sequence[Real] = (
            np.abs(h21(after.s[near]) / h21(before.s[near])) - 1,
            (unilateral_gain(after.s[near]) / unilateral_gain(before.s[near]) - 1) / 2,
        )
        return max(float(np.sqrt(np.mean(np.nan_to_num(ratio) ** 2))) for ratio in ratios)

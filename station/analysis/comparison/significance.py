"""Which of many differences are too large to be chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import scipy

from extraction.core.arrays import Mask, Real
from extraction.core.estimate import Estimate, Status
from station.analysis.comparison.tracks import Quantity, Track, describe_place

FALSE_ALARM = 0.02  # the chance that a list has an entry although nothing changed
_FEWEST_SIGMAS = 3.0
_TRIMMED = 0.2  # of the devices at either end, so that a few outliers neither make nor hide a change


@dataclass(frozen=True)
class Change:
    """A quantity where it differs most surely, `at` one of the `changed` biases among the `compared`.

    With `is_bound`, one of the two is only a lower bound, which the other lies below.
    """

    quantity: Quantity
    before: Estimate
    after: Estimate
    at: str = ""
    changed: int = 1
    compared: int = 1
    is_bound: bool = False

    @property
    def difference(self) -> float:
        return (self.after.value or 0.0) - (self.before.value or 0.0)

    @property
    def sigmas(self) -> float:
        return abs(self.difference) / math.hypot(self.before.sigma or 0.0, self.after.sigma or 0.0)

    @property
    def is_firm(self) -> bool:
        return self.is_bound or self.before.status is self.after.status is Status.OK


@dataclass(frozen=True, eq=False)
class Trial:
    """One quantity on both sides. `freedom` is Student's, for sigmas that come from a few devices."""

    quantity: Quantity
    before: Track
    after: Track
    freedom: Real | None = None

    @property
    def compared(self) -> Mask:
        return np.asarray(np.isfinite(self.sigmas))

    @property
    def sigmas(self) -> Real:
        """Signed, and NaN where either side has no value."""
        with np.errstate(all="ignore"):
            found = (self.after.value - self.before.value) / np.hypot(self.before.sigma, self.after.sigma)
        return np.where(np.isfinite(found), found, np.nan)

    def change(self, threshold: float) -> Change | None:
        """Firm values speak before weak ones."""
        sigmas = self.sigmas
        size = np.abs(sigmas)
        if self.freedom is not None:  # as many Gaussian sigmas as are that unlikely
            size = -scipy.special.ndtri(scipy.special.stdtr(self.freedom, -size))
        is_over = size > threshold
        if self.before.curves is not None:
            is_over &= _is_seconded(np.where(is_over, np.sign(sigmas), 0), self.before.curves, self.compared)
        if not is_over.any():
            return None
        is_weak = self.before.is_weak | self.after.is_weak
        k = max(map(int, np.flatnonzero(is_over)), key=lambda k: (not is_weak[k], abs(sigmas[k])))
        before, after = (
            Estimate(float(t.value[k]), float(t.sigma[k]), Status.WEAK if t.is_weak[k] else Status.OK)
            for t in (self.before, self.after)
        )
        counts = int(is_over.sum()), int(self.compared.sum())
        return Change(self.quantity, before, after, describe_place(self.after.places[k]), *counts)


def threshold_for(count: int) -> float:
    """The sigmas that any of so many differences exceeds only with the chance FALSE_ALARM (Bonferroni)."""
    return max(_FEWEST_SIGMAS, -NormalDist().inv_cdf(FALSE_ALARM / (2 * max(count, 1))))


def trial_of_means(quantity: Quantity, before: Sequence[Track], after: Sequence[Track]) -> Trial:
    """Yuen's test of trimmed means. A lone device is held against the scatter of the other side's."""
    (first, first_spread, m), (second, second_spread, n) = _pooled(before), _pooled(after)
    with np.errstate(all="ignore"):
        first_part = np.where(m > 1, first_spread, second_spread) / m
        second_part = np.where(n > 1, second_spread, first_spread) / n
        # One device's own sigma stays whole: the pads and the calibration are common to all.
        first = replace(first, sigma=np.sqrt(first.sigma**2 + first_part))
        second = replace(second, sigma=np.sqrt(second.sigma**2 + second_part))
        doubt = first_part**2 / (np.where(m > 1, m, n) - 1) + second_part**2 / (np.where(n > 1, n, m) - 1)
        freedom = (first.sigma**2 + second.sigma**2) ** 2 / doubt
    return Trial(quantity, first, second, freedom)


def _pooled(tracks: Sequence[Track]) -> tuple[Track, Real, Real]:
    """The trimmed mean with a typical sigma, the winsorised variance, and how many values are kept."""
    values, sigmas = (np.array([getattr(track, name) for track in tracks]) for name in ("value", "sigma"))
    found = np.full((4, values.shape[1]), np.nan)
    for k, is_known in enumerate(np.isfinite(values).T):
        if (ordered := np.sort(values[is_known, k])).size:
            cut = int(_TRIMMED * ordered.size)
            kept = ordered[cut : ordered.size - cut]
            squares = ordered.clip(kept[0], kept[-1]).var() * ordered.size
            spread = squares / (kept.size - 1) if kept.size > 1 else math.nan
            found[:, k] = kept.mean(), np.median(sigmas[is_known, k]), spread, kept.size
    is_weak = 2 * np.sum([track.is_weak for track in tracks], axis=0) > np.isfinite(values).sum(axis=0)
    fullest = max(tracks, key=lambda track: np.isfinite(track.value).sum())
    return replace(fullest, value=found[0], sigma=found[1], is_weak=is_weak), found[2], found[3]


def _is_seconded(signs: Real, curves: Real, compared: Mask) -> Mask:
    """Whether a neighbour on the curve changed the same way, as none does for a spike in the noise."""
    rows = np.flatnonzero(compared)
    is_next = np.diff(curves[rows]) == 0
    agrees = is_next & (np.diff(signs[rows]) == 0)
    seconded = np.zeros(signs.size, dtype=bool)
    if rows.size:
        is_alone = ~(np.append(is_next, False) | np.append(False, is_next))
        seconded[rows] = np.append(agrees, False) | np.append(False, agrees) | is_alone
    return seconded

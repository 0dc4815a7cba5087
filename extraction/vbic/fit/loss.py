"""What residuals cost: their squares in units of the misfit, but only linearly far out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from extraction.core.arrays import Real
from extraction.vbic.fit.weights import Labels

_OUTLIER = 0.04  # while a card is rough, larger residuals count linearly
_FAR_OUT, _FARTHEST = 10.0, 0.25  # and later those beyond so many of their quantity's RMS, or beyond this
_LEAST_MISFIT = 3e-4  # no measurement is better
_LEAST_SHARE = 0.3  # of the overall misfit: a quantity that the card could follow exactly must not rule it


@dataclass(frozen=True, eq=False)
class Loss:
    """A residual counts in units of `misfit`, and is expected to be as large as `scatter`.

    These and `outlier` are one number for all residuals, or one for each.
    """

    weights: Real
    misfit: Real | float
    scatter: Real | float
    outlier: Real | float

    @classmethod
    def pooled(cls, weights: Real, residuals: Real, most: float) -> Self:
        """One robust sum of squares, whose unit is at `most` so large."""
        misfit = overall_misfit(weights, residuals)
        return cls(weights, min(misfit, most), misfit, _OUTLIER)

    @classmethod
    def by_quantity(cls, weights: Real, residuals: Real, quantities: Labels, most: float) -> Self:
        """The weighted sum of the quantities' RMS errors, as a sum of squares that has its slope here.

        In a plain sum of squares, the quantity that the model follows worst would spoil all others.
        """
        overall, squares = overall_misfit(weights, residuals), weights**2
        sums = np.bincount(quantities, squares * _robust_squares(residuals, _OUTLIER))
        own = np.sqrt(sums / np.maximum(np.bincount(quantities, squares), np.finfo(float).tiny))
        own = np.maximum(own, max(_LEAST_SHARE * overall, _LEAST_MISFIT))[quantities]
        misfit = np.sqrt(own / overall) * min(overall, most)
        return cls(weights, misfit, own, np.minimum(_FAR_OUT * own, _FARTHEST))

    def __call__(self, residuals: Real) -> float:
        return float((self.weights / self.misfit) ** 2 @ _robust_squares(residuals, self.outlier))

    def per_misfit(self, residuals: Real) -> Real:
        """The factors with which least squares has this loss's gradient."""
        return np.asarray((1 + (residuals / self.outlier) ** 2) ** -0.25 / self.misfit)


def overall_misfit(weights: Real, residuals: Real) -> float:
    """The weighted and robust RMS."""
    total = float(weights @ weights)
    mean = float(weights**2 @ _robust_squares(residuals, _OUTLIER)) / total if total else 0.0
    return max(_LEAST_MISFIT, float(np.sqrt(mean)))


def _robust_squares(residuals: Real, outlier: Real | float) -> Real:
    return np.asarray(2 * outlier * (np.hypot(outlier, residuals) - outlier))

"""What the fit would gain from further parts in the circuit, by one linear step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Real
from extraction.smallsignal.refine.batch import Reduced
from extraction.smallsignal.refine.priors import SHARED


class Extension(NamedTuple):
    """The further parts would have `sizes`, with the covariance `doubt`, and `gain` that much χ²."""

    sizes: Real
    doubt: Real
    gain: float


def extended(
    products: Sequence[Real],
    reduced: Sequence[Reduced],
    sweep_weights: Real,
    covariance: Real,
    gradient: Real,
) -> Extension:
    """`covariance` and `gradient` are the shared parameters', with those on a bound held there."""
    with_parameters, curvature, score = products
    response = np.concatenate([own.response for own in reduced])
    own_covariance = np.concatenate([own.covariance for own in reduced])

    # Each sweep's own parameters are eliminated first, and then the shared ones.
    with_own = with_parameters[:, SHARED:]
    coupling = response.mT @ with_own
    coupling[:, :SHARED] += with_parameters[:, :SHARED]
    coupling = np.tensordot(sweep_weights, coupling, 1)
    moves = covariance @ coupling
    remaining = (
        np.tensordot(sweep_weights, curvature - with_own.mT @ own_covariance @ with_own, 1)
        - coupling.T @ moves
    )
    own_steps = np.concatenate([own.step for own in reduced])
    pull = sweep_weights @ (score - (own_steps[:, None] @ with_own)[:, 0]) - gradient @ moves

    doubt = np.asarray(np.linalg.inv(remaining + np.eye(len(remaining))), float)
    sizes = doubt @ pull
    return Extension(sizes, doubt, float(sizes @ pull))

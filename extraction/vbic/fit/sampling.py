"""The part of the data that one fit looks at."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Mask
from extraction.core.roles import Role
from extraction.vbic.data.tables import GOLDEN, Points

_ALL_FREQUENCIES = 600
# Data that varies simply with bias needs fewer points.
_SHARES = {
    Role.CUTOFF: 0.3,
    Role.SUBSTRATE: 0.3,
    Role.OVERDRIVEN: 0.15,
    Role.FLYBACK: 0.2,
    Role.REVERSE_GUMMEL: 0.4,
}


class Effort(NamedTuple):
    """The most DC `points` and `sweeps` of each role. A `final` fit weighs by quantity, and is patient."""

    points: int
    sweeps: int
    iterations: int
    final: bool = False

    @classmethod
    def of_step(cls, size: int) -> "Effort":
        return cls(50 * size, 12 * size + 4, 7 * size)


# Most of the way is gone on few points. The last fit needs many, or it neglects the corners of the range.
SEARCH = Effort(150, 40, 40, final=True)
FINISH = Effort(300, 300, 12, final=True)


def frequencies_for(sweeps: int) -> int:
    """How many to take of each sweep. Many sweeps cover the band between them."""
    return min(max(_ALL_FREQUENCIES // max(sweeps, 1), 3), 8)


def thinned(points: Points, chosen: Mask | None, most: int) -> NDArray[np.int64]:
    """Up to `most` of the chosen rows of each role: alike from each data set, more where trust is high."""
    rows = np.flatnonzero(chosen) if chosen is not None else np.empty(0, dtype=np.int64)
    kept, data_sets = [rows[:0]], points.data_sets
    for role, is_reference in {*zip(points.role[rows], points.is_reference[rows], strict=True)}:
        group = rows[(points.role[rows] == role) & (points.is_reference[rows] == is_reference)]
        size = np.bincount(data_sets[group])[data_sets[group]]
        rank = ((np.arange(len(group)) + 0.5) * GOLDEN % 1) * size / np.sqrt(points.trust[group])
        kept.append(group[np.argsort(rank)[: round(most * _SHARES.get(role, 1.0))]])
    return np.sort(np.concatenate(kept))

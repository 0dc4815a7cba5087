"""One hot sweep's circuit, with all that is said of it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.gain import default_spot
from extraction.core.roles import Role
from extraction.smallsignal.meaning.tradeoffs import partners, with_tradeoffs
from extraction.smallsignal.options import Options
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.estimates import combination_estimates, own_estimates
from extraction.smallsignal.refine.reduction import Reduction, Refined

Elements = dict[str, Estimate]


class Solution(NamedTuple):
    """One hot sweep's circuit. It has an `operating_point` only if it has a thermal node."""

    elements: Elements
    combinations: Elements
    operating_point: Mapping[str, float]
    figures: tuple[Figure, ...] = ()

    def doubted(self, reason: str) -> "Solution":
        elements, combinations = ({name: e.doubted(reason) for name, e in each.items()} for each in self[:2])
        return self._replace(elements=elements, combinations=combinations)


def spot_of(sweep: PreparedSweep, options: Options) -> float:
    return options.spot or default_spot(sweep.measured.frequency)


def solutions(
    refined: Refined, reduction: Reduction, options: Options, roles: frozenset[Role]
) -> dict[PreparedSweep, Solution]:
    batch = refined.batch
    spots = np.array([spot_of(sweep, options) for sweep in batch.sweeps])
    columns = own_estimates(refined, reduction.fit.given), combination_estimates(refined, spots)
    return {
        sweep: Solution(
            with_tradeoffs(elements, roles, partners(covariance)),
            combinations,
            point._asdict() if reduction.has_thermal_node and point.phi else {},
        )
        for sweep, covariance, point, elements, combinations in zip(
            batch.sweeps, refined.transistor.covariance, batch.operating_points, *columns, strict=True
        )
    }

"""The choices that steer a small-signal extraction."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Band = tuple[float, float]


@dataclass(frozen=True)
class Options:
    """Everything left at its default is chosen from the data.

    `band` limits the fit and E_tot, and `regression_bands` single regressions by name. fT and fmax are
    extrapolated from `spot`. `fixed` holds elements at given values; None leaves one out.
    """

    method: str = "refined"
    substrate_method: str = "iterated"
    band: Band | None = None
    spot: float | None = None
    regression_bands: Mapping[str, Band] = field(default_factory=dict)
    fixed: Mapping[str, float | None] = field(default_factory=dict)

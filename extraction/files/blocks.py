"""What every reader gives, whatever its format."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from extraction.arrays import Mask, Real
from extraction.files.networks import Network


@dataclass(frozen=True, eq=False)
class Block:
    """A sweep if it has a `network`, a power sweep if it has `power`, and else a DC curve.

    `values` holds an array for each quantity (see `quantities`): a curve's points, or a sweep's readings from
    first to last. `forced` names those that were sourced, and `labels` holds the block's other variables.
    """

    values: Mapping[str, Real] = field(default_factory=dict)
    network: Network | None = None
    forced: frozenset[str] = frozenset()
    in_compliance: Mask | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    power: Mapping[str, Real] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Contents:
    """`comments` is the free text in which a bias may be stated."""

    blocks: tuple[Block, ...] = ()
    comments: tuple[str, ...] = ()

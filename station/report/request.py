"""What a report is asked to cover."""

from dataclasses import dataclass, field
from pathlib import Path

from extraction.smallsignal.options import Options
from extraction.vbic.card import Card


@dataclass(frozen=True)
class Request:
    """`vbic` says whether to extract a card; None leaves that to the run, or for files to their data.

    A given `card` is checked against the data instead. `devices` names those to show in full, and
    `temperature` the one of their small-signal plots.
    """

    paths: tuple[Path, ...]
    open: Path | None = None
    short: Path | None = None
    options: Options = field(default_factory=Options)
    vbic: bool | None = None
    card: Card | None = None
    devices: tuple[str, ...] = ()
    temperature: float | None = None
    jobs: int | None = None

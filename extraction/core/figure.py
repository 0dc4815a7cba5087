"""A plot as plain data, so that the console, the report and a notebook all draw the same thing."""

from dataclasses import dataclass
from typing import Literal

from extraction.core.arrays import Real

GREY = 7  # the group that has no colour, for data among several models


@dataclass(frozen=True, eq=False)
class Series:
    """Measured values are `points`; fits and predictions are a `line`. One `group` shares a colour."""

    label: str
    x: Real
    y: Real
    style: Literal["points", "line"] = "points"
    sigma: Real | None = None
    group: int = 0


@dataclass(frozen=True)
class Axis:
    """Values are in SI `unit`; whoever draws them picks the prefix."""

    label: str
    unit: str = ""
    log: bool = False


@dataclass(frozen=True, eq=False)
class Figure:
    """With `smith`, x and y are the real and imaginary parts of a reflection coefficient."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    caption: str = ""
    smith: bool = False

"""A plot as plain data, so that the console, the report and a notebook all draw the same thing."""

from dataclasses import dataclass
from typing import Literal

from extraction.core.arrays import Real

GREY = 7  # the group that has no colour, for data among several models


@dataclass(frozen=True, eq=False)
class Series:
    """Measured values are `points`; fits and predictions are a `line`.

    A line is the model of the points of its `group`, and shares their colour. One that `models_all` is a
    model of all the figure's points. `family` is the start of the `label` that like curves share, such as
    "VCB" of "VCB 0.5 V". On a Smith chart, `frequency` is that of each value.
    """

    label: str
    x: Real
    y: Real
    style: Literal["points", "line"] = "points"
    sigma: Real | None = None
    group: int = 0
    family: str = ""
    models_all: bool = False
    frequency: Real | None = None


@dataclass(frozen=True)
class Axis:
    """Values are in SI `unit`; whoever draws them picks the prefix.

    An axis with a `span` shows just that, and values beyond it are marked at its ends.
    """

    label: str
    unit: str = ""
    log: bool = False
    span: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Figure:
    """With `smith`, x and y are the real and imaginary parts of a reflection coefficient."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    caption: str = ""
    smith: bool = False

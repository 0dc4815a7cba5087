"""What a step is, and the regressions that several steps use."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Figure
from extraction.core.notice import Notice
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.objective import Optimum
from extraction.vbic.plots import cv_figures, dc_figures, rf_figures


class NoDataError(Exception):
    """Raised by a step that cannot run; the message says what it needs."""


@dataclass(frozen=True, eq=False)
class StepOutcome:
    values: Mapping[str, float]
    figures: tuple[Figure, ...]
    note: str = ""
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class FlowStep:
    name: str
    title: str
    run: Callable[[Draft], StepOutcome]


def outcome(draft: Draft, names: Iterable[str], fit: Optimum, *first: Figure, note: str = "") -> StepOutcome:
    """These parameters as they now stand, with the plots of the data that they were fitted to."""
    plots = *dc_figures(fit.objective.dc, fit.evaluation.dc), *rf_figures(fit.objective.rf, fit.evaluation.rf)
    plots += cv_figures(fit.objective.cv, fit.evaluation.cv)
    return StepOutcome({name: draft[name] for name in names if name in draft.values}, (*first, *plots), note)


def line(x: Real, y: Real) -> tuple[float, float]:
    """Intercept and slope by the median of pairwise slopes, which strays cannot tilt; NaN if undefined."""
    usable = np.flatnonzero(np.isfinite(x + y))
    x, y = (values[usable[:: 1 + len(usable) // 100]] for values in (x, y))
    run, rise = x[:, np.newaxis] - x, y[:, np.newaxis] - y
    if not (run > 0).any():
        return math.nan, math.nan
    slope = float(np.median(rise[run > 0] / run[run > 0]))
    return float(np.median(y - slope * x)), slope


def positive_median(values: Real, otherwise: float = math.nan) -> float:
    """The median of the values that are positive."""
    positive = values[np.isfinite(values) & (values > 0)]
    return float(np.median(positive)) if positive.size else otherwise

"""Sweeps that fit well enough alone, but not as sweeps of the same transistor as the rest."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from extraction.core.notice import Notice
from extraction.smallsignal.checks import describe
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.priors import PARAMETERS, SHARED
from extraction.smallsignal.refine.two_parts import second_part
from extraction.smallsignal.refine.weights import shows_misfit

# These follow the voltages alone, and smoothly.
_STEADY = [PARAMETERS.index(name) - SHARED for name in ("csub", "rbk", "cbk", "cbcx")]
_OFF_TREND = 10.0  # widths of the prior
_OUTLYING = 10.0  # times the noise, which chance alone hardly reaches
_MANY = 0.2  # of the sweeps: then the trends belong to neither part
_PROBLEMS = {
    "off-trend": (
        "the substrate network or Cbcx jumps from sweep to sweep",
        "The files are probably of two devices, or their voltages are not as stated.",
    ),
    "two-parts": (
        "the sweeps fall into two groups, with a step in the elements that bias does not explain",
        "The files are probably of two devices, or the contact changed. Give each group a folder of its own.",
    ),
}


def strays(batches: Sequence[Batch]) -> tuple[list[PreparedSweep], list[Notice]]:
    """The sweeps that stand apart, and a warning if they are too many for the shared elements to hold."""
    sweeps = [sweep for batch in batches for sweep in batch.sweeps]
    widths = np.concatenate([np.abs(batch.state.deviation) / batch.prior.width for batch in batches])
    is_off_trend = widths[:, _STEADY].max(axis=1) > _OFF_TREND
    # Where the circuit follows most sweeps down to the noise, it has no reason to miss one.
    misfit = np.concatenate([batch.noise.misfit / batch.noise.scatter for batch in batches])
    is_outlying = (misfit > _OUTLYING) & (not shows_misfit(batches))
    is_apart = is_off_trend | is_outlying
    if is_off_trend.mean() >= _MANY:
        return list(compress(sweeps, is_apart)), _warnings("off-trend", compress(sweeps, is_off_trend))
    is_other = second_part(batches)
    # One sweep among many can differ for reasons of its own, and the rest outvote it.
    is_group = is_other.sum() > 1 or is_other.mean() >= _MANY
    warnings = _warnings("two-parts", compress(sweeps, is_other)) if is_group else []
    return list(compress(sweeps, is_apart | is_other)), warnings


def _warnings(code: str, sweeps: Iterable[PreparedSweep]) -> list[Notice]:
    problem, remedy = _PROBLEMS[code]
    message = f"{problem}, so the elements are marked weak"
    return [Notice(code, message, remedy, describe(sweep.measured)) for sweep in sweeps]

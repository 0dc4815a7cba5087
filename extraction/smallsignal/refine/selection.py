"""Leaving out the parts of the circuit that a device does not have."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.estimate import WEAK_ABOVE, Estimate
from extraction.core.notice import Notice
from extraction.smallsignal.grading import left_out
from extraction.smallsignal.names import SUBSTRATE
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit, fit_jointly, loss
from extraction.smallsignal.refine.posterior import posterior
from extraction.smallsignal.refine.priors import PLACES
from extraction.smallsignal.refine.scales import Scales
from extraction.smallsignal.refine.steps import EVIDENCE


def _value_and_spread(name: str, fit: SharedFit, batches: Sequence[Batch]) -> tuple[float, float]:
    transistor = posterior(batches[0], fit)
    return float(transistor.values[0, PLACES[name]]), float(transistor.spread[0, PLACES[name]])


def _substrate_in_doubt(fit: SharedFit, batches: Sequence[Batch]) -> bool:
    """Whether Csub is weak or tiny, as on a semi-insulating wafer."""
    csub, spread = _value_and_spread("csub", fit, batches)
    return not spread < WEAK_ABOVE or csub < 1e-2 * fit.scales.cbc


def _rbx_vanishes(fit: SharedFit, batches: Sequence[Batch]) -> bool:
    """Whether Rbx is near zero, as in data stripped to the intrinsic transistor. Cbcp then joins Cbcx."""
    rbx, spread = _value_and_spread("rbx", fit, batches)
    return spread > WEAK_ABOVE and rbx * (1 + np.sinh(min(spread, 2.5))) < 0.1 * fit.scales.rb


_OPTIONAL_PARTS = (
    ("no-rbx", "extrinsic base resistance", ("rbx", "cbcp"), _rbx_vanishes),
    ("no-substrate", "substrate network", SUBSTRATE, _substrate_in_doubt),
)


def _inflate_covariance(simpler: SharedFit, fuller: SharedFit) -> SharedFit:
    """Data that needs no substrate may not rule one out, so the covariance covers both fits."""
    free = simpler.prior.free
    shift = fuller.parameters - simpler.parameters
    doubt = fuller.covariance + np.outer(shift, shift)
    return replace(simpler, covariance=np.where(np.outer(free, free), doubt, simpler.covariance))


def simplest_fit(
    sweeps: Sequence[PreparedSweep],
    scales: Scales,
    evidence: Mapping[str, Estimate],
    given: Mapping[str, Estimate],
    progress: Callable[[float], None],
) -> tuple[SharedFit, list[Batch], tuple[Notice, ...]]:
    """The joint fit, repeated without each doubtful part to see whether the data needs it."""
    fit, batches = fit_jointly(sweeps, scales, evidence, given, progress)
    notices = []
    for code, part, names, in_doubt in _OPTIONAL_PARTS:
        if names[0] in given or not in_doubt(fit, batches):
            continue
        reason = f"the data shows no {part}"
        absent = dict.fromkeys(names, left_out(reason))
        simpler_fit, simpler = fit_jointly(
            sweeps, scales, evidence, {**absent, **fit.given}, lambda done: None
        )
        if loss(batches, simpler) < EVIDENCE:
            fit, batches = (
                _inflate_covariance(simpler_fit, fit) if names is SUBSTRATE else simpler_fit,
                simpler,
            )
            notices.append(Notice(code, f"{reason}, so it is left out", severity="info"))
    return fit, batches, tuple(notices)

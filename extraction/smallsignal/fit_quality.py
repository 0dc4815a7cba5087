"""Whether the circuit follows a sweep, and whether it follows those that set the shared elements."""

from collections.abc import Sequence

import numpy as np

from extraction.core.arrays import Complex
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.core.twoport import s_to_z, z_to_s
from extraction.smallsignal.checks import describe
from extraction.smallsignal.circuit import e_tot
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.names import ELEMENTS
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit
from extraction.smallsignal.refine.priors import SHARED
from extraction.smallsignal.refine.weights import sweep_weights

POOR_FIT = 0.2  # E_tot in percent, not counting noise
POOR_SHARE = 1 / 3  # of one kind of sweep: from here on they are no outliers that the fit passes over
_CONTRADICTED = 5.0  # sigmas
_MOST_OF_MISFIT = 0.5
CAUSES = "check the de-embedding (pads or a package left in), the band, and that all files are of one device"


def fits_poorly(measured: Complex, modelled: Complex) -> bool:
    if not e_tot(measured, modelled) > POOR_FIT:
        return False
    error = measured - modelled
    # Where S12 lies below the noise, any model is wrong by the whole of the reading.
    noise = np.median(np.abs(np.diff(error, 2, axis=0)), axis=0).min()
    return _is_large(error / np.hypot(np.abs(measured), noise))


def _is_large(error: Complex) -> bool:
    """Judged by the part that neighbouring frequencies have in common, which noise is not."""
    shared = (error[1:] * error[:-1].conj()).real
    # The lowest frequencies of S12 can be all noise, and large enough to decide the mean by chance.
    return bool(100 * np.minimum(shared, np.quantile(shared, 0.95)).mean() > POOR_FIT)


def poorly_fitted_kinds(batches: Sequence[Batch]) -> dict[str, list[Notice]]:
    """Of `hot` and `cold`, those whose poor sweeps have a say. Hot ones get their warnings as points."""
    sweeps = [sweep for batch in batches for sweep in batch.sweeps]
    pairs = [
        (measured, measured - residual)
        for batch in batches
        for measured, residual in zip(
            *(np.moveaxis(s, (0, 1), (2, 3)) for s in (batch.s, batch.state.residual)), strict=True
        )
    ]
    is_poor, weights = np.array([fits_poorly(*pair) for pair in pairs]), sweep_weights(batches)
    is_hot = np.array([sweep.measured.role is Role.HOT for sweep in sweeps])
    found: dict[str, list[Notice]] = {}
    for kind, members in (("hot", is_hot), ("cold", ~is_hot)):
        if members.any() and np.average(is_poor[members], weights=weights[members]) >= POOR_SHARE:
            cold = np.flatnonzero(members & is_poor & ~is_hot)
            found[kind] = [
                _poor_passive_fit(kind, sweeps[k], f"with E_tot {describe_error(e_tot(*pairs[k]))}")
                for k in cold
            ]
    return found


def presses_on_bounds(fit: SharedFit, batches: Sequence[Batch]) -> bool:
    """Whether the data contradicts the bounds so clearly that one linear step cannot tell the harm."""
    # Some of a calibration's error always looks like an element past its bound.
    shares = np.concatenate([batch.noise.misfit_cost for batch in batches])
    return fit.released.gain > max(_CONTRADICTED**2, _MOST_OF_MISFIT * float(sweep_weights(batches) @ shares))


def negative_elements(fit: SharedFit) -> list[Notice]:
    shift, _, covariance = fit.released
    unbounded = (fit.parameters + shift) / np.sqrt(np.abs(covariance.diagonal()))
    negative = [
        element.label
        for element, sigmas, is_free in zip(ELEMENTS[:SHARED], unbounded, fit.prior.free, strict=False)
        if element.part == "shared" and element.may_be_zero and is_free and sigmas < -_CONTRADICTED
    ]
    message = f"the data asks for a negative {' and '.join(negative)}, so the elements are marked weak"
    remedy = "The de-embedding probably takes out too much: check that the dummies belong to this device."
    return [Notice("negative-element", message, remedy)] if negative else []


def poor_overdriven_fit(sweeps: Sequence[PreparedSweep]) -> list[Notice]:
    """At the highest base current, where the transistor is nearest to a T of resistors and inductors."""
    if not sweeps:
        return []
    sweep = max(sweeps, key=lambda sweep: np.nan_to_num(sweep.bias.ib))
    measured, omega = np.moveaxis(sweep.s, -1, 0), sweep.omega[:, None, None]
    z = s_to_z(measured)
    modelled = z_to_s(z.real.mean(axis=0) + 1j * omega * (omega * z.imag).sum(axis=0) / (omega**2).sum())
    # Against the incident wave: S21 is small here, and the junctions leave a large share of it unexplained.
    if not _is_large(measured - modelled):
        return []
    rms = 100 * np.sqrt(np.mean(np.abs(measured - modelled) ** 2))
    return [_poor_passive_fit("over-driven", sweep, f"missing by {rms:.2g} % of the incident wave")]


def _poor_passive_fit(kind: str, sweep: PreparedSweep, misfit: str) -> Notice:
    message = f"the circuit fits the {kind} sweeps poorly, {misfit}, so the elements are marked weak"
    return Notice("poor-cold-fit", message, f"First {CAUSES}.", describe(sweep.measured))

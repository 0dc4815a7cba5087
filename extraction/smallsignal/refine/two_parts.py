"""One set of shared elements against two: whether the sweeps fall into the groups of two similar parts.

A real transistor's sweeps disagree too, as the circuit lacks something, but they do so smoothly with bias. So
in one linear step from the joint fit, sweep k is given the shared parameters

    θ + Σ_j feature_jk · drift_j + z_k · step

with z_k either 0 or 1. The groups z are those whose step gains the most χ² beyond what the drift does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.smallsignal.names import ELEMENTS
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.priors import LOGARITHMIC, SHARED, TRENDS, bias_features, saturation

# The shared elements, and the level of each trend: all that two parts differ in at every bias.
_STEPPING = [index for index, element in enumerate(ELEMENTS) if element.part == "shared"]
_STEPPING += [index for index, key in enumerate(TRENDS, SHARED) if key[1] == "level"]
_STEP = 0.3  # relative: how far an element of one part is expected from the other's
_DRIFT = 0.1  # relative: how far one part's element seems to move over the span of a feature
_LEAST_SIZE = 0.1  # in its unit: an element that is fitted as zero may still be there in the other part
# A feature that spans less than this is not stretched to a whole drift.
_LEAST_SPANS = {"hot": 1.0, "drive": 1e-3, "vcb": 0.3, "shortfall": 0.1}
_CHANCE = 25.0  # χ² that noise alone hardly gives a step
_PER_MISFIT = 6.0  # a quarter of the χ² that a sweep's smooth misfit counts as
_MOST_OF_IT = 2 / 3  # of what a step for every single sweep would gain


class _Steps(NamedTuple):
    """Each sweep's normal equations for a step of its own, in widths of the step's prior.

    θ and the drift are at their best, in units that make them independent; `coupling` ties each step to them.
    """

    pull: Real
    curvature: Real
    coupling: Real

    def gain(self, groups: Mask) -> Real:
        """The χ² gained by one step for the sweeps of a group, for each row of `groups`."""
        pull, curvature, coupling = (np.tensordot(groups.astype(float), part, 1) for part in self)
        curvature += np.eye(pull.shape[-1]) - coupling @ coupling.mT
        return np.asarray(np.vecdot(pull, np.linalg.solve(curvature, pull[..., None])[..., 0]))

    def separately(self) -> tuple[Real, float]:
        """A step for every sweep, and the χ² that they gain together."""
        curvature = self.curvature + np.eye(self.pull.shape[-1])
        alone = np.linalg.solve(curvature, self.pull[..., None])[..., 0]
        response = np.linalg.solve(curvature, self.coupling)
        taken = np.tensordot(self.coupling, response, ((0, 1), (0, 1)))
        pull = np.tensordot(alone, self.coupling, 2)
        steps = alone + response @ np.linalg.solve(np.eye(len(taken)) - taken, pull)
        return steps, float(np.vdot(steps, self.pull))


def second_part(batches: Sequence[Batch]) -> Mask:
    """The sweeps of the smaller group, or none if one set of shared elements will do."""
    misfit = np.concatenate([b.noise.misfit / (b.noise.misfit + b.noise.scatter) for b in batches])
    nobody = np.zeros(misfit.size, dtype=bool)
    # Misfit repeats from sweep to sweep, so what a step gains from it grows with their number.
    needed = _CHANCE + _PER_MISFIT * misfit.sum()
    steps = _linearised(batches)
    own_steps, disagreement = steps.separately()
    if not disagreement > needed:
        return nobody
    main_pattern = np.linalg.svd(own_steps, full_matrices=False).U[:, 0]
    gain, group = _climbed(steps, main_pattern > 0)
    if not gain > max(needed, _MOST_OF_IT * disagreement):
        return nobody
    return group if group.mean() <= 0.5 else ~group


def _climbed(steps: _Steps, group: Mask) -> tuple[float, Mask]:
    """Moves one sweep at a time to the other group, for as long as that gains."""
    best = float(steps.gain(group))
    while True:
        moved = group ^ np.eye(group.size, dtype=bool)
        gains = steps.gain(moved)
        if not gains.max() > best:
            return best, group
        best, group = float(gains.max()), moved[gains.argmax()]


def _linearised(batches: Sequence[Batch]) -> _Steps:
    # The heavy tails would let a whole group stray from the trends at next to no cost.
    reduced = [batch.with_normal_priors().reduce(at_bounds=False) for batch in batches]
    weights = np.array([1 - saturation(sweep) for batch in batches for sweep in batch.sweeps])
    hessian = np.concatenate([own.hessian for own in reduced]) * weights[:, None, None]
    gradient = np.concatenate([own.gradient for own in reduced]) * weights[:, None]

    sizes = np.diag(_sizes(batches[0]))
    step = _STEP * sizes[:, _STEPPING]
    drifts = [_DRIFT * feature[:, None, None] * sizes[:, _STEPPING] for feature in _features(batches).T]
    smooth = np.concatenate([np.broadcast_to(sizes, hessian.shape), *drifts], axis=2)
    with_smooth = hessian @ smooth
    levels, directions = np.linalg.eigh(np.tensordot(smooth, with_smooth, ((0, 1), (0, 1))))
    units = directions / np.sqrt(1 + np.abs(levels))
    best = units @ (np.tensordot(gradient, smooth, 2) @ units)
    pull = (gradient - with_smooth @ best) @ step
    return _Steps(pull, step.T @ hessian @ step, step.T @ with_smooth @ units)


def _sizes(batch: Batch) -> Real:
    """What each shared parameter changes by if its element changes by its own size. Zero if it is held."""
    elements = np.where(LOGARITHMIC[:SHARED], 1.0, np.hypot(batch.state.shared[:SHARED], _LEAST_SIZE))
    return np.concatenate([elements * batch.prior.free[0, :SHARED], np.ones(len(TRENDS))])


def _features(batches: Sequence[Batch]) -> Real:
    """Shaped (sweep, feature), each about its mean and over its span."""
    by_sweep = [bias_features(sweep, batch.scales) for batch in batches for sweep in batch.sweeps]
    features = np.array([[found[name] for name in _LEAST_SPANS] for found in by_sweep])
    spans = np.maximum(np.ptp(features, axis=0), list(_LEAST_SPANS.values()))
    return np.asarray((features - features.mean(axis=0)) / spans)

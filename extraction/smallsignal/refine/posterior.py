"""What the fit knows of a sweep's transistor: all its parameters, with their full covariance."""

from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Real
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit
from extraction.smallsignal.refine.priors import PARAMETERS, SHARED
from extraction.smallsignal.refine.steps import beyond_chance


class Posterior(NamedTuple):
    """For each sweep. The `covariance` is the parameters', and `chain` is d(value)/d(parameter)."""

    values: Real
    chain: Real
    covariance: Real

    @property
    def spread(self) -> Real:
        return np.sqrt(np.abs(self.covariance.diagonal(axis1=1, axis2=2)))


def posterior(batch: Batch, fit: SharedFit) -> Posterior:
    """A sweep's own parameters inherit the shared ones' uncertainty, by how they respond to them."""
    reduced = batch.reduce(at_bounds=False)
    response = np.zeros((len(batch.sweeps), len(PARAMETERS), fit.parameters.size))
    response[:, :SHARED, :SHARED], response[:, SHARED:] = np.eye(SHARED), reduced.response
    covariance = response @ fit.covariance @ response.mT
    # The step is zero, but for a parameter that presses on its bound and those that make up for it.
    past_bounds = beyond_chance(reduced.gain)[:, None, None] * (
        reduced.step[:, :, None] * reduced.step[:, None]
    )
    covariance[:, SHARED:, SHARED:] += reduced.covariance + past_bounds
    return Posterior(batch.state.values, batch.chain(), covariance)

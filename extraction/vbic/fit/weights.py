"""How much each reading counts. docs/vbic.md gives the grounds.

Each quantity has a fixed share. Its data sets divide that equally, and each set divides its part among its
points, so that a finely stepped sweep does not outvote the rest.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Real
from extraction.core.roles import COLD, Role
from extraction.vbic.data.capacitance import Capacitances
from extraction.vbic.data.tables import Points, Spectra

Labels = NDArray[np.int64]

GOOD_READING = 0.01  # a reading loses weight once its noise exceeds this share of it

# A compact model's errors are smooth, so a share tells about as much as this many independent readings.
_INDEPENDENT_READINGS = 40
_FEW_READINGS = 10  # a data set or a quantity with fewer has a smaller share


class Quantity(IntEnum):
    IC = 0
    IB = 1
    FT = 2
    FMAX = 3
    S_HOT = 4
    S_COLD = 5
    CAPACITANCE = 6
    REVERSE = 7
    FLYBACK = 8
    S_OVERDRIVEN = 9


_AUXILIARY = 0.1  # measured to find a few parameters, at biases where no circuit works
_SHARES = {
    Quantity.IC: 1.0,
    Quantity.IB: 1.0,
    Quantity.FT: 1.0,
    Quantity.FMAX: 1.0,
    Quantity.S_HOT: 2.0,  # magnitude and phase
    Quantity.S_COLD: 1.0,  # a capacitor's phase is given
    Quantity.CAPACITANCE: 1.0,
    Quantity.REVERSE: _AUXILIARY,
    Quantity.FLYBACK: _AUXILIARY,
    Quantity.S_OVERDRIVEN: _AUXILIARY,
}


def weigh(dc: Points, rf: Spectra, cv: Capacitances) -> tuple[Real, Labels]:
    """The weight and the quantity of each residual, in the objective's order."""
    s = _of_s(rf)
    parts = _of_dc(dc), s, s, _of_cutoffs(rf), _of_meter(cv)
    weights = np.concatenate([weights.ravel() for weights, _ in parts])
    quantities = np.concatenate([quantities.ravel() for _, quantities in parts])
    # Shares are relative: a step's only data counts in full, even if it is auxiliary.
    if 0 < (total := weights @ weights) < _INDEPENDENT_READINGS:
        weights *= np.sqrt(min(_INDEPENDENT_READINGS, np.count_nonzero(weights)) / total)
    return weights, quantities


def _of_dc(dc: Points) -> tuple[Real, Labels]:
    quantities = np.tile([Quantity.IB, Quantity.IC], (len(dc), 1))
    # At a forced base current, VBE shows the error of the exponential law, and Ic that of the gain.
    quantities[dc.base_is_current] = Quantity.IC, Quantity.IB
    quantities[dc.has_role(Role.REVERSE_GUMMEL)] = Quantity.REVERSE
    quantities[dc.has_role(Role.FLYBACK)] = Quantity.FLYBACK
    noise = np.where(dc.is_current, 0, dc.floors / np.hypot(np.column_stack([dc.ib, dc.ic]), dc.scales))
    trust = np.where(np.isfinite(dc.compressed(dc.scales)), _above(noise, dc.trust), 0.0)
    return _shared(trust, quantities, dc.data_sets[:, np.newaxis]), quantities


def _of_s(rf: Spectra) -> tuple[Real, Labels]:
    bias, shape = rf.bias, rf.s[:, :-1].shape
    roles = [bias.has_role(Role.HOT), bias.has_role(*COLD)]
    quantities = np.select(roles, [Quantity.S_HOT, Quantity.S_COLD], Quantity.S_OVERDRIVEN)
    # Real and imaginary parts are a residual each, whose RMS is the complex error's over √2.
    each = _shared(bias.trust, quantities, bias.data_sets) / np.sqrt(np.sqrt(2) * np.prod(shape[1:]))
    per_sweep = (-1, 1, 1, 1)
    return np.broadcast_to(each.reshape(per_sweep), shape), np.broadcast_to(
        quantities.reshape(per_sweep), shape
    )


def _of_cutoffs(rf: Spectra) -> tuple[Real, Labels]:
    quantities = np.tile([Quantity.FT, Quantity.FMAX], (len(rf), 1))
    trust = np.where(np.isfinite(rf.cutoffs), _above(rf.cutoff_noise, rf.bias.trust), 0.0)
    return _shared(trust, quantities, rf.bias.data_sets[:, np.newaxis]), quantities


def _of_meter(cv: Capacitances) -> tuple[Real, Labels]:
    quantities = np.full(len(cv), Quantity.CAPACITANCE)
    return _shared(np.ones(len(cv)), quantities, cv.series), quantities


def _above(noise: Real, trust: Real) -> Real:
    return np.nan_to_num(trust[:, np.newaxis] / np.hypot(1, noise / GOOD_READING))


def _shared(trust: Real, quantities: Labels, data_sets: Labels) -> Real:
    """Weights in proportion to `trust`, whose squares add up to each quantity's share."""
    squares, data_sets = trust**2, np.broadcast_to(data_sets, trust.shape)
    for quantity in np.unique(quantities[squares > 0]):
        rows = quantities == quantity
        readings = _INDEPENDENT_READINGS * min(1.0, squares[rows].sum() / _FEW_READINGS)
        in_its_set = np.bincount(data_sets[rows], squares[rows])[data_sets[rows]]
        squares[rows] /= np.maximum(in_its_set, _FEW_READINGS)
        squares[rows] *= _SHARES[Quantity(quantity)] * readings / squares[rows].sum()
    return np.asarray(np.sqrt(squares))

"""The Jacobian of harmonic balance: as a product with a step, and as factors over the carrier's period."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from extraction.core.arrays import Complex, Real
from extraction.largesignal.embedding import Embedding
from extraction.largesignal.grid import Grid
from extraction.vbic.model.ac import PORTS
from extraction.vbic.model.circuit import EMITTER, SUBSTRATE, Branches, incidence

_HELD = [EMITTER, SUBSTRATE]
_LEAKAGE = 1e-15  # S, in the Jacobian alone: for a node that only capacitors reach


@dataclass(frozen=True)
class Slopes:
    """The partials that exist, shaped (..., entry), each with its branch and its voltage (entry, size)."""

    values: Real
    branches: Real
    controls: Real

    @classmethod
    def of(cls, flows: Branches) -> Self:
        values, branches, controls = flows.slopes()
        by_sample = np.ascontiguousarray(np.moveaxis(values, 0, -1))
        return cls(by_sample, incidence(branches, flows.size), incidence(controls, flows.size))

    def times(self, change: Real) -> Real:
        """How much more leaves each node when the waveform changes by this."""
        flows = change.reshape(-1, change.shape[-1]) @ self.controls.T
        flows *= self.values.reshape(flows.shape)
        return np.asarray(flows @ self.branches).reshape(change.shape)

    def matrices(self, drive: int, sample: int) -> Real:
        """At one envelope sample, shaped (carrier sample, size, size)."""
        return np.asarray((self.branches.T * self.values[drive, sample][:, np.newaxis]) @ self.controls)


class Factors:
    """LU factors at one drive, which take the envelope as slow. For one tone they are the Jacobian's own."""

    def __init__(self, grid: Grid, embedding: Embedding, slopes: tuple[Slopes, Slopes], drive: int) -> None:
        """`slopes` are those of the currents and of the charges."""
        self._grid, self._embedding = grid, embedding
        self._free = np.delete(np.arange(slopes[0].branches.shape[-1]), _HELD)
        self._by_sample: list[Any] = []
        for sample in range(grid.sidebands):
            jacobian = self._carrier_jacobian(*(each.matrices(drive, sample) for each in slopes))
            # LAPACK wants columns, so it is given the transpose, in place.
            self._by_sample.append(dgetrf(jacobian.T, overwrite_a=True)[:2])

    def solve(self, residual: Real) -> Real:
        """For states shaped (drive, envelope sample, 2·harmonics + 1, node)."""
        step = np.zeros_like(residual)
        by_node = residual.swapaxes(-1, -2)[..., self._free, :]
        for sample, (lu, pivots) in enumerate(self._by_sample):
            right = by_node[:, sample]
            solution, _ = dgetrs(lu, pivots, right.reshape(len(right), -1).T, trans=1)
            step[:, sample][..., self._free] = solution.T.reshape(right.shape).swapaxes(-1, -2)
        return step

    def _carrier_jacobian(self, conductance: Real, capacitance: Real) -> Real:
        """The Jacobian over one carrier period, ordered by node and then by harmonic."""
        grid, free = self._grid, self._free
        width = 2 * grid.harmonics + 1
        jacobian = np.zeros((len(free), width, len(free), width))
        differentiated = grid.multiplier(2j * np.pi * self._embedding.frequency[0]) @ grid.analysis
        for slopes, analysis in ((conductance, grid.analysis), (capacitance, differentiated)):
            rows, columns = np.nonzero(np.asarray(slopes.any(axis=0))[np.ix_(free, free)])
            in_time = slopes[:, free[rows], free[columns]].T[:, np.newaxis]
            blocks = (analysis * in_time).reshape(-1, len(slopes)) @ grid.synthesis
            jacobian[rows, :, columns] += blocks.reshape(-1, width, width)

        on_voltage, impedance = self._carrier_embedding()
        currents = jacobian[PORTS].reshape(2, width, -1)
        for port, pin in enumerate(PORTS):
            drops = sum(grid.multiplier(impedance[:, port, other]) @ currents[other] for other in range(2))
            jacobian[pin] = np.reshape(drops, jacobian.shape[1:])
            jacobian[pin, :, pin] += grid.multiplier(on_voltage[:, port].astype(np.complex128))
        square = jacobian.reshape(len(free) * width, -1)
        square[np.diag_indices_from(square)] += _LEAKAGE
        return square

    def _carrier_embedding(self) -> tuple[Real, Complex]:
        """The embedding at each harmonic. With two tones, the carrier's mean is mostly envelope, not DC."""
        embedding = self._embedding
        on_voltage, impedance = embedding.on_voltage[0].copy(), embedding.impedance[0].copy()
        mean = self._grid.index(0, 2)
        on_voltage[0], impedance[0] = embedding.on_voltage[mean], embedding.impedance[mean]
        return on_voltage, impedance

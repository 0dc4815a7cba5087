"""Harmonic balance on one grid: I(X) + jω·Q(X) = 0 at every node and line, by Newton's method.

Each step is solved by GMRES on the exact Jacobian, with the factors of one near it as the preconditioner.
Several drives are solved at once, as a thousand samples of the card cost little more than thirty.
"""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from extraction.core.arrays import Real
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.embedding import Embedding
from extraction.largesignal.grid import Grid
from extraction.largesignal.jacobian import Factors, Slopes
from extraction.vbic.model.ac import PORTS
from extraction.vbic.model.circuit import Circuit

_OF_A_DRIVE = (1, 2, 3)  # the axes of a state
_TOLERANCES = (1e-8, 1e-3)  # V, of the last step: from the weakest drive to the strongest
_STEP_ACCURACIES = (1e-5, 1e-3)  # to which that step is solved
_ROUGH_STEP_ACCURACY = 3e-2
_CLOSE = 1e-2  # V: after a longer step than this, a rough one will do
_FEW_PERIODS = 4  # of the carrier: with no more, a rough step saves less than the pass that it may cost
_NOISE = 1e-14  # V
_KELVIN_PER_VOLT = 100.0
_LARGEST_STEP = 1e3  # V: beyond it the iteration has diverged
_SHARING = 8  # neighbouring drives to one set of factors
_STALE_ITERATIONS = 20  # about what new factors cost; on the smallest grids, one for each line
_FRESH_ITERATIONS = 120


class Steady(NamedTuple):
    """A solution, and the DC that it draws into the base and the collector."""

    state: Real
    ib: float
    ic: float


class Balance:
    def __init__(self, circuit: Circuit, conditions: Conditions, grid: Grid, order: int) -> None:
        """`order` is the highest of the products that are reported."""
        self.grid = grid
        self.embedding = Embedding(conditions, grid)
        self._circuit = circuit
        self._stale_iterations = min(_STALE_ITERATIONS, self.embedding.frequency.size + 2)
        self._exponent = 3 if order <= 3 else 4
        self._temperature = conditions.temperature
        self._transistor = circuit.at(conditions.temperature)
        self._j_omega = 2j * np.pi * self.embedding.frequency[..., np.newaxis]
        self._weights = np.where(np.arange(circuit.size) == circuit.thermal, 1 / _KELVIN_PER_VOLT, 1.0)
        self._factors: list[Factors] = []  # for each drive

    def solve(
        self, starts: Sequence[Real], amplitudes: Sequence[float], iterations: int
    ) -> list[Steady | None]:
        """The steady state at each source amplitude, or None where the iteration does not settle."""
        state, amplitude = np.array([self.grid.adopt(start) for start in starts]), np.array(amplitudes)
        solved: list[Steady | None] = [None] * len(state)
        active, target = np.arange(len(state)), self._sources(amplitude)
        starts_close = self.grid.sidebands == 1 and starts[0].shape != state.shape[1:]  # from a coarser grid
        size = np.full(len(state), 0.0 if starts_close else np.inf)
        # The products to be resolved grow as a power of the drive, and so may the error.
        tolerance, fine = (np.clip(amplitude**self._exponent, *x) for x in (_TOLERANCES, _STEP_ACCURACIES))
        self._factors = self._factors[-1:] if len(state) == 1 else []
        for _ in range(iterations):
            currents, charges = self._circuit.branches(self.grid.synthesis @ state, self._transistor)
            sums, slopes = currents.node_sums(), (Slopes.of(currents), Slopes.of(charges))
            residual = self._equations(state, sums, charges.node_sums()) - target[active]
            is_rough = len(state) * self.grid.sidebands > _FEW_PERIODS and size.min() > _CLOSE
            accuracy = _ROUGH_STEP_ACCURACY if is_rough else fine[active].min()
            step, is_accurate = self._newton_step(slopes, residual, accuracy)
            size = abs(step * self._weights).max(axis=_OF_A_DRIVE)
            if (done := (size < tolerance[active]) & (is_accurate and not is_rough)).any():
                means = (sums + slopes[0].times(self.grid.synthesis @ step)).mean(axis=(1, 2))[:, PORTS]
                for k in np.flatnonzero(done):
                    solved[active[k]] = Steady(state[k] + step[k], *means[k].tolist())
            if not (going := ~done & (size < _LARGEST_STEP)).any():
                break
            state, active, size = self.advance(state[going], step[going]), active[going], size[going]
            self._factors = [self._factors[k] for k in np.flatnonzero(going)]
        if solved[-1] is None:
            self.release()
        return solved

    def advance(self, state: Real, step: Real) -> Real:
        """Takes as much of the step as the junctions allow throughout each period of the carrier."""
        waveform, change = self.grid.synthesis @ state, self.grid.synthesis @ step
        fraction = self._circuit.step_fraction(waveform, change, self._temperature).min(axis=-1)
        return np.asarray(state + step * fraction[..., np.newaxis, np.newaxis])

    def release(self) -> None:
        """Frees the preconditioner, which is most of the memory."""
        self._factors = []

    def _sources(self, amplitude: Real) -> Real:
        ports = self.embedding.bias + np.multiply.outer(amplitude, self.embedding.drive)
        lines = np.zeros((*ports.shape[:-1], self._circuit.size), dtype=np.complex128)
        lines[..., PORTS] = ports
        return self.grid.state(lines)

    def _equations(self, state: Real, current: Real, charge: Real) -> Real:
        """The current law at each node, and the embedding's law at the ports. Linear in its arguments."""
        grid = self.grid
        lines = grid.lines(grid.analysis @ current) + self._j_omega * grid.lines(grid.analysis @ charge)
        lines[..., PORTS] = self.embedding.constrain(grid.lines(state[..., PORTS]), lines[..., PORTS])
        return grid.state(lines)

    def _newton_step(
        self, slopes: tuple[Slopes, Slopes], residual: Real, accuracy: float
    ) -> tuple[Real, bool]:
        """The step, and whether it reached `accuracy`. Old factors serve for as long as they are quick."""

        def preconditioned(weighted: Any) -> Real:
            step = weighted.reshape(residual.shape) / self._weights
            change = self.grid.synthesis @ step
            return self._precondition(self._equations(step, *(each.times(change) for each in slopes))).ravel()

        def iterate(most: int) -> tuple[Real, bool]:
            right = -self._precondition(residual)
            if not np.isfinite(right).all():
                return np.full(residual.shape, np.nan), False
            # Each drive's part is given unit length, so that a weak one is solved as well as a strong one.
            lengths = np.maximum(np.sqrt((right**2).sum(axis=_OF_A_DRIVE, keepdims=True)), _NOISE / accuracy)
            operator = LinearOperator((right.size, right.size), preconditioned, dtype=np.float64)
            weighted, unfinished = gmres(
                operator, (right / lengths).ravel(), rtol=0, atol=accuracy, restart=most, maxiter=1
            )
            return weighted.reshape(residual.shape) * lengths / self._weights, not unfinished

        if self._factors and (result := iterate(self._stale_iterations))[1]:
            return result
        self.release()
        for drives in np.array_split(np.arange(len(residual)), math.ceil(len(residual) / _SHARING)):
            middle = drives[len(drives) // 2]
            self._factors += [Factors(self.grid, self.embedding, slopes, middle)] * len(drives)
        return iterate(_FRESH_ITERATIONS)

    def _precondition(self, residual: Real) -> Real:
        steps, first = [], 0
        for factors, sharing in groupby(self._factors):
            end = first + len(list(sharing))
            steps.append(factors.solve(residual[first:end]))
            first = end
        return np.concatenate(steps) * self._weights

"""The misfit of a card to chosen data, and its derivatives.

Every residual is a relative error. `weights` says how much each one counts.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.roles import Role
from extraction.core.twoport import Z0, entries, y_to_s
from extraction.vbic.card import Card
from extraction.vbic.data.capacitance import PARAMETERS_SEEN, Capacitances
from extraction.vbic.data.reading import cutoff_frequencies
from extraction.vbic.data.tables import VOLTAGE_SCALE, Points, Spectra
from extraction.vbic.fit.loss import overall_misfit
from extraction.vbic.fit.weights import GOOD_READING, Labels, weigh
from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import BASE, COLLECTOR, SUBSTRATE, Circuit
from extraction.vbic.model.dc import OperatingPoint, solve_drive
from extraction.vbic.model.sensitivity import Nudges, dc_changes, y_changes

_UNSOLVED = 1.0  # the residual of a point with no solution


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A card's solution at the DC points, then the sweeps' biases, and what it would have read there."""

    values: Mapping[str, float]
    circuit: Circuit
    solution: OperatingPoint
    dc: Points
    rf: Spectra
    cv: Capacitances
    y: Complex
    residuals: Real

    @property
    def state(self) -> Real:
        return self.solution.state


class Objective:
    def __init__(self, dc: Points, rf: Spectra, cv: Capacitances) -> None:
        self.dc, self.rf, self.cv = dc, rf, cv
        self._bias = Points.joined([dc, rf.bias])
        self._drive = self._bias.drive()
        self._is_voltage, self._scale = dc.is_current, dc.scales
        self._readings = dc.compressed(self._scale)
        self._s_scale = np.hypot(abs(rf.s), rf.noise / GOOD_READING)[:, :-1] + 1e-6
        self.weights, self.quantities = weigh(dc, rf, cv)

    def evaluate(self, values: Mapping[str, float], start: Real | None = None) -> Evaluation:
        circuit = Circuit(Card.from_values(values))
        if start is None:
            solution = self._bias.solved(circuit)
        else:
            solution = solve_drive(circuit, self._drive, start, persist=False)
        dc, at_sweeps = self._split(solution)
        y = y_parameters(circuit, at_sweeps, self.rf.frequency)
        s = y_to_s(y)
        rf = replace(self.rf, s=s, cutoffs=cutoff_frequencies(self.rf.frequency[:, -1], s[:, -1]))
        modelled = self.dc.as_modelled(dc)
        cv = self.cv.as_modelled(values)
        s_errors = ((s - self.rf.s)[:, :-1] / self._s_scale).ravel()
        parts = (
            modelled.compressed(self._scale) - self._readings,
            s_errors.real,
            s_errors.imag,
            np.log(rf.cutoffs / self.rf.cutoffs),
            cv.capacitance / self.cv.capacitance - 1,
        )
        residuals = np.concatenate([part.ravel() for part in parts])
        residuals = np.where(np.isfinite(residuals), residuals, _UNSOLVED)
        return Evaluation(values, circuit, solution, modelled, rf, cv, y, residuals)

    def changes(self, at: Evaluation, nudges: Nudges) -> tuple[Real, Real]:
        """What each nudge does to the residuals (residual, nudge) and to the state (bias, size, nudge)."""
        count = len(self.dc)
        state, currents = dc_changes(at.circuit, at.solution, nudges)
        currents[:count, COLLECTOR] += self.dc.ic_with_substrate[:, np.newaxis] * currents[:count, SUBSTRATE]
        per_ampere = 1 / np.hypot(np.column_stack([at.dc.ib, at.dc.ic]), self._scale)
        parts = [
            np.where(
                self._is_voltage[..., np.newaxis],
                state[:count, [BASE, COLLECTOR]] / VOLTAGE_SCALE,
                currents[:count, [BASE, COLLECTOR]] * per_ampere[..., np.newaxis],
            )
        ]
        if len(self.rf):
            dy = y_changes(at.circuit, self._split(at.solution)[1], nudges, state[count:], self.rf.frequency)
            ds = _s_changes(at.rf.s[:, :-1], dy[:, :-1]) / self._s_scale[..., np.newaxis]
            parts += [ds.real, ds.imag, _cutoff_changes(at.y[:, -1], dy[:, -1])]
        parts.append(self._meter_changes(at, nudges))
        stacked = np.concatenate([part.reshape(-1, len(nudges)) for part in parts])
        stacked[~np.isfinite(stacked) | (at.residuals == _UNSOLVED)[:, np.newaxis]] = 0
        return stacked, np.nan_to_num(state)

    def part(self, dc: Labels, rf: Labels, at: Evaluation) -> tuple["Objective", Real]:
        """The objective on these rows, and their state in `at`."""
        return Objective(self.dc[dc], self.rf[rf], self.cv), at.solution.state[
            np.append(dc, len(self.dc) + rf)
        ]

    def residuals_of(self, data_sets: Collection[tuple[str, Role, float]]) -> Mask:
        """Those that belong to these sources, roles and temperatures."""
        dc, rf, cv = (
            np.array(
                [key in data_sets for key in zip(t.source, t.role, t.temperature, strict=True)], dtype=bool
            )
            for t in (self.dc, self.rf.bias, self.cv)
        )
        s = np.repeat(rf, np.prod(self._s_scale.shape[1:]))
        return np.concatenate([np.repeat(dc, 2), s, s, np.repeat(rf, 2), cv])

    def _meter_changes(self, at: Evaluation, nudges: Nudges) -> Real:
        changes = np.zeros((len(self.cv), len(nudges)))
        for k, (name, (_, near)) in enumerate(nudges.items()):
            if name in PARAMETERS_SEEN and len(self.cv):
                nudged = self.cv.as_modelled({**at.circuit.card.parameters, name: near})
                changes[:, k] = (nudged.capacitance - at.cv.capacitance) / self.cv.capacitance
        return changes

    def _split(self, solution: OperatingPoint) -> tuple[OperatingPoint, OperatingPoint]:
        return solution.take(slice(len(self.dc))), solution.take(slice(len(self.dc), None))


@dataclass(frozen=True, eq=False)
class Optimum:
    objective: Objective
    evaluation: Evaluation

    @property
    def misfit(self) -> float:
        """The weighted RMS of the residuals."""
        return overall_misfit(self.objective.weights, self.evaluation.residuals)


def _s_changes(s: Complex, dy: Complex) -> Complex:
    """δS = −Z0/2 · (I + S) δY (I + S)."""
    side = s + np.eye(2)
    both = (-Z0 / 2 * np.einsum("...ik,...lj->...ijkl", side, side)).reshape(*s.shape[:-2], 4, 4)
    return np.asarray((both @ dy.reshape(*s.shape[:-2], 4, -1)).reshape(dy.shape))


def _cutoff_changes(y: Complex, dy: Complex) -> Real:
    """δ ln fT and δ ln fmax: fT ∝ |Y21/Y11|, fmax² ∝ |Y21 − Y12|² / (Re Y11·Re Y22 − Re Y12·Re Y21)."""
    y11, y12, y21, y22 = entries(y[:, np.newaxis])
    d11, d12, d21, d22 = entries(np.moveaxis(dy, -1, 1))
    loss = y11.real * y22.real - y12.real * y21.real
    d_loss = d11.real * y22.real + y11.real * d22.real - d12.real * y21.real - y12.real * d21.real
    return np.stack(
        [(d21 / y21 - d11 / y11).real, ((d21 - d12) / (y21 - y12)).real - d_loss / (2 * loss)], axis=1
    )

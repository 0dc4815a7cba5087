"""Sweeps with equally many frequencies, each fitted for its own elements at the shared ones given."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.roles import Role
from extraction.smallsignal.circuit import Circuit, has, scattering
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.noise import Noise, NoiseModel
from extraction.smallsignal.refine.priors import (
    IS_DEPARTURE,
    IS_THERMAL,
    LOGARITHMIC,
    PARAMETERS,
    PLACES,
    SHARED,
    SweepPrior,
    bias_features,
    sweep_prior,
)
from extraction.smallsignal.refine.scales import Scales
from extraction.smallsignal.refine.sensitivity import Derivatives, jacobian
from extraction.smallsignal.refine.start import start_values
from extraction.smallsignal.refine.steps import bounded_step, heavy_tailed, pin
from extraction.smallsignal.thermal.operating_point import operating_point

_POINTS_PER_BATCH = 2000  # the Jacobian then stays in the processor's cache
_OWN = slice(SHARED, None)
_OWN_LOGARITHMIC = LOGARITHMIC[_OWN]
_LOWEST = np.where(_OWN_LOGARITHMIC, -np.inf, 0.0)
# Heat moves the base's charge too, which acts like a negative Rbc. The circuit is not allowed one.
_LOWEST_IN_TRANSISTOR = np.where(np.isin(PARAMETERS[_OWN], "gbc"), -np.inf, _LOWEST)
_OWN_COUNT = _OWN_LOGARITHMIC.size
_DIAGONAL = np.arange(_OWN_COUNT)
_NEEDS_CURRENT = IS_THERMAL | np.isin(
    PARAMETERS, ("roll_off", "cbex_on", "stored", "gpi", "gm0", "tau", "gbc", "go")
)
_BY_BIAS = ("cbex", "cbex_on")  # shared parameters whose unit differs from sweep to sweep
_THERMAL_ERROR = 0.05  # of what the heating does to S
_ERROR_AT_HIGH_CURRENT = 6e-4  # relative: what the departures leave of a transistor
_SETTLED = 0.02  # χ² still to be gained
_MOST_ITERATIONS = 40


class FitState(NamedTuple):
    """`shared` holds the shared parameters, `own` each sweep's, and the rest what follows from them."""

    shared: Real
    own: Real
    values: Real
    residual: Complex
    deviation: Real


class Reduced(NamedTuple):
    """Each sweep's normal equations with its own parameters eliminated.

    Those move by `step + response @ (the shared step)`, and have `covariance` at fixed shared parameters.
    `step` would `gain` that much χ².
    """

    hessian: Real
    gradient: Real
    step: Real
    response: Real
    covariance: Real
    gain: Real


class Batch:
    """`state` is the fit so far. The weights stay as `reweigh` left them, so that costs can be compared."""

    def __init__(
        self, sweeps: Sequence[PreparedSweep], scales: Scales, held: Mapping[str, float], shared: Real
    ) -> None:
        self.sweeps, self.scales, self.is_anchored = sweeps, scales, False
        self.jw = np.array([sweep.jw for sweep in sweeps])
        self.s = np.stack([sweep.s for sweep in sweeps], axis=2)
        priors = [sweep_prior(sweep, scales, held) for sweep in sweeps]
        self.prior = SweepPrior(*map(np.array, zip(*priors, strict=True)))
        expected = self._expected(shared)
        first = self._values(shared, expected)
        series = float(first[0, [PLACES[name] for name in ("re", "rc", "rci")]].sum())
        self.operating_points = [operating_point(sweep, scales.intercept, series) for sweep in sweeps]
        is_cold = sweeps[0].measured.role is not Role.HOT
        self._dc = [] if is_cold else _columns(np.array(self.operating_points))
        # A held element needs its derivative too, as its own sigma counts.
        self._varied = (self.prior.free | (self.prior.held != 0)).any(axis=0) & ~(is_cold & _NEEDS_CURRENT)
        self.shortfall = np.array([[bias_features(sweep, scales)["shortfall"]] for sweep in sweeps])
        self._noise_model = NoiseModel(self.s)
        self._trust_radius = np.ones((len(sweeps), 1))
        self._judged: FitState | None = None
        self._kept: tuple[FitState, Noise, Real, Real] | None = None
        outer = self._circuit(first)
        self.state = self.evaluate(shared, start_values(sweeps, outer, expected, self.prior))
        self.reweigh()

    @property
    def _lowest(self) -> Real:
        return _LOWEST if self.is_anchored else _LOWEST_IN_TRANSISTOR

    def evaluate(self, shared: Real, own: Real) -> FitState:
        own = np.maximum(own, self._lowest)
        values = self._values(shared, own)
        residual = self.s - scattering(self._circuit(values), self.jw)
        return FitState(
            shared, own, values, residual, (own - self._expected(shared)) * self.prior.free[:, _OWN]
        )

    def reweigh(self) -> None:
        if self._judged is not self.state:
            self._judged, self.noise = self.state, self._noise_model.judge(self.state.residual, self._doubt())
        self._prior_precision = (
            heavy_tailed(self.state.deviation * (not self.is_anchored), self.prior.width)
            * self.prior.free[:, _OWN]
        )

    def _doubt(self) -> Real | float:
        """The variance of what the model is known to miss, which must not steer the elements."""
        if self.is_anchored:
            return 0.0
        circuit, model = self._circuit(self.state.values), self.s - self.state.residual
        doubt: Real | float = 0.0
        if self.state.values[:, IS_DEPARTURE].any():
            doubt = (_ERROR_AT_HIGH_CURRENT * self.shortfall * np.minimum(np.abs(model), 1)) ** 2
        if has(circuit.thermal_pole) and has(circuit.phi):
            unheated = scattering(circuit._replace(thermal_pole=0.0), self.jw)
            doubt = doubt + np.abs(_THERMAL_ERROR * (model - unheated)) ** 2
        return doubt

    def with_normal_priors(self) -> "Batch":
        """A copy whose priors do not give way, until it is reweighed."""
        other = copy(self)
        other._prior_precision = self.prior.free[:, _OWN] / self.prior.width**2
        return other

    def anchored(self, shared: Real, own: Real, dropped: Mask, tolerance: float) -> "Batch":
        """A copy without the `dropped` parameters, whose own ones are expected at `own`."""
        other, prior = copy(self), self.prior
        other.prior = prior._replace(
            offset=own,
            basis=prior.basis[:, :, :0],
            free=prior.free & ~dropped,
            held=prior.held * ~dropped,
        )
        other.is_anchored = True
        other._varied = self._varied & other.prior.free.any(axis=0)
        other._noise_model, other._trust_radius = NoiseModel(self.s, tolerance), np.ones((len(own), 1))
        other.state = other.evaluate(shared, own)
        return other

    def expect_within(self, widths: Real) -> None:
        self.prior = self.prior._replace(width=widths)
        self.reweigh()

    def cost(self, state: FitState) -> Real:
        """Each sweep's χ², of its data and its priors."""
        return np.asarray(self.data_cost(state) + np.vecdot(self._prior_precision, state.deviation**2))

    def data_cost(self, state: FitState) -> Real:
        weighted = self._weighted(state.residual)
        return np.asarray(np.vecdot(weighted, weighted))

    def improve(self) -> float:
        """One Gauss-Newton step in each sweep's own parameters. Returns the largest expected gain in χ²."""
        state = self.state
        hessian, gradient = self._normal_equations(SHARED)
        step, _ = bounded_step(hessian, gradient, state.own - self._lowest, ~self.prior.free[:, _OWN])
        gain = float(np.vecdot(step, gradient).max())
        if gain < _SETTLED:
            return gain
        longest = np.abs(step * _OWN_LOGARITHMIC).max(axis=1, keepdims=True) + 1e-12
        trial = self.evaluate(state.shared, state.own + step * np.minimum(1, self._trust_radius / longest))
        better = (self.cost(trial) <= self.cost(state))[:, None]
        self._trust_radius = np.where(
            better, np.minimum(1, 3 * self._trust_radius), np.minimum(self._trust_radius, longest) / 4
        )
        if not better.all():
            kept = (np.where(better, new, old) for new, old in zip(trial[1:], state[1:], strict=True))
            trial = FitState(state.shared, *kept)
        self.state = trial
        return gain

    def settle(self) -> None:
        for _ in range(_MOST_ITERATIONS):
            if not self.improve() >= _SETTLED:
                return
            self.reweigh()

    def reduce(self, *, at_bounds: bool) -> Reduced:
        """With `at_bounds`, a parameter pressing on its bound stays there: for steps, not error bars."""
        hessian, gradient = self._normal_equations(0)
        basis = self.prior.basis
        pull = self._prior_precision[:, :, None] * basis
        size = SHARED + basis.shape[-1]
        shared_hessian = np.zeros((len(self.sweeps), size, size))
        shared_hessian[:, :SHARED, :SHARED] = hessian[:, :SHARED, :SHARED]
        shared_hessian[:, SHARED:, SHARED:] = basis.mT @ pull
        shared_gradient = np.hstack([gradient[:, :SHARED], (self.state.deviation[:, None] @ pull)[:, 0]])

        own_hessian, own_gradient = hessian[:, _OWN, _OWN], gradient[:, _OWN]
        pinned: Mask = ~self.prior.free[:, _OWN]
        if at_bounds:
            _, pinned = bounded_step(own_hessian, own_gradient, self.state.own - self._lowest, pinned)
            pinned = pinned & (~self.prior.free[:, _OWN] | (self.state.own <= self._lowest))
        moving = ~pinned[:, :, None]
        coupling = np.concatenate([hessian[:, _OWN, :SHARED], -pull], axis=2) * moving
        sides = np.concatenate(
            [own_gradient[:, :, None] * moving, -coupling, np.eye(_OWN_COUNT) * moving], axis=2
        )
        solved = np.linalg.solve(pin(own_hessian, pinned), sides)
        step, response, covariance = solved[:, :, 0], solved[:, :, 1 : 1 + size], solved[:, :, 1 + size :]
        return Reduced(
            shared_hessian + coupling.mT @ response,
            shared_gradient - (step[:, None] @ coupling)[:, 0],
            step,
            response,
            covariance,
            np.vecdot(step, own_gradient),
        )

    def departure_products(self, departures: Derivatives) -> tuple[Real, Real, Real]:
        """The products of the departures' derivatives with the parameters', their own, and the residual."""
        extra = _flat(departures(*self._linearised()))
        with_parameters = np.zeros((len(extra), len(PARAMETERS), extra.shape[1]))
        places = np.flatnonzero(self._varied)
        with_parameters[:, places] = (self._jacobian(places) @ extra.mT) * self.chain()[:, places, None]
        return (
            with_parameters,
            extra @ extra.mT,
            np.vecdot(extra, self._weighted(self.state.residual)[:, None]),
        )

    def _linearised(self) -> tuple[Circuit, Complex, Complex, Real]:
        return self._circuit(self.state.values), self.jw, self.s - self.state.residual, self.noise.weight

    def _jacobian(self, places: NDArray[np.intp]) -> Real:
        return _flat(jacobian(*self._linearised(), [PARAMETERS[place] for place in places]))

    def chain(self) -> Real:
        """d(element)/d(parameter)."""
        return np.where(LOGARITHMIC, self.state.values, self.prior.unit)

    def _data_equations(self, first: int) -> tuple[Real, Real]:
        """Those for all parameters are kept, as each check of a finished fit asks for them again."""
        state = self.state
        if self._kept and self._kept[0] is state and self._kept[1] is self.noise:
            return self._kept[2][:, first:, first:], self._kept[3][:, first:]
        places, size = np.flatnonzero(self._varied[first:]), len(PARAMETERS) - first
        flat, chain = self._jacobian(places + first), self.chain()[:, places + first]
        hessian, gradient = np.zeros((len(flat), size, size)), np.zeros((len(flat), size))
        hessian[:, places[:, None], places] = (flat @ flat.mT) * (chain[:, :, None] * chain[:, None])
        gradient[:, places] = (flat @ self._weighted(state.residual)[:, :, None])[:, :, 0] * chain
        if not first:
            self._kept = state, self.noise, hessian, gradient
        return hessian, gradient

    def _normal_equations(self, first: int) -> tuple[Real, Real]:
        state, (hessian, gradient) = self.state, map(np.copy, self._data_equations(first))
        own = _DIAGONAL + (SHARED - first)
        hessian[:, own, own] += self._prior_precision
        gradient[:, -_OWN_COUNT:] -= self._prior_precision * state.deviation
        return hessian, gradient

    def _weighted(self, residual: Complex) -> Real:
        by_sweep = np.ascontiguousarray((residual * self.noise.weight).transpose(2, 0, 1, 3))
        return by_sweep.reshape(len(self.sweeps), -1).view(np.float64)

    def _expected(self, shared: Real) -> Real:
        return np.asarray(self.prior.offset + self.prior.basis @ shared[SHARED:])

    def _values(self, shared: Real, own: Real) -> Real:
        values = np.empty_like(self.prior.unit)
        values[:, :SHARED], values[:, _OWN] = shared[:SHARED], own
        np.exp(values, out=values, where=LOGARITHMIC)
        return np.where(self.prior.free, values * self.prior.unit, self.prior.held)

    def _circuit(self, values: Real) -> Circuit:
        circuit = Circuit(*values[0, :SHARED].tolist(), *_columns(values[:, _OWN]), *self._dc)
        by_bias = {name: column for name in _BY_BIAS if (column := values[:, PLACES[name], None]).any()}
        return circuit._replace(**by_bias)


def _columns(rows: Real) -> list[float] | list[Real]:
    # Plain numbers are quicker than arrays of one, which matters for the live fit.
    return list(rows[0].tolist() if len(rows) == 1 else rows.T[:, :, None])


def _flat(columns: Complex) -> Real:
    return columns.reshape(*columns.shape[:2], -1).view(np.float64)


def batched(sweeps: Sequence[PreparedSweep]) -> Iterator[list[PreparedSweep]]:
    """The sweeps in groups that can be a `Batch`: all hot or all cold, and equally long."""
    by_kind: dict[tuple[int, bool], list[PreparedSweep]] = {}
    for sweep in sweeps:
        by_kind.setdefault((sweep.jw.size, sweep.measured.role is Role.HOT), []).append(sweep)
    for (length, _), alike in by_kind.items():
        size = max(1, _POINTS_PER_BATCH // length)
        for first in range(0, len(alike), size):
            yield alike[first : first + size]

"""The steady state at any drive level: continuation in power, on as many harmonics as it takes."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.errors import InputError
from extraction.largesignal.balance import Balance
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.embedding import DC
from extraction.largesignal.grid import Grid
from extraction.largesignal.quantities import watts
from extraction.largesignal.response import FLOOR, Response
from extraction.vbic.card import Card
from extraction.vbic.model.ac import PORTS
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.dc import Source, solve_dc

HIGHEST_HARMONIC = 9

_GRIDS = {
    1: tuple(Grid(harmonics) for harmonics in (5, 8, 12, 18, 27, 40, 60)),
    2: (Grid(5, 7), Grid(8, 9), Grid(12, 13), Grid(18, 19), Grid(27, 27)),
}
# Two grids agree when each line differs by less than a share of itself, or of the fundamental.
_FUNDAMENTAL_SHARE = 2e-3
_PRODUCT_SHARE = 5e-2
_NEGLIGIBLE_SHARE = 1e-4

_FIRST_AMPLITUDE = 0.03  # V: about Vt, which a junction takes almost linearly
_SMALLEST_STRIDE = 0.02  # of the amplitude
_FURTHEST = 3.0  # that a line through two solutions is followed, in their distance
_MOST_TOGETHER = {1: 32, 2: 1}  # drives, by the number of tones: two tones are many samples already
_JOINT_STRIDE, _JOINT_ITERATIONS = 2.0, 7  # a long stride, which counts only where it proves easy
_ITERATIONS = 15
_PATIENT_ITERATIONS = 60
_MOST_MISSES = 2  # drives in a row without a solution, after which stronger ones are not tried


class _Solution(NamedTuple):
    amplitude: float
    level: int
    state: Real
    ib: float = math.nan
    ic: float = math.nan


def _stride_end(start: _Solution, stride: float = 1.0) -> float:
    return start.amplitude + stride * max(start.amplitude, _FIRST_AMPLITUDE)


class Amplifier:
    """A card under given conditions. It remembers the drives that it has solved, and goes on from them."""

    def __init__(self, card: Card, conditions: Conditions, harmonics: int = 3) -> None:
        """`harmonics` is the highest one to report."""
        if not 1 <= harmonics <= HIGHEST_HARMONIC:
            raise InputError(f"harmonics are reported from 1 up to {HIGHEST_HARMONIC}, not to {harmonics}")
        self.conditions = conditions
        self._circuit = circuit = Circuit(card)
        grids = [grid for grid in _GRIDS[conditions.tones] if grid.harmonics >= harmonics + 2]
        self._orders = {"pout": (1, 1)} | {f"h{k}": (k, k) for k in range(2, harmonics + 1)}
        if conditions.tones == 2:
            self._orders |= {"im3": (1, 3), "im5": (1, 5)}
        order = max(m for _, m in self._orders.values())
        self._balances = [Balance(circuit, conditions, grid, order) for grid in grids]
        self.products = tuple(self._orders)[1:]
        self.quiescent = solve_dc(
            circuit,
            conditions.base,
            conditions.collector,
            substrate=Source(conditions.substrate),
            temperature=conditions.temperature,
        )
        self._path = [_Solution(0.0, 0, self.quiescent.state[np.newaxis])]
        self._dead_end = math.inf
        self._missed: set[float] = set()
        self.responses: dict[float, Response] = {}

    def at(self, pin: float) -> Response:
        """The response to an available power of `pin` dBm per tone."""
        [response] = self.sweep([pin])
        return response

    def sweep(self, pins: Iterable[float]) -> Iterator[Response]:
        """The responses, from the weakest drive up. Those within one stride are solved together."""
        rising = sorted(set(pins))
        for k, pin in enumerate(rising):
            if pin not in self.responses:
                with np.errstate(all="ignore"):
                    self._solve_next([each for each in rising[k:] if each not in self.responses])
            yield self.responses[pin]

    def _solve_next(self, pins: list[float]) -> None:
        """The first of these rising drives, and as many more as lie within a stride of the path."""
        resistance, tones = self.conditions.source_impedance.real, self.conditions.tones
        amplitudes = [math.sqrt(8 * resistance * watts(pin)) for pin in pins[: _MOST_TOGETHER[tones]]]
        solutions = self._stride_to(amplitudes) if self.quiescent.converged[0] else []
        if not solutions:
            self.responses[pins[0]] = Response(pins[0], tones)
        for pin, refined in zip(pins, self._refine(solutions), strict=False):
            self.responses[pin] = self._response(pin, *refined)

    def _stride_to(self, amplitudes: list[float]) -> list[_Solution]:
        """The solutions at the first few of these; none if the first has none."""
        last = self._below(amplitudes[0])[-1]
        end = _stride_end(last, _JOINT_STRIDE)
        near = [each for each in amplitudes if last.amplitude < each <= end and self._below(each)[-1] is last]
        solutions = []
        # Past the first grid, waveforms are sharp, and too unlike to share their factors.
        if near[1:] and near[0] == amplitudes[0] and not last.level and last.amplitude != self._dead_end:
            found = self._balances[last.level].solve([*map(self._predict, near)], near, _JOINT_ITERATIONS)
            for amplitude, steady in zip(near, found, strict=True):
                if steady is None:
                    break
                solutions.append(self._remember(_Solution(amplitude, last.level, *steady)))
        return solutions or [*filter(None, [self._reach(amplitudes[0])])]

    def _reach(self, amplitude: float) -> _Solution | None:
        """Raises the drive from the nearest solution below, in strides that shrink where Newton fails."""
        stride = 1.0
        while (last := self._below(amplitude)[-1]).amplitude < amplitude:
            if last.amplitude == self._dead_end:
                return self._leap(last, amplitude)
            goal = min(amplitude, _stride_end(last, stride))
            [steady] = self._balances[last.level].solve([self._predict(goal)], [goal], _ITERATIONS)
            if steady is not None:
                self._remember(_Solution(goal, last.level, *steady))
                if goal < amplitude and goal > 4 * _FIRST_AMPLITUDE:
                    self._refine(self._below(goal)[-1:])
                stride = min(1.0, 2 * stride)
                continue
            stride = (goal - last.amplitude) / max(last.amplitude, _FIRST_AMPLITUDE) / 3
            if stride < _SMALLEST_STRIDE:
                self._dead_end = last.amplitude
        return last

    def _leap(self, last: _Solution, amplitude: float) -> _Solution | None:
        """Where the path ends, the grid may be too coarse, or the stage jumps to another state."""
        if sum(last.amplitude < missed < amplitude for missed in self._missed) >= _MOST_MISSES:
            return None
        for level in range(last.level, len(self._balances))[:2]:
            [steady] = self._balances[level].solve([last.state], [amplitude], _PATIENT_ITERATIONS)
            if steady is not None:
                return self._remember(_Solution(amplitude, level, *steady))
        self._missed.add(amplitude)
        return None

    def _predict(self, amplitude: float) -> Real:
        """On the line through the solution below and the one above, or else an earlier one."""
        *earlier, last = below = self._below(amplitude)
        balance, ahead = self._balances[last.level], amplitude - last.amplitude
        state = balance.grid.adopt(last.state)
        above = [each for each in self._path[len(below) :][:1] if each.amplitude <= _stride_end(last)]
        behind = [each for each in earlier if ahead <= _FURTHEST * (last.amplitude - each.amplitude)]
        for other in above or behind[-1:] or earlier[:1]:
            share = max(ahead / (other.amplitude - last.amplitude), -_FURTHEST)
            state = balance.advance(state, share * (balance.grid.adopt(other.state) - state))
        return state

    def _refine(self, solutions: list[_Solution]) -> list[tuple[_Solution, bool]]:
        """Solves each on finer grids until two agree. Gives the finest solution, and whether they did."""
        refined = [(solution, False) for solution in solutions]
        for level, balance in enumerate(self._balances):
            left = {k: each for k, (each, agreed) in enumerate(refined) if each.level < level and not agreed}
            if not left:
                continue
            amplitudes, _, starts, *_ = zip(*left.values(), strict=True)
            found = balance.solve(starts, amplitudes, _PATIENT_ITERATIONS // 2)
            for (k, coarse), steady in zip(left.items(), found, strict=True):
                if steady is None:
                    continue
                fine = _Solution(coarse.amplitude, level, *steady)
                refined[k] = fine, (agreed := self._agree(coarse, fine))
                if not agreed:
                    self._balances[coarse.level].release()
                    # The path stays below the finest grid, which is kept for checking it.
                    if level + 1 < len(self._balances):
                        self._remember(fine)
        return refined

    def _agree(self, coarse: _Solution, fine: _Solution) -> bool:
        before, after = self._output_waves(coarse), self._output_waves(fine)
        allowed = _PRODUCT_SHARE * abs(after) + _NEGLIGIBLE_SHARE * abs(after[0]) + np.sqrt(watts(FLOOR))
        allowed[0] = _FUNDAMENTAL_SHARE * abs(after[0]) + np.sqrt(watts(FLOOR))
        return bool((abs(after - before) <= allowed).all())

    def _below(self, amplitude: float) -> list[_Solution]:
        return self._path[: bisect_right(self._path, amplitude, key=lambda solution: solution.amplitude)]

    def _remember(self, solution: _Solution) -> _Solution:
        others = [other for other in self._path if other.amplitude != solution.amplitude]
        self._path = sorted([*others, solution], key=lambda other: other.amplitude)
        return solution

    def _tip_voltages(self, solution: _Solution) -> Complex:
        balance = self._balances[solution.level]
        voltages = balance.grid.lines(solution.state[..., PORTS])
        return balance.embedding.at_probe_tips(voltages, solution.amplitude)

    def _output_waves(self, solution: _Solution) -> Complex:
        """The waves into the load in √W, shaped (reported line, lower and upper)."""
        grid, load = self._balances[solution.level].grid, self.conditions.load_impedance
        waves = self._tip_voltages(solution)[..., 1] / load * math.sqrt(load.real / 2)
        return np.array([[waves[grid.index(k, side)] for side in (-m, m)] for k, m in self._orders.values()])

    def _response(self, pin: float, solution: _Solution, resolved: bool) -> Response:
        balance, source = self._balances[solution.level], self.conditions.source_impedance
        tips, waves = self._tip_voltages(solution), self._output_waves(solution)
        powers = 20 * np.log10(np.maximum(abs(waves), 1e-30)) + 30
        input_current = (solution.amplitude - tips[balance.grid.index(1, 1)][0]) / source
        vbe, vce = tips[DC].real.tolist()
        return Response(
            pin,
            self.conditions.tones,
            converged=True,
            resolved=resolved,
            order=balance.grid.harmonics,
            vbe=vbe,
            vce=vce,
            ib=solution.ib,
            ic=solution.ic,
            heating=float(self._circuit.heating(solution.state[:, 0]).mean()),
            s11=complex(1 - 2 * source.real * input_current / solution.amplitude),
            s21=complex(waves[0, 1] / np.sqrt(watts(pin))),
            sidebands=dict(zip(self._orders, map(tuple, powers.tolist()), strict=True)),
        )

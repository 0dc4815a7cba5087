"""Whether the lines' stated lengths fit their delays, which raw data shows too."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.errors import InputError
from extraction.core.measurements import Sweep
from extraction.core.units import format_quantity
from extraction.correction.calibration.labels import standard_of
from extraction.correction.calibration.models import LIGHT

_PLACEMENT = 30e-6  # m: what two landings change a length by
_LENGTH_TOLERANCE = 0.06
_RIPPLE = 0.15  # rad: what mismatch adds to a raw phase
_INDICES = 0.9, 6.0  # √ε of any line, from air to a slow wave on silicon
_OTHER_PERMITTIVITY = 1.5
_CHECK_THEM = "Check the lengths, which run from probe to probe, and which line is which."


@dataclass(frozen=True, eq=False)
class _Fit:
    """The index that two of the lines give, the length that each then `seems` to have, and which `agree`."""

    pair: tuple[int, int]
    index: float
    seems: Real
    agree: Mask
    is_possible: bool

    @property
    def holds(self) -> bool:
        return self.is_possible and bool(self.agree.all())


def refractive_index(lines: Sequence[Sweep], permittivity: float | None) -> float:
    """√ε from the delays of the thru, which comes first, and the lines. Raises where a length is wrong."""
    lengths = np.array([standard_of(line).length for line in lines])
    paths = np.array([_extra_path(line, lines[0]) for line in lines])
    fit = _best_fit(lengths, paths, lines[0].frequency)
    if not fit.holds:
        raise _swapped(lines, lengths, paths) or _misfit(lines, lengths, paths, fit)
    if permittivity and not 1 / _OTHER_PERMITTIVITY < fit.index**2 / permittivity < _OTHER_PERMITTIVITY:
        problem = f"the lengths give a permittivity of {fit.index**2:.3g}, and {permittivity:g} is stated"
        raise InputError(problem, remedy=_CHECK_THEM)
    return fit.index


def phase_margin(beta: Real, lengths: Real) -> Real:
    """In degrees, how far the best pair of lines is from 0° and 180°."""
    spread = np.abs(np.sin(np.multiply.outer(beta, np.subtract.outer(lengths, lengths))))
    return np.asarray(np.degrees(np.arcsin(spread.max(axis=(1, 2)))))


def _extra_path(line: Sweep, thru: Sweep) -> float:
    """How much further light would go in the time that the line takes longer."""
    ratio = line.s[:, [1, 0], [0, 1]] / thru.s[:, [1, 0], [0, 1]]
    phase: Real = np.unwrap(np.angle(ratio), axis=0).mean(axis=1)
    return float(-np.polyfit(2 * np.pi * line.frequency / LIGHT, phase, 1)[0])


def _best_fit(lengths: Real, paths: Real, frequency: Real) -> _Fit:
    """By the pair that most others agree with, and of equals the one that differs most."""
    blur = _RIPPLE * LIGHT / (2 * np.pi * np.ptp(frequency))
    alias = LIGHT / np.diff(frequency).max()  # a coarse grid tells a path only up to multiples of this
    fits = {}
    for a, b in combinations(range(len(lengths)), 2):
        step = lengths[b] - lengths[a]
        if step and (index := float((paths[b] - paths[a]) / step)):
            excess = paths - paths[a] - index * (lengths - lengths[a])
            excess = (excess - alias * np.round(excess / alias)) / index
            slack = _PLACEMENT + _LENGTH_TOLERANCE * np.abs(lengths - lengths[a]) + blur / abs(index)
            is_possible = max(0.0, _INDICES[0] - blur / abs(step)) < index <= _INDICES[1]
            fits[_Fit((a, b), index, lengths + excess, np.abs(excess) <= slack, is_possible)] = abs(step)
    return max(fits, key=lambda fit: (fit.is_possible, fit.agree.sum(), fits[fit]))


def _named(line: Sweep) -> str:
    return f"{line.source} ({format_quantity(standard_of(line).length, 'm')})"


def _swapped(lines: Sequence[Sweep], lengths: Real, paths: Real) -> InputError | None:
    for a, b in combinations(range(len(lines)), 2):
        exchanged = lengths.copy()
        exchanged[[a, b]] = lengths[[b, a]]
        if _best_fit(exchanged, paths, lines[0].frequency).holds:
            short, long = (lines[k] for k in sorted((a, b), key=lambda k: paths[k]))
            problem = f"{_named(short)} and {_named(long)} are swapped: each has the other's delay"
            return InputError(problem, remedy="Exchange their lengths, names or subsites.")
    return None


def _misfit(lines: Sequence[Sweep], lengths: Real, paths: Real, fit: _Fit) -> InputError:
    if fit.is_possible and fit.agree.sum() > 2:
        wrong = int(np.flatnonzero(~fit.agree)[0])
        stated, found = (format_quantity(values[wrong], "m", 3) for values in (lengths, fit.seems))
        problem = f"its length is given as {stated}, but beside the other lines its delay is that of {found}"
        return InputError(problem, lines[wrong].source, remedy=_CHECK_THEM)
    if len(lines) == 2:
        problem = f"{_named(lines[0])} and {_named(lines[1])} would need a permittivity of {fit.index**2:.3g}"
        return InputError(f"a length does not fit its delay: {problem}", remedy=_CHECK_THEM)
    delays = (f"{_named(line)} {format_quantity(paths[k] / LIGHT, 's', 3)}" for k, line in enumerate(lines))
    problem = f"a length does not fit its delay; beyond the thru's, the delays are {', '.join(delays)}"
    return InputError(problem, remedy=_CHECK_THEM)

"""Whether the lines' stated lengths fit their delays, which raw data shows too."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from extraction.core.arrays import Real
from extraction.core.errors import InputError
from extraction.core.measurements import Sweep
from extraction.core.units import format_quantity
from extraction.correction.calibration.labels import standard_of
from extraction.correction.calibration.models import LIGHT

_PLACEMENT = 30e-6  # m: what two landings change a length by
_LENGTH_TOLERANCE = 0.06
_RIPPLE = 0.15  # rad: what mismatch adds to a raw phase
_INDICES = 0.9, 6.0  # √ε of any line, air to a slow wave on silicon
_OTHER_PERMITTIVITY = 1.5


def refractive_index(lines: Sequence[Sweep], permittivity: float | None) -> float:
    """√ε from the delays of the thru, which comes first, and the lines. Raises where a length is wrong."""
    frequency = lines[0].frequency
    lengths = np.array([standard_of(line).length for line in lines])
    paths = np.array([_extra_path(line, lines[0]) for line in lines])
    blur = _RIPPLE * LIGHT / (2 * np.pi * np.ptp(frequency))
    fits = []
    for a, b in combinations(range(len(lines)), 2):
        if lengths[a] != lengths[b]:
            index = (paths[b] - paths[a]) / (lengths[b] - lengths[a])
            seems = lengths[a] + (paths - paths[a]) / (index or np.nan)
            slack = (
                _PLACEMENT + _LENGTH_TOLERANCE * np.abs(lengths - lengths[a]) + blur / abs(index or np.nan)
            )
            agree = np.abs(seems - lengths) <= slack
            is_real = _INDICES[0] <= index + blur / abs(lengths[b] - lengths[a]) and 0 < index <= _INDICES[1]
            fits.append(((is_real, agree.sum(), abs(lengths[b] - lengths[a])), index, seems, agree, (a, b)))
    (is_real, count, _), index, seems, agree, (a, b) = max(fits, key=lambda fit: fit[0])
    if not is_real:
        raise _impossible(lines[a], lines[b], index)
    if not agree.all():
        raise _misfits(lines, seems, agree, is_clear=count > 2)
    if permittivity and not 1 / _OTHER_PERMITTIVITY < index**2 / permittivity < _OTHER_PERMITTIVITY:
        problem = (
            f"the lengths give the lines a permittivity of {index**2:.3g}, and {permittivity:g} is stated"
        )
        raise InputError(problem, remedy="Check the lengths, which run from probe to probe.")
    return float(index)


def _extra_path(line: Sweep, thru: Sweep) -> float:
    """How much further light would go in the time that the line takes longer."""
    ratio = line.s[:, [1, 0], [0, 1]] / thru.s[:, [1, 0], [0, 1]]
    phase: Real = np.unwrap(np.angle(ratio), axis=0).mean(axis=1)
    return float(-np.polyfit(2 * np.pi * line.frequency / LIGHT, phase, 1)[0])


def _named(line: Sweep) -> str:
    return f"{line.source} ({format_quantity(standard_of(line).length, 'm')})"


def _impossible(one: Sweep, other: Sweep, index: float) -> InputError:
    short, long = sorted((one, other), key=lambda line: standard_of(line).length)
    if index < -_INDICES[0] / 2:
        problem = f"{_named(short)} and {_named(long)} are swapped: the one said to be shorter has more delay"
        return InputError(problem, remedy="Exchange their names or subsites.")
    problem = (
        f"the lengths of {_named(short)} and {_named(long)} do not fit their delays, "
        f"which would take a permittivity of {index**2:.3g}"
    )
    return InputError(problem, remedy="Check the lengths and their units, and that these are two structures.")


def _misfits(lines: Sequence[Sweep], seems: Real, agree: np.ndarray, *, is_clear: bool) -> InputError:
    remedy = "Check the lengths, which run from probe to probe, and which is which."
    if not is_clear:
        delays = (
            f"{_named(line)} {format_quantity(_extra_path(line, lines[0]) / LIGHT, 's', 3)}" for line in lines
        )
        problem = f"a length is wrong or two lines are swapped; their extra delays are {', '.join(delays)}"
        return InputError(problem, remedy=remedy)
    wrong = np.flatnonzero(~agree).tolist()
    lengths = np.array([standard_of(line).length for line in lines])
    for a, b in combinations(wrong, 2):
        if np.allclose(seems[[a, b]], lengths[[b, a]], rtol=_LENGTH_TOLERANCE, atol=2 * _PLACEMENT):
            problem = f"{_named(lines[a])} and {_named(lines[b])} are swapped: each has the other's delay"
            return InputError(problem, remedy="Exchange their lengths, names or subsites.")
    stated, found = (format_quantity(values[wrong[0]], "m", 3) for values in (lengths, seems))
    problem = f"its length is given as {stated}, but beside the other lines its delay is that of {found}"
    return InputError(problem, lines[wrong[0]].source, remedy=remedy)

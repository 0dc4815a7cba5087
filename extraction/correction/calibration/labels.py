"""Whether each standard is what it is said to be, judged before any calibration and so on raw data too."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from extraction.core.calibration import Standard
from extraction.core.errors import InputError
from extraction.core.measurements import Sweep
from extraction.core.roles import Role
from extraction.correction.grids import describe_grid, is_same

CHECK_IT = "Check its role and its name, and that both probes were down on it."

_FEWEST_FREQUENCIES = 3
_TRANSMITS = 0.2  # of what the best standard passes
_LEAKAGE = 0.01  # of the largest reflection: passing less than this is passing nothing
_REFLECTS = 0.45  # between a match's 0 and a reflect's 1
_SAME_DATA = 1e-9


def standard_of(sweep: Sweep) -> Standard:
    assert sweep.standard is not None
    return sweep.standard


def check_standards(sweeps: Sequence[Sweep]) -> None:
    """Raises for the first that is on another grid, a copy of another, or another kind of structure."""
    _check_grids(sweeps)
    structures = [sweep for sweep in sweeps if sweep.role is not Role.SWITCH_TERMS]
    for one, other in combinations(structures, 2):
        if np.abs(one.s - other.s).max() < _SAME_DATA:
            raise InputError(f"has the same data as {one.source}", other.source, remedy="One is a copy.")
    seen = _appearances(structures)
    wrong = [sweep for sweep in structures if seen[sweep] != _expected(sweep)]
    for one, other in combinations(wrong, 2):
        if (seen[one], seen[other]) == (_expected(other), _expected(one)):
            problem = f"the {one.role} {one.source} and the {other.role} {other.source} are swapped"
            raise InputError(problem, remedy="Each looks like the other. Exchange their names or subsites.")
    for sweep in wrong:
        raise InputError(
            f"is given as a {sweep.role}, but looks like {seen[sweep]}", sweep.source, remedy=CHECK_IT
        )
    thru = next(sweep for sweep in structures if sweep.role is Role.THRU)
    if looks_corrected(thru):
        _check_kinds([sweep for sweep in structures if sweep.role is Role.REFLECT])
    for sweep in (sweep for sweep in sweeps if sweep.role is Role.SWITCH_TERMS):
        if np.median(np.abs(sweep.s[_low_end(sweep), [1, 0], [0, 1]])) > 0.7 or any(
            np.abs(sweep.s - other.s).max() < _SAME_DATA for other in structures
        ):
            problem = "is given as the switch terms, but looks like a standard"
            raise InputError(problem, sweep.source, remedy="They are small, and stand in S21 and S12.")


def looks_corrected(thru: Sweep) -> bool:
    """Behind an analyser's own correction a thru passes nearly all, with little delay. Cables do not."""
    passing = thru.s[:_FEWEST_FREQUENCIES, [1, 0], [0, 1]]
    return bool((np.abs(passing - 1) < 0.5).all() and (np.abs(np.abs(passing) - 1) < 0.12).all())


def _check_grids(sweeps: Sequence[Sweep]) -> None:
    usual = max(sweeps, key=lambda one: sum(is_same(one.frequency, other.frequency) for other in sweeps))
    for sweep in sweeps:
        if not is_same(sweep.frequency, usual.frequency):
            own, others = describe_grid(sweep.frequency), describe_grid(usual.frequency)
            spacing = ", spaced otherwise" * (own == others)
            problem = f"is on another frequency grid: it has {own}, and {usual.source} has {others}{spacing}"
            raise InputError(problem, sweep.source, remedy="Measure all standards with one sweep.")
        if not np.isfinite(sweep.s).all():
            raise InputError(
                "has frequencies with no valid reading", sweep.source, remedy="Measure it again."
            )
    if usual.frequency.size < _FEWEST_FREQUENCIES or usual.frequency[0] <= 0:
        problem = f"a calibration needs {_FEWEST_FREQUENCIES} frequencies or more, all above 0 Hz"
        raise InputError(problem, usual.source, remedy="Measure the standards over a band.")


def _low_end(sweep: Sweep) -> slice:
    return slice(max(_FEWEST_FREQUENCIES, sweep.frequency.size // 5))


def _expected(sweep: Sweep) -> str:
    return "a thru or a line" if sweep.role in (Role.THRU, Role.LINE) else f"a {sweep.role}"


def _appearances(sweeps: Sequence[Sweep]) -> dict[Sweep, str]:
    """A reflection is taken against the best line's, which is the directivity, and in units of its loss."""
    low = _low_end(sweeps[0])
    passing = {sweep: np.sqrt(np.abs(sweep.s[low, 1, 0] * sweep.s[low, 0, 1])) for sweep in sweeps}
    best = max(sweeps, key=lambda sweep: np.median(passing[sweep]))
    if np.median(passing[best]) < _LEAKAGE * max(np.median(np.abs(sweep.s[low, 0, 0])) for sweep in sweeps):
        thru = next(sweep for sweep in sweeps if sweep.role is Role.THRU)
        raise InputError("is given as a thru, but passes no signal", thru.source, remedy=CHECK_IT)
    seen = {}
    for sweep in sweeps:
        returned = np.abs(sweep.s[low] - best.s[low]).diagonal(axis1=1, axis2=2).prod(axis=1)
        if np.median(passing[sweep] / passing[best]) > _TRANSMITS:
            seen[sweep] = "a thru or a line"
        else:
            seen[sweep] = (
                "a reflect" if np.median(np.sqrt(returned) / passing[best]) > _REFLECTS else "a match"
            )
    return seen


def _check_kinds(reflects: Sequence[Sweep]) -> None:
    seen = {r: ["open" if r.s[0, port, port].real > 0 else "short" for port in (0, 1)] for r in reflects}
    wrong = [r for r in reflects if seen[r] != [standard_of(r).kind] * 2]
    if len({standard_of(r).kind for r in wrong if seen[r][0] == seen[r][1]}) == 2:
        problem = f"the short and the open, {wrong[0].source} and {wrong[-1].source}, are swapped"
        raise InputError(problem, remedy="Each looks like the other. Exchange their kinds.")
    for reflect in wrong:
        one, other = ("an open" if kind == "open" else "a short" for kind in seen[reflect])
        looks = one if one == other else f"{one} on port 1 and {other} on port 2"
        problem = f"is given as a reflect of kind {standard_of(reflect).kind}, but looks like {looks}"
        raise InputError(
            problem, reflect.source, remedy="Check its kind, and that both probes were down on it."
        )

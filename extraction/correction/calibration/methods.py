"""Handing the standards to scikit-rf's solver for each method."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import skrf
from skrf import calibration as solvers

from extraction.core.arrays import Complex
from extraction.core.calibration import CalibrationSettings
from extraction.core.errors import InputError
from extraction.core.measurements import Sweep
from extraction.core.roles import Role
from extraction.core.twoport import Z0
from extraction.correction.calibration.labels import standard_of
from extraction.correction.calibration.lengths import phase_margin, refractive_index
from extraction.correction.calibration.models import LIGHT, defined
from extraction.correction.definitions import LEAST_MARGIN, LINE_METHODS, METHODS
from extraction.correction.networks import network

_SAFE_TURN = np.pi / 3  # of a reflect from its estimate: at 90°, the other root is taken

Terms = Mapping[str, Complex]


@dataclass(frozen=True, eq=False)
class Solution:
    """The error terms by scikit-rf's names. `in_lines` are those before any renormalising."""

    terms: Terms
    in_lines: Terms
    gamma: Complex | None = None
    match_inductance: float | None = None


def solve(method: str, sweeps: Sequence[Sweep], settings: CalibrationSettings) -> Solution:
    """`sweeps` are on one grid, and hold all that the method needs."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # of missing switch terms, which a second tier does not need
            solution = (
                _by_lines(sweeps, settings)
                if method in LINE_METHODS
                else _by_models(method, sweeps, settings)
            )
        if np.isfinite(list(solution.terms.values())).all():
            return solution
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        pass
    problem = f"{METHODS[method]} has no solution with these standards"
    raise InputError(problem, remedy="Check that each is another structure, and is defined as it is.")


def corrector(frequency: np.ndarray, terms: Terms) -> solvers.Calibration:
    kind = solvers.TwelveTerm if "forward load match" in terms else solvers.EightTerm
    counted = {"n_thrus": 1} if kind is solvers.TwelveTerm else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return kind.from_coefs(skrf.Frequency.from_f(frequency, unit="Hz"), dict(terms), **counted)


def _used(sweeps: Sequence[Sweep], role: Role) -> list[Sweep]:
    return [sweep for sweep in sweeps if sweep.role is role and standard_of(sweep).use == "calibrate"]


def _switch_terms(
    sweeps: Sequence[Sweep], rows: np.ndarray | slice = slice(None)
) -> tuple[skrf.Network, skrf.Network] | None:
    for sweep in _used(sweeps, Role.SWITCH_TERMS)[-1:]:
        both = network(sweep.frequency[rows], sweep.s[rows])
        return both.s21, both.s12
    return None


def _by_lines(sweeps: Sequence[Sweep], settings: CalibrationSettings) -> Solution:
    lines, reflects = _used(sweeps, Role.THRU) + _used(sweeps, Role.LINE), _used(sweeps, Role.REFLECT)
    frequency, lengths = lines[0].frequency, np.array([standard_of(line).length for line in lines])
    verifying = [sweep for sweep in sweeps if sweep.role is Role.LINE and sweep not in lines]
    index = refractive_index(lines + verifying, settings.permittivity)
    estimate = 2 * np.pi * frequency * index / LIGHT
    margin = phase_margin(estimate, lengths)
    sound = margin >= LEAST_MARGIN
    # The solver carries its root from one frequency to the next, and may lose it at 180°. So around there
    # it starts afresh at each frequency.
    is_near_180 = (margin < 2 * LEAST_MARGIN) & (estimate * np.ptp(lengths) > np.pi / 2)
    parts = np.split(np.arange(frequency.size), np.flatnonzero(is_near_180[:-1]) + 1)

    def solved(offsets: Sequence[float]) -> tuple[Terms, Complex]:
        found = []
        for rows in parts:
            solver = solvers.TUGMultilineTRL(
                line_meas=[network(frequency[rows], line.s[rows]) for line in lines],
                line_lengths=list(lengths - lengths[0]),
                er_est=index**2,
                reflect_meas=[network(frequency[rows], reflect.s[rows]) for reflect in reflects],
                reflect_est=[-1 if standard_of(reflect).kind == "short" else 1 for reflect in reflects],
                reflect_offset=[offset - settings.plane for offset in offsets],
                ref_plane=settings.plane,
                switch_terms=_switch_terms(sweeps, rows),
            )
            solver.run()
            found.append(solver)
        terms = {name: np.concatenate([each.coefs[name] for each in found]) for name in found[0].coefs}
        return terms, np.concatenate([each.gamma for each in found])

    stated = [standard_of(reflect).offset or 0.0 for reflect in reflects]
    terms, gamma = solved(stated)
    if np.count_nonzero(sound) > 2:
        # A reflect's square is the same with either root, so it shows where the reflect truly lies.
        seen = (
            corrector(frequency, terms).apply_cal(network(frequency, r.s)).s[sound, 0, 0] for r in reflects
        )
        beta = gamma.imag[sound]
        places = [settings.plane - np.polyfit(beta, np.unwrap(np.angle(g**2)), 1)[0] / 4 for g in seen]
        if 2 * beta.max() * np.abs(np.subtract(places, stated)).max() > _SAFE_TURN:
            terms, gamma = solved(places)
    in_50_ohms = corrector(frequency, terms)
    if settings.line_capacitance:
        in_50_ohms.renormalize(gamma / (2j * np.pi * frequency * settings.line_capacitance), Z0)
    elif settings.line_impedance:
        in_50_ohms.renormalize(settings.line_impedance, Z0)
    return Solution(dict(in_50_ohms.coefs), terms, gamma)


def _by_models(method: str, sweeps: Sequence[Sweep], settings: CalibrationSettings) -> Solution:
    [thru], [match] = _used(sweeps, Role.THRU), _used(sweeps, Role.MATCH)
    short, open_ = sorted(_used(sweeps, Role.REFLECT), key=lambda sweep: standard_of(sweep).kind != "short")
    order = [thru, short, open_, match] if method == "lrrm" else [short, open_, match, thru]
    frequency = thru.frequency
    measured = [network(frequency, sweep.s) for sweep in order]
    ideals = [network(frequency, defined(standard_of(s), frequency, settings.permittivity)) for s in order]
    if method == "solt":
        solver = solvers.TwelveTerm(measured, ideals, n_thrus=1)
    else:
        kind = solvers.LRRM if method == "lrrm" else solvers.UnknownThru
        solver = kind(measured, ideals, switch_terms=_switch_terms(sweeps))
    solver.run()
    inductance = float(np.mean(solver.solved_l).real) if method == "lrrm" else None
    return Solution(dict(solver.coefs), dict(solver.coefs), match_inductance=inductance)

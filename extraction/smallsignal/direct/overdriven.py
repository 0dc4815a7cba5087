"""Series resistances and inductances from sweeps with both junctions driven hard forward.

The transistor is then a T of Z11 − Z12 = Rbx + jωLb, Z22 − Z21 = Rc + jωLc and Z12 = Re + jωLe, each with a
junction's share that falls as 1/IB and is extrapolated away.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.estimate import Estimate
from extraction.core.figure import Axis, Figure, Series
from extraction.core.twoport import entries, matrix, s_to_z
from extraction.smallsignal.circuit import Circuit
from extraction.smallsignal.direct.hot import OMEGA
from extraction.smallsignal.direct.regression import Regressions, straight_line
from extraction.smallsignal.direct.spread import Variants, value_and_sigma
from extraction.smallsignal.grading import graded
from extraction.smallsignal.names import LABELS
from extraction.smallsignal.options import Band
from extraction.smallsignal.prepared import PreparedSweep

_CORRECTION_ERROR = 0.1
# Real junctions bend the line against 1/IB, and then some of Rbi and of the epilayer stays in its intercept.
_INTRINSIC_SHARE = 0.1
_SIGNIFICANT = 4.0  # standard errors
_ARMS = (("rbx", "lb", "Z11 − Z12"), ("rc", "lc", "Z22 − Z21"), ("re", "le", "Z12"))


def series_elements(
    sweeps: Sequence[PreparedSweep], shunts: Circuit, shunt_sigma: float, bands: Mapping[str, Band]
) -> tuple[dict[str, Estimate], dict[str, Figure]]:
    """Rbx, Rc, Re, Lb, Lc and Le, and their regressions.

    `shunts` holds the capacitances known so far, and `shunt_sigma` the uncertainty of their sum.
    """
    sweeps = sorted(sweeps, key=lambda sweep: np.nan_to_num(sweep.bias.ib))
    arms, fits = zip(*(_arms(sweep, shunts, bands) for sweep in sweeps), strict=True)
    inverse_ib = np.array([1 / sweep.bias.ib if sweep.bias.ib > 0 else math.nan for sweep in sweeps])
    at_highest_current = {figure.y.label: figure for figure in fits[-1].figures()}
    # The correction for the shunts is of first order, and made with rough capacitances.
    resistance_seen = max(arms[-1][name][0, 0] for name in ("rbx", "rc")) + arms[-1]["re"][0, 0]
    uncorrected = math.hypot(_CORRECTION_ERROR * (shunts.cbep + shunts.cbcp + shunts.csub), shunt_sigma)
    doubt = float(resistance_seen**2 * uncorrected)
    columns = {name: np.hstack([arm[name] for arm in arms]) for name in arms[0]}
    straight = all(_is_straight(inverse_ib, columns[resistance]) for resistance, _, _ in _ARMS)
    estimates, figures = {}, {}
    for resistance, inductance, formula in _ARMS:
        for name in (resistance, inductance):
            variants = columns[name]
            allowance = (
                doubt if name == inductance else 0.0 if straight else _INTRINSIC_SHARE * variants[0, -1]
            )
            estimates[name], slope = _at_infinite_current(name, inverse_ib, variants, allowance)
            if name == resistance and slope is not None:
                figures[name] = _figure(name, formula, inverse_ib, variants[0], estimates[name], slope)
        figures.setdefault(resistance, at_highest_current[f"Re({formula})"])
        figures[inductance] = at_highest_current[f"Im({formula})"]
    return estimates, figures


def _arms(
    sweep: PreparedSweep, shunts: Circuit, bands: Mapping[str, Band]
) -> tuple[dict[str, Real], Regressions]:
    fit = Variants(sweep, {}, bands).fit
    fit.choose("resistance", high=fit.frequency[-1] / 4)
    fit.choose("inductance", low=fit.frequency[-1] / 4)
    z11, z12, z21, z22 = entries(_without_shunts(s_to_z(np.moveaxis(sweep.s, -1, 0)), sweep.jw, shunts))
    values = {}
    for (resistance, inductance, formula), z in zip(_ARMS, (z11 - z12, z22 - z21, z12), strict=True):
        values[resistance] = fit.mean("resistance", z.real, Axis(f"Re({formula})", "Ω"), LABELS[resistance])
        values[inductance] = fit.slope(
            "inductance", sweep.omega, z.imag, OMEGA, Axis(f"Im({formula})", "Ω"), LABELS[inductance]
        )
    return values, fit


def _without_shunts(z: Complex, jw: Complex, c: Circuit) -> Complex:
    """To first order, a shunt Y across resistances R adds −R·Y·R, which passes for a negative inductance."""
    outer = z.real
    inner = outer - matrix(c.rbx, 0, 0, c.rc)
    y_parasitic = matrix(jw * (c.cbep + c.cbcp), -jw * c.cbcp, -jw * c.cbcp, jw * c.cbcp)
    return np.asarray(z + outer @ y_parasitic @ outer + inner @ matrix(0, 0, 0, c.y_substrate(jw)) @ inner)


def _at_infinite_current(
    name: str, inverse_ib: Real, variants: Real, allowance: float
) -> tuple[Estimate, float | None]:
    known = np.isfinite(inverse_ib)
    x, y = inverse_ib[known], variants[:, known]
    if x.size < 2 or x.max() < 1.1 * x.min():
        value, sigma = value_and_sigma(variants[:, -1])
        note = "from one base current, so the junctions' share is still in it"
        return graded(name, value, math.hypot(sigma, value / 2), note), None
    intercept, slope = straight_line(x, y, np.ones_like(x))
    value, sigma = value_and_sigma(intercept)
    bend, _ = _bend(x, y) or (y[0, -1] - value, 0.0)
    return graded(name, value, math.hypot(sigma, 2 * bend, allowance)), float(slope[0, 0])


def _bend(inverse_ib: Real, variants: Real) -> tuple[float, float] | None:
    """How far a parabola's intercept lies from the line's, and its sigma; None with too few points."""
    known = np.isfinite(inverse_ib)
    x, y = inverse_ib[known], variants[:, known]
    if np.unique(x).size < 4:
        return None
    parabola, line = (np.linalg.pinv(np.vander(x / x.max(), terms))[-1] for terms in (3, 2))
    return value_and_sigma(y @ (parabola - line))


def _is_straight(inverse_ib: Real, variants: Real) -> bool:
    bend = _bend(inverse_ib, variants)
    return bend is not None and abs(bend[0]) < _SIGNIFICANT * bend[1]


def _figure(name: str, formula: str, x: Real, y: Real, estimate: Estimate, slope: float) -> Figure:
    ends = np.array([0.0, np.nanmax(x)])
    return Figure(
        f"{LABELS[name]} from over-driven sweeps",
        Axis("1/IB", "1/A"),
        Axis(f"Re({formula})", "Ω"),
        (
            Series("measured", x, y),
            Series("regression", ends, (estimate.value or 0.0) + slope * ends, "line"),
        ),
        f"{LABELS[name]} is the intercept at infinite base current.",
    )

"""Where the fit starts: for a sweep, at its direct values, kept physical."""

from collections.abc import Sequence

import numpy as np

from extraction.core.arrays import Real
from extraction.smallsignal.circuit import Circuit, inner_admittance
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.priors import (
    FASTEST_POLE,
    LOGARITHMIC,
    PARAMETERS,
    PLACES,
    SHARED,
    SharedPrior,
    SweepPrior,
)
from extraction.smallsignal.thermal.operating_point import dissipation

_MOST_WIDTHS = 3.0  # how far from its expected value a start may lie
_COLUMNS = {name: column for column, name in enumerate(PARAMETERS[SHARED:])}


def start_shared(sweeps: Sequence[PreparedSweep], prior: SharedPrior) -> Real:
    """The priors' means, but for a thermal pole well inside the band, which steps from zero would miss."""
    shared, pole = prior.mean.copy(), PLACES["thermal_pole"]
    hottest = max(sweeps, key=dissipation)
    slow = hottest.omega < 3 * FASTEST_POLE
    if prior.free[pole] and dissipation(hottest) and slow.any():
        # Heating adds to the output conductance, and half of that is gone at the pole.
        conductance = hottest.y[1, 1, slow].real
        halfway = hottest.omega[np.argmax(conductance <= (conductance[0] + conductance.min()) / 2)]
        shared[pole] = halfway / FASTEST_POLE * (halfway > 3 * hottest.omega[0])
    return shared


def start_values(sweeps: Sequence[PreparedSweep], outer: Circuit, expected: Real, prior: SweepPrior) -> Real:
    """Each sweep's own parameters, from the exact ABCD relations inside the extrinsic elements of `outer`."""
    jw = np.array([sweep.jw for sweep in sweeps])
    omega = jw.imag
    (y11, y12), (y21, y22) = inner_admittance(outer, jw, np.stack([sweep.s for sweep in sweeps], axis=2))
    start = expected.copy()

    def take(name: str, direct: Real) -> Real:
        column = _COLUMNS[name]
        centre, reach = expected[:, column], _MOST_WIDTHS * prior.width[:, column]
        unit = prior.unit[:, SHARED + column]
        logarithmic = LOGARITHMIC[SHARED + column]
        wanted = np.log(direct) if logarithmic else direct / unit
        wanted = np.minimum(np.maximum(wanted, centre - reach if logarithmic else 0), centre + reach)
        start[:, column] = np.where(np.isfinite(wanted), wanted, centre)
        return np.asarray(np.exp(start[:, column]) if logarithmic else start[:, column] * unit)[:, None]

    def slope(values: Real) -> Real:
        return np.asarray(np.vecdot(values, omega) / np.vecdot(omega, omega))

    z_in = 1 / (y11 + y12)
    a11 = 1 + jw * (outer.rbi * outer.cbci)
    upper = slice(omega.shape[1] // 2, None)
    rbi = take("rbi", z_in[:, upper].real.mean(axis=1))
    y_pi = a11 / (z_in - rbi)
    take("cpi", slope(y_pi.imag))
    gm = (y21 - y12) * z_in * y_pi
    take("gm0", np.abs(gm).mean(axis=1))
    take("tau", -slope(np.angle(gm)))
    cbc = slope(((y11 * y22 - y12 * y21) / (y11 + y12 + y21 + y22)).imag)
    take("cbci", cbc - take("cbcx", cbc * np.ravel(outer.cbcx / (outer.cbcx + outer.cbci)))[:, 0])
    return start

"""Intrinsic elements, with Rbc, from the Π equivalent of the T formed by Rbi, Zπ and Zbc.

Z1 = 1/(Y11 + Y12) = R·(1 + jωT)/(1 + jωTπ)      Tπ = Rπ·Cπ
Z1/Z3 = (Y22 + Y12)/(Y21 + Y11) = Rbi/Rbc + jω·Rbi·Cbci
Z2 = Z1·Zbc/Zπ, which is in parallel with Cbcx
"""

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.figure import Axis
from extraction.smallsignal.direct.hot import OMEGA, choose_bands, transconductance
from extraction.smallsignal.direct.regression import Regressions


def closed_form_elements(y: Complex, omega: Real, fit: Regressions) -> dict[str, Real]:
    """The intrinsic elements from the intrinsic common-emitter Y-parameters."""
    (y11, y12), (y21, y22) = y
    choose_bands(y, fit)
    fit.choose("cpi")  # Tπ shows only in a band that spans the corner
    jw = 1j * omega
    z1 = 1 / (y11 + y12)
    z1_by_z3 = (y22 + y12) / (y21 + y11)
    rbi_by_rbc = fit.mean("rpi", z1_by_z3.real, Axis("Re(Z1/Z3)"), "Rbi/Rbc")
    rbi_cbci = fit.slope("rbi", omega, z1_by_z3.imag, OMEGA, Axis("Im(Z1/Z3)"), "Rbi·Cbci")

    # ω/Im Z1 = A + Bω², weighted for equal errors in Y11 + Y12.
    weight = (z1.imag**2 / (omega * np.abs(z1) ** 2)) ** 2
    a, b = fit.line(
        "cpi", omega**2, omega / z1.imag, Axis("ω²", "s⁻²"), Axis("ω/Im Z1", "1/H"), weight, "Rπ·Cπ"
    )
    t_pi = np.sqrt(b / a)
    numerator = z1 * (1 + jw * t_pi)
    r = fit.mean("rpi", numerator.real, Axis("Re Z1(1 + jωTπ)", "Ω"), "Rπ + Rbi")
    r_t = fit.slope("rbi", omega, numerator.imag, OMEGA, Axis("Im Z1(1 + jωTπ)", "Ω"), "Rbi")

    # R = (1 + Rbi/Rbc)·Rπ + Rbi, and R·T = Rbi·Cbci·Rπ + Tπ·Rbi.
    rpi = (r_t - r * t_pi) / (rbi_cbci - t_pi * (1 + rbi_by_rbc))
    rbi = r - (1 + rbi_by_rbc) * rpi
    y_pi = (1 + jw * t_pi) / rpi
    y_bc = (rbi_by_rbc + jw * rbi_cbci) / rbi
    cbcx = fit.slope(
        "cbc", omega, (-y12 - y_bc / (z1 * y_pi)).imag, OMEGA, Axis("Im(−Y12 − 1/Z2)", "S"), "Cbcx"
    )
    y_cx = jw * cbcx
    gm0, tau = transconductance((y21 + y_cx) / (1 - (y11 - y_cx) * rbi) + y_bc, omega, fit)
    junctions = {"rpi": rpi, "cpi": t_pi / rpi, "gbc": rbi_by_rbc / rbi, "cbci": rbi_cbci / rbi}
    return {"rbi": rbi, "cbcx": cbcx, "gm0": gm0, "tau": tau, **junctions}

"""Intrinsic elements from the ABCD parameters of the intrinsic transistor in common-collector connection.

With Yπ = 1/Rπ + jωCπ, Ybc = jωCbci and gm = gm0·exp(−jωτ):

    A11 = 1 + Rbi·Ybc        A21/A11 = jωCbcx + Ybc/A11
    |A| = Yπ/(gm + Yπ)       A12/|A| = Rbi + A11/Yπ
"""

from collections.abc import Iterator
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.figure import Axis
from extraction.smallsignal.circuit import Value
from extraction.smallsignal.direct.hot import OMEGA, choose_bands, transconductance
from extraction.smallsignal.direct.regression import Regressions

_LIMIT_ITERATIONS = 5
_EXACT_ITERATIONS = 4


class RbiLimits(NamedTuple):
    lower: Value
    upper: Value
    cbci: Value
    cbcx: Value


def rbi_iteration(
    lower: Value,
    upper: Value,
    rbi_cbci: Value,
    cpi: Value,
    cbc: Value,
    feed_back: Literal["lower", "upper"] = "lower",
) -> Iterator[RbiLimits]:
    """Narrows Re(A12/A22) ≤ Rbi ≤ Re(A12/|A|), with the split of `cbc` that the limit fed back implies."""
    next_lower, next_upper = lower, upper
    while True:
        cbci = rbi_cbci / (next_lower if feed_back == "lower" else next_upper)
        yield RbiLimits(next_lower, next_upper, cbci, cbc - cbci)
        next_lower = lower * ((cpi + cbc) / (cpi + cbci)) ** 2
        next_upper = upper / (1 + cbci / cpi)


def abcd_elements(y: Complex, omega: Real, fit: Regressions) -> dict[str, Real]:
    """The intrinsic elements from the intrinsic common-emitter Y-parameters."""
    (y11, y12), (y21, y22) = y
    choose_bands(y, fit)
    a12 = 1 / (y11 + y21)
    a11 = 1 + (y12 + y22) * a12
    a21 = (y11 * y22 - y12 * y21) * a12
    determinant = (y11 + y12) * a12
    z_in = a12 / determinant

    rbi_cbci = fit.slope("rbi", omega, a11.imag, OMEGA, Axis("Im A11"), "Rbi·Cbci")
    cbc = fit.slope("cbc", omega, (a21 / a11).imag, OMEGA, Axis("Im(A21/A11)", "S"), "Cbci + Cbcx")
    cpi = -1 / fit.slope(
        "cpi", 1 / omega, z_in.imag, Axis("1/ω", "s"), Axis("Im(A12/|A|)", "Ω"), "Cπ, first estimate"
    )
    lower = fit.mean("rbi", (1 / y11).real, Axis("Re(A12/A22)", "Ω"), "Rbi, lower limit")
    upper = fit.mean("rbi", z_in.real, Axis("Re(A12/|A|)", "Ω"), "Rbi, upper limit")
    *_, limits = islice(rbi_iteration(lower, upper, rbi_cbci, cpi, cbc), _LIMIT_ITERATIONS)

    # Both limits neglect Rπ, which the exact relation does not.
    rbi = np.asarray(limits.lower)
    a11_line = 1 + 1j * omega * rbi_cbci
    for _ in range(_EXACT_ITERATIONS):
        y_pi = a11_line / (z_in - rbi)
        gpi = fit.mean("rpi", y_pi.real, Axis("Re Yπ", "S"), "Rπ")
        cpi = fit.slope("cpi", omega, y_pi.imag, OMEGA, Axis("Im Yπ", "S"), "Cπ")
        rbi = fit.mean("rbi", (z_in - a11_line / (gpi + 1j * omega * cpi)).real, Axis("Rbi", "Ω"), "Rbi")

    gm0, tau = transconductance((1 / determinant - 1) * a11_line / (z_in - rbi), omega, fit)
    cbci = rbi_cbci / rbi
    return {"rbi": rbi, "rpi": 1 / gpi, "cpi": cpi, "cbci": cbci, "cbcx": cbc - cbci, "gm0": gm0, "tau": tau}

"""What the direct methods for a forward-biased sweep have in common."""

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.figure import Axis
from extraction.smallsignal.direct.regression import Regressions

OMEGA = Axis("ω", "rad/s")


def choose_bands(y: Complex, fit: Regressions) -> None:
    """Places the bands by the corner fβ and the cut-off fT of the sweep's own current gain."""
    frequency = fit.frequency
    y11, y21 = (np.atleast_2d(entry)[0] for entry in y[:, 0])
    # 1/h21 ≈ 1/β + jf/fT
    loss = y11 / y21
    half = max(2, frequency.size // 2)
    f_t = abs(frequency[:half] @ frequency[:half] / (frequency[:half] @ loss[:half].imag))
    f_beta = f_t * abs(loss[: max(2, frequency.size // 20)].real.mean())
    top = float(np.fmin(frequency[-1], max(2 * f_t, frequency[-1] / 4)))
    above_corner = float(np.fmin(max(5 * f_beta, top / 4), top / 2))
    fit.choose("rbi", above_corner, top)
    fit.choose("cpi", above_corner, top)
    fit.choose("cbc", high=top / 2)
    fit.choose("rpi", high=float(np.fmin(f_beta, top / 8)))
    fit.choose("gm", high=top)


def transconductance(gm: Complex, omega: Real, fit: Regressions) -> tuple[Real, Real]:
    """gm0 and τ from gm = gm0·exp(−jωτ)."""
    gm0 = fit.mean("gm", np.abs(gm), Axis("|gm|", "S"), "gm0")
    return gm0, -fit.slope("gm", omega, np.angle(gm), OMEGA, Axis("Phase of gm", "rad"), "τ")

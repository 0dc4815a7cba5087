"""The substrate network from a sweep with VBE = 0.

Inside Rbx and Rc, Y22 + Y21 = Ysub + Y3, where Y3 = jω·Rbi·Cbci·(Y11 + Y12) is fed back through the intrinsic
transistor. Left in, as the conventional method leaves it, Y3 makes a large device's Rbk negative.
"""

from collections.abc import Mapping

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.estimate import Estimate
from extraction.core.figure import Axis, Figure
from extraction.smallsignal.circuit import Circuit, Value, inner_admittance
from extraction.smallsignal.direct.regression import Regressions
from extraction.smallsignal.direct.spread import Variants, value_and_sigma
from extraction.smallsignal.grading import graded
from extraction.smallsignal.options import Band
from extraction.smallsignal.prepared import PreparedSweep

_MOST_ITERATIONS = 40
_STABLE = 1e-5  # of the base-emitter capacitance


def substrate_network(
    sweep: PreparedSweep, known: Mapping[str, Estimate], bands: Mapping[str, Band], *, remove_feedback: bool
) -> tuple[dict[str, Estimate], tuple[Figure, ...]]:
    """Csub, Rbk and Cbk, and the regressions behind them, of which the last two are the substrate's own."""
    variants = Variants(sweep, known, bands)
    fit, omega = variants.fit, sweep.omega
    y = _inside_rbx_and_rc(variants.circuit, sweep.jw, variants.s)
    y_sub = y[1, 1] + y[1, 0]
    if remove_feedback:
        y_sub = y_sub - _feedback(y, omega, variants.circuit.re, fit)

    # Below this, Re Ysub ∝ ω² is lost in the noise.
    fit.choose("substrate", low=fit.frequency[-1] / 20)
    x, x_axis, weight = omega**-2.0, Axis("1/ω²", "s²"), y_sub.real**4
    quality = y_sub.imag / (omega * y_sub.real)
    _, k1 = fit.line("substrate", x, quality, x_axis, Axis("Im Ysub/(ω·Re Ysub)", "s"), weight, "Csub, Rbk")
    m2, m1 = fit.line("substrate", x, 1 / y_sub.real, x_axis, Axis("1/Re Ysub", "Ω"), weight, "Rbk, Cbk")
    csub, rbk = k1 / m1, m1 / k1**2
    values = {"csub": csub, "rbk": rbk, "cbk": csub * (np.sqrt(m2 / rbk) - 1)}
    return {name: graded(name, *value_and_sigma(rows)) for name, rows in values.items()}, fit.figures()


def iterated_cbep(sweep: PreparedSweep, known: Mapping[str, Estimate], bands: Mapping[str, Band]) -> Estimate:
    """Corrects Cbep until what remains inside Rbx is one RC branch: Y11 + Y12 = jωCπ/(1 + jωT).

    Then ω²/Re(Y11 + Y12) = 1/(Cπ·T) + ω²·T/Cπ. A wrong Cbep hardly shows in this real part, so the line
    gives Cπ and T, and the susceptance that they leave unexplained is the correction.
    """
    start = known.get("cbep")
    variants = Variants(sweep, {name: e for name, e in known.items() if name != "cbep"}, bands)
    fit, omega = variants.fit, sweep.omega
    fit.choose("feedback", low=fit.frequency[-1] / 8)
    cbep: Value = float(np.clip(np.nan_to_num(start.value or 0.0), 0, sweep.sizes.cbe / 2)) if start else 0.0
    for _ in range(_MOST_ITERATIONS):
        (y11, y12), _ = _inside_rbx_and_rc(variants.circuit._replace(cbep=cbep), sweep.jw, variants.s)
        y1 = y11 + y12
        axes = Axis("ω²", "s⁻²"), Axis("ω²/Re(Y11 + Y12)", "Ω/s²")
        intercept, slope = fit.line(
            "feedback", omega**2, omega**2 / y1.real, *axes, (y1.real**2 / omega**2) ** 2, "Cbep"
        )
        t = np.sqrt(slope / intercept)
        unexplained = y1.imag / omega - t / slope / (1 + (omega * t) ** 2)
        correction = fit.mean("feedback", unexplained, Axis("Correction to Cbep", "F"), "Cbep")
        cbep = cbep + correction
        if not (np.abs(correction) > _STABLE * sweep.sizes.cbe).any():
            break
    value, sigma = value_and_sigma(np.asarray(cbep))
    return graded("cbep", value, sigma + abs(float(correction[0, 0])) * _MOST_ITERATIONS)


def _inside_rbx_and_rc(c: Circuit, jw: Complex, s: Complex) -> Complex:
    return inner_admittance(c._replace(re=0.0, csub=0.0), jw, s)


def _feedback(y: Complex, omega: Real, re: Value, fit: Regressions) -> Complex:
    """Y3, from 1/(Y11 + Y12) = Rbi(1 + Cbci/Cπ) + Re + 1/(jωCπ) and the share of the loss that Y12 has."""
    (y11, y12), _ = y
    y1 = y11 + y12
    z1 = 1 / y1
    fit.choose("feedback", low=fit.frequency[-1] / 8)
    resistance = fit.mean("feedback", z1.real, Axis("Re 1/(Y11 + Y12)", "Ω"), "Rbi") - re
    cpi = fit.slope(
        "feedback", omega, -1 / z1.imag, Axis("ω", "rad/s"), Axis("−1/Im 1/(Y11 + Y12)", "S"), "Cπ"
    )
    loss = (y1 * (1 + 1j * omega * re * cpi)).real
    cbci_by_cpi = fit.slope(
        "feedback", loss, -y12.real, Axis("Re(Y11 + Y12)", "S"), Axis("−Re Y12", "S"), "Cbci/Cπ"
    )
    rbi = resistance / (1 + cbci_by_cpi)
    return np.asarray(1j * omega * rbi * cbci_by_cpi * cpi * y1)

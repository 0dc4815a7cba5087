"""The fit of a capacitance against voltage: C = constant + Cj0·(1 − V/Vj)^−m, with V positive forward."""

from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.units import format_quantity

FEWEST_VOLTAGES = 4
# Any junction's Vj and m lie about here. This decides only where the points cannot.
_TYPICAL = np.array([0.8, 0.35])
_TYPICAL_SPREAD = np.array([0.4, 0.15])
_ITERATIONS = 40
_UNTESTED_SCATTER = 1e-3  # relative, when there are no points to spare


@dataclass(frozen=True)
class JunctionLaw:
    """`sigma` is that of `constant`."""

    constant: float
    cj0: float
    vj: float
    m: float
    sigma: float

    def __call__(self, voltage: Real) -> Real:
        return np.asarray(self.constant + self.cj0 * (1 - voltage / self.vj) ** -self.m)

    def __str__(self) -> str:
        constant, cj0 = (format_quantity(c, "F") for c in (self.constant, self.cj0))
        return f"{constant} + {cj0}·(1 − V/{self.vj:.3f} V)^−{self.m:.3f}"


def fit_junction(voltage: Real, capacitance: Real) -> JunctionLaw | None:
    """None with too few voltages. Gauss-Newton in Vj and m, with the two linear terms solved at each step."""
    known = np.isfinite(voltage) & np.isfinite(capacitance)
    voltage, capacitance = voltage[known], capacitance[known]
    if np.unique(voltage.round(3)).size < FEWEST_VOLTAGES or not capacitance.any():
        return None
    unit = float(np.abs(capacitance).mean())
    lowest = np.array([max(0.2, voltage.max() + 0.05), 0.02])
    highest = np.array([lowest[0] + 3, 1.5])
    shape = _TYPICAL.clip(lowest + 0.1, highest)
    spare = voltage.size - FEWEST_VOLTAGES
    for _ in range(_ITERATIONS):
        vj, m = shape
        depletion = 1 - voltage / vj
        linear = np.column_stack([np.ones_like(voltage), depletion**-m])
        constant, cj0 = np.linalg.lstsq(linear, capacitance / unit)[0]
        junction = cj0 * linear[:, 1]
        residual = capacitance / unit - constant - junction
        scatter = max(np.sqrt(residual @ residual / spare), 1e-9) if spare else _UNTESTED_SCATTER
        by_shape = np.column_stack(
            [-junction * m * voltage / (vj**2 * depletion), -junction * np.log(depletion)]
        )
        design = np.block(
            [[linear / scatter, by_shape / scatter], [np.zeros((2, 2)), np.diag(1 / _TYPICAL_SPREAD)]]
        )
        solver = np.linalg.pinv(design)
        step = solver[2:] @ np.concatenate([residual / scatter, (_TYPICAL - shape) / _TYPICAL_SPREAD])
        if np.abs(step).max() < 1e-6:
            break
        shape = (shape + step / max(1.0, np.abs(step / shape).max() / 0.3)).clip(lowest, highest)
    sigma = float(np.linalg.norm(solver[0])) * unit
    return JunctionLaw(float(constant) * unit, float(cj0) * unit, float(vj), float(m), sigma)


def junction_figure(
    title: str, x: Axis, y: Axis, voltage: Real, capacitance: Real, law: JunctionLaw
) -> Figure:
    known = voltage[np.isfinite(voltage)]
    # Through the measured voltages too, so that the residuals are exact.
    smooth = np.union1d(known, np.linspace(known.min(), known.max(), 60))
    series = Series("measured", voltage, capacitance), Series("fit", smooth, law(smooth), "line")
    return Figure(title, x, y, series, f"Fitted by {law}.")

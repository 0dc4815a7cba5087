"""Parasitic capacitances from sweeps with both junctions off.

At low frequency Im(Y11 + Y12)/ω = Cbep + Cπ and −Im Y12/ω = Cbcp + Cbcx + Cbci. The part of each that does
not follow a junction's law against voltage is the parasitic.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from extraction.core.estimate import Estimate, Status
from extraction.core.figure import Axis, Figure
from extraction.core.units import format_estimate
from extraction.smallsignal.circuit import Circuit, inner_admittance
from extraction.smallsignal.direct.junction import JunctionLaw, fit_junction, junction_figure
from extraction.smallsignal.direct.regression import Regressions
from extraction.smallsignal.grading import graded
from extraction.smallsignal.names import LABELS
from extraction.smallsignal.options import Band
from extraction.smallsignal.prepared import PreparedSweep

_LOW_LOSS = 0.2  # ωRC up to which the roll-off is a straight line in ω²
_EMITTER, _COLLECTOR = Axis("Im(Y11 + Y12)/ω", "F"), Axis("−Im Y12/ω", "F")


def parasitic_capacitances(
    sweeps: Sequence[PreparedSweep], series: Circuit, bands: Mapping[str, Band]
) -> tuple[dict[str, Estimate], dict[str, Figure]]:
    """Cbep and Cbcp, each where its junction saw enough voltages. `series` holds the series elements."""
    emitter, collector = np.array([_capacitances(sweep, series, bands) for sweep in sweeps]).T
    vbe = np.array([sweep.bias.vbe for sweep in sweeps])
    vbc = vbe - np.array([sweep.bias.vce for sweep in sweeps])
    estimates, figures = {}, {}
    for name, x, y, voltage, capacitance in (
        ("cbep", Axis("VBE", "V"), _EMITTER, vbe, emitter),
        ("cbcp", Axis("VBC", "V"), _COLLECTOR, vbc, collector),
    ):
        if law := fit_junction(voltage, capacitance):
            estimates[name] = _parasitic(name, law, float(np.nanmin(capacitance)))
            figures[name] = junction_figure(
                f"{LABELS[name]} from cutoff sweeps", x, y, voltage, capacitance, law
            )
    return estimates, figures


def _parasitic(name: str, law: JunctionLaw, least_total: float) -> Estimate:
    """A flat C-V curve cannot be told from a constant, which may then come out as anything."""
    if law.sigma < least_total / 2:
        return graded(name, law.constant, law.sigma)
    note = f"the C-V fit gives {format_estimate(law.constant, law.sigma, 'F')}, which says nothing"
    return Estimate(0.0, least_total / 2, Status.ASSUMED, note)


def _capacitances(sweep: PreparedSweep, series: Circuit, bands: Mapping[str, Band]) -> tuple[float, float]:
    (y11, y12), _ = inner_admittance(series, sweep.jw, sweep.s)
    omega, sizes = sweep.omega, sweep.sizes
    fit = Regressions(omega, bands)
    fit.choose("capacitance", high=_LOW_LOSS / (2 * np.pi * sizes.rb * (sizes.cbe + sizes.cbc)))
    emitter, collector = (
        fit.line("capacitance", omega**2, y.imag / omega, Axis("ω²", "s⁻²"), axis, omega**2, gives)[0].item()
        for y, axis, gives in ((y11 + y12, _EMITTER, "Cbep"), (-y12, _COLLECTOR, "Cbcp"))
    )
    return emitter, collector

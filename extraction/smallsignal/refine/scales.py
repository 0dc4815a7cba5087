"""A device's orders of magnitude, from which the priors are scaled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from extraction.core.roles import Role
from extraction.core.twoport import Z0
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.thermal.from_dc import DcHeating
from extraction.smallsignal.thermal.operating_point import assumed_intercept, dissipation, is_heated

_TYPICAL_BETA = 100.0
MOST_WARMING = 0.5
_TYPICAL_RISE = 20.0  # K, at the highest power


@dataclass(frozen=True)
class Scales:
    """The device's orders of magnitude, and the bias about which the trends are taken.

    `rth` is the mean and width of ln Rth, and `intercept` is VBE's at 0 K.
    """

    rb: float
    re: float
    cbe: float
    cbc: float
    cce: float
    omega: float
    vce: float
    vcb: float
    beta: float
    rth: tuple[float, float]
    intercept: float
    heating: DcHeating | None

    def warming(self, sweep: PreparedSweep) -> float:
        """The junction's rise over the absolute temperature, as far as DC readings show it."""
        return (
            min(self.heating.rth * dissipation(sweep) / sweep.kelvin, MOST_WARMING) if self.heating else 0.0
        )

    @property
    def inductance(self) -> float:
        return 0.3 * max(Z0, self.rb) / self.omega


def scales_of(sweeps: Sequence[PreparedSweep], heating: DcHeating | None) -> Scales:
    hot = [sweep for sweep in sweeps if sweep.measured.role is Role.HOT]
    # The sweeps with the least gain show the passive elements best.
    quiet = sorted(sweeps, key=lambda sweep: sweep.sizes.gm)[: max(1, len(sweeps) // 3)]
    rb, cbe, cbc, cce = (
        float(np.median([getattr(t.sizes, n) for t in quiet])) for n in ("rb", "cbe", "cbc", "cce")
    )
    re = min([0.15 * rb] + [0.5 / sweep.sizes.gm for sweep in hot])
    biases = [t.bias for t in hot or sweeps if math.isfinite(t.bias.vce - t.bias.vbe)]
    vce, vcb = np.median([(b.vce, b.vce - b.vbe) for b in biases], axis=0) if biases else (0.0, 0.0)
    omega = float(np.median([sweep.omega[-1] for sweep in sweeps]))
    gains = [b.ic / b.ib for b in biases if hot and b.ib > 0 and b.ic > 0 and b.vce - b.vbe <= vcb + 1e-3]
    beta = float(np.quantile(gains, 0.8)) if gains else _TYPICAL_BETA
    sizes = rb, re, cbe, cbc, max(cce, 0.1 * cbc), omega
    return Scales(*sizes, float(vce), float(vcb), beta, *_thermal_scales(sweeps, heating), heating)


def _thermal_scales(
    sweeps: Sequence[PreparedSweep], heating: DcHeating | None
) -> tuple[tuple[float, float], float]:
    if heating:
        return (math.log(heating.rth), heating.spread), heating.intercept
    heated = list(filter(is_heated, sweeps))
    power = max(map(dissipation, heated), default=1.0)
    intercept = assumed_intercept((sweep.bias.vbe for sweep in heated), sweeps[-1].thermal_voltage)
    return (math.log(_TYPICAL_RISE / power), 1.2), intercept

"""The pads as lumped elements: a Π of capacitances from the open, and a T of leads from the short."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.measurements import Dataset
from extraction.core.roles import Role
from extraction.core.twoport import entries
from extraction.correction.deembedding import Pads

LUMPED_WITHIN = 0.1

_FEWEST = 3
_LOW_PART = 0.25  # of the top frequency
_NOISE_SIGMAS = 4.0


@dataclass(frozen=True, eq=False)
class PadElements:
    """Each element against frequency, by its terminal. `values` are those at the low end of the band.

    Above `lumped_to`, a port's capacitance or inductance has left its value; None if that is beyond the band.
    """

    frequency: Real
    capacitances: Mapping[str, Real]
    inductances: Mapping[str, Real]
    resistances: Mapping[str, Real]
    values: Mapping[str, Mapping[str, float]]
    lumped_to: float | None


def pad_elements(dataset: Dataset, temperature: float | None = None) -> PadElements | None:
    """None without a usable open."""
    pads = Pads()
    with np.errstate(all="ignore"):
        for dummy in dataset.with_role(Role.OPEN, Role.SHORT):
            pads.add(dummy)
        found = pads.network(temperature)
    if found is None or np.count_nonzero(kept := found[0] > 0) < _FEWEST:
        return None
    frequency, y, z = found[0][kept], found[1][kept], found[2][kept]
    w = 2 * np.pi * frequency
    low = slice(max(_FEWEST, np.count_nonzero(frequency <= _LOW_PART * frequency[-1])))
    shunt = _branches(y, "base-collector", -1)
    series = _branches(z, "emitter", 1) if z.any() else {}

    def slope(values: Complex) -> float:
        return float(w[low] @ values[low].imag / (w[low] @ w[low]))

    ports = [m[:, port, port] for m in ([y, z] if series else [y]) for port in (0, 1)]
    limits = [_departure(frequency, port.imag, slope(port) * w, low) for port in ports]
    return PadElements(
        frequency,
        {name: branch.imag / w for name, branch in shunt.items()},
        {name: branch.imag / w for name, branch in series.items()},
        {name: branch.real for name, branch in series.items()},
        {
            "capacitance": {name: slope(branch) for name, branch in shunt.items()},
            "inductance": {name: slope(branch) for name, branch in series.items()},
            "resistance": {name: float(np.median(branch[low].real)) for name, branch in series.items()},
        },
        min(filter(None, limits), default=None),
    )


def _branches(m: Complex, shared: str, sign: int) -> dict[str, Complex]:
    m11, m12, m21, m22 = entries(m)
    common = sign * (m12 + m21) / 2
    return {"base": m11 - common, "collector": m22 - common, shared: common}


def _departure(frequency: Real, measured: Real, lumped: Real, low: slice) -> float | None:
    """The first of three frequencies in a row that lie further off than the tolerance and the noise."""
    noise = np.median(np.abs(np.diff(measured - lumped)))
    is_off = np.abs(measured - lumped) > np.maximum(LUMPED_WITHIN * np.abs(lumped), _NOISE_SIGMAS * noise)
    is_off[: low.stop // 2] = False  # there the elements are too small to be seen well
    runs = np.flatnonzero(np.convolve(is_off, np.ones(_FEWEST), "valid") == _FEWEST)
    return float(frequency[runs[0]]) if runs.size else None

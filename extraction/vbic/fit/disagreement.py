"""Data sets that disagree with the others at the same bias.

No two sets share their biases exactly. So each reading is divided by a rough card's, which takes the bias
out, and is then held against its neighbours from other sources. What the card misses in all sets cancels.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.notice import Notice, Severity, first_names
from extraction.core.roles import Role
from extraction.core.twoport import y_to_s
from extraction.core.units import format_quantity
from extraction.vbic.card import Card
from extraction.vbic.data.reading import cutoff_frequencies
from extraction.vbic.data.survey import ABOVE_FLOOR, Survey
from extraction.vbic.data.tables import FORWARD, Points
from extraction.vbic.fit.sampling import thinned
from extraction.vbic.model.ac import y_parameters
from extraction.vbic.model.circuit import Circuit
from extraction.vbic.model.temperature import thermal_voltage

# Logarithms of ratios, well above what repeats to on one device. Ib drifts with stress and with leakage.
_LIMITS = {"Ic": 0.1, "Ib": 0.25, "fT": 0.1}
_NEAR_VCE = 0.1  # of VCE; VBE is near within Vt/2
_LEAST_POINTS = 3
_OFF_AS_A_WHOLE = 0.25  # of a set's compared points
_SATURATED = 0.4  # VBC over VBE: beyond it, the currents hang on the contacts
_MOST_POINTS = 600  # of each role
_MOST_NAMED = 20


@dataclass(frozen=True)
class Disagreement:
    """A curve, or a source's hot sweeps, of whose compared points a `share` is off.

    `ratio` is its reading over that of the `others`, where they differ most.
    """

    source: str
    part: str
    quantity: str
    ratio: float
    share: float
    others: tuple[str, ...]
    is_hot: bool
    series: frozenset[int]
    is_used: bool

    @property
    def is_outvoted(self) -> bool:
        return len(self.others) > 1 and self.share >= _OFF_AS_A_WHOLE

    @property
    def notice(self) -> Notice:
        size = f"up to {abs(self.ratio - 1):.0%} {'higher' if self.ratio > 1 else 'lower'}".replace("%", " %")
        others = first_names(self.others)
        message = f"in {self.part}, {self.quantity} is {size} than at the same bias in {others}"
        if self.is_outvoted or not self.is_used:
            message += "; it is not fitted"
        elif len(self.others) == 1:
            message += "; nothing tells which is right"
        remedy = "Check settling, contact and temperature, and whether the device changed in between."
        severity: Severity = "warning" if self.is_used and self.share >= _OFF_AS_A_WHOLE else "info"
        return Notice("vbic-disagreement", message, remedy, self.source, severity)

    def to_json(self) -> dict[str, object]:
        named = {"source": self.source, "part": self.part, "quantity": self.quantity.lower()}
        is_fitted = self.is_used and not self.is_outvoted
        return named | {"ratio": self.ratio, "others": list(self.others), "fitted": is_fitted}


def disagreements(values: Mapping[str, float], data: Survey) -> tuple[Disagreement, ...]:
    """`values` is a card that follows the data roughly."""
    circuit, read = Circuit(Card.from_values(values)), data.readings
    top = np.where(read.temperature == data.temperature, read.vbe <= data.top_vbe, read.ic <= data.top_ic)
    active = read.has_role(*FORWARD) & top & (read.vbc < _SATURATED * read.vbe)
    active &= read.ic > ABOVE_FLOOR * read.ic_floor
    points = read[thinned(replace(read, trust=np.ones(len(read))), active, _MOST_POINTS)]
    if len(set(points.source.tolist())) < 2:
        return ()
    held = replace(points, base_is_current=np.zeros(len(points), dtype=bool))
    solution = held.solved(circuit)
    model = held.as_modelled(solution)
    # Near BVCEO, Ib is a small difference. The reading beside a hot sweep comes through a bias tee.
    is_clear = (points.ib > ABOVE_FLOOR * points.ib_scale) & ~points.has_role(Role.HOT)
    ratios = {"Ic": points.ic / model.ic, "Ib": np.where(is_clear, points.ib / model.ib, np.nan)}
    ratios["fT"] = np.full(len(points), np.nan)
    if (hot := points.has_role(Role.HOT) & np.isin(points.series, data.rf.bias.series)).any():
        sweeps = data.rf[np.searchsorted(data.rf.bias.series, points.series[hot])]
        s = y_to_s(y_parameters(circuit, solution.take(hot), sweeps.frequency[:, -1:]))
        ratios["fT"][hot] = sweeps.ft / cutoff_frequencies(sweeps.frequency[:, -1], s[:, 0])[:, 0]
    return _worst_first(points, {name: np.log(ratio) for name, ratio in ratios.items()}, data)


def without_outvoted(data: Survey, found: Sequence[Disagreement]) -> Survey:
    curves, sweeps = (
        [number for each in found if each.is_outvoted and each.is_hot == is_hot for number in each.series]
        for is_hot in (False, True)
    )
    dc, rf = data.dc[~np.isin(data.dc.series, curves)], data.rf[~np.isin(data.rf.bias.series, sweeps)]
    return replace(data, dc=dc, rf=rf)


def _worst_first(points: Points, levels: Mapping[str, Real], data: Survey) -> tuple[Disagreement, ...]:
    """A set that is named no longer speaks against the others."""
    along = abs(points.vbe[:, np.newaxis] - points.vbe) / (thermal_voltage(points.temperature) / 2)
    distance = np.hypot(along, abs(points.vce[:, np.newaxis] / points.vce - 1) / _NEAR_VCE)
    is_other = points.source[:, np.newaxis] != points.source
    distance[~is_other | (points.temperature[:, np.newaxis] != points.temperature)] = np.inf
    labels = np.where(points.has_role(Role.HOT), -1 - points.data_sets, points.series)
    left, found = np.ones(len(points), dtype=bool), list[Disagreement]()
    while len(found) < _MOST_NAMED:
        suspects = {}
        for label in np.unique(labels[left]):
            each = (
                _suspect(points, labels == label, left, distance, *level, data) for level in levels.items()
            )
            if suspect := next(filter(None, each), None):
                suspects[suspect] = label
        if not suspects:
            break
        worst = max(suspects, key=lambda s: (len(s.others), not s.is_used, s.share, abs(np.log(s.ratio))))
        found.append(worst)
        left &= labels != suspects[worst]
    return tuple(found)


def _suspect(
    points: Points, own: Mask, left: Mask, distance: Real, name: str, level: Real, data: Survey
) -> Disagreement | None:
    """A point is off if it is so against every neighbour. Few points may be, by chance."""
    rows = np.flatnonzero(own & np.isfinite(level))
    near = (distance[rows] <= 1) & left & np.isfinite(level)
    gaps = level[rows, np.newaxis] - level
    least = np.where(near, abs(gaps), np.inf).min(axis=1, initial=np.inf)
    is_off = np.isfinite(least) & (least > _LIMITS[name])
    if is_off.sum() < _LEAST_POINTS:
        return None
    k = np.argmax(np.where(is_off, least, 0))
    first = points[own]
    is_hot = bool(first.has_role(Role.HOT)[0])
    used = data.rf.bias if is_hot else data.dc
    is_own = (used.source == first.source[0]) & (used.temperature == first.temperature[0])
    is_own &= used.has_role(Role.HOT) if is_hot else used.series == first.series[0]
    return Disagreement(
        str(first.source[0]),
        "the hot sweeps" if is_hot else _curve_name(first),
        name,
        float(np.exp(np.median(gaps[k, near[k]]))),
        float(is_off.sum() / np.isfinite(least).sum()),
        tuple(dict.fromkeys(points.source[near[is_off].any(axis=0)].tolist())),
        is_hot,
        frozenset(used.series[is_own].tolist()),
        bool(is_own.any()),
    )


def _curve_name(curve: Points) -> str:
    """By what is held along it."""
    if curve.base_is_current[0] and np.ptp(curve.ib) == 0:
        return f"the curve at IB = {format_quantity(curve.ib[0], 'A', 3)}"
    name, held = min(
        {"VBE": curve.vbe, "VCE": curve.vce, "VCB": -curve.vbc}.items(), key=lambda v: np.ptp(v[1])
    )
    return f"the curve at {name} = {format_quantity(round(float(np.median(held)), 3) + 0.0, 'V', 3)}"

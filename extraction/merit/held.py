"""What the sources held along a curve or a family of sweeps, and the names that this gives them in plots."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from extraction.core.arrays import Real
from extraction.core.measurements import Bias, DcCurve, Forced
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.merit.blocking import OPEN_CURRENT

AT_COLLECTOR, AT_BASE = ("VCE", "VCB"), ("Ib", "VBE", "Ic", "Ie")

_BY_ROLE = {
    Role.GUMMEL: (*AT_COLLECTOR, "Ic"),
    Role.REVERSE_GUMMEL: ("VBE", "VCE", "VCB"),
    Role.OUTPUT: AT_BASE,
    Role.FLYBACK: ("Ic", "VCE"),
}
_SAME_SETTING = 5e-4  # V
_SAME_READING = {"VCE": 0.04, "VCB": 0.04, "VBE": 0.004}  # V: wide enough for the drop along the leads
_SAME_CURRENT = 0.01


class Swept(Protocol):
    @property
    def bias(self) -> Bias: ...
    @property
    def source(self) -> str: ...
    @property
    def base_forced(self) -> Forced: ...
    @property
    def forced(self) -> Mapping[str, float]: ...


class Held(NamedTuple):
    name: str
    value: float

    def __str__(self) -> str:
        if self.name.startswith("V"):
            return f"{self.name} {round(self.value, 4) + 0.0:g} V"
        return f"{self.name} {format_quantity(self.value, 'A', 3)}"


class Circumstances(NamedTuple):
    """What may set a curve apart from its like."""

    held: Held | None
    temperature: float | None = None
    source: str = ""


class Name(NamedTuple):
    """As a `Series` has them. `place` is that of the curve among those given."""

    place: int
    label: str
    family: str

    def of(self, quantity: str) -> "Name":
        """For one of several quantities in a figure, as in "Ic, VCB 0 V"."""
        label, family = (", ".join(filter(None, (quantity, text))) for text in (self.label, self.family))
        return Name(self.place, label, family if self.family else "")


def names_of(curves: Sequence[Circumstances]) -> list[Name]:
    """In order of level. Temperatures and sources are named only where they are needed."""
    has_temperatures = len({curve.temperature for curve in curves}) > 1
    sources: dict[tuple[Held | None, float | None], set[str]] = defaultdict(set)
    for curve in curves:
        sources[curve.held, curve.temperature].add(curve.source)
    has_sources = any(len(own) > 1 for own in sources.values())
    levels, found = {curve.held for curve in curves}, []
    for place, (held, temperature, source) in enumerate(curves):
        leads = [source] * has_sources + [format_quantity(temperature, "°C")] * has_temperatures
        label = ", ".join(filter(None, (*leads, str(held or ""))))
        family = ", ".join((*filter(None, leads), held.name)) if held else ""
        if held and leads and len(levels) == 1:
            label, family = ", ".join(filter(None, (str(held), *leads))), f"{held},"
        order = source * has_sources, temperature or 0.0, held.name if held else "", held.value if held else 0
        found.append((order, Name(place, label, family)))
    return [name for _, name in sorted(found)]


def held_by_role(curve: DcCurve) -> Held | None:
    """What sets it apart from others of its role."""
    return _held_along(curve, _BY_ROLE.get(curve.role, (*AT_BASE, *AT_COLLECTOR)))


def _held_along(curve: DcCurve, names: Sequence[str]) -> Held | None:
    """The first of these that stays the same all along the curve, unless a later one is far steadier."""
    levels = curve.forced or _levels_along(curve)
    found = []
    for name in names:
        values = np.array([each[name] for each in levels if name in each])
        if values.size and np.ptp(values) <= (tolerance := _tolerance(name, values)):
            found.append((bool(np.ptp(values) > tolerance / 4), _named(name, values)))
    return min(found, key=lambda each: each[0])[1] if found else None


def held_among(sweeps: Sequence[Swept], names: Sequence[str]) -> list[Held | None]:
    """For each sweep, which of `names` it shares with the most others of its source, and at what level."""
    levels = [sweep.forced or _levels_read(sweep.bias, sweep.base_forced) for sweep in sweeps]
    columns = {name: np.array([each.get(name, np.nan) for each in levels], dtype=float) for name in names}
    pools: dict[str, list[int]] = defaultdict(list)
    for row, sweep in enumerate(sweeps):
        pools[sweep.source].append(row)
    lone = [rows[0] for rows in pools.values() if len(rows) == 1]  # such as Touchstone files
    chosen: dict[str, list[int]] = defaultdict(list)
    for pool in (lone, *(rows for rows in pools.values() if len(rows) > 1)):
        left = np.array(pool, dtype=int)
        while left.size:
            clusters = {name: _clusters(name, columns[name], left) for name in names}
            largest = {name: max(clusters[name], key=len, default=[]) for name in names}
            name = max(names, key=lambda name: len(largest[name]))
            # All that no other name can beat go at once, as a long run has hundreds.
            rival = max([1, *(len(largest[other]) for other in names if other != name)])
            unbeaten = [row for cluster in clusters[name] if len(cluster) > rival for row in cluster]
            is_shared = len(largest[name]) > 1
            rows = (unbeaten or largest[name]) if is_shared else left[np.isfinite(columns[name][left])]
            if not len(rows):
                break
            chosen[name] += list(rows)
            left = np.setdiff1d(left, rows)
    found: list[Held | None] = [None] * len(levels)
    for name, members in chosen.items():
        for cluster in _clusters(name, columns[name], np.array(members)):
            held = _named(name, columns[name][cluster])
            for row in cluster:
                found[row] = held
    return found


def _levels_read(bias: Bias, base: Forced = "voltage", collector: Forced = "voltage") -> dict[str, float]:
    """The readings of what was forced, for data that does not keep its settings."""
    levels = {"Ib": bias.ib} if base == "current" else {"VBE": bias.vbe}
    levels |= {"Ic": bias.ic} if collector == "current" else {"VCE": bias.vce}
    levels |= {"VCB": bias.vce - bias.vbe} if base == collector == "voltage" else {}
    known = {name: value for name, value in levels.items() if math.isfinite(value)}
    return {name: 0.0 if name[0] == "I" and abs(v) < OPEN_CURRENT else v for name, v in known.items()}


def _levels_along(curve: DcCurve) -> list[dict[str, float]]:
    """A source in compliance is not at its level."""
    free = ~curve.in_compliance | curve.in_compliance.all()
    rows = np.column_stack([curve.vbe, curve.vce, curve.ib, curve.ic])[free].tolist()
    return [_levels_read(Bias(*row), curve.base_forced, curve.collector_forced) for row in rows]


def _clusters(name: str, column: Real, rows: np.ndarray) -> list[list[int]]:
    """The rows that share a level."""
    rows = rows[np.isfinite(column[rows])]
    rows = rows[np.argsort(column[rows], kind="stable")]
    values = column[rows]
    width = _SAME_CURRENT * np.abs(values) if name[0] == "I" else _tolerance(name, values)
    ends = np.searchsorted(values, values + width, side="right").tolist()
    clusters, start = [], 0
    while start < rows.size:
        clusters.append(rows[start : ends[start]].tolist())
        start = ends[start]
    return clusters


def _tolerance(name: str, values: Real) -> float:
    if name[0] == "I":
        return 2 * _SAME_CURRENT * float(np.abs(values).max())
    return _SAME_SETTING if _are_settings(values) else _SAME_READING[name]


def _are_settings(voltages: Real) -> bool:
    """No reading is a round number."""
    return bool((np.abs(voltages - voltages.round(4)) < 1e-9).all())


def _named(name: str, values: Real) -> Held:
    value = float(np.median(values))
    if name[0] == "I" or _are_settings(values):
        return Held(name, float(f"{value:.6g}"))
    return Held(name, round(value, 3 if name == "VBE" else 2))

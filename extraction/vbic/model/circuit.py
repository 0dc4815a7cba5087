"""A card as nodal equations: i(x) + d/dt q(x) = the currents fed into the nodes from outside."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from extraction.core.arrays import Real
from extraction.vbic.card import GROUND, PINS, Card
from extraction.vbic.model.diode import DiodeLaw
from extraction.vbic.model.dual import SEED, Dual, Number, plain
from extraction.vbic.model.equations import (
    INNER_NODES,
    JUNCTIONS,
    NOT_ELECTRICAL,
    TERMINALS,
    Flows,
    Transistor,
)
from extraction.vbic.model.laws import following
from extraction.vbic.model.temperature import Values, thermal_voltage
from extraction.vbic.names import VBIC

COLLECTOR, BASE, EMITTER, SUBSTRATE = range(4)

Ends = tuple[int, int]  # indices of two unknowns; ground is one past the last

_LARGEST_HEATING_STEP = 40.0  # K
_LARGEST_FALL = 0.5  # V, for a junction that is not yet reverse biased
_CONDUCTING = 1e-5  # A: a junction may jump to this current in one step


class Stamps(NamedTuple):
    """Currents and charges leaving each node, shaped (..., size), and their Jacobians (..., size, size)."""

    current: Real
    charge: Real
    conductance: Real
    capacitance: Real


class Parts(NamedTuple):
    """A card's transistor, the values of its passives, and its diodes, at an ambient temperature."""

    transistor: Transistor
    passives: Sequence[Number]
    diodes: Sequence[DiodeLaw]


@dataclass(frozen=True)
class Branches:
    """Currents or charges, each between two nodes, at samples of the given shape."""

    flows: Sequence[tuple[Ends, Number]]
    shape: tuple[int, ...]
    size: int

    def values(self) -> tuple[Real, Real]:
        """Each branch's value (branch, ...), and the incidence (branch, size) that sums them into nodes."""
        ends = tuple(ends for ends, _ in self.flows)
        return self._stack([plain(flow) for _, flow in self.flows]), incidence(ends, self.size)

    def slopes(self) -> tuple[Real, tuple[Ends, ...], tuple[Ends, ...]]:
        """Each partial derivative (entry, ...), with its branch and the voltage that it is taken against."""
        entries: list[tuple[Ends, Any, Number]] = [
            (ends, control, slope)
            for ends, flow in self.flows
            if type(flow) is Dual
            for control, slope in flow.partials.items()
        ]
        branches, controls = (tuple(entry[k] for entry in entries) for k in (0, 1))
        return self._stack([slope for _, _, slope in entries]), branches, controls

    def node_sums(self) -> Real:
        values, into_nodes = self.values()
        return (self._by_sample(values) @ into_nodes).reshape(*self.shape, self.size)

    def jacobian(self) -> Real:
        slopes, branches, controls = self.slopes()
        places, pattern = _pattern(branches, controls, self.size)
        matrix = np.zeros((*self.shape, self.size, self.size))
        matrix.reshape(-1, self.size**2)[:, places] = self._by_sample(slopes) @ pattern
        return matrix

    def _by_sample(self, stacked: Real) -> Real:
        return stacked.reshape(len(stacked), int(np.prod(self.shape))).T

    def _stack(self, rows: Sequence[Number]) -> Real:
        stacked = np.empty((len(rows), *self.shape))
        for k, row in enumerate(rows):
            stacked[k] = row
        return stacked


class Circuit:
    """The unknowns are the pins c, b, e and s, then all other nodes, then the inductors' currents.

    `varied` overrides parameters and passives by name, with arrays that broadcast against the samples.
    """

    def __init__(self, card: Card, varied: Values | None = None) -> None:
        self.card = card
        varied = varied or {}
        self._variants = np.broadcast_shapes(*map(np.shape, varied.values()))
        self._passives = [varied.get(passive.name, passive.value) for passive in card.passives]
        outside = {passive.name for passive in card.passives}
        self._parameters = {
            name: varied[name] if name in varied and name not in outside else card[name] for name in VBIC
        }
        inner = {node: f"q {node}" for node in INNER_NODES}
        ends = [passive.nodes for passive in card.passives] + [diode.nodes for diode in card.diodes]
        nodes = [*PINS, *card.terminals, *(node for pair in ends for node in pair)]
        currents = [f"i {passive.name}" for passive in card.passives if passive.kind == "l"]
        self.unknowns = tuple(
            name for name in dict.fromkeys([*nodes, *inner.values(), *currents]) if name != GROUND
        )
        self.size = len(self.unknowns)
        self._index = {name: k for k, name in enumerate((*self.unknowns, GROUND))}
        own = dict(zip(TERMINALS, card.terminals, strict=True)) | inner | {GROUND: GROUND}
        self._own = {node: self._index[name] for node, name in own.items()}
        self.thermal = self._own["dt"]
        junctions = tuple((self._own[a], self._own[b]) for a, b in JUNCTIONS)
        self._junctions = card.sign * incidence(junctions, self.size).T

    def evaluate(self, x: Real, temperature: ArrayLike) -> Stamps:
        """The whole card at samples `x` (..., size) and ambient `temperature` in °C."""
        return _stamps(*self.branches(x, self.at(temperature)))

    def at(self, temperature: ArrayLike) -> Parts:
        card, each = self.card, np.asarray(temperature, dtype=float)
        ambient = each.flat[0] if each.size > 0 and (each == each.flat[0]).all() else each
        parameters = self._parameters | {
            name: following(law, self._parameters[name], ambient)
            for name, law in card.laws.items()
            if name != "dtemp"
        }
        return Parts(
            self._transistor(parameters, self._at_transistor(ambient)),
            [
                following(p.law, value, ambient)
                for p, value in zip(card.passives, self._passives, strict=True)
            ],
            [DiodeLaw(diode, ambient) for diode in card.diodes],
        )

    def branches(
        self,
        x: Real,
        parts: Parts,
        *,
        with_charges: bool = True,
        with_slopes: bool = True,
    ) -> tuple[Branches, Branches]:
        """The currents and the charges. A pnp is an npn with every voltage, current and charge reversed."""
        between = _reader(x, with_slopes)

        @cache
        def ends(a: str, b: str) -> Ends:
            is_reversed = self.card.sign < 0 and a not in NOT_ELECTRICAL
            return (self._own[b], self._own[a]) if is_reversed else (self._own[a], self._own[b])

        def placed(flows: Flows) -> list[tuple[Ends, Number]]:
            return [(ends(*pair), flow) for pair, flow in flows.items()]

        own = parts.transistor.branches(lambda a, b: between(ends(a, b)), with_charges=with_charges)
        outer = self._passive_flows(between, parts.passives)
        for diode, law in zip(self.card.diodes, parts.diodes, strict=True):
            across = self._ends(diode.nodes)
            for flows, flow in zip(outer, law.flows(between(across)), strict=True):
                flows.append((across, flow))
        shape = np.broadcast_shapes(x.shape[:-1], self._variants)
        currents, charges = (Branches(placed(own[k]) + outer[k], shape, self.size) for k in (0, 1))
        return currents, charges

    def step_fraction(self, x: Real, step: Real, temperature: ArrayLike) -> Real:
        """How much of a Newton step to take so that no junction's current overshoots by decades."""
        vt = thermal_voltage(np.asarray(temperature))[..., np.newaxis]
        voltage, rise = x @ self._junctions, step @ self._junctions
        upward = _allowed_rise(self.onset_voltage(temperature)[..., np.newaxis] - voltage, rise, vt)
        allowed = np.where(rise > 0, upward, _LARGEST_FALL + np.maximum(-voltage, 0))
        fraction: Real = (allowed / np.maximum(abs(rise), allowed)).min(axis=-1)
        for diode in self.card.diodes:
            for high, low, onset in DiodeLaw(diode, np.asarray(temperature)).onsets(_CONDUCTING):
                across = incidence((self._ends((high, low)),), self.size)[0]
                allowed = _allowed_rise(onset - x @ across, step @ across, vt[..., 0])
                fraction = np.minimum(fraction, allowed / np.maximum(step @ across, allowed))
        heating = np.maximum(abs(self.heating(step)), _LARGEST_HEATING_STEP)
        return np.minimum(fraction, _LARGEST_HEATING_STEP / heating)

    def onset_voltage(self, temperature: ArrayLike) -> Real:
        """About where the transistor starts to conduct, as a magnitude."""
        energy, nominal = self.card["ea"], thermal_voltage(self.card["tnom"])
        slope = self.card["nf"] * np.log(_CONDUCTING / self.card["is"]) - energy / nominal
        return np.asarray(energy + slope * thermal_voltage(self._at_transistor(np.asarray(temperature))))

    def heating(self, x: Real) -> Real:
        """The temperature rise; zero if the card grounds the thermal node."""
        return x[..., self.thermal] if self.thermal < self.size else np.zeros(x.shape[:-1])

    def _transistor(self, parameters: Values, celsius: Number) -> Transistor:
        return Transistor(parameters, celsius)

    def _at_transistor(self, ambient: Number) -> Number:
        return ambient + following(self.card.laws.get("dtemp"), self.card.dtemp, ambient)

    def _ends(self, nodes: tuple[str, str]) -> Ends:
        return self._index[nodes[0]], self._index[nodes[1]]

    def _passive_flows(
        self, between: Callable[[Ends], Number], values: Sequence[Number]
    ) -> tuple[list[tuple[Ends, Number]], list[tuple[Ends, Number]]]:
        currents, charges = [], []
        inductors = {}
        for passive, value in zip(self.card.passives, values, strict=True):
            ends = self._ends(passive.nodes)
            if passive.kind == "r":
                currents.append((ends, between(ends) / value))
            elif passive.kind == "c":
                charges.append((ends, between(ends) * value))
            else:  # the row of an inductor's current says L·di/dt − v = 0
                own = self._index[f"i {passive.name}"], self.size
                currents += [(ends, between(own)), (own, -between(ends))]
                charges.append((own, between(own) * value))
                inductors[passive.name] = own, value
        for coupling in self.card.couplings:
            (first, first_value), (second, second_value) = (inductors[name] for name in coupling.inductors)
            mutual = coupling.factor * np.sqrt(abs(first_value * second_value))
            charges += [(first, between(second) * mutual), (second, between(first) * mutual)]
        return currents, charges


def _allowed_rise(below_onset: Real, rise: Real, vt: Real) -> Real:
    """Up to the onset at once, and from there on as the logarithm of the step."""
    return np.asarray(np.maximum(below_onset, vt * np.log1p(abs(rise) / vt)) + vt)


def _stamps(currents: Branches, charges: Branches) -> Stamps:
    return Stamps(currents.node_sums(), charges.node_sums(), currents.jacobian(), charges.jacobian())


def _reader(x: Real, with_slopes: bool) -> Callable[[Ends], Number]:
    """The voltage between two unknowns. A lone sample is read as scalars, which are several times quicker."""
    nodes = [*(x.ravel() if x.size == x.shape[-1] else np.moveaxis(x, -1, 0)), 0.0]

    @cache
    def between(ends: Ends) -> Number:
        voltage = nodes[ends[0]] - nodes[ends[1]]
        seed: dict[Hashable, Number] = {ends: SEED}
        return Dual(voltage, seed) if with_slopes else voltage

    return between


@lru_cache(maxsize=256)
def incidence(pairs: tuple[Ends, ...], size: int) -> Real:
    """A row for each pair, with +1 at its first unknown and −1 at its second."""
    unit = np.eye(size + 1)[:, :size]
    return np.array([unit[a] - unit[b] for a, b in pairs]).reshape(len(pairs), size)


@lru_cache(maxsize=64)
def _pattern(branches: tuple[Ends, ...], controls: tuple[Ends, ...], size: int) -> tuple[Number, Real]:
    """The places in a flattened Jacobian that are not zero, and what each partial adds to them."""
    outer = incidence(branches, size)[:, :, np.newaxis] * incidence(controls, size)[:, np.newaxis]
    flat = outer.reshape(len(branches), size**2)
    places = np.flatnonzero(flat.any(axis=0))
    return places, flat[:, places]

"""A subcircuit's elements as a `Card`, with the card's own pins and with names that any simulator takes."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from extraction.vbic.card import GROUND, PINS, STATED_AT, Card, Coupling, Passive
from extraction.vbic.library.expansion import Element
from extraction.vbic.library.formulas import Formula, at_ambient
from extraction.vbic.library.package import WIRE, read_package
from extraction.vbic.library.pins import assign_pins
from extraction.vbic.library.syntax.blocks import Subcircuit
from extraction.vbic.library.transistors import read_transistor

_MOST_PINS = 16


class Names:
    """Gives each text a name of letters, digits and underscores that no other has."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)
        self._given: dict[str, str] = {}

    def node(self, text: str) -> str:
        return self._name(text, f"inner_{text}" if text in PINS else text)

    def element(self, text: str) -> str:
        """`text` is the element's letter, a space, and its path."""
        letter, path = text.split(" ", 1)
        return self._name(text, path if path[0] == letter else f"{letter}_{path}")

    def _name(self, text: str, wanted: str) -> str:
        if text not in self._given:
            name = re.sub(r"[^a-z0-9_]", "_", wanted)
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._given[text] = name
        return self._given[text]


def assemble(subcircuit: Subcircuit, elements: Sequence[Element]) -> Card:
    header, pins = subcircuit.header, subcircuit.pins
    transistors = [element for element in elements if _is_transistor(element)]
    package = read_package([element for element in elements if element not in transistors])
    if not transistors:
        raise header.error(f"{subcircuit.name[:40]} holds no transistor", "Choose another with --subcircuit.")
    nodes, model = read_transistor(transistors)
    if not 3 <= len({*pins} - {GROUND}) == len(pins) <= _MOST_PINS:
        problem = f"{subcircuit.name[:40]} needs 3 to {_MOST_PINS} distinct pins, none of them 0"
        raise header.error(problem, "Give it a pin each for collector, base and emitter.")

    used = {*nodes, *(end for part in package.passives for end in part.nodes)}
    used |= {end for diode in package.diodes for end in diode.nodes}
    # A kit may hang the substrate on a global node, and that is a pin in all but name.
    shared = sorted(used & elements[0].instance.options.global_nodes - {*pins, GROUND})
    assigned, doubts = assign_pins([*pins, *shared], nodes, package.passives, used)
    if stray := [node for node in shared if assigned.get(node) != "s"]:
        problem = f"the device hangs on the global node {stray[0][:40]!r}, whose voltage is not known"
        raise header.error(problem, "Only the substrate may be a global node.")
    known, node_names, names = assigned | {GROUND: GROUND}, Names([*PINS, "gnd"]), Names(["rthermal"])

    def placed(node: str) -> str:
        return known.get(node) or node_names.node(node)

    def ends(pair: tuple[str, str]) -> tuple[str, str]:
        return placed(pair[0]), placed(pair[1])

    terminals = [*map(placed, nodes), *["e"] * (len(nodes) == 3), node_names.node("q1 heat")][:5]
    passives = [replace(p, name=names.element(p.name), nodes=ends(p.nodes)) for p in package.passives]
    diodes = [replace(d, name=names.element(d.name), nodes=ends(d.nodes)) for d in package.diodes]
    couplings = [
        Coupling(
            names.element(k.name), (names.element(k.inductors[0]), names.element(k.inductors[1])), k.factor
        )
        for k in package.couplings
    ]
    stated = model.parameters | {"dtemp": model.dtemp}
    with transistors[0].statement.blamed():
        values = {name: at_ambient(value, STATED_AT) for name, value in stated.items()}
    dtemp = values.pop("dtemp")
    return Card(
        values,
        model.polarity,
        tuple(terminals),
        _without_inductor_loops(passives, node_names, names),
        notices=tuple(doubts),
        diodes=tuple(diodes),
        couplings=tuple(couplings),
        dtemp=dtemp,
        laws={name: value for name, value in stated.items() if isinstance(value, Formula)},
        noise=model.noise,
    )


def _is_transistor(element: Element) -> bool:
    """ngspice places a model that is compiled from Verilog-A with the letter N."""
    return element.letter == "q" or (element.letter == "n" and len(element.statement.words) > 4)


def _without_inductor_loops(passives: Sequence[Passive], nodes: Names, names: Names) -> tuple[Passive, ...]:
    """A loop of inductors, such as two bond wires, has no single DC solution until it has a resistance."""
    shorted = [{GROUND, "e", "s"}]
    result = []
    for passive in passives:
        touched = [group for group in shorted if group & {*passive.nodes}] if passive.kind == "l" else []
        if any(group >= {*passive.nodes} for group in touched):
            start, end, middle = *passive.nodes, nodes.node(f"{passive.name} loop")
            result.append(replace(passive, nodes=(start, middle)))
            result.append(Passive(names.element(f"r {passive.name} loop"), (middle, end), WIRE))
            continue
        if passive.kind == "l":
            shorted = [group for group in shorted if group not in touched] + [
                {*passive.nodes}.union(*touched)
            ]
        result.append(passive)
    return tuple(result)

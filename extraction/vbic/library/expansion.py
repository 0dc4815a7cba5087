"""A subcircuit with all that it places, as one list of elements."""

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from extraction.vbic.card import GROUND
from extraction.vbic.library.evaluation import Evaluator, as_definitions
from extraction.vbic.library.formulas import TEMPERATURE, Value, combine
from extraction.vbic.library.scopes import Definition, Scope
from extraction.vbic.library.syntax.blocks import DEEPEST, Subcircuit
from extraction.vbic.library.syntax.statements import Statement

HARMLESS = {".end", ".title", ".protect", ".unprotect", ".prot", ".unprot", ".nodeset", ".ic", ".save"}
HARMLESS |= {".op", ".dc", ".ac", ".tran", ".noise", ".sp", ".print", ".plot", ".probe", ".meas", ".measure"}

_MOST_INSTANCES = 500
_OFF = re.compile(r"\soff$")


class Options(NamedTuple):
    """What `.global` and `.options` set for the whole library."""

    global_nodes: frozenset[str] = frozenset()
    tnom: float | None = None
    scale: float = 1.0


class Model(NamedTuple):
    statement: Statement
    scope: Scope

    @property
    def kind(self) -> str:
        """Read without splitting the whole statement, as a kit has thousands of other models."""
        return [*re.split(r"[\s(]+", self.statement.text.lower(), maxsplit=3), "", ""][2]


@dataclass(frozen=True, eq=False)
class Instance:
    """One placing of a subcircuit, of which `count` stand in parallel. `path` is like `x1.x2.`."""

    evaluator: Evaluator
    scope: Scope
    outer_nodes: Mapping[str, str]
    options: Options
    path: str = ""
    count: float = 1.0
    within: tuple[Subcircuit, ...] = ()

    def node(self, name: str) -> str:
        if name in self.outer_nodes:
            return self.outer_nodes[name]
        if name in (GROUND, "gnd", "gnd!"):
            return GROUND
        return name if name in self.options.global_nodes else self.path + name


@dataclass(frozen=True, eq=False)
class Element:
    statement: Statement
    instance: Instance

    @property
    def name(self) -> str:
        return self.instance.path + self.statement.keyword

    @property
    def letter(self) -> str:
        return self.statement.keyword[:1]

    def value(self, text: str, subject: str = "") -> Value:
        return self.instance.evaluator.value(text, self.instance.scope, self.statement, subject or self.name)

    def constant(self, text: str, subject: str) -> float:
        return self.instance.evaluator.constant(text, self.instance.scope, self.statement, subject)

    def factor(self, text: str, name: str) -> float:
        if (value := self.constant(text, name)) <= 0:
            raise self.statement.error(
                f"{name} = {value:g} leaves nothing of {self.name}", "Make it positive."
            )
        return value

    def model(self, name: str) -> Model | None:
        for scope in self.instance.scope.surroundings():
            if found := scope.models.get(name):
                if others := [other for other in found if other.text.lower() != found[0].text.lower()]:
                    _warn_of_second(self.instance.evaluator, others[0])
                return Model(found[0], scope)
        return None

    def model_value(self, model: Model, name: str) -> Value:
        return self.instance.evaluator.value(
            model.statement.assignments[name], model.scope, model.statement, name
        )

    def model_constant(self, model: Model, name: str) -> float:
        text = model.statement.assignments[name]
        return self.instance.evaluator.constant(text, model.scope, model.statement, name)

    def settings(self, known: Container[str]) -> dict[str, str]:
        """The assignments on the element's own line, but for those that only help a simulator start."""
        given = {
            name: _OFF.sub("", text) for name, text in self.statement.assignments.items() if name != "ic"
        }
        if unknown := [name for name in given if name not in known]:
            problem = f"{self.name} has the parameter {unknown[0][:40]!r}, which is not supported"
            raise self.statement.error(problem, "docs/libraries.md lists what is read.")
        return given

    def above_ambient(self, settings: Mapping[str, str]) -> Value:
        """As in ngspice, `temp` overrules `dtemp`."""
        if "temp" in settings:
            return combine("-", self.value(settings["temp"], "temp"), TEMPERATURE)
        return self.value(settings.get("dtemp", settings.get("trise", "0")), "dtemp")


def enter(
    evaluator: Evaluator, name: str, caller: Scope, given: Mapping[str, Definition]
) -> tuple[Subcircuit, Scope] | None:
    """The subcircuit of this name that `caller` sees, and the scope of a new instance of it."""
    for enclosing in caller.surroundings():
        if found := enclosing.subcircuits.get(name):
            first = found[0]
            if others := [other for other in found if other.header != first.header]:
                _warn_of_second(evaluator, others[0].header)
            return first, evaluator.decide(Scope(first.items, given, caller, enclosing, first.header))
    return None


def expand(top: Instance) -> list[Element]:
    elements, waiting = [], [top]
    for instance in waiting:
        for statement in _checked(instance.scope):
            if (element := Element(statement, instance)).letter != "x":
                elements.append(element)
            elif len(waiting) < _MOST_INSTANCES:
                waiting.append(_placed(element))
            else:
                raise statement.error(
                    f"over {_MOST_INSTANCES} subcircuits are placed", "Choose a single device."
                )
    return elements


def _checked(scope: Scope) -> Iterator[Statement]:
    for directive in scope.directives:
        if directive.keyword not in HARMLESS:
            problem = f"{directive.keyword[:40]!r} is not read inside a subcircuit"
            raise directive.error(problem, "Remove it, if the device does not depend on it.")
    names = set()
    for statement in scope.elements:
        if statement.keyword in names:
            raise statement.error(f"{statement.keyword[:40]} is defined twice", "Rename one.")
        names.add(statement.keyword)
        yield statement


def _placed(call: Element) -> Instance:
    statement, outer = call.statement, call.instance
    *nodes, name = statement.words[1:] or [""]
    given = as_definitions(statement)
    if not (found := enter(outer.evaluator, name, outer.scope, given)):
        problem = f"{call.name} places the subcircuit {name[:40]!r}, which is not defined"
        raise statement.error(problem, "Include the file that holds it.")
    subcircuit, scope = found
    _require_fit(call, subcircuit, nodes)
    undeclared = [name for name in given if name not in scope.parameters]
    for unknown in (name for name in undeclared if name != "m"):
        message = f"{subcircuit.name} has no parameter {unknown[:40]!r}, so it has no effect, as in ngspice"
        outer.evaluator.notices.append(statement.notice("card-ignored", message, "Check the spelling."))
    return Instance(
        outer.evaluator,
        scope,
        dict(zip(subcircuit.pins, map(outer.node, nodes), strict=True)),
        outer.options,
        f"{call.name}.",
        outer.count * (call.factor(given["m"].text, "m") if "m" in undeclared else 1.0),
        (*outer.within, subcircuit),
    )


def _require_fit(call: Element, subcircuit: Subcircuit, nodes: Sequence[str]) -> None:
    statement, within, pins = call.statement, call.instance.within, subcircuit.pins
    if subcircuit in within:
        raise statement.error(f"the subcircuit {subcircuit.name[:40]!r} places itself", "Break the loop.")
    if len(within) >= DEEPEST:
        raise statement.error(f"subcircuits are nested over {DEEPEST} deep", "Choose an inner one.")
    if len(nodes) != len(pins):
        problem = f"{call.name} has {len(nodes)} nodes, and {subcircuit.name[:40]} has {len(pins)} pins"
        raise statement.error(problem, "Give each pin a node.")
    if len(set(pins)) < len(pins):
        raise subcircuit.header.error("two pins have one name", "Rename one.")


def _warn_of_second(evaluator: Evaluator, second: Statement) -> None:
    message = f"{second.subject[:40]} is defined again here; the first definition is taken, as in ngspice"
    evaluator.notices.append(second.notice("card-defined-twice", message, "Remove one of them."))

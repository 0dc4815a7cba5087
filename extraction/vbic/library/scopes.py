"""What the top of a library, or one instance of a subcircuit, defines: parameters, models and elements."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from extraction.vbic.library.syntax.blocks import Conditional, Item, Subcircuit
from extraction.vbic.library.syntax.expressions import NAME
from extraction.vbic.library.syntax.statements import Statement

_SIGNATURE = re.compile(rf"({NAME})\s*\(([\w\s,]*)\)")
_FUNCTION = re.compile(rf"\.func\s+({NAME}\s*\([\w\s,]*\))\s*=?(.*)")
PARAMETER_KEYWORDS = (".param", ".params", ".parameter", ".parameters")


class Definition(NamedTuple):
    """A parameter's expression, or a function's with the names of its `arguments`."""

    text: str
    statement: Statement
    arguments: tuple[str, ...] = ()


class Scope:
    """As in ngspice, parameters are looked up through the `caller`, and models through the `enclosing` text.

    `given` replaces parameters that the scope declares. Of two parameters of one name the last holds, and of
    two models or subcircuits the first.
    """

    def __init__(
        self,
        items: Sequence[Item],
        given: Mapping[str, Definition],
        caller: "Scope | None" = None,
        enclosing: "Scope | None" = None,
        header: Statement | None = None,
    ) -> None:
        self.given, self.caller, self.enclosing = given, caller, enclosing
        self.parameters: dict[str, Definition] = {}
        self.functions: dict[str, Definition] = {}
        self.models: dict[str, list[Statement]] = {}
        self.subcircuits: dict[str, list[Subcircuit]] = {}
        self.elements: list[Statement] = []
        self.directives: list[Statement] = []
        self.undecided: list[Conditional] = []
        if header:
            self._declare(header)
        self.add(items)

    def add(self, items: Iterable[Item]) -> None:
        for item in items:
            if isinstance(item, Conditional):
                self.undecided.append(item)
            elif isinstance(item, Subcircuit):
                self.subcircuits.setdefault(item.name.lower(), []).append(item)
            elif item.keyword == ".model":
                self.models.setdefault(item.subject.lower(), []).append(item)
            elif item.keyword in PARAMETER_KEYWORDS:
                if stray := item.words[1:]:
                    raise item.error(f"{stray[0][:40]!r} has no value", "Write it as name=value.")
                self._declare(item)
            elif item.keyword == ".func" and (function := _FUNCTION.fullmatch(item.text.lower())):
                self._define(function[1], function[2], item)
            else:
                (self.directives if item.keyword.startswith(".") else self.elements).append(item)

    def callers(self) -> list["Scope"]:
        """This scope, and those that placed it, up to the top."""
        return [self, *(self.caller.callers() if self.caller else [])]

    def surroundings(self) -> list["Scope"]:
        """This scope, and those in whose text it stands."""
        return [self, *(self.enclosing.surroundings() if self.enclosing else [])]

    def _declare(self, statement: Statement) -> None:
        for name, text in statement.assignments.items():
            self._define(name, text, statement)

    def _define(self, name: str, text: str, statement: Statement) -> None:
        if signature := _SIGNATURE.fullmatch(name):
            arguments = tuple(signature[2].replace(",", " ").split())
            self.functions[signature[1]] = Definition(text, statement, arguments)
        else:
            self.parameters[name] = self.given.get(name, Definition(text, statement))

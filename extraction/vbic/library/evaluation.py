"""The values of expressions. A parameter is worked out only when the chosen device needs it."""

import difflib
import math
from collections.abc import Mapping
from typing import NamedTuple

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.vbic.library.formulas import ARITY, CHOICE, INFIX, TEMPERATURE, Formula, Value, combine
from extraction.vbic.library.scopes import Definition, Scope
from extraction.vbic.library.syntax.expressions import Call, Tree, parse_expression
from extraction.vbic.library.syntax.statements import Statement

CONSTANTS: dict[str, Value] = {"temper": TEMPERATURE, "temp": TEMPERATURE, "pi": math.pi}

_DEEPEST = 100  # operations, parameters and functions that wait for each other
_MOST_STEPS = 300_000
# The first argument of each is the nominal value.
_RANDOM = {"gauss", "agauss", "unif", "aunif", "limit"}


class _Place(NamedTuple):
    """Where an expression stands, the parameter that it defines, and a function's arguments."""

    scope: Scope
    defined: str = ""
    arguments: Mapping[str, Value] = {}


class Evaluator:
    """Serves one reading of a library. `used` are the definitions that have had a say."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []
        self.used: set[Definition] = set()
        self._known: dict[tuple[Scope, str], Value] = {}
        self._pending: list[tuple[Scope, str]] = []
        self._trees: dict[str, Tree] = {}
        self._depth = self._steps = 0

    def value(self, text: str, scope: Scope, statement: Statement, subject: str = "") -> Value:
        with statement.blamed(subject):
            return self._evaluate(self._tree(text), _Place(scope))

    def constant(self, text: str, scope: Scope, statement: Statement, subject: str) -> float:
        if isinstance(value := self.value(text, scope, statement, subject), Formula):
            problem = f"{subject[:40]} depends on the temperature, which is not supported there"
            raise statement.error(problem, "Give it a fixed value.")
        return value

    def decide(self, scope: Scope) -> Scope:
        """Adds to the scope the branch of each `.if` that holds."""
        while scope.undecided:
            for statement, items in scope.undecided.pop(0).branches:
                condition = statement.text.lower().removeprefix(statement.keyword)
                if statement.keyword == ".else" or self.constant(
                    condition, scope, statement, "the condition"
                ):
                    scope.add(items)
                    self._known.clear()
                    break
        return scope

    def _tree(self, text: str) -> Tree:
        if text not in self._trees:
            self._trees[text] = parse_expression(text)
        return self._trees[text]

    def _evaluate(self, tree: Tree, place: _Place) -> Value:
        # A long sum leans to the left, and is walked in a loop so that its length does not count as depth.
        waiting: list[Call] = []
        while isinstance(tree, Call) and tree.name in INFIX:
            waiting.append(tree)
            tree = tree.arguments[0]
        self._steps += 1 + len(waiting)
        if self._steps > _MOST_STEPS:
            raise InputError(f"the expressions take over {_MOST_STEPS:,} steps", remedy="Simplify them.")
        if self._depth >= _DEEPEST:
            problem = f"expressions, parameters and functions rest on each other over {_DEEPEST} deep"
            raise InputError(problem, remedy="Check for a function that calls itself.")
        self._depth += 1
        try:
            if isinstance(tree, Call):
                value = self._call(tree, place)
            else:
                value = self._parameter(tree, place) if isinstance(tree, str) else tree
            for call in reversed(waiting):
                value = combine(call.name, value, self._evaluate(call.arguments[1], place))
        finally:
            self._depth -= 1
        return value

    def _parameter(self, name: str, place: _Place) -> Value:
        if name in place.arguments:
            return place.arguments[name]
        # In `dtemp=dtemp`, the second is the caller's.
        scopes = place.scope.callers()[name == place.defined :]
        if not (scope := next((scope for scope in scopes if name in scope.parameters), None)):
            if name in CONSTANTS:
                return CONSTANTS[name]
            raise _undefined(name, place)
        if (key := (scope, name)) in self._pending:
            loop = " → ".join(waiting for _, waiting in (*self._pending[self._pending.index(key) :], key))
            raise InputError(f"the parameters form a loop: {loop[:200]}", remedy="Give one of them a number.")
        if key not in self._known:
            definition = scope.parameters[name]
            self.used.add(definition)
            self._pending.append(key)
            try:
                with definition.statement.blamed(name):
                    self._known[key] = self._evaluate(self._tree(definition.text), _Place(scope, name))
            finally:
                self._pending.pop()
        if scope is place.scope and place.defined in scope.given:
            self._warn_if_hidden(name, place)
        return self._known[key]

    def _warn_if_hidden(self, name: str, place: _Place) -> None:
        """ngspice works out an instance's parameters inside the subcircuit, and other simulators outside."""
        inner, *outer = place.scope.callers()
        if not any(name in scope.parameters for scope in outer):
            return
        if self._parameter(name, _Place(outer[0])) != self._known[inner, name]:
            message = (
                f"in {place.defined}, {name} is taken as the placed subcircuit's own, as in ngspice; "
                "other simulators take the caller's, which differs"
            )
            statement = inner.given[place.defined].statement
            self.notices.append(statement.notice("card-scope", message, "Rename one of the two."))

    def _call(self, call: Call, place: _Place) -> Value:
        name, arguments = call.name, call.arguments
        if scope := next((scope for scope in place.scope.callers() if name in scope.functions), None):
            function = scope.functions[name]
            _require_count(call, len(function.arguments))
            values = dict(zip(function.arguments, [self._evaluate(x, place) for x in arguments], strict=True))
            with function.statement.blamed(name):
                return self._evaluate(self._tree(function.text), _Place(place.scope, "", values))
        if name == "limit" and len(arguments) == 3:
            return self._evaluate(Call("min", (Call("max", arguments[:2]), arguments[2])), place)
        if name in _RANDOM and arguments:
            message = (
                "the library draws random values for statistics or mismatch; each is taken at its nominal"
            )
            self.notices.append(Notice("card-statistics", message, "For the spread, compare fixed corners."))
            return self._evaluate(arguments[0], place)
        name = CHOICE if name == "if" else name
        if name not in ARITY:
            what = "a voltage or a current" if name in ("v", "i") else "no function that is known"
            raise InputError(f"{name[:40]}() is {what}", remedy="docs/libraries.md lists the functions.")
        _require_count(call, ARITY[name])
        first = self._evaluate(arguments[0], place)
        if name == CHOICE and not isinstance(first, Formula):
            return self._evaluate(arguments[1 if first else 2], place)
        return combine(name, first, *[self._evaluate(argument, place) for argument in arguments[1:]])


def _require_count(call: Call, count: int) -> None:
    if len(call.arguments) != count:
        problem = f"{call.name[:40]}() is given {len(call.arguments)} arguments, and takes {count}"
        raise InputError(problem, remedy="Correct the call.")


def _undefined(name: str, place: _Place) -> InputError:
    if name == place.defined:
        return InputError(f"{name[:40]!r} is defined by itself", remedy="Give it a number.")
    known = {known for scope in place.scope.callers() for known in scope.parameters}
    hint = "".join(f"Is it {near!r}? " for near in difflib.get_close_matches(name[:60], known, 1, 0.8))
    remedy = f"{hint}Give the file of corners with --corner, or set it with --param."
    return InputError(f"the parameter {name[:40]!r} is not defined", remedy=remedy)


def as_definitions(statement: Statement) -> dict[str, Definition]:
    return {name: Definition(text, statement) for name, text in statement.assignments.items()}

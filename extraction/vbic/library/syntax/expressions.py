"""Parses SPICE's expressions into trees. Their text never reaches Python's own parser."""

import re
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from extraction.core.errors import InputError
from extraction.vbic.library.formulas import CHOICE
from extraction.vbic.library.syntax.numerals import UNSIGNED, number

NAME = r"[a-z_][a-z0-9_]*"

_LONGEST = 10_000  # characters
_DEEPEST = 40  # brackets and signs within each other
_TOKEN = re.compile(rf"{UNSIGNED}|{NAME}|\*\*|[<>=!]=|<>|&&|\|\||\S")
_SYNONYMS = {"^": "**", "<>": "!=", "=": "=="}
_BRACKETS = {"(": ")", "{": "}", "'": "'", '"': '"'}
_LOOSEST_FIRST = ("||", "&&", "== !=", "< <= > >=", "+ -", "* / % \\", "**")
_RANKS = {sign: rank for rank, signs in enumerate(_LOOSEST_FIRST) for sign in signs.split()}


@dataclass(frozen=True)
class Call:
    """A function, or an operator by its sign."""

    name: str
    arguments: tuple["Tree", ...]


Tree: TypeAlias = float | str | Call  # a string names a parameter


def parse_expression(text: str) -> Tree:
    """`text` is in lower case."""
    if len(text) > _LONGEST:
        raise InputError(f"an expression has over {_LONGEST:,} characters", remedy="Split it with .param.")
    return _Parser(text).whole()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [_SYNONYMS.get(match[0], match[0]) for match in _TOKEN.finditer(text)][::-1]
        self._depth = 0

    def whole(self) -> Tree:
        tree = self._choice()
        self._expect("")
        return tree

    def _choice(self) -> Tree:
        self._descend()
        tree = self._chain(0)
        if self._take("?"):
            if_so = self._choice()
            self._expect(":")
            tree = Call(CHOICE, (tree, if_so, self._choice()))
        self._depth -= 1
        return tree

    def _chain(self, rank: int, after: str = "") -> Tree:
        """Operators of this rank or a tighter one. As in ngspice, all group from the left, `**` too."""
        tree = self._signed(after)
        while _RANKS.get(sign := self._next, -1) >= rank:
            self._tokens.pop()
            tree = Call(sign, (tree, self._chain(_RANKS[sign] + 1, sign)))
        return tree

    def _signed(self, after: str) -> Tree:
        if (sign := self._next) not in ("-", "+", "!"):
            return self._atom()
        self._tokens.pop()
        self._descend()
        operand = self._signed(sign) if after else self._chain(_RANKS["**"], sign)
        self._depth -= 1
        if after and sign == "-" and self._next == "**":
            self._refuse("simulators differ on whether the minus sign or the power comes first")
        return operand if sign == "+" else Call("-" if sign == "-" else "==", (0.0, operand))

    def _atom(self) -> Tree:
        token = self._next
        if token not in _BRACKETS and not re.match(r"[a-z_\d]|\.\d", token):
            self._refuse_next()
        self._tokens.pop()
        if token in _BRACKETS:
            tree = self._choice()
            self._expect(_BRACKETS[token])
            return tree
        if not re.fullmatch(NAME, token):
            return number(token)
        if not self._take("("):
            return token
        arguments = [] if self._next == ")" else [self._choice()]
        while self._take(","):
            arguments.append(self._choice())
        self._expect(")")
        return Call(token, tuple(arguments))

    @property
    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else ""

    def _take(self, token: str) -> bool:
        if found := self._next == token:
            del self._tokens[-1:]
        return found

    def _expect(self, token: str) -> None:
        if not self._take(token):
            self._refuse_next()

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            self._refuse(f"it is nested over {_DEEPEST} deep")

    def _refuse_next(self) -> NoReturn:
        self._refuse(f"{self._next[:40]!r} is out of place" if self._next else "it ends too soon")

    def _refuse(self, cause: str) -> NoReturn:
        shown = self._text[:60] + "…" * (len(self._text) > 60)
        raise InputError(f"{shown!r} cannot be read, as {cause}", remedy="Check its operators and brackets.")

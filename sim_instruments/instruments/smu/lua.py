"""As much Lua as one-line TSP commands use: assignments and calls, on dotted names, items and literals."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache


@dataclass
class Buffer:
    """A reading buffer. `wait` returns once the measurement that is to fill it has ended."""

    readings: tuple[float, ...] = ()
    wait: Callable[[], None] = lambda: None


Value = float | str | bool | Buffer | None

_TOKEN = re.compile(
    r"""[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*|"[^"]*"|'[^']*'|[^\s;]"""
)
_KEYWORDS = {"true": True, "false": False, "nil": None}


@dataclass(frozen=True)
class Name:
    path: str


@dataclass(frozen=True)
class Call:
    path: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Item:
    path: str
    index: "Expression"


Expression = Value | Name | Call | Item


@dataclass(frozen=True)
class Assignment:
    targets: tuple[str, ...]
    values: tuple[Expression, ...]


@lru_cache(maxsize=512)
def parse(line: str) -> tuple[Assignment | Call, ...]:
    """Raises `SyntaxError` with the token at fault."""
    tokens = ["<eof>", *reversed(_TOKEN.findall(line))]
    statements: list[Assignment | Call] = []
    while len(tokens) > 1:
        match _expressions(tokens):
            case (Call() as call,):
                statements.append(call)
            case targets:
                names = tuple(target.path for target in targets if isinstance(target, Name))
                if len(names) < len(targets) or not _accept(tokens, "="):
                    raise SyntaxError(tokens[-1])
                statements.append(Assignment(names, _expressions(tokens)))
    return tuple(statements)


def _accept(tokens: list[str], token: str) -> bool:
    return tokens[-1] == token and bool(tokens.pop())


def _expressions(tokens: list[str]) -> tuple[Expression, ...]:
    expressions = [_expression(tokens)]
    while _accept(tokens, ","):
        expressions.append(_expression(tokens))
    return tuple(expressions)


def _expression(tokens: list[str]) -> Expression:
    token = tokens.pop()
    if token in _KEYWORDS:
        return _KEYWORDS[token]
    if token[0] in "'\"" and len(token) > 1:
        return token[1:-1]
    if not (token[0].isalpha() or token[0] == "_"):
        try:
            return float(token)
        except ValueError:
            raise SyntaxError(token) from None
    if _accept(tokens, "["):
        item = Item(token, _expression(tokens))
        if not _accept(tokens, "]"):
            raise SyntaxError(tokens[-1])
        return item
    if not _accept(tokens, "("):
        return Name(token)
    arguments = () if tokens[-1] == ")" else _expressions(tokens)
    if not _accept(tokens, ")"):
        raise SyntaxError(tokens[-1])
    return Call(token, arguments)

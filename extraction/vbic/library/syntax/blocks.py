"""Statements as a tree: subcircuits and `.if` branches hold their own."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from extraction.vbic.library.syntax.statements import Statement

DEEPEST = 20  # subcircuits and conditions within each other


@dataclass(frozen=True, eq=False)
class Subcircuit:
    header: Statement
    items: list["Item"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.header.subject

    @property
    def pins(self) -> list[str]:
        return [pin for word in self.header.words[2:] for pin in word.strip("()").replace(",", " ").split()]


@dataclass(frozen=True, eq=False)
class Conditional:
    """Each branch with its `.if`, `.elseif` or `.else`."""

    branches: list[tuple[Statement, list["Item"]]]


Item: TypeAlias = Statement | Subcircuit | Conditional


def nested(statements: Iterable[Statement]) -> list[Item]:
    top: list[Item] = []
    opened: list[Subcircuit | Conditional] = []
    for statement in statements:
        inner = opened[-1] if opened else None
        items = (
            top if inner is None else inner.items if isinstance(inner, Subcircuit) else inner.branches[-1][1]
        )
        match statement.keyword, inner:
            case ((".subckt" | ".if") as keyword, _):
                if len(opened) >= DEEPEST:
                    raise statement.error(
                        f"definitions are nested over {DEEPEST} deep", "Is an .ends missing?"
                    )
                opened.append(Conditional([(statement, [])]) if keyword == ".if" else Subcircuit(statement))
                items.append(opened[-1])
            case ((".elseif" | ".else"), Conditional(branches)):
                branches.append((statement, []))
            case (".ends", Subcircuit()) | (".endif", Conditional()):
                opened.pop()
            case ((".ends" | ".elseif" | ".else" | ".endif") as keyword, _):
                raise statement.error(f"this {keyword} has no beginning", "Check the lines above it.")
            case _:
                items.append(statement)
    match opened:
        case [*_, Subcircuit(header)]:
            raise header.error(
                f"the subcircuit {header.subject[:40]!r} has no .ends", "The file may be cut short."
            )
        case [*_, Conditional(branches)]:
            raise branches[0][0].error("this .if has no .endif", "The file may be cut short.")
    return top


def every_statement(items: Iterable[Item]) -> Iterator[Statement]:
    """Those of every branch, and of the subcircuits that are defined within."""
    for item in items:
        if isinstance(item, Statement):
            yield item
        elif isinstance(item, Subcircuit):
            yield from every_statement(item.items)
        else:
            yield from every_statement(inner for _, branch in item.branches for inner in branch)

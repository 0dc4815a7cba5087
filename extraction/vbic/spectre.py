"""Writes a card as a Spectre subcircuit."""

from collections.abc import Sequence

from extraction.vbic.card import PINS, Card
from extraction.vbic.names import VBIC

ELEMENTS = {"r": "resistor", "l": "inductor", "c": "capacitor"}


def spectre_text(card: Card, comments: Sequence[str] = ()) -> str:
    """The card as the subcircuit `dut`."""
    lines = comment_lines(card, comments)
    lines += ["simulator lang=spectre", f"subckt dut ({' '.join(PINS)})"]
    lines.append(f"q1 ({' '.join(card.terminals)}) hbt")
    lines += [
        f"{p.name} ({' '.join(p.nodes)}) {ELEMENTS[p.kind]} {p.kind}={p.value:.9g}" for p in card.passives
    ]
    lines.append(model_statement(card))
    lines += [f"+ {name}={card[name]:.9g}" for name in VBIC if name in card.parameters]
    return "\n".join([*lines, "ends dut", ""])


def comment_lines(card: Card, comments: Sequence[str]) -> list[str]:
    """Without a backslash, which would carry a comment on into the next line."""
    return ["// " + comment.replace("\\", "/") for comment in card.header(comments)]


def model_statement(card: Card) -> str:
    """Unless told, Spectre takes VBIC 1.1.5 with no self-heating."""
    return f"model hbt vbic type={card.polarity} version=1.2 selft={'yes' if card['rth'] else 'no'}"

"""Reads a card from a SPICE library, and writes one as a flat subcircuit."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike

from extraction.vbic.card import GROUND, PINS, Card, Diode
from extraction.vbic.library.choice import Choice
from extraction.vbic.library.formulas import Formula
from extraction.vbic.library.reader import Library
from extraction.vbic.names import VBIC


def read_card(
    path: str | PathLike[str],
    corner: str | None = None,
    subcircuit: str | None = None,
    params: Mapping[str, float | str] | None = None,
) -> Card:
    """The device of a flat card or of a library. docs/libraries.md says what is read."""
    return Library.read(path).card(Choice(corner, subcircuit, params or {}))


def parse_card(text: str, file: str | PathLike[str] | None = None) -> Card:
    """The one device in `text`, which may include no file."""
    return Library(text, file).card(Choice())


def self_contained(path: str | PathLike[str], choice: Choice) -> tuple[Card, str]:
    """The chosen device, and a text from which `parse_card` gives it without any file or choice."""
    library = Library.read(path)
    card = library.card(choice)
    if not (choice or library.included):
        return card, library.text
    return card, spice_text(card, [f"From {library.name} {choice}"])


def spice_text(card: Card, comments: Sequence[str] = ()) -> str:
    """The card as the subcircuit `dut`, in the form that ngspice needs for self-heating."""
    lines = [f"* {comment}" for comment in card.header(comments or ["VBIC model card"])]
    lines += [f".subckt dut {' '.join(PINS)}", f"q1 {' '.join(card.terminals)} vbic"]
    lines += [f"{p.name} {' '.join(p.nodes)} {_written(p.value, p.law)}" for p in card.passives]
    lines += [f"{k.name} {' '.join(k.inductors)} {_written(k.factor)}" for k in card.couplings]
    thermal = card.terminals[-1]
    if thermal != GROUND and not any(thermal in p.nodes and p.kind == "r" for p in card.passives):
        lines.append(f"rthermal {thermal} {GROUND} 1e12")
    lines += [line for diode in card.diodes for line in _diode_lines(diode)]
    lines.append(f".model vbic {card.polarity} level=9")
    values = {name: card[name] for name in VBIC if name in card.parameters} | dict(card.noise)
    values |= {"dtemp": card.dtemp} if card.dtemp or "dtemp" in card.laws else {}
    lines += [f"+ {name}={_written(value, card.laws.get(name))}" for name, value in values.items()]
    return "\n".join([*lines, ".ends", ""])


def _diode_lines(diode: Diode) -> Iterator[str]:
    rise = f" dtemp={_written(diode['dtemp'])}" * bool(diode["dtemp"])
    yield f"{diode.name} {' '.join(diode.nodes)} {diode.name}_model{rise}"
    values = (f"{name}={_written(value)}" for name, value in diode.parameters.items() if name != "dtemp")
    yield f".model {diode.name}_model d {' '.join(values)}"


def _written(value: float, law: Formula | None = None) -> str:
    return f"{{{law}}}" if law else f"{value:.9g}"

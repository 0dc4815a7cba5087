"""A scalable card as the subcircuit `dut`, for ngspice, Spectre and VACASK. Lengths are in metres."""

from collections.abc import Sequence

from extraction.vbic.card import GROUND, PINS, Card
from extraction.vbic.names import VBIC
from extraction.vbic.scalable.laws import ScalableCard
from extraction.vbic.spectre import ELEMENTS, comment_lines, model_statement


def spice_text(card: ScalableCard, comments: Sequence[str] = ()) -> str:
    flat = card.at(card.reference)
    lines = [f"* {comment}" for comment in flat.header(comments or ["Scalable VBIC model card"])]
    lines += [f".subckt dut {' '.join(PINS)} {_defaults(card)}", *(f".param {r}" for r in _ratios(card))]
    lines.append(f"q1 {' '.join(flat.terminals)} vbic")

    def value(name: str) -> str:
        return f"{{{_formula(card, name)}}}" if name in card.exponents else _formula(card, name)

    lines += [f"{p.name} {' '.join(p.nodes)} {value(p.name)}" for p in flat.passives]
    lines += [f"rthermal {flat.terminals[-1]} {GROUND} 1e12", f".model vbic {card.polarity} level=9"]
    lines += [f"+ {name}={value(name)}" for name in VBIC if name in flat.parameters]
    return "\n".join([*lines, ".ends", ""])


def spectre_text(card: ScalableCard, comments: Sequence[str] = ()) -> str:
    flat = card.at(card.reference)
    lines = [
        *comment_lines(flat, comments),
        "simulator lang=spectre",
        *_body(card, flat),
        model_statement(flat),
    ]
    lines += [f"+ {name}={_formula(card, name)}" for name in VBIC if name in flat.parameters]
    return "\n".join([*lines, "ends dut", ""])


def vacask_text(card: ScalableCard, comments: Sequence[str] = ()) -> str:
    """It loads the compiled models that it needs, and keeps their names to itself."""
    flat = card.at(card.reference)
    kinds = [kind for letter, kind in ELEMENTS.items() if any(p.kind == letter for p in flat.passives)]
    lines = [*comment_lines(flat, comments), *(f'load "{name}.osdi"' for name in ("vbic_1p3_5t", *kinds))]
    lines += [*_body(card, flat), *(f"model {kind} {kind}" for kind in kinds)]
    lines.append(f"model hbt vbic13_5t (type={flat.sign}")
    lines += [f"  {name}={_formula(card, name)}" for name in VBIC if name in flat.parameters]
    return "\n".join([*lines, ")", "ends", ""])


def _body(card: ScalableCard, flat: Card) -> list[str]:
    lines = [f"subckt dut ({' '.join(PINS)})", f"parameters {_defaults(card)}"]
    lines += [*(f"parameters {ratio}" for ratio in _ratios(card)), f"q1 ({' '.join(flat.terminals)}) hbt"]
    return lines + [
        f"{p.name} ({' '.join(p.nodes)}) {ELEMENTS[p.kind]} {p.kind}={_formula(card, p.name)}"
        for p in flat.passives
    ]


def _defaults(card: ScalableCard) -> str:
    return " ".join(f"{d}={getattr(card.reference, d):.9g}" for d in card.dimensions)


def _ratios(card: ScalableCard) -> list[str]:
    """With a real divisor, or a count of fingers would be divided as an integer."""
    return [f"rel_{d}={d}/{float(f'{getattr(card.reference, d):.9g}')!r}" for d in card.dimensions]


def _formula(card: ScalableCard, name: str) -> str:
    powers = [f"pow(rel_{d},{a:.9g})" for d, a in card.exponents.get(name, {}).items() if a]
    return "*".join([f"{card.values[name]:.9g}", *powers])

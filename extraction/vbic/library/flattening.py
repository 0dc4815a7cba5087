"""A library's device as the flat card that an extraction writes, in plain numbers."""

import math
import textwrap
from dataclasses import replace
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.vbic.card import Card, Passive
from extraction.vbic.library.assembly import Names
from extraction.vbic.model.laws import following
from extraction.vbic.spice import spice_text

_MARK = "VBIC card, flattened by hbt-station"
_WIDTH = 160


def flattened(card: Card, celsius: float) -> Card:
    """Without laws: what follows the ambient by the library's own formulas is fixed at `celsius`."""
    stated = {**card.parameters, "dtemp": card.dtemp}
    values = {name: float(following(card.laws.get(name), value, celsius)) for name, value in stated.items()}
    passives = [replace(p, value=float(following(p.law, p.value, celsius)), law=None) for p in card.passives]
    if lost := [
        n for n, v in (*values.items(), *((p.name, p.value) for p in passives)) if not math.isfinite(v)
    ]:
        raise InputError(f"{lost[0]} has no value at {celsius:g} °C", remedy="Choose another temperature.")
    # ngspice leaves the model's own overlap capacitances out of an AC analysis.
    (c, b, e, *_), names = card.terminals, Names(p.name for p in passives)
    for name, nodes in {"cbeo": (b, e), "cbco": (b, c)}.items():
        if value := values.pop(name, 0.0):
            passives.append(Passive(names.element(f"c {name}"), nodes, value))
    notices = []
    if fixed := [*card.laws, *(p.name for p in card.passives if p.law)]:
        message = f"the library's temperature law for {', '.join(fixed).upper()} is fixed at {celsius:g} °C"
        notices.append(
            Notice("card-fixed-temperature", message, "--temperature chooses that.", severity="info")
        )
    dtemp = values.pop("dtemp")
    return replace(
        card,
        parameters=values,
        passives=tuple(passives),
        dtemp=dtemp,
        laws={},
        notices=(*card.notices, *notices),
    )


def flat_text(card: Card, origin: str) -> str:
    """With a header that says where it is from, and what came up in reading it."""
    lines = [
        _MARK,
        f"From {origin}",
        "Pins: collector, base, emitter, substrate. The library's warning limits are left out.",
        *(f"{'Note' if n.severity == 'info' else 'Caution'}: {n.message}." for n in card.notices),
    ]
    plain = (line.replace("°", "").encode("ascii", "replace").decode() for line in lines)
    return spice_text(card, [part for line in plain for part in textwrap.wrap(line, _WIDTH)])


def is_flattened(path: Path) -> bool:
    """Whether this is a file that `flat_text` wrote, and so can be written again."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.readline(_WIDTH).strip() == f"* {_MARK}".encode()

"""Which pin of a subcircuit is which: by its place, by its name, and by the terminal that it leads to."""

import heapq
import re
from collections.abc import Container, Sequence

from extraction.core.notice import Notice
from extraction.vbic.card import GROUND, PINS, Passive

_TERMINALS = ("collector", "base", "emitter", "substrate")
_NAMES = ("c|col|coll|collector", "b|bas|base", "e|em|emi|emit|emitter", "s|sub|subs|subst|substrate|bn|bulk")
_ORDINALS = ("first", "second", "third")
_REMEDY = "Write both the .subckt line and the transistor's in the order collector, base, emitter, substrate."


def assign_pins(
    pins: Sequence[str], terminals: Sequence[str], passives: Sequence[Passive], used: Container[str]
) -> tuple[dict[str, str], list[Notice]]:
    """The card's pin for each of the subcircuit's that has one, and warnings where that is in doubt.

    Pins that lead to one terminal are joined, as on a board. A pin for the temperature rise is left open.
    `used` are the nodes that any element touches.
    """
    heat = [pin for pin in pins if _nearest(pin, terminals, passives) in terminals[4:]]
    pins = [pin for pin in pins if pin not in heat] if len(pins) - len(heat) >= 3 else pins
    main, notices = _main_pins(pins, terminals, passives)
    assigned = dict(zip(main, PINS, strict=False))
    rest = {pin: _further_pin(pin, terminals[:4], passives) for pin in pins if pin not in main}
    assigned |= {pin: role for pin, role in rest.items() if role}
    for pin in sorted((pin for pin in rest if pin not in assigned), key=lambda pin: pin not in used):
        if "s" not in assigned.values():
            assigned[pin] = "s"
        elif pin in used:
            message = f"the pin {pin[:40]!r} has no DC path to the transistor, and is left open"
            notices.append(Notice("card-pin-open", message, "Place the part in a subcircuit that wires it."))
    for role, terminal in zip(PINS, _TERMINALS, strict=True):
        if len(joined := [pin[:40] for pin in pins if assigned.get(pin) == role]) > 1:
            message = f"the pins {' and '.join(joined)} lead to the {terminal}, and are joined"
            notices.append(Notice("card-pins-joined", message, severity="info"))
    return assigned, notices


def _main_pins(
    pins: Sequence[str], terminals: Sequence[str], passives: Sequence[Passive]
) -> tuple[list[str], list[Notice]]:
    """Collector, base and emitter. The wiring overrules the order, unless the names speak against it."""
    reached = [_nearest(terminal, pins, passives) for terminal in terminals[:3]]
    wired, by_place = [pin for pin in reached if pin], list(pins[:3])
    if len(set(wired)) < len(reached):
        names = [_named(pin) for pin in pins]
        is_named = {0, 1, 2} <= set(names)
        cause = "two of the transistor's terminals lead to one pin"
        if None in reached:
            cause = f"the transistor's {_TERMINALS[reached.index(None)]} has no DC path to a pin"
        message = f"{cause}, so the pins are taken by their {'names' if is_named else 'place'}"
        notice = Notice("card-pin-order", message, "Check the nodes.")
        return [pins[names.index(k)] for k in range(3)] if is_named else by_place, [notice]
    if misnamed := [pin for k, pin in enumerate(wired) if _named(pin) not in (k, None)]:
        pin = misnamed[0]
        message = (
            f"the pin named {pin[:40]!r} leads to the transistor's {_TERMINALS[wired.index(pin)]}, so the "
            "transistor's nodes are probably out of order; the pins are taken by their place"
        )
        return by_place, [Notice("card-pin-names", message, _REMEDY)]
    roles = [
        PINS[wired.index(pin)] if pin in wired else _further_pin(pin, terminals[:4], passives) or "s"
        for pin in pins
    ]
    if moved := [k for k in range(3) if roles[k] != PINS[k]]:
        order = [_TERMINALS[PINS.index(role)] for role in roles]
        message = (
            f"the {_ORDINALS[moved[0]]} pin leads to the transistor's {order[moved[0]]}, so the pins are "
            f"taken as they are connected: {', '.join(order)}"
        )
        return wired, [Notice("card-pin-order", message, "Place the subcircuit in that order too.")]
    return wired, []


def _further_pin(pin: str, terminals: Sequence[str], passives: Sequence[Passive]) -> str:
    """By its name, or else by the terminal that it leads to. Empty if neither tells."""
    if (named := _named(pin)) is not None:
        return PINS[named]
    terminal = _nearest(pin, terminals, passives)
    return PINS[terminals.index(terminal)] if terminal else ""


def _named(pin: str) -> int | None:
    """The terminal that a name like `b`, `nb`, `base` or `b_ext` stands for."""
    return next((k for k, name in enumerate(_NAMES) if re.fullmatch(rf"n?_?({name})(x|\d*|_\w+)", pin)), None)


def _nearest(start: str, goals: Sequence[str], passives: Sequence[Passive]) -> str | None:
    """The goal with the least DC resistance to `start`."""
    waiting, seen = [(0.0, start)], {GROUND}
    while waiting:
        resistance, node = heapq.heappop(waiting)
        if node not in seen:
            if node in goals:
                return node
            seen.add(node)
            for passive in (p for p in passives if p.kind != "c" and node in p.nodes):
                other = passive.nodes[passive.nodes[0] == node]
                heapq.heappush(waiting, (resistance + abs(passive.value) * (passive.kind == "r"), other))
    return None

"""A given card as the start of the global optimisation."""

from collections import defaultdict
from dataclasses import replace

from extraction.core.notice import Notice
from extraction.vbic.card import PINS, Card, Passive
from extraction.vbic.fit.draft import Draft
from extraction.vbic.fit.sampling import Effort
from extraction.vbic.library.flattening import flattened
from extraction.vbic.model.temperature import with_tnom
from extraction.vbic.names import PARAMETERS

_IN_SERIES = {"c": ("rcx", "lc"), "b": ("rbx", "lb"), "e": ("re", "le"), "s": ("rsub", None)}
_ACROSS = {"be": "cbeo", "bc": "cbco", "ss": "csub"}
_OPEN = 1e6  # Ω: more on the thermal node is only there to give it a path to ground
_FAR = 2.0  # times the misfit that the steps' own values reach


def adopt(draft: Draft, card: Card) -> list[Notice]:
    """The card's values replace the steps'. What the data cannot measure stays as the card has it.

    The steps' values remain for effects that the data shows and the card lacks.
    """
    card = flattened(card, draft.tnom)
    stated, strangers = macro_values(card)
    strangers += [each.name for each in card.diodes] + [each.name for each in card.couplings]
    strangers += ["dtemp"] * bool(card.dtemp)
    whole = {name: stated.get(name, parameter.default) for name, parameter in PARAMETERS.items()}
    if whole["tnom"] != draft.tnom:
        stated = with_tnom(stated, whole, draft.tnom)
    misfit = draft.refine(Effort.of_step(1)).misfit
    own = dict(draft.values), dict(draft.expected)
    kept = {"tnom", "tminclip", "maxexp"} & draft.values.keys() | draft.options.fixed.keys()
    for name in PARAMETERS.keys() - kept:
        prior, value = draft.priors.get(name), stated.get(name)
        if name in draft.measured:
            if prior and value is not None and (value > 0 or not prior.is_log):
                draft.start({name: value})
        elif name not in draft.options.bounds:
            draft.expected.pop(name, None)
            draft.values.pop(name, None)
            if value is not None:
                draft.values[name] = value
                draft.inherited.add(name)
                if prior and prior.low <= value <= prior.high:
                    draft.expected[name] = value
    # Only `flatten` can choose the temperature at which a library's laws are fixed.
    notices = [replace(n, remedy="") if n.code == "card-fixed-temperature" else n for n in card.notices]
    if strangers:
        message = f"the fitted card has no place for {', '.join(strangers)} of the start card"
        notices.append(Notice("vbic-start-elements", message, "The other parameters make up for them."))
    rough = draft.refine(Effort.of_step(2))
    if rough.misfit > _FAR * misfit or not rough.objective.weights.any():
        draft.values, draft.expected = own
        draft.inherited.clear()
        message = "the start card is too far from the data, so the fit starts from the data alone"
        return [Notice("vbic-start-unused", message, "Check that it is of this device, and of its size.")]
    return notices


def macro_values(card: Card) -> tuple[dict[str, float], list[str]]:
    """The card's parameters with its passives worked in, and the names of those that have no such place."""
    values: dict[str, float] = defaultdict(float, card.parameters)
    arms, left = dict[str, str](), list(card.passives)
    for pin, terminal in zip(PINS, card.terminals, strict=False):
        path = _path(pin, terminal, left) or []
        arms |= dict.fromkeys([terminal, pin, *(node for passive in path for node in passive.nodes)], pin)
        for passive in path:
            if name := _IN_SERIES[pin][passive.kind == "l"]:
                values[name] += passive.value
                left.remove(passive)
    strangers = []
    for passive in left:
        between = "".join(sorted(arms.get(node, "?") for node in passive.nodes))
        if passive.kind == "c" and between in _ACROSS:
            values[_ACROSS[between]] += passive.value
        elif not (passive.kind == "r" and passive.value >= _OPEN and card.terminals[-1] in passive.nodes):
            strangers.append(passive.name)
    return dict(values), strangers


def _path(start: str, end: str, passives: list[Passive]) -> list[Passive] | None:
    """The fewest resistors and inductors that lead from one node to the other, past no other pin."""
    paths = {start: list[Passive]()}
    for node in (reached := [start]):
        for passive in passives:
            if passive.kind != "c" and node in passive.nodes:
                other = passive.nodes[passive.nodes[0] == node]
                if other not in paths and other not in PINS:
                    paths[other] = [*paths[node], passive]
                    reached.append(other)
    return paths.get(end)

"""One corner of a library: the devices that it offers, and each of them as a card."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.vbic.card import Card
from extraction.vbic.library.assembly import assemble
from extraction.vbic.library.evaluation import CONSTANTS, Evaluator
from extraction.vbic.library.expansion import HARMLESS, Instance, Model, Options, enter, expand
from extraction.vbic.library.model_line import family_of
from extraction.vbic.library.scopes import PARAMETER_KEYWORDS, Definition, Scope
from extraction.vbic.library.syntax.blocks import Subcircuit, every_statement, nested
from extraction.vbic.library.syntax.sources import listed
from extraction.vbic.library.syntax.statements import Statement
from extraction.vbic.library.transistors import TRANSISTOR_SETTINGS

_OPTIONS = (".option", ".options", ".opt")
_TRANSISTOR_LETTERS = "qnmjz"
_VALUE = re.compile(r"'[^']*'|\{[^{}]*\}|=\s*[^\s'{]+")
_NAME_IN_EXPRESSION = re.compile(r"(?<![\w.])[a-z_]\w*\b(?!\s*\()")
_DECLARED = re.compile(r"\b(\w+)\s*=(?!=)")
_BARE = "bare model"  # no subcircuit can have this name


class Corner:
    def __init__(
        self, section: Sequence[Statement], outside: Sequence[Statement], file: str | PathLike[str] | None
    ) -> None:
        self._file = file
        # The last parameter of a name holds, and the first model or subcircuit.
        around = nested(outside)
        values = [
            item for item in around if isinstance(item, Statement) and item.keyword in PARAMETER_KEYWORDS
        ]
        moved = set(map(id, values))
        self._items = [*values, *nested(section), *(item for item in around if id(item) not in moved)]
        self._top = Evaluator().decide(Scope(self._items, {}))

    def has(self, name: str) -> bool:
        return name.lower() in self._top.subcircuits or name.lower() in self._bare_models()

    def devices(self) -> list[str]:
        """The subcircuits that hold a transistor and that no other places; without any, the bare models."""
        subcircuits = {name: found[0] for name, found in self._top.subcircuits.items()}
        inside = {name: list(every_statement(each.items)) for name, each in subcircuits.items()}
        placed = {name: {s.words[-1] for s in own if s.keyword[:1] == "x"} for name, own in inside.items()}
        holding = {
            name for name, own in inside.items() if any(s.keyword[:1] in _TRANSISTOR_LETTERS for s in own)
        }
        while more := {name for name in placed if name not in holding and placed[name] & holding}:
            holding |= more
        outermost = holding.difference(*placed.values()) or holding
        models = [self._top.models[name][0].subject for name in self._bare_models()]
        return [each.name for name, each in subcircuits.items() if name in outermost] or models

    def parameters(self, name: str | None) -> list[str]:
        """Those that can be set: the device's own, the library's, and those that it leaves undefined."""
        subcircuit, is_bare = self._device(name)
        own = TRANSISTOR_SETTINGS if is_bare else [*self._declared(subcircuit), "m"]
        return list(dict.fromkeys([*own, *self._top.parameters, *self._undefined]))

    def card(self, name: str | None, params: Mapping[str, float | str]) -> Card:
        subcircuit, is_bare = self._device(name)
        given = {key.lower(): _as_given(key, value) for key, value in params.items()}
        if unknown := [key for key in params if key.lower() not in self.parameters(name)]:
            problem = f"{subcircuit.name[:40]} has no parameter {unknown[0][:40]!r}"
            raise InputError(problem, self._file, remedy=f"It has: {listed(self.parameters(name))}.")
        evaluator = Evaluator()
        declared = TRANSISTOR_SETTINGS if is_bare else self._declared(subcircuit)
        outer = {key: value for key, value in given.items() if key not in declared}
        top = Scope(self._items, outer)
        top.parameters |= {key: value for key, value in outer.items() if key in self._undefined}
        evaluator.decide(top)
        if is_bare:
            subcircuit = _around_model(subcircuit.header, [key for key in given if key in declared])
            top.subcircuits[_BARE] = [subcircuit]
        if not (entered := enter(evaluator, _BARE if is_bare else subcircuit.name.lower(), top, given)):
            raise InputError(f"with these parameters, there is no {subcircuit.name[:40]}", self._file)
        instance = Instance(
            evaluator,
            entered[1],
            {pin: pin for pin in entered[0].pins},
            _options(evaluator, top),
            count=_count(evaluator, top, outer.get("m")),
            within=entered[:1],
        )
        card = assemble(entered[0], expand(instance))
        idle = [
            Notice(
                "card-ignored", f"{key} has no effect on {subcircuit.name[:40]}", "Check the library's notes."
            )
            for key in params
            if given[key.lower()] not in evaluator.used
        ]
        notices = (*card.notices, *evaluator.notices, *idle, *_left_out(top))
        source = Path(self._file or "").name
        return replace(
            card, notices=tuple(dict.fromkeys(replace(n, source=n.source or source) for n in notices))
        )

    @cached_property
    def _undefined(self) -> list[str]:
        """The names in expressions that nothing defines, as in a file that a corner should include."""
        texts = [statement.text.lower() for statement in every_statement(self._items)]
        texts += [found[0].header.text.lower() for found in self._top.subcircuits.values()]
        named = {
            name for text in texts for name in _NAME_IN_EXPRESSION.findall(" ".join(_VALUE.findall(text)))
        }
        declaring = (text for text in texts if text.startswith((*PARAMETER_KEYWORDS, ".subckt")))
        return sorted(named - {name for text in declaring for name in _DECLARED.findall(text)} - {*CONSTANTS})

    def _bare_models(self) -> list[str]:
        kinds = {name: Model(found[0], self._top).kind for name, found in self._top.models.items()}
        return [name for name, k in kinds.items() if k in ("npn", "pnp") or "vbic" in k or family_of(k)]

    def _declared(self, subcircuit: Subcircuit) -> list[str]:
        scope = Scope(subcircuit.items, {}, header=subcircuit.header)
        scope.add(every_statement(scope.undecided[:]))
        return list(scope.parameters)

    def _device(self, name: str | None) -> tuple[Subcircuit, bool]:
        """And whether it is a bare model, whose statement then stands as its header."""
        if name is None:
            devices = self.devices()
            if len(devices) != 1 and "dut" not in map(str.lower, devices):
                raise self._lack("there are several devices" if devices else "there is no transistor")
            name = devices[0] if len(devices) == 1 else "dut"
        if not self.has(name):
            raise self._lack(f"there is no subcircuit or model {name[:40]!r}")
        if found := self._top.subcircuits.get(name.lower()):
            return found[0], False
        return Subcircuit(self._top.models[name.lower()][0]), True

    def _lack(self, problem: str) -> InputError:
        remedy = "Give a SPICE file with a VBIC .model, or a .subckt that holds one."
        if devices := self.devices():
            remedy = f"Choose with --subcircuit from: {listed(devices)}."
        return InputError(problem, self._file, remedy=remedy)


def _as_given(name: str, value: float | str) -> Definition:
    return Definition(str(value).lower(), Statement("", f"--param {name[:40]}", None))


def _around_model(model: Statement, settings: Sequence[str]) -> Subcircuit:
    """A subcircuit with this model alone, which hands these parameters on to its transistor."""
    header = f".subckt {model.subject} c b e {' '.join(f'{name}=0' for name in settings)}"
    line = f"q1 c b e {model.subject} {' '.join(f'{name}={name}' for name in settings)}"
    return Subcircuit(replace(model, text=header), [replace(model, text=line)])


def _count(evaluator: Evaluator, top: Scope, given: Definition | None) -> float:
    """`m` places that many in parallel, unless the library has a parameter of that name."""
    if given is None or "m" in top.parameters:
        return 1.0
    evaluator.used.add(given)
    if (count := evaluator.constant(given.text, top, given.statement, "m")) <= 0:
        raise given.statement.error(f"m = {count:g} leaves nothing of the device", "Make it positive.")
    return count


def _options(evaluator: Evaluator, top: Scope) -> Options:
    nodes, values = set(), {}
    for directive in top.directives:
        if directive.keyword == ".global":
            nodes |= {*directive.words[1:]}
        elif directive.keyword in _OPTIONS:
            for name in directive.assignments.keys() & {"tnom", "scale"}:
                values[name] = evaluator.constant(
                    directive.assignments[name].split()[0], top, directive, name
                )
    return Options(frozenset(nodes), values.get("tnom"), values.get("scale", 1.0))


def _left_out(top: Scope) -> list[Notice]:
    """What stands outside the device, and may have been meant to bear on it."""
    notices = []
    for directive in top.directives:
        if directive.keyword in _OPTIONS:
            unread = [f"the option {name}" for name in directive.assignments if name in ("temp", "parhier")]
        else:
            unread = [directive.keyword[:40]] * (directive.keyword not in {*HARMLESS, ".global"})
        notices += [directive.notice("card-ignored", f"{what} is not applied") for what in unread]
    if top.elements:
        names = listed([element.keyword for element in top.elements], 5)
        message = f"what stands outside every subcircuit is no part of the device: {names}"
        notices.append(top.elements[0].notice("card-ignored", message, "Move it inside, if it is."))
    return notices

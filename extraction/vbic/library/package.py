"""What stands around the transistor: resistors, capacitors, inductors, their couplings, and diodes."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field

from extraction.vbic.card import DIODE_DEFAULTS, STATED_AT, Coupling, Diode, Passive
from extraction.vbic.library.expansion import Element, Model
from extraction.vbic.library.formulas import TEMPERATURE, Formula, Value, at_ambient, combine

WIRE = 1e-3  # Ω: what ngspice takes for a resistor of zero

_MOST_ELEMENTS = 100
_UNREAD = {
    "b": "a behavioural source",
    "i": "a current source",
    "j": "a JFET",
    "m": "a MOSFET",
    "z": "a MESFET",
}
_UNREAD |= dict.fromkeys("efgh", "a controlled source") | dict.fromkeys("toupy", "a transmission line")
_UNREAD |= dict.fromkeys("sw", "a switch") | {"a": "a code model", "n": "a Verilog-A device"}
_READ = "A card is one VBIC transistor with any resistors, capacitors, inductors, couplings and diodes."

_VALUE_NAMES = {
    "r": ("r", "res", "resistance"),
    "c": ("c", "cap", "capacitance"),
    "l": ("l", "ind", "inductance"),
}
_OF_ANY_PASSIVE = {"m", "scale", "tc", "tc1", "tc2", "temp", "dtemp"}
_OF_A_SHEET = {"rsh", "defw", "narrow", "short"}
_IGNORED = {"kf", "af", "noisy", "noise", "bv_max", "fv_max", "mfg", "type", "iave", "vpk"}
_DIODE_ALIASES = {"js": "is", "cj0": "cjo", "cj": "cjo", "pb": "vj", "mj": "m", "ik": "ikf", "ib": "ibv"}
_DIODE_ALIASES |= {"tref": "tnom", "trs1": "trs"}
_WITH_AREA = ("is", "isr", "cjo", "ikf", "ikr")
_LISTED = re.compile(r"'[^']*'|\{[^}]*\}|\S+")


@dataclass
class Package:
    """Names and nodes are still those of the library, with the path of their instance."""

    passives: list[Passive] = field(default_factory=list)
    diodes: list[Diode] = field(default_factory=list)
    couplings: list[Coupling] = field(default_factory=list)


def read_package(elements: Sequence[Element]) -> Package:
    if len(elements) > _MOST_ELEMENTS:
        problem = f"the card has over {_MOST_ELEMENTS} passive elements and diodes"
        raise elements[_MOST_ELEMENTS].statement.error(problem, "Reduce the network.")
    package = Package()
    for element in elements:
        with element.statement.blamed(element.name):
            match element.letter:
                case "r" | "c" | "l":
                    package.passives.append(_passive(element))
                case "v":
                    package.passives.append(_ammeter(element))
                case "d":
                    _add_diode(element, package)
                case "k":
                    package.couplings.append(_coupling(element, {each.name: each for each in elements}))
                case letter if letter in _UNREAD:
                    problem = f"{element.name[:60]} is {_UNREAD[letter]}, which is not supported"
                    raise element.statement.error(problem, _READ)
                case _:
                    raise element.statement.error(f"{element.name[:40]!r} is no element of SPICE", _READ)
    return package


def _placed(letter: str, name: str, nodes: tuple[str, str], value: Value) -> Passive:
    """The name gets the letter that tells its kind."""
    law = value if isinstance(value, Formula) else None
    return Passive(f"{letter} {name}", nodes, at_ambient(value, STATED_AT), law)


def _two_nodes(element: Element) -> tuple[tuple[str, str], list[str]]:
    """And the words that follow them."""
    if len(words := element.statement.words) < 3:
        raise element.statement.error(f"{element.name} needs two nodes", "Complete the line.")
    return (element.instance.node(words[1]), element.instance.node(words[2])), words[3:]


def _passive(element: Element) -> Passive:
    letter, (nodes, words) = element.letter, _two_nodes(element)
    names = _VALUE_NAMES[letter]
    settings = element.settings({*names, *_OF_ANY_PASSIVE, *_IGNORED, "l", "w"})
    model = next(filter(None, map(element.model, words)), None)
    stated = [word for word in words if not element.model(word)] + [
        settings[n] for n in names if n in settings
    ]
    shared = (
        _model_values(element, model, names, {*names, "tc1", "tc2", "tnom", *_OF_A_SHEET}) if model else {}
    )
    default = next((shared[name] for name in names if name in shared), None)
    value: Value
    if len(stated) == 1 and default in (None, 1.0):
        value = element.value(stated[0])
    elif not stated and letter == "r" and shared.get("rsh") and "l" in settings:
        value = _sheet(element, settings, shared)
    elif not stated and default is not None:
        value = default
    else:
        remedy = "State it once, on its line or in its model, with braces around an expression."
        raise element.statement.error(
            f"{element.name} needs exactly one value, and a known model if any", remedy
        )
    value = combine("*", value, element.value(settings.get("scale", "1"), "scale"))
    texts = dict(zip(("tc1", "tc2"), _LISTED.findall(settings.get("tc", "")), strict=False)) | settings
    slopes = [element.value(texts[n], n) if n in texts else shared.get(n, 0.0) for n in ("tc1", "tc2")]
    value = combine("*", value, _drift(element, settings, shared, *slopes))
    if letter == "r" and at_ambient(value, STATED_AT) == 0:
        value = WIRE
    if (stated_value := at_ambient(value, STATED_AT)) < 0:
        message = f"{element.name} is negative: {stated_value:g}"
        notice = element.statement.notice(
            "card-negative", message, "Check that the size is in the model's range."
        )
        element.instance.evaluator.notices.append(notice)
    count = element.instance.count * element.factor(settings.get("m", "1"), "m")
    return _placed(letter, element.name, nodes, combine("*" if letter == "c" else "/", value, count))


def _sheet(element: Element, settings: Mapping[str, str], model: Mapping[str, float]) -> Value:
    scale = element.instance.options.scale
    width = scale * element.constant(settings["w"], "w") if "w" in settings else model.get("defw", 10e-6)
    length = scale * element.constant(settings["l"], "l") - 2 * model.get("short", 0.0)
    return combine("/", model["rsh"] * length, width - 2 * model.get("narrow", 0.0))


def _drift(
    element: Element, settings: Mapping[str, str], model: Mapping[str, float], linear: Value, square: Value
) -> Value:
    """1 + TC1·ΔT + TC2·ΔT²."""
    if not (linear or square):
        return 1.0
    nominal = model.get("tnom", _default_tnom(element))
    rise = combine("+", TEMPERATURE, combine("-", element.above_ambient(settings), nominal))
    return combine("+", 1.0, combine("*", rise, combine("+", linear, combine("*", square, rise))))


def _default_tnom(element: Element) -> float:
    return DIODE_DEFAULTS["tnom"] if (tnom := element.instance.options.tnom) is None else tnom


def _model_values(
    element: Element,
    model: Model,
    kinds: Sequence[str],
    known: Container[str],
    aliases: Mapping[str, str] | None = None,
) -> dict[str, float]:
    statement = model.statement
    if model.kind not in kinds or statement.words[3:]:
        problem = (
            f"{statement.subject[:40]} is not a plain model of the type {kinds[0]}, as {element.name} needs"
        )
        raise statement.error(problem, _READ)
    values = {}
    for written in (name for name in statement.assignments if name not in _IGNORED):
        name, value = (aliases or {}).get(written, written), element.model_constant(model, written)
        if name in known:
            values[name] = value
        elif value != (1 if name == "level" else 0):
            problem = f"{written[:40]} = {value:g} of the model {statement.subject[:40]} is not supported"
            raise statement.error(problem, "docs/libraries.md lists what is read.")
    return values


def _ammeter(element: Element) -> Passive:
    """A source of 0 V is a short, and so is an inductor of 0 H."""
    nodes, words = _two_nodes(element)
    levels = [word for word in words if word != "dc"] + list(element.settings({"dc"}).values())
    if len(levels) > 1 or any("(" in level or element.value(level) for level in levels):
        problem = f"{element.name} is a voltage source, which is supported only as a short of 0 V"
        raise element.statement.error(problem, _READ)
    return _placed("l", element.name, nodes, 0.0)


def _coupling(element: Element, others: Mapping[str, Element]) -> Coupling:
    words = element.statement.words[1:] + list(element.settings({"k"}).values())
    inductors = [element.instance.path + word for word in words[:2] if word[0] == "l"]
    if len(words) != 3 or len({name for name in inductors if name in others}) != 2:
        problem = f"{element.name} needs two inductors of its subcircuit, and a factor"
        raise element.statement.error(problem, "Write it as: k1 l1 l2 0.2.")
    if any(
        others[name].factor(others[name].statement.assignments.get("m", "1"), "m") != 1 for name in inductors
    ):
        problem = f"{element.name} couples an inductor with m, which simulators take in different ways"
        raise element.statement.error(problem, "Divide the inductance by m, and leave m out.")
    if abs(factor := element.constant(words[2], element.name)) > 1:
        raise element.statement.error(f"{element.name} = {factor:g} is no coupling", "Give -1 to 1.")
    return Coupling(f"k {element.name}", (f"l {inductors[0]}", f"l {inductors[1]}"), factor)


def _add_diode(element: Element, package: Package) -> None:
    (anode, cathode), words = _two_nodes(element)
    name, *area = [word for word in words if word != "off"] or [""]
    if not (model := element.model(name)) or len(area) > 1:
        problem = f"{element.name} needs two nodes and a .model, and none is named {name[:40]!r}"
        raise element.statement.error(problem, "Write it as: d1 anode cathode model [area].")
    settings = dict(zip(["area"], area, strict=False)) | element.settings({"area", "m", "dtemp"})
    known = {*DIODE_DEFAULTS, "rs", "trs", "trs2"}
    values = _model_values(element, model, ["d"], known, _DIODE_ALIASES)
    count = element.instance.count * element.factor(settings.get("m", "1"), "m")
    size = count * element.factor(settings.get("area", "1"), "area")
    parameters = {"is": DIODE_DEFAULTS["is"], "tnom": _default_tnom(element), "nbv": values.get("n", 1.0)}
    parameters |= {name: value for name, value in values.items() if name in DIODE_DEFAULTS}
    _require_defined(model, parameters | {"rs": values.get("rs", 0.0)})
    parameters |= {name: size * parameters[name] for name in _WITH_AREA if name in parameters}
    if parameters.get("bv"):
        parameters["ibv"] = count * parameters.get("ibv", DIODE_DEFAULTS["ibv"])
    if rise := element.constant(settings.get("dtemp", "0"), "dtemp"):
        parameters["dtemp"] = rise + parameters.get("dtemp", 0.0)
    if values.get("rs"):
        drift = _drift(element, settings, values, values.get("trs", 0.0), values.get("trs2", 0.0))
        inner = f"{element.name} anode"
        package.passives.append(
            _placed("r", element.name, (anode, inner), combine("*", values["rs"] / size, drift))
        )
        anode = inner
    package.diodes.append(Diode(f"d {element.name}", (anode, cathode), parameters))


def _require_defined(model: Model, parameters: Mapping[str, float]) -> None:
    for name, value in parameters.items():
        is_low = value <= 0 if name in ("is", "n", "nr", "nbv", "vj") else value < 0
        if (is_low and name not in ("tnom", "dtemp", "xti", "tcv")) or (name in ("m", "fc") and value >= 1):
            raise model.statement.error(f"{name} = {value:g} is outside a diode's range", "Correct it.")

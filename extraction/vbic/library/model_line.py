"""The `.model` statement of a transistor, as VBIC's parameters."""

from typing import NamedTuple

from extraction.vbic.card import STATED_AT, Polarity
from extraction.vbic.library.expansion import Element, Model
from extraction.vbic.library.formulas import Formula, Value, at_ambient
from extraction.vbic.library.syntax.numerals import NUMBER
from extraction.vbic.library.syntax.statements import Statement
from extraction.vbic.model.temperature import DIODES
from extraction.vbic.names import VBIC, is_allowed

HEATING_SWITCHES = ("selft", "sw_et")

_VBIC_LEVELS = (4, 9, 11, 12)
_OTHER_LEVELS = dict.fromkeys((1, 2), "Gummel-Poon") | dict.fromkeys((6, 503, 504, 505), "Mextram")
_OTHER_LEVELS |= dict.fromkeys((8, 230, 234), "HICUM")
_OTHER_TYPES = {
    "hic": "HICUM",
    "bht": "HICUM",
    "bjt50": "Mextram",
    "mextram": "Mextram",
    "lpnp": "Gummel-Poon",
}
_OTHER_TYPES |= dict.fromkeys(("nmos", "pmos", "vdmos"), "MOSFET") | dict.fromkeys(("njf", "pjf"), "JFET")
_OTHER_TYPES |= dict.fromkeys(("nmf", "pmf", "gasfet"), "MESFET")
_GUMMEL_POON_ALONE = {"bf", "br", "vaf", "var", "rb", "rc", "rbm", "ise", "isc", "vje", "vjc", "mje", "mjc"}
_SHARED_WITH_GUMMEL_POON = {
    "is",
    "nf",
    "nr",
    "ikf",
    "ikr",
    "nkf",
    "re",
    "cje",
    "cjc",
    "pe",
    "me",
    "pc",
    "mc",
    "ps",
}
_SHARED_WITH_GUMMEL_POON |= {"ms", "fc", "tf", "xtf", "vtf", "itf", "tr", "tnom", "qco", "vo"}

_NOISE = ("kfn", "afn", "bfn")
# Warning limits, versions and remarks, none of which bears on currents or charges.
_IGNORED = {"sw_noise", "vers", "version", "vrev", "rev", "tmin", "tmax", "abk", "ebbe", "level", "npn"}
_IGNORED |= {
    "vbe_max",
    "vbc_max",
    "vce_max",
    "vsub_max",
    "vbcfwd",
    "vbefwd",
    "vsubfwd",
    "mfg",
    "icrating",
    "vceo",
}
# These do, in some simulators, at any other value.
_NOT_EVALUATED = {"scale": 1.0, "shrink": 0.0, "vpte": 0.0, "ibk0": 0.0}
_ALIASES = {"tref": "tnom", "dtmp": "dtemp", "trise": "dtemp"}
# Older names that set several temperature exponents at once.
_GROUPS = {"xrb": ("xrbx", "xrbi"), "xrc": ("xrcx", "xrci", "xrbp")}
# These choose between equations, or anchor the temperature mapping.
_NEVER_A_LAW = {"qbm", "aje", "ajc", "ajs", "vrt", "art", "tnom", "tminclip", "tmaxclip"}
_SATURATION_CURRENTS = DIODES.keys() - {"isrr"}
_MOST_SATURATION = 0.01  # A: a junction with more would conduct at zero bias
_FEWEST_ATTO = 1e-6  # `1e-16a` is meant in amperes


class VbicModel(NamedTuple):
    parameters: dict[str, Value]
    polarity: Polarity
    dtemp: Value
    noise: dict[str, float]


def read_model(transistor: Element, model: Model) -> VbicModel:
    statement, notices = model.statement, transistor.instance.evaluator.notices
    _require_vbic(transistor, model)
    if stray := statement.words[3:]:
        raise statement.error(f"{stray[0][:40]!r} has no value", "Write it as name=value.")
    given = {
        _ALIASES.get(name, name): _parameter(transistor, model, name)
        for name in statement.assignments
        if name not in _IGNORED
    }

    def taken(name: str, default: float) -> float:
        return at_ambient(given.pop(name, default), STATED_AT)

    is_pnp = any([model.kind == "pnp", taken("pnp", 0.0), taken("type", 1.0) < 0])
    if 0 in [taken(switch, 1.0) for switch in HEATING_SWITCHES]:
        given["rth"] = 0.0
    for name, neutral in _NOT_EVALUATED.items():
        if (value := taken(name, neutral)) != neutral:
            message = f"{name} = {value:g} is not evaluated, so a simulator may give other currents"
            notices.append(statement.notice("card-ignored", message, "Work it into the other parameters."))
    noise, dtemp = {name: taken(name, 0.0) for name in _NOISE if name in given}, given.pop("dtemp", 0.0)
    shared = {name: given[group] for group, names in _GROUPS.items() if group in given for name in names}
    parameters = shared | {name: value for name, value in given.items() if name not in _GROUPS}
    for name, stated in parameters.items():
        with statement.blamed(name):
            _check(name, at_ambient(stated, STATED_AT), statement)
    known = {name: value for name, value in parameters.items() if name in VBIC}
    if (tnom := transistor.instance.options.tnom) is not None:
        known.setdefault("tnom", tnom)
    return VbicModel(known, "pnp" if is_pnp else "npn", dtemp, noise)


def family_of(kind: str) -> str | None:
    """The usual name of a model type that is a transistor's, and not VBIC."""
    return next((family for start, family in _OTHER_TYPES.items() if kind.startswith(start)), None)


def _require_vbic(transistor: Element, model: Model) -> None:
    statement, names = model.statement, model.statement.assignments.keys()
    if model.kind.startswith("vbic"):
        return
    if model.kind not in ("npn", "pnp"):
        family = family_of(model.kind)
        what = f"a {family} model" if family else f"of the type {model.kind[:40]!r}"
    elif "level" in names:
        if (level := transistor.model_constant(model, "level")) in _VBIC_LEVELS:
            return
        family = _OTHER_LEVELS.get(int(level))
        what = f"a {family} model (level {level:g})" if family else f"of level {level:g}"
    elif names & _GUMMEL_POON_ALONE or not (names & VBIC.keys()) - _SHARED_WITH_GUMMEL_POON:
        what = "a Gummel-Poon model"
    else:
        message = (
            f"{statement.subject[:40]} states no level. It is read as VBIC, but is Gummel-Poon to a simulator"
        )
        transistor.instance.evaluator.notices.append(statement.notice("card-level", message, "Add level=9."))
        return
    problem = f"{statement.subject[:40]} is {what}, not VBIC"
    raise statement.error(problem, "Only VBIC is read: an npn or a pnp of level 4 or 9.")


def _parameter(transistor: Element, model: Model, name: str) -> Value:
    text = model.statement.assignments[name]
    if (amperes := _in_amperes(name, text)) is not None:
        message = f"{name}={text} is read as {amperes:g} A, but newer ngspice takes the 'a' for atto"
        notice = model.statement.notice("card-atto", message, "Write the number without a unit.")
        transistor.instance.evaluator.notices.append(notice)
        return amperes
    value = transistor.model_value(model, name)
    is_fixed = name in _NEVER_A_LAW or name in HEATING_SWITCHES
    return transistor.model_constant(model, name) if is_fixed and isinstance(value, Formula) else value


def _in_amperes(name: str, text: str) -> float | None:
    """The value of a current whose `a` can only be the unit, as atto would make it absurd."""
    match = NUMBER.fullmatch(text)
    if not match or match[2] != "a" or match[3] == "a" or name not in VBIC or VBIC[name].unit != "A":
        return None
    value = float(text[: match.end(1)])
    return value if value > 0 and (name not in _SATURATION_CURRENTS or value < _FEWEST_ATTO) else None


def _check(name: str, value: float, statement: Statement) -> None:
    if name not in VBIC and value != 0:
        remedy = "Check the spelling; docs/libraries.md says what is read."
        raise statement.error(f"the model parameter {name[:40]!r} is not known", remedy)
    if name in VBIC and not is_allowed(name, value):
        raise statement.error(f"{name} = {value:g} is outside VBIC's range", "Correct it.")
    if name in _SATURATION_CURRENTS and value > _MOST_SATURATION:
        problem = f"{name} = {value:g} A is no junction's saturation current"
        raise statement.error(problem, "Check its exponent and its prefix.")

"""The transistor's own line: its nodes, its model, its size and its temperature."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from extraction.vbic.library.expansion import Element, Model
from extraction.vbic.library.formulas import Value, combine
from extraction.vbic.library.model_line import HEATING_SWITCHES, VbicModel, read_model
from extraction.vbic.library.syntax.numerals import NUMBER
from extraction.vbic.names import VBIC

TRANSISTOR_SETTINGS = ("area", "m", "dtemp", "temp", "trise", *HEATING_SWITCHES)

# Of transistors in parallel, currents, charges and conductances add up.
_GROWING_UNITS = {"A", "C", "F", "S", "J/K"}
_SHRINKING_UNITS = {"Ω", "K/W"}
_LIMITS = {"gmin", "pnjmaxi"}  # of the solver, and no part of the device


class PlacedTransistor(NamedTuple):
    """`nodes` are collector, base and emitter, and then substrate and temperature rise where given."""

    nodes: tuple[str, ...]
    model: VbicModel


def read_transistor(elements: Sequence[Element]) -> PlacedTransistor:
    """Several are one, if they are alike and in parallel."""
    (first, size), *others = map(_single, elements)
    for element, (other, other_size) in zip(elements[1:], others, strict=True):
        if other != first:
            problem = (
                f"{element.name} is a second transistor, and not a copy of {elements[0].name} in parallel"
            )
            raise element.statement.error(problem, "A card is one transistor. Choose it with --subcircuit.")
        size += other_size
    with elements[0].statement.blamed():
        return first._replace(model=_in_parallel(first.model, size))


def _single(element: Element) -> tuple[PlacedTransistor, float]:
    nodes, model, area = _fields(element)
    vbic = read_model(element, model)
    if not 3 <= len(nodes) <= 5 or len(area) > 1:
        remedy = "Write it as: q1 collector base emitter [substrate [thermal]] model [area]."
        raise element.statement.error(f"{element.name} needs three to five nodes and a model", remedy)
    settings = dict(zip(["area"], area, strict=False)) | element.settings(TRANSISTOR_SETTINGS)
    size = element.instance.count
    for name in ("area", "m"):
        size *= element.factor(settings.get(name, "1"), name)
    if 0 in [element.constant(settings.get(switch, "1"), switch) for switch in HEATING_SWITCHES]:
        vbic = vbic._replace(parameters=vbic.parameters | {"rth": 0.0})
    is_switched = any(name in HEATING_SWITCHES for name in (*settings, *model.statement.assignments))
    if len(nodes) < 5 and vbic.parameters.get("rth") and not is_switched:
        message = f"{element.name} heats itself by RTH. ngspice leaves that out without a fifth node"
        notice = element.statement.notice("card-heating", message, "State selft=0 to leave it out.", "info")
        element.instance.evaluator.notices.append(notice)
    vbic = vbic._replace(dtemp=combine("+", element.above_ambient(settings), vbic.dtemp))
    return PlacedTransistor(
        tuple(element.instance.node(node.strip("[]") or node) for node in nodes), vbic
    ), size


def _fields(element: Element) -> tuple[list[str], Model, list[str]]:
    """The words before the model's name, the model, and the words after it."""
    words = [word for word in element.statement.words[1:] if word != "off"]
    for place in reversed(range(len(words))):
        if model := element.model(words[place]):
            return words[:place], model, words[place + 1 :]
    name = next((word for word in reversed(words) if not NUMBER.fullmatch(word)), "")
    problem = f"{element.name} needs the .model {name[:40]!r}, which is not defined"
    raise element.statement.error(problem, "Include the file or the corner that holds it.")


def _in_parallel(model: VbicModel, size: float) -> VbicModel:
    if size == 1:
        return model
    scaled: dict[str, Value] = {}
    for name, parameter in VBIC.items():
        is_extensive = parameter.unit in _GROWING_UNITS | _SHRINKING_UNITS and name not in _LIMITS
        if is_extensive and (value := model.parameters.get(name, parameter.default)):
            scaled[name] = combine("*" if parameter.unit in _GROWING_UNITS else "/", value, size)
    if not model.parameters.get("vbbe") and "ibbe" not in model.parameters:
        del scaled["ibbe"]
    return model._replace(parameters=model.parameters | scaled, noise=_noise_in_parallel(model.noise, size))


def _noise_in_parallel(noise: Mapping[str, float], size: float) -> dict[str, float]:
    """Each makes KFN·I^AFN of its own share of the current."""
    factor = combine("**", size, 1 - noise.get("afn", 1.0))
    assert isinstance(factor, float)
    return {name: value * factor if name == "kfn" else value for name, value in noise.items()}

"""The small-signal circuit as SPICE subcircuits, in elements that every SPICE has."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from extraction.core.estimate import Status
from extraction.core.units import format_quantity
from extraction.smallsignal.circuit import Circuit, circuit_values
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.names import LABELS, UNITS
from extraction.smallsignal.results import Extraction, PointResult, whole_circuit

# (element, from, to). One in series that is left out joins its nodes, and any other leaves them apart.
_SERIES = (
    ("lb", "b", "b1"),
    ("lc", "c", "c1"),
    ("le", "e", "e1"),
    ("rbx", "b1", "b2"),
    ("rc", "c1", "c2"),
    ("re", "e1", "e2"),
    ("rbi", "b2", "bi"),
    ("rbk", "e1", "bulk"),
)
_PARALLEL = (
    ("cbep", "b1", "e1"),
    ("cbcp", "b1", "c1"),
    ("csub", "c2", "bulk"),
    ("cbk", "bulk", "e1"),
    ("rpi", "bi", "e2"),
    ("cpi", "bi", "e2"),
    ("rbc", "bi", "c2"),
    ("cbci", "bi", "c2"),
    ("cbcx", "b2", "c2"),
    ("ro", "c2", "e2"),
)


def library(extractions: Sequence[Extraction]) -> str:
    """One subcircuit for each bias that has a circuit, named after its device and numbered as its point."""
    lines = ["* Small-signal circuits, each valid at one bias. Pins: collector, base, emitter."]
    taken: set[str] = set()
    for extraction in extractions:
        stem = device = re.sub(r"[^a-z0-9]+", "_", extraction.name.lower()).strip("_")[:40] or "device"
        copy = 1
        while stem in taken:
            copy += 1
            stem = f"{device}_{copy}"
        taken.add(stem)
        for number, point in enumerate(extraction.points, 1):
            if point.s_model is not None:
                values = whole_circuit(extraction.extrinsic, point.elements, point.operating_point)
                lines += ["", *_comments(extraction, point), subcircuit(f"hbt_{stem}_p{number}", values)]
    return "\n".join(lines) + "\n"


def subcircuit(name: str, elements: Mapping[str, float | None]) -> str:
    """With the pins `c b e`. An element that is missing, None, zero or not finite is left out."""
    values = {element: float(v) for element, v in elements.items() if v and math.isfinite(v)}
    node = {name: name for _, *ends in _SERIES for name in ends}
    for element, outer, inner in _SERIES:
        if element not in values:
            node[inner] = node[outer]
    lines = [f".subckt {name} c b e"]
    for element, start, end in _SERIES + _PARALLEL:
        if element in values and node[start] != node[end]:
            lines.append(f"{element} {node[start]} {node[end]} {values[element]:.9g}")
    control = f"{node['bi']} {node['e2']}"
    if values.get("tau", 0.0) > 0:
        # A matched lossless line gives exp(−jωτ) exactly.
        lines += [f"etau early 0 {control} 1", f"ttau early 0 late 0 z0=50 td={values['tau']:.9g}"]
        lines.append("rtau late 0 50")
        control = "late 0"
    elif "tau" in values:
        lines.append(f"* The negative delay of {values['tau']:.3g} s cannot be built, and is left out.")
    lines.append(f"gm0 {node['c2']} {node['e2']} {control} {values.get('gm0', 0.0):.9g}")
    if all(name in values for name in ("rth", "tau_th", "phi")):
        lines += _thermal_node(values, node["bi"], node["c2"], node["e2"], control)
    return "\n".join([*lines, f".ends {name}"])


def _thermal_node(
    values: Mapping[str, float], base: str, collector: str, emitter: str, delayed: str
) -> list[str]:
    """The node `theta` holds the swing of the temperature, and the currents into it are the power's."""
    c = Circuit(**circuit_values(values))
    to_collector, to_base = c.gm0 * c.phi, c.gpi * c.kappa * c.phi
    sources = {
        f"gthc {collector} {emitter} theta 0": to_collector,
        f"gthb {base} {emitter} theta 0": to_base,
        f"gpce 0 theta {collector} {emitter}": c.dc_ic + c.dc_vce * c.go,
        f"gpgm 0 theta {delayed}": c.dc_vce * c.gm0,
        f"gpbe 0 theta {base} {emitter}": c.dc_ib + c.dc_vbe * c.gpi,
        "gpth 0 theta theta 0": c.dc_vce * to_collector + c.dc_vbe * to_base,
    }
    parts = {"rth theta 0": c.rth, "cth theta 0": values["tau_th"] / c.rth} | sources
    return [f"{part} {value:.9g}" for part, value in parts.items()]


def _comments(extraction: Extraction, point: PointResult) -> Iterator[str]:
    numbers = {name: getattr(point.bias, name) for name in ("vbe", "vce", "ic")}
    facts = [extraction.name, point.source, "simulated" * extraction.simulated]
    facts += [f"flagged {flag}" for flag in point.flags]
    facts += [] if extraction.temperature is None else [f"{extraction.temperature:g} C"]
    facts += [f"{LABELS[n]} {format_quantity(x, UNITS[n])}" for n, x in numbers.items() if math.isfinite(x)]
    facts += [f"E_tot {describe_error(point.e_tot)}"] * math.isfinite(point.e_tot)
    # Simulators differ on anything but ASCII, and a line break would end the comment.
    yield "* " + re.sub(r"[^ -~]", "?", ", ".join(filter(None, facts)).replace("µ", "u").replace("·", "-"))
    if failed := [name for name, e in extraction.elements_at(point).items() if e.status is Status.FAILED]:
        yield f"* Unphysical: {', '.join(failed)}"

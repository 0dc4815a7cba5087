"""One measured point, as the engine makes it and the store keeps it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from drivers.protocols import Mode, Reading, Trace
from extraction.core.calibration import Standard
from extraction.core.flags import Flag
from extraction.core.measurements import Bias
from extraction.core.roles import Role
from station.core.site import Site
from station.core.terminals import Terminal

Readings = Mapping[Terminal, Reading]
Leads = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Measurement:
    """Raw readings. `index` is the point's place in the plan; a point measured again has the same one.

    `before` and `after` are read around the sweep with RF off, and `driven` with RF on. `leads` is the
    resistance matrix of the base and collector leads, measured on a short. `number` is the row in the store,
    from 1. `void` says why the measurement, though kept, is not used. `target` is the Ic for which the
    base's level was sought. `standard` is the definition of one.
    """

    index: int
    visit: int
    site: Site
    step: int
    step_name: str
    role: Role
    curve: int
    time: float
    modes: Mapping[Terminal, Mode] = field(default_factory=dict)
    levels: Mapping[Terminal, float] = field(default_factory=dict)
    before: Readings = field(default_factory=dict)
    after: Readings = field(default_factory=dict)
    driven: Readings = field(default_factory=dict)
    trace: Trace | None = None
    pin: float | None = None
    chuck_temperature: float | None = None
    leads: Leads | None = None
    flags: tuple[Flag, ...] = ()
    ends_step: bool = False
    number: int = 0
    void: str = ""
    target: float | None = None
    standard: Standard | None = None


def bias_of(readings: Readings, leads: Leads | None = None) -> Bias:
    """Voltages against the emitter, less the drop in the leads."""
    if not readings:
        return Bias(0.0, 0.0, math.nan, math.nan)
    base, collector = readings["base"], readings["collector"]
    emitter, substrate = (readings[t].voltage if t in readings else 0.0 for t in ("emitter", "substrate"))
    vbe, vce = base.voltage - emitter, collector.voltage - emitter
    if leads:
        vbe -= leads[0][0] * base.current + leads[0][1] * collector.current
        vce -= leads[1][0] * base.current + leads[1][1] * collector.current
    return Bias(vbe, vce, base.current, collector.current, substrate - emitter)


def forced_levels(measurement: Measurement) -> dict[str, float]:
    """What the sources were set to, by the names that plots give it. A target stands for the base's level."""
    levels, modes = measurement.levels, measurement.modes
    volts = {"emitter": 0.0} | {t: level for t, level in levels.items() if modes.get(t) == "voltage"}
    found = {f"I{t[0]}": level for t, level in levels.items() if modes.get(t) == "current"}
    if measurement.target is not None:
        found = {"Ic": measurement.target}
    if modes.get("emitter") == "current":
        del volts["emitter"]
    for high, low in (("base", "emitter"), ("collector", "emitter"), ("collector", "base")):
        if high in volts and low in volts:
            found[f"V{high[0]}{low[0]}".upper()] = round(volts[high] - volts[low], 4)
    if measurement.target is not None:
        found.pop("VBE", None)
    return found

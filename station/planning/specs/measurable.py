"""Whether a plan's steps can give what its specifications name, and whether their limits look meant."""

import math
from collections.abc import Iterator, Sequence

from extraction.core.measurements import Bias, Forced
from extraction.core.notice import Notice
from extraction.core.roles import COLD, REVERSE_BIASED, Role
from extraction.core.units import format_quantity
from extraction.merit.names import MERITS
from extraction.merit.paths import BlockingPath, blocking_path
from extraction.merit.wanted import WantedBias, voltage_slack
from extraction.smallsignal.names import EXTRINSIC, OF_DEVICE
from extraction.textio.yaml_reader import Document
from station.config.options import spec_limits
from station.core.lookup import DC_READINGS
from station.core.specs import RESULT_LABELS, RESULT_UNITS, SpecLimit
from station.planning.plan import Plan, PlannedStep
from station.planning.specs.plausible import implausible_limits

_PATHS = {name: path for path in BlockingPath for name in (path.breakdown, path.leakage)}
_HOLDING = {
    BlockingPath.CEO: "0 A forced into the base",
    BlockingPath.CES: "the base at 0 V",
    BlockingPath.CBO: "0 A forced into the emitter",
    BlockingPath.EBO: "the base reversed, and 0 V or 0 A on the collector",
}


def require_measurable(steps: Sequence[PlannedStep], document: Document) -> None:
    """Refuses a specification of one device that would fail whatever the device did."""
    sequence = steps[0].device.sequence
    for spec in spec_limits(sequence):
        label, place = RESULT_LABELS[spec.name], ("specs", spec.name)
        if sequence.emitter is None and (spec.name == "jc" or spec.jc is not None):
            remedy = "Add, say, emitter: {width: 0.07 µm, length: 2.5 µm, fingers: 4}."
            raise document.error(place, "specs: Jc is per area, and no emitter is stated", remedy)
        is_given = spec.name in sequence.extraction.fixed or (
            spec.name in OF_DEVICE and sequence.extraction.reuse
        )
        is_explored = any(step.auto for step in steps) and (spec.name not in _PATHS or spec.name == "bvceo")
        if not (is_explored or (is_given and any(step.rf for step in steps)) or _giving(spec, steps)):
            raise document.error(place, f"specs: no step can give {label}", _remedy(spec, steps))


def doubtful_specifications(plan: Plan) -> list[Notice]:
    """Each once, with the devices that it holds for unless that is all of them."""
    devices: dict[Notice, list[str]] = {}
    for device in plan.devices:
        steps = [step for step in plan.steps if step.device is device]
        for spec in spec_limits(device.sequence):
            doubts = list(implausible_limits(spec)) or _out_of_reach(spec, steps)
            for notice in (*_distant(spec, steps), *doubts):
                devices.setdefault(notice, []).append(f"'{device.entry.name}'")
    return [
        Notice(
            n.code,
            n.message,
            n.remedy,
            "specs" + f" of {', '.join(names)}" * (len(names) < len(plan.devices)),
        )
        for n, names in devices.items()
    ]


def _giving(spec: SpecLimit, steps: Sequence[PlannedStep]) -> list[PlannedStep]:
    """The steps whose data the analysis would look at."""

    def swept(*roles: Role) -> list[PlannedStep]:
        return [step for step in steps if step.rf and step.role in roles]

    def dc(*roles: Role) -> list[PlannedStep]:
        return [step for step in steps if not step.rf and _acts_as(step) in (*roles, Role.OTHER, Role.HOT)]

    name, hot, wanted = spec.name, swept(Role.HOT), spec.wanted(1.0)
    if name in DC_READINGS:
        if wanted.sets_current:
            return hot + dc(Role.GUMMEL, *[Role.OUTPUT] * (wanted.vce is not None or wanted.vcb is not None))
        return hot + dc(Role.GUMMEL) * (name == "beta")
    if name not in MERITS:
        return swept(Role.HOT, Role.OVERDRIVEN, *COLD) if name in EXTRINSIC else hot
    at_vbe = [step for step in dc(Role.OUTPUT) if step.drives["base"].mode == "voltage"]
    blocking = [step for step in steps if name in _PATHS and _reverse_voltages(spec, step)]
    return {
        "transit_time": [step for step in hot if sum(len(each.setpoints) for each in hot) > 2],
        "beta_peak": dc(Role.GUMMEL)
        or [step for step in hot if sum(len(each.setpoints) for each in hot) > 1],
        "early_voltage": dc(Role.OUTPUT),
        "bvceo": [
            step for step in at_vbe if not all(b.vbe == 0 or abs(b.vce) <= abs(b.vbe) for b in step.forced())
        ]
        + blocking,
    }.get(name, {"hot": hot, "gummel": dc(Role.GUMMEL)}.get(MERITS[name].source, blocking))


def _acts_as(step: PlannedStep) -> Role:
    """A breakdown step that holds the emitter junction on gives an output curve."""
    if step.role is not Role.BREAKDOWN:
        return step.role
    is_on = all(bias.vbe > 0 or bias.ic > 0 for bias in step.forced(step.device.sequence.forward_sign))
    return Role.OUTPUT if is_on and step.drives["collector"].mode == "voltage" else step.role


def _reverse_voltages(spec: SpecLimit, step: PlannedStep) -> list[float]:
    """The sizes of those at which the step gives this breakdown or leakage; NaN where a source sets none."""
    path, is_leakage = _PATHS[spec.name], MERITS[spec.name].source == "leakage"
    stated = (Role.LEAKAGE, *[Role.BREAKDOWN] * bool(spec.where)) if is_leakage else (Role.BREAKDOWN,)
    unstated = (Role.SUBSTRATE,) if step.rf else (Role.OTHER, Role.OUTPUT, *COLD)
    if step.role not in (*stated, *unstated):
        return []
    modes: list[Forced] = [
        step.drives[t].mode if t in step.drives else "voltage" for t in ("base", "collector", "emitter")
    ]
    voltages, sign = [], step.device.sequence.forward_sign
    for setpoint, bias in zip(step.setpoints, step.forced(sign), strict=True):
        voltage = path.voltage(bias)
        if path is BlockingPath.CBO and modes[:2] == ["voltage", "voltage"]:
            voltage = sign * (setpoint.levels["collector"] - setpoint.levels["base"])
        is_open = not any(setpoint.levels[t] for t, drive in step.drives.items() if drive.mode == "current")
        if blocking_path(bias, *modes) is path and (step.role in REVERSE_BIASED or (is_open and voltage > 0)):
            voltages.append(abs(voltage))
    return voltages


def _remedy(spec: SpecLimit, steps: Sequence[PlannedStep]) -> str:
    name, source = spec.name, MERITS[spec.name].source if spec.name in MERITS else ""
    if name == "bvceo":
        return f"Add an output step at a forced VBE, or a breakdown step with {_HOLDING[BlockingPath.CEO]}."
    if name in _PATHS:
        return f"Add a {source} step with {_HOLDING[_PATHS[name]]}."
    if source in ("gummel", "output"):
        return f"Add a DC step of the role {source}."
    if name not in DC_READINGS:
        return "Add a hot step with RF" + (", at three biases or more." if name == "transit_time" else ".")
    if any(step.role in (Role.GUMMEL, Role.OUTPUT) and not step.rf for step in steps):
        return "Say where on the DC curves, like at: {vbe: 0.8 V, vce: 1 V}."
    return "Add a gummel, an output or a hot step."


def _distant(spec: SpecLimit, steps: Sequence[PlannedStep]) -> Iterator[Notice]:
    emitter = steps[0].device.entry.emitter
    wanted, giving = spec.wanted(emitter.area if emitter else None), _giving(spec, steps)
    if spec.name in EXTRINSIC:
        giving = [step for step in giving if step.role is Role.HOT]
    if giving and wanted and not any(_comes_near(spec, wanted, step) for step in giving):
        what = "hot point" if all(step.role is Role.HOT for step in giving) else "step"
        message = f"no {what} is near {spec.where}, so {RESULT_LABELS[spec.name]} will not be judged"
        yield Notice("spec-bias", message, "Add that bias to a step, or change 'at'.")


def _comes_near(spec: SpecLimit, wanted: WantedBias, step: PlannedStep) -> bool:
    if spec.name in MERITS and MERITS[spec.name].source == "leakage":
        voltages, voltage = _reverse_voltages(spec, step), abs(wanted.only_voltage or 0.0)
        return not (
            voltage < min(voltages) - voltage_slack(voltage)
            or voltage > max(voltages) + voltage_slack(voltage)
        )
    biases, length = step.forced(), step.curve_length
    if step.rf:
        return not all(map(wanted.is_far_from, biases))
    return any(_passes(wanted, biases[first : first + length]) for first in range(0, len(biases), length))


def _passes(wanted: WantedBias, curve: Sequence[Bias]) -> bool:
    """A DC curve is interpolated, so it serves for all that lies between its ends."""
    for name, value in ((name, value) for name, value in vars(wanted).items() if value is not None):
        along = [b.vce - b.vbe if name == "vcb" else getattr(b, name) for b in curve]
        is_between = min(along) <= value <= max(along) or (
            name == "ic" and min(along) <= -value <= max(along)
        )
        if not is_between and all(map(WantedBias(**{name: value}).is_far_from, curve)):
            return False
    return True


def _out_of_reach(spec: SpecLimit, steps: Sequence[PlannedStep]) -> list[Notice]:
    """A breakdown that is not reached passes only a minimum that the sweep has reached."""
    if spec.name not in _PATHS or RESULT_UNITS[spec.name] != "V" or spec.low is None:
        return []
    reached = [
        voltage
        for step in _giving(spec, steps)
        for voltage in _reverse_voltages(spec, step) or [abs(bias.vce) for bias in step.forced()]
    ]
    if not reached or any(math.isnan(voltage) or voltage >= spec.low for voltage in reached):
        return []
    top, low = (format_quantity(voltage, "V") for voltage in (max(reached), spec.low))
    message = f"no sweep goes past {top}, so no device can show a {RESULT_LABELS[spec.name]} of {low}"
    return [Notice("spec-reach", message, "Sweep further, or lower the limit.")]

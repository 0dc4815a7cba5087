"""What a plan allows, but its author may not have meant."""

import math
from collections.abc import Iterator
from dataclasses import replace

from extraction.core.measurements import Bias
from extraction.core.notice import Notice
from extraction.core.roles import COLD, REVERSE_BIASED, Role
from extraction.core.units import format_quantity
from extraction.correction.definitions import choose_method
from station.config.bench import Bench
from station.planning.plan import Plan, PlannedStep
from station.planning.specs.measurable import doubtful_specifications
from station.planning.tees import overloads

# In volts. No junction conducts below the first, and a silicon one does above the second.
_SURELY_OFF, _SURELY_ON = 0.3, 0.6
_NEARLY_SHORTED = 0.3  # V of VCE
_LOWEST_BVCEO = 1.0  # V: the fastest transistors break down a little above this
_WIDEST_CURRENT_SWEEP = 100


def cautions(plan: Plan, bench: Bench | None = None) -> list[Notice]:
    of_steps = (
        replace(notice, source=_source(step))
        for step in plan.steps
        if step.drives
        for notice in (
            *_against_role(step),
            *_unheld_limits(step),
            *_coarse_currents(step),
            *_far_targets(step),
        )
    )
    return [
        *of_steps,
        *_raw_without_switch_terms(plan),
        *doubtful_specifications(plan),
        *(overloads(bench) if bench else ()),
    ]


def _raw_without_switch_terms(plan: Plan) -> Iterator[Notice]:
    sequence, keys = plan.sequence, plan.sequence.calibration
    has_terms = keys.reuse or keys.switch_terms or any(step.role is Role.SWITCH_TERMS for step in plan.steps)
    if sequence.calibrates and sequence.rf.allow_uncalibrated and not has_terms:
        standards = [step.standard for step in sequence.steps if step.standard]
        if choose_method(standards, keys.settings) != "solt":
            message = "raw data is allowed, and the switch terms are neither measured nor given"
            yield Notice("no-switch-terms", message, "Add a step with the role switch-terms.", "calibration")


def _source(step: PlannedStep) -> str:
    device = step.device.entry.name
    return f"step {step.number + 1} ({step.name})" + f" of '{device}'" * bool(device)


def _against_role(step: PlannedStep) -> Iterator[Notice]:
    sequence = step.device.sequence
    sign = sequence.forward_sign
    biases = step.forced(sign)
    # A wide-gap junction turns on later, which shows in the limit that its user sets.
    turn_on = max(_SURELY_ON, abs(sequence.limits.vbe[sign > 0]) / 2)
    if problem := _contradiction(step.role, biases, turn_on):
        remedy = f"Check the role, and the signs for {'an npn' if sign > 0 else 'a pnp'}."
        yield Notice("role-bias", f"the role is {step.role}, but {problem}", remedy)


def _contradiction(role: Role, biases: list[Bias], turn_on: float) -> str | None:
    """A comparison with NaN is false, so what is not forced contradicts nothing."""
    base_off = [bias.vbe < _SURELY_OFF or bias.ib <= 0 for bias in biases]
    reversed_ = [bias.vce < 0 or bias.ic < 0 for bias in biases]
    match role:
        case Role.HOT | Role.OVERDRIVEN if any(base_off):
            return f"the emitter junction is off at {sum(base_off)} of {len(biases)} points"
        case Role.HOT | Role.POWER if any(bias.vce <= 0 or bias.ic < 0 for bias in biases):
            return "the collector is not biased forward at every point"
        case Role.OVERDRIVEN if any(abs(bias.vce) > _NEARLY_SHORTED for bias in biases):
            return "VCE is not near 0 V, so the collector junction is not driven on"
        case Role.GUMMEL | Role.FLYBACK if all(base_off):
            return "the emitter junction is off at every point"
        case Role.GUMMEL | Role.OUTPUT if all(reversed_):
            return "the collector is reversed at every point"
        case Role.REVERSE_GUMMEL if all(bias.vbe - bias.vce < _SURELY_OFF for bias in biases):
            return "the collector junction is off at every point"
        case Role.BREAKDOWN if any(bias.vce > 2 * turn_on for bias in biases):
            return None  # BVCEO is read with the transistor on
        case _ if role in (*COLD, *REVERSE_BIASED) and any(
            bias.vbe > turn_on or bias.vbe - bias.vce > turn_on or bias.ib > 0 for bias in biases
        ):
            return "a junction is turned on"
    return None


def _unheld_limits(step: PlannedStep) -> Iterator[Notice]:
    sequence = step.device.sequence
    limits, base = sequence.limits, step.drives["base"]
    biases = step.forced(sequence.forward_sign)
    most_vce = step.drives["collector"].compliance
    opened = [abs(bias.vce) if math.isnan(bias.ic) else most_vce for bias in biases if bias.ib == 0]
    is_meant = step.role is Role.BREAKDOWN
    if limits.vceo is None and not is_meant and (vce := max(opened, default=0.0)) > _LOWEST_BVCEO:
        message = f"the base is open with up to {format_quantity(vce, 'V')} on the collector"
        yield Notice("open-base", message, "An open base breaks down first: set limits.vceo.")
    power = base.compliance * max(abs(setpoint.levels["base"]) for setpoint in step.setpoints)
    if limits.power and base.mode == "current" and power > limits.power:
        message = f"up to {format_quantity(power, 'W')} can enter through the base, which is past the limit"
        yield Notice("base-power", message, "A reading past it ends the run: lower the base current.")


def _coarse_currents(step: PlannedStep) -> Iterator[Notice]:
    for terminal, drive in step.drives.items():
        least = min(filter(None, (abs(at.levels[terminal]) for at in step.setpoints)), default=0.0)
        if drive.mode == "current" and 0 < least < drive.reach / _WIDEST_CURRENT_SWEEP:
            small, large = (format_quantity(amperes, "A") for amperes in (least, drive.reach))
            message = f"{small} into the {terminal} is forced on the range of {large}, where it is coarse"
            yield Notice("source-range", message, "A step keeps one source range: split it by decades.")


def _far_targets(step: PlannedStep) -> Iterator[Notice]:
    compliance, power = step.drives["collector"].compliance, step.device.sequence.limits.power or math.inf
    targets = [bias for at, bias in zip(step.setpoints, step.forced(), strict=True) if at.target is not None]
    for what, count in (
        ("the collector's compliance", sum(abs(bias.ic) > compliance for bias in targets)),
        ("the power limit", sum(abs(bias.ic * bias.vce) > power for bias in targets)),
    ):
        if count:
            message = f"{count} of {len(targets)} targets for Ic lie beyond {what}, and will not be reached"
            yield Notice("target-reach", message, f"Lower the targets, or raise {what} where that is safe.")

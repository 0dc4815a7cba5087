"""A plan in words, for the operator to check before it runs."""

from collections.abc import Iterator, Sequence

from extraction.core.units import format_quantity
from extraction.correction.definitions import METHODS, choose_method
from station.config.limits import Limits
from station.config.steps import Step
from station.core.device import DeviceEntry
from station.core.terminals import COMPLIANCE_UNIT, LEVEL_UNIT, Terminal
from station.planning.envelope import Envelope
from station.planning.plan import Plan, PlannedStep, Setpoint
from station.planning.timing import format_duration

_MOST_LISTED = 3


def list_plan(plan: Plan, origin: str = "", *, every_point: bool = False) -> Iterator[str]:
    sequence = plan.sequence
    yield ": ".join(filter(None, (sequence.name, sequence.description)))
    yield from [f"From {origin}"] * bool(origin)
    width = max(len(step.name) for step in plan.steps)
    for step in plan.steps:
        if step.number == 0 and (heading := describe_device(step.device.entry)):
            yield heading
        yield from (f"     prompt: {prompt}" for prompt in step.prompts)
        size, time = len(step.setpoints), format_duration(len(step.setpoints) * step.seconds_per_point)
        extent = f"≤ {step.auto.sweeps} sweeps" if step.auto else count(size, "point")
        columns = f"{step.number + 1:3}  {step.name:{width}}  {extent:>11} {time:>11}"
        yield f"{columns}  {describe_step(step)}"
        if every_point and step.drives:
            yield from (f"{'':9}{_setpoint(step, setpoint)}" for setpoint in step.setpoints)
    yield from (f"     prompt: {prompt}" for prompt in plan.closing_prompts)
    yield from _calibration(plan)
    yield f"Within its limits: {describe_extent(plan)}"


def describe_device(entry: DeviceEntry) -> str:
    """`small: emitter 4 × 0.07 × 2.5 µm² = 0.7 µm², subsite 3`, as far as the sequence states it."""
    size = f"emitter {entry.emitter} = {format_quantity(entry.emitter.area, 'm²')}" if entry.emitter else ""
    subsites = {"subsite": entry.subsite, "open": entry.open, "short": entry.short}
    parts = [size, *(f"{name} {number}" for name, number in subsites.items() if number is not None)]
    return ": ".join(filter(None, (entry.name, ", ".join(filter(None, parts)))))


def describe_limits(limits: Limits) -> list[str]:
    """Those on DC that are stated."""
    spans = {"VBE": limits.vbe, "VCE": limits.vce, "VBC": limits.vbc}
    currents = {"Ib": (limits.ib, "A"), "Ic": (limits.ic, "A"), "Ie": (limits.ie, "A")}
    largest = {"VCEO": (limits.vceo, "V"), **currents, "P": (limits.power, "W")}
    parts = [f"{name} {span[0]:g} to {span[1]:g} V" for name, span in spans.items() if span]
    return parts + [
        f"{name} ≤ {format_quantity(most, unit)}" for name, (most, unit) in largest.items() if most
    ]


def describe_step(step: PlannedStep) -> str:
    """`base 700 mV to 900 mV (≤ 1 mA); collector 1 V (≤ 40 mA); 100 MHz to 40 GHz`."""
    parts = [_source(step, terminal) for terminal in step.drives]
    parts += [_standard(step)] if step.standard else []
    parts += _budget_and_envelope(step.auto, step) if step.auto else []
    if pins := [setpoint.pin for setpoint in step.setpoints if setpoint.pin is not None]:
        parts.append(f"Pin {_values(pins, 'dBm')}")
    if step.rf is None:
        parts.append("DC only")
    elif step.rf.stimulus:
        ends = step.rf.stimulus.segments[0].start, step.rf.stimulus.segments[-1].stop
        parts.append(" to ".join(format_quantity(end, "Hz") for end in dict.fromkeys(ends)))
    else:
        parts.append("the analyser's own frequencies")
    if step.rf and not (pins or step.auto):
        parts.append(_rf_power(*step.rf.power))
    return "; ".join(parts)


def describe_extent(plan: Plan) -> str:
    """`540 points · 12 dies · 20 °C, 50 °C · about 25 min 10 s`."""
    sites = plan.sites()
    dies = {site.die for site in sites if site.die}
    subsites = {site.subsite for site in sites if site.subsite is not None}
    temperatures = [site.temperature for site in sites if site.temperature is not None]
    parts = (
        "at most " * any(step.auto for step in plan.steps) + count(len(plan), "point"),
        dies and count(len(dies), "die"),
        subsites and f"{count(len(subsites), 'device')} a die",
        temperatures and _values(temperatures, "°C"),
        f"about {format_duration(plan.seconds)}",
    )
    return " · ".join(part for part in parts if isinstance(part, str))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _calibration(plan: Plan) -> Iterator[str]:
    keys, drift = plan.sequence.calibration, plan.sequence.drift
    standards = [step.standard for step in plan.sequence.steps if step.standard]
    if keys.reuse:
        yield f"Corrected by the standards of {keys.reuse}"
    elif method := choose_method(standards, keys.settings):
        again = ", at each temperature" * bool(plan.sequence.temperatures and keys.repeat != "never")
        yield f"Corrected by {METHODS[method]}{again}"
    if drift:
        when = [f"every {count(drift.dies, 'die')}"] if drift.dies else []
        when += [f"every {format_duration(drift.every)}"] if drift.every else []
        when += ["around each change of temperature"] * bool(plan.sequence.temperatures)
        names = " and the ".join(step.name for step in plan.checks)
        yield f"Checks the {names} for drift {', '.join(['at the start', *when])} and at the end"


def _rf_power(base: float, collector: float) -> str:
    return f"RF {base:g} dBm" + f" at the base, {collector:g} dBm at the collector" * (collector != base)


def _standard(step: PlannedStep) -> str:
    assert step.standard is not None and step.place is not None
    where = "by hand" if step.place.subsite is None else f"subsite {step.place.subsite}"
    return f"never biased, {where}" + ", left out to verify" * (step.standard.use == "verify")


def _budget_and_envelope(auto: Step, step: PlannedStep) -> list[str]:
    ends = [f"a precision of {auto.precision:g} %", f"{auto.sweeps} sweeps"]
    ends += [format_duration(auto.time)] if auto.time else []
    where = " on the first good die" * (auto.choose == "first-die")
    assert step.rf is not None
    return [
        f"chooses its points{where}, until {' or '.join(ends)}",
        f"within {Envelope.of(step.device.sequence)}, RF ≤ {step.rf.power[0]:g} dBm at the base",
    ]


def _source(step: PlannedStep, terminal: Terminal) -> str:
    drive = step.drives[terminal]
    levels = _levels(step, terminal, step.setpoints)
    return f"{terminal} {levels} (≤ {format_quantity(drive.compliance, COMPLIANCE_UNIT[drive.mode])})"


def _levels(step: PlannedStep, terminal: Terminal, setpoints: Sequence[Setpoint], digits: int = 4) -> str:
    ratio = setpoints[0].ratios.get(terminal)
    if ratio and terminal == "base":
        return f"for Ic {_values([setpoint.target or 0.0 for setpoint in setpoints], 'A', digits)}"
    unit = LEVEL_UNIT[step.drives[terminal].mode]
    levels = _values([setpoint.levels[terminal] for setpoint in setpoints], unit, digits)
    return f"at {f'{ratio:g} × ' * (ratio != 1)}base + {levels}" if ratio else levels


def _setpoint(step: PlannedStep, setpoint: Setpoint) -> str:
    levels = [f"{terminal} {_levels(step, terminal, [setpoint], 6)}" for terminal in step.drives]
    return ", ".join(levels + ([] if setpoint.pin is None else [f"Pin {setpoint.pin:g} dBm"]))


def _values(values: list[float], unit: str, digits: int = 4) -> str:
    distinct = list(dict.fromkeys(values))
    if len(distinct) <= _MOST_LISTED:
        return ", ".join(format_quantity(value, unit, digits) for value in distinct)
    return f"{format_quantity(min(distinct), unit)} to {format_quantity(max(distinct), unit)}"

"""One step for one device: its sources, setpoints and RF, each checked against the limits and the bench."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from drivers.protocols import Segment, Stimulus, VnaSettings
from extraction.core.roles import Role
from extraction.core.units import format_quantity
from extraction.textio.yaml_reader import Document
from station.config.bench import Bench
from station.config.limits import past_limit
from station.config.steps import Step
from station.core.terminals import Terminal
from station.planning import timing
from station.planning.envelope import LEAST_ROOM, Envelope
from station.planning.expansion import expand, forced_breach
from station.planning.plan import Drive, PlannedDevice, PlannedStep, Setpoint
from station.planning.rf_power import attenuator_advice
from station.planning.targets import base_span, target_problem
from station.planning.tees import charging_time

_LIMIT_REMEDY = "Change the step, or raise the limit where that is safe for the device."


class StepPlanner:
    """A stored run's sequence cannot be changed, so there a point that can pass a limit is left out."""

    def __init__(
        self, device: PlannedDevice, document: Document, bench: Bench | None, *, is_stored: bool
    ) -> None:
        self._device, self._sequence, self._error = device, device.sequence, document.error
        self._bench, self._is_stored = bench, is_stored

    def plan(self, step: Step, position: int, number: int, prompts: tuple[str, ...] = ()) -> PlannedStep:
        """`position` is the step's place in the file, and `number` counts the steps that measure."""
        assert step.role is not None
        drives = self._drives(step, position)
        setpoints, curve_length = expand(step, dict.fromkeys(drives, 0.0))
        for setpoint in setpoints:
            if setpoint.target is not None and (problem := target_problem(self._sequence, setpoint)):
                raise self._error(["steps", position, "base"], problem, _LIMIT_REMEDY)
        extremes = [self._extremes(setpoint) for setpoint in setpoints]
        drives = {
            terminal: replace(drive, reach=max(abs(at[terminal]) for ends in extremes for at in ends))
            for terminal, drive in drives.items()
        }
        refused = {}
        for place, levels in ((place, levels) for place, ends in enumerate(extremes) for levels in ends):
            if breach := forced_breach(self._sequence.limits, drives, levels):
                if not self._is_stored:
                    raise self._error(["steps", position, breach[0]], breach[1], _LIMIT_REMEDY)
                refused[place] = breach[1]
        self._check_emitter_current(drives, position)
        rf = self._rf(step, position) if step.uses_rf else None
        settle = step.settle or self._sequence.settle
        searches = setpoints[0].target is not None
        seconds = timing.seconds_per_point(self._sequence, settle, rf, len(drives), searches)
        if step.role is Role.AUTO:
            self._check_room_to_explore(position)
            seconds = timing.seconds_to_explore(self._sequence, settle, rf, step) / len(setpoints)
        return PlannedStep(
            number=number,
            name=step.name or _usual_name(step),
            role=step.role,
            prompts=prompts,
            drives=drives,
            setpoints=setpoints,
            curve_length=curve_length,
            rf=rf,
            settle=settle,
            on_compliance=step.policy,
            seconds_per_point=seconds + self._charging(drives, setpoints),
            refused=refused,
            device=self._device,
            auto=step if step.role is Role.AUTO else None,
            standard=step.standard,
        )

    def _check_room_to_explore(self, position: int) -> None:
        envelope = Envelope.of(self._sequence)
        if envelope.most_vbe(envelope.most_vce) < LEAST_ROOM or envelope.most_vce < LEAST_ROOM:
            kind = "an npn" if self._sequence.forward_sign > 0 else "a pnp"
            problem = f"the limits leave {kind} less than {LEAST_ROOM} V of forward VBE or VCE to explore"
            raise self._error(["steps", position], problem, "Widen them, or state 'polarity'.")

    def _extremes(self, setpoint: Setpoint) -> list[Mapping[Terminal, float]]:
        if setpoint.target is None:
            return [setpoint.levels]
        return [setpoint.at_base(level) for level in base_span(self._sequence, setpoint)]

    def _charging(self, drives: dict[Terminal, Drive], setpoints: tuple[Setpoint, ...]) -> float:
        """Seconds for each point, on average."""
        if not (self._bench and any(use.capacitance for use in self._bench.channels.values())):
            return 0.0
        moves = pairwise([dict.fromkeys(drives, 0.0), *(setpoint.levels for setpoint in setpoints)])
        return sum(charging_time(self._bench, drives, *move) for move in moves) / len(setpoints)

    def _drives(self, step: Step, position: int) -> dict[Terminal, Drive]:
        """The step's sources on this bench, whose other SMUs hold their terminals at 0 V."""
        limits = self._sequence.limits
        wired = self._bench.channels if self._bench else step.sources
        drives = {t: Drive("voltage", limits.current(t)[1]) for t in wired} if step.sources else {}
        for terminal, source in step.sources.items():
            path: list[str | int] = ["steps", position, terminal]
            is_grounded = source.voltage and not source.levels.follow
            is_grounded = is_grounded and not any(source.levels.expand())
            if terminal not in wired and not is_grounded:
                raise self._error(path, f"the bench has no SMU on the {terminal}", "Add one to the bench.")
            if terminal == "substrate" and not is_grounded and limits.vse is None:
                raise self._error(path, "the substrate is biased with no limit", "Add vse under 'limits'.")
            if source.mode == "voltage" and (breach := limits.breach({}, {terminal: source.compliance})):
                raise self._error([*path, "compliance"], f"at its compliance, {breach[1]}", _LIMIT_REMEDY)
            if terminal in wired:
                drives[terminal] = Drive(source.mode, source.compliance)
        return drives

    def _check_emitter_current(self, drives: dict[Terminal, Drive], position: int) -> None:
        """With no SMU on the emitter, only the other two can hold its current."""
        limit = self._sequence.limits.ie
        if limit is None or self._bench is None or "emitter" in drives:
            return
        most = sum(
            drive.compliance if drive.mode == "voltage" else drive.reach
            for terminal, drive in drives.items()
            if terminal != "substrate"
        )
        if breach := self._sequence.limits.breach({}, {"emitter": most}):
            problem = f"with the base and the collector at their most, {breach[1]}"
            raise self._error(["steps", position], problem, "Lower a compliance, or raise the limit.")

    def _rf(self, step: Step, position: int) -> VnaSettings:
        rf = self._sequence.rf.overridden_by(step.rf) if step.rf else self._sequence.rf
        path: list[str | int] = ["steps", position]
        if self._bench and not self._bench.vna:
            raise self._error(path, "the bench has no network analyser", "Add one, or set 'rf: false' here.")
        if rf.power is None:
            problem, remedy = "the step has no RF power", "Add, say, rf: {power: -30 dBm}."
            if step.role is Role.OTHER and not step.rf:
                problem = "a step of the role 'other' takes S-parameters by default, and has no RF power"
                remedy = "For DC only, give it 'rf: false'. Otherwise add, say, rf: {power: -30 dBm}."
            raise self._error(path, problem, remedy)
        pins = step.pin.expand() if step.pin else []
        power = (pins[0] if pins else rf.power.base, rf.power.collector)
        limit = self._sequence.limits.rf_power
        if (highest := max(*power, *pins)) > limit:
            if highest in pins:
                path.append("pin")
            else:
                path = [*path, "rf", "power"] if step.rf and step.rf.power else ["rf", "power"]
            problem = past_limit("the RF power", highest, limit, "dBm")
            raise self._error(path, problem, "Lower the power, or raise limits.rf_power where that is safe.")
        self._check_lowest_power(min([power[0], *pins]), power[1], path)
        stimulus = rf.stimulus()
        if step.frequency:
            self._check_in_band(step.frequency, stimulus, path)
            stimulus = Stimulus("linear", (Segment(step.frequency, step.frequency, 1),))
        for_switch = step.role is Role.SWITCH_TERMS
        return VnaSettings(stimulus, power, rf.if_bandwidth, rf.averages, rf.allow_uncalibrated, for_switch)

    def _check_lowest_power(self, base: float, collector: float, path: list[str | int]) -> None:
        vna = self._bench.vna if self._bench and not self._is_stored else None
        if vna is None or vna.lowest_power is None:
            return
        for terminal, dbm in (("base", base + vna.loss.base), ("collector", collector + vna.loss.collector)):
            if (missing := vna.lowest_power - dbm) > 0:
                problem = (
                    f"the {terminal}'s port must give {dbm:g} dBm, and stops at {vna.lowest_power:g} dBm"
                )
                raise self._error(path, problem, attenuator_advice(missing))

    def _check_in_band(self, frequency: float, band: Stimulus | None, path: list[str | int]) -> None:
        if band and not band.segments[0].start <= frequency <= band.segments[-1].stop:
            problem = f"{format_quantity(frequency, 'Hz')} is outside the sequence's frequencies"
            raise self._error([*path, "frequency"], problem, "Choose one that the calibration covers.")


def _usual_name(step: Step) -> str:
    """`hot`, or for standards of which there may be several, `line 900 µm` and `short reflect`."""
    if step.role is Role.LINE:
        return f"line {format_quantity(step.length, 'm')}"
    return " ".join(filter(None, (step.kind, "pad" * (step.use == "deembed"), step.role)))

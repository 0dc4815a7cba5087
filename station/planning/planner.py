"""Making the plan. Whatever is wrong with a sequence is found here, before any instrument is touched."""

from collections.abc import Iterator
from dataclasses import replace

from extraction.core.roles import Role
from station.config.bench import Bench
from station.config.devices import naming, shared_subsite
from station.config.limits import past_limit
from station.config.loading import SequenceFile
from station.config.wafer import Subsites
from station.core.device import DeviceEntry
from station.core.site import Site
from station.planning import timing
from station.planning.expansion import count_points
from station.planning.plan import Plan, PlannedDevice, PlannedStep, Visit
from station.planning.specs.measurable import require_measurable
from station.planning.standards import check_calibration, check_places, drift_checks, placed
from station.planning.step_planner import StepPlanner

MAX_POINTS = 1_000_000
MAX_POINTS_PER_DEVICE = 100_000
MAX_VISITS = 200_000


def make_plan(file: SequenceFile, bench: Bench | None = None) -> Plan:
    """The checked plan. With a bench, also checks that the bench can run it."""
    return _Planner(file, bench, is_stored=False).plan()


def remake_plan(file: SequenceFile, bench: Bench) -> Plan:
    """A stored run's plan. Its sequence cannot be changed, so a point that can pass a limit is left out."""
    return _Planner(file, bench, is_stored=True).plan()


def device_entries(file: SequenceFile) -> dict[DeviceEntry, SequenceFile]:
    """Each device with the file as read for it. Without a table, one entry serves every subsite."""
    table = file.sequence.devices
    return {
        DeviceEntry(name, table[name].subsite, own.sequence.emitter, table[name].open, table[name].short): own
        for name, own in file.by_device.items()
    } or {DeviceEntry(emitter=file.sequence.emitter): file}


class _Planner:
    def __init__(self, file: SequenceFile, bench: Bench | None, *, is_stored: bool) -> None:
        self._is_stored, self._files = is_stored, device_entries(file)
        self._sequence, self._error, self._bench = file.sequence, file.document.error, bench
        wafer = self._sequence.wafer
        on_bench = bench.prober.subsites if bench and bench.prober else Subsites()
        self._subsites = wafer.subsites if wafer and wafer.subsites else on_bench

    def plan(self) -> Plan:
        self._check_size()
        if clash := shared_subsite(self._sequence.devices, self._subsites.open, self._subsites.short):
            remedy = "Give each device its own 'open' and 'short', or correct the bench's subsites."
            raise self._error(["devices"], clash, remedy)
        by_device = []
        for entry, file in self._files.items():
            with naming(entry.name):
                _check_temperatures(file)
                steps, closing_prompts = self._steps(PlannedDevice(entry, file.sequence), file)
                if not self._is_stored:
                    require_measurable(steps, file.document)
            by_device.append(steps)
        every_step = tuple(step for steps in by_device for step in steps)
        plan = Plan(self._sequence, every_step, self._visits(by_device), self._subsites, closing_prompts)
        first = next(iter(self._files.values()))
        planner = StepPlanner(every_step[0].device, first.document, self._bench, is_stored=self._is_stored)
        plan = replace(plan, checks=drift_checks(plan, first, planner))
        check_places(plan, first)
        return plan

    def _steps(self, device: PlannedDevice, file: SequenceFile) -> tuple[list[PlannedStep], tuple[str, ...]]:
        """With the prompts that follow the last."""
        planner = StepPlanner(device, file.document, self._bench, is_stored=self._is_stored)
        steps: list[PlannedStep] = []
        prompts: list[str] = []
        for position, step in enumerate(file.sequence.steps):
            prompts += filter(None, [step.prompt])
            if step.role is not None:
                steps.append(planner.plan(step, position, len(steps), tuple(prompts)))
                prompts = []
        if not steps:
            raise self._error(["steps"], "no step measures anything", "Add a step with a role.")
        check_calibration(steps, file)
        return placed(steps, file), tuple(prompts)

    def _check_size(self) -> None:
        sequence = self._sequence
        counts = [sum(map(count_points, file.sequence.steps)) for file in self._files.values()]
        counts *= 1 if sequence.devices else len(self._subsites.device)
        rounds = len(sequence.temperatures or (None,)) * (
            len(sequence.wafer.route()) if sequence.wafer else 1
        )
        for count, limit, what in (
            (max(counts), MAX_POINTS_PER_DEVICE, "points per device"),
            (sum(counts) * rounds, MAX_POINTS, "points"),
            (len(sequence.steps) * len(counts) * rounds, MAX_VISITS, "steps over all sites"),
        ):
            if count > limit:
                problem = f"the plan has {count:,} {what}, above the limit of {limit:,}"
                raise self._error(["steps"], problem, "Use fewer, or split the sequence.")

    def _visits(self, by_device: list[list[PlannedStep]]) -> tuple[Visit, ...]:
        visits: list[Visit] = []
        first, measuring, waiting = 0, 0.0, 0.0
        for site, step in self._route(by_device):
            last = visits[-1] if visits else None
            moves = (
                not last
                or last.site != site
                or not (last.step.role.is_of_transistor and step.role.is_of_transistor)
            )
            waiting += timing.seconds_to_reach(self._sequence, site, last.site if last else None, moves)
            visits.append(Visit(len(visits), site, step, first, measuring, waiting))
            first += len(step.setpoints)
            measuring += len(step.setpoints) * step.seconds_per_point
        return tuple(visits)

    def _route(self, by_device: list[list[PlannedStep]]) -> Iterator[tuple[Site, PlannedStep]]:
        """A dummy that devices share is measured with the first of them, and so are the standards."""
        wafer, temperatures = self._sequence.wafer, self._sequence.temperatures
        devices = [(steps[0].device.entry.subsite, steps) for steps in by_device]
        if not self._sequence.devices and self._subsites.device[1:]:
            devices = [(subsite, by_device[0]) for subsite in self._subsites.device]
        dies = wafer.route() if wafer else (None,)
        setpoints = temperatures.expand() if temperatures else [None]
        for temperature in setpoints:
            has_standards = temperature == setpoints[0] or self._sequence.calibration.repeat != "never"
            for die in dies:
                has_dummies = die == dies[0] or (wafer is not None and wafer.dummies == "each-die")
                first_users: dict[tuple[Role, int | None], int | None] = {}
                for subsite, steps in devices:
                    entry = steps[0].device.entry
                    site = Site(die, subsite, temperature, structure=entry.name)
                    for step in steps:
                        first = first_users.setdefault((step.role, entry.own_dummy(step.role)), subsite)
                        is_due = has_standards and die == dies[0] if step.standard else has_dummies
                        if step.role.is_of_transistor or (is_due and subsite == first):
                            yield site, step


def _check_temperatures(file: SequenceFile) -> None:
    sequence, error = file.sequence, file.document.error
    low, high = sequence.limits.temperature
    setpoints = sequence.temperatures.expand() if sequence.temperatures else []
    for setpoint in setpoints:
        if not low <= setpoint <= high:
            problem = past_limit("the temperature", setpoint, low if setpoint < low else high, "°C")
            raise error(["temperatures"], problem, "Change it, or widen limits.temperature.")
    if len(set(setpoints)) < len(setpoints):
        raise error(["temperatures"], "a temperature is listed twice", "Measure it in another run.")

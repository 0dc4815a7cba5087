"""A plan: every point of a run in order, made on demand so that a long run takes no memory."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from drivers.protocols import Mode, VnaSettings
from extraction.core.calibration import Standard
from extraction.core.measurements import Bias
from extraction.core.roles import Role
from station.config.sequence import Sequence
from station.config.steps import Policy, Settle, Step
from station.config.wafer import Subsites
from station.core.device import DeviceEntry
from station.core.site import Site
from station.core.terminals import Terminal


@dataclass(frozen=True)
class Drive:
    """`reach` is the size of the largest level, for which one source range is kept."""

    mode: Mode
    compliance: float
    reach: float = 0.0


@dataclass(frozen=True)
class Setpoint:
    """`pin` is the input power of a power step, in dBm.

    With a `target` for Ic, `levels` are those for a base at 0 V, and each moves by its `ratio` of the base's.
    """

    levels: Mapping[Terminal, float]
    pin: float | None = None
    target: float | None = None
    ratios: Mapping[Terminal, float] = field(default_factory=dict)

    def at_base(self, level: float) -> dict[Terminal, float]:
        return {t: at_zero + self.ratios.get(t, 0.0) * level for t, at_zero in self.levels.items()}


@dataclass(frozen=True, eq=False)
class PlannedDevice:
    """`sequence` is as read for this device, with its own limits."""

    entry: DeviceEntry
    sequence: Sequence


@dataclass(frozen=True, eq=False)
class PlannedStep:
    """A step with its sweeps expanded. `rf` is None for DC only; its powers are at the probe tips.

    The setpoints fall into curves of `curve_length`, along which only the innermost sweep changes.
    `refused` gives the limit that a setpoint can pass, by its place; only a stored run's plan has any.
    `auto` holds the settings of an `auto` step, whose setpoints are only room for those that it will choose.
    `place` is that of a standard, or of a check for drift, which is the same for all sites.
    """

    number: int
    name: str
    role: Role
    prompts: tuple[str, ...]
    drives: Mapping[Terminal, Drive]
    setpoints: tuple[Setpoint, ...]
    curve_length: int
    rf: VnaSettings | None
    settle: Settle
    on_compliance: Policy
    seconds_per_point: float
    refused: Mapping[int, str]
    device: PlannedDevice
    auto: Step | None = None
    standard: Standard | None = None
    place: "Structure | None" = None

    @property
    def curves(self) -> int:
        return len(self.setpoints) // self.curve_length

    def forced(self, sign: int = 1) -> list[Bias]:
        """What the sources set, with NaN for what the device does. With the forward `sign`, as for an npn."""
        return [self._forced_at(setpoint, sign) for setpoint in self.setpoints]

    def _forced_at(self, setpoint: Setpoint, sign: int) -> Bias:
        def level(terminal: Terminal, mode: str) -> float:
            return sign * setpoint.levels[terminal] if self.drives[terminal].mode == mode else math.nan

        emitter = level("emitter", "voltage") if "emitter" in self.drives else 0.0
        if setpoint.target is not None:
            vce = math.nan if "collector" in setpoint.ratios else level("collector", "voltage") - emitter
            return Bias(vce=vce, ic=sign * setpoint.target)
        vbe, vce = level("base", "voltage") - emitter, level("collector", "voltage") - emitter
        return Bias(vbe, vce, level("base", "current"), level("collector", "current"))


@dataclass(frozen=True, eq=False)
class Visit:
    """One step at one site. `first` is the plan index of its first point.

    `measuring` and `waiting` are the seconds before that point: at earlier points, and on moves and soaks.
    A step that an `auto` step chose shares that one's `number`, and counts its curves from `first_curve`.
    """

    number: int
    site: Site
    step: PlannedStep
    first: int
    measuring: float
    waiting: float
    first_curve: int = 0

    @property
    def indices(self) -> range:
        return range(self.first, self.first + len(self.step.setpoints))

    def __str__(self) -> str:
        return " · ".join(filter(None, (str(self.site), self.step.name)))


@dataclass(frozen=True)
class Point:
    """`number` is the one that its measurement is stored under, once the engine has come to it."""

    index: int
    visit: Visit
    number: int | None = None

    @property
    def setpoint(self) -> Setpoint:
        return self.visit.step.setpoints[self.index - self.visit.first]

    @property
    def refusal(self) -> str | None:
        return self.visit.step.refused.get(self.index - self.visit.first)

    @property
    def curve(self) -> int:
        return self.visit.first_curve + (self.index - self.visit.first) // self.visit.step.curve_length

    @property
    def rest_of_curve(self) -> range:
        length = self.visit.step.curve_length
        return range(self.index + 1, self.index + length - (self.index - self.visit.first) % length)

    def __str__(self) -> str:
        return str(self.visit) + f", point {self.number}" * (self.number is not None)


@dataclass(frozen=True)
class Structure:
    """What the probes land on. `dummy` is None for a transistor.

    `subsite` is None for a dummy that the prober's map does not have. `name` is that of the device that it
    is, or whose own dummy it is. `standard` is the name of a standard.
    """

    die: tuple[int, int] | None
    dummy: Role | None
    subsite: int | None
    name: str = field(default="", compare=False)
    standard: str = ""

    def __str__(self) -> str:
        if self.standard:
            what = f"the standard '{self.standard}'"
        elif self.dummy:
            what = f"the {self.dummy}" + f" of '{self.name}'" * bool(self.name)
        elif self.name:
            what = f"the transistor '{self.name}'"
        else:
            what = "the transistor" + f" on subsite {self.subsite}" * bool(self.subsite)
        return what + (f" {'on' if self.name else 'of'} die {self.die[0]},{self.die[1]}" if self.die else "")


@dataclass(frozen=True, eq=False)
class Plan:
    """`steps` are those of each device in turn, and `sequence` is as read for the first.

    `checks` are measured between the visits, to watch for drift. They have no place in the list of points.
    """

    sequence: Sequence
    steps: tuple[PlannedStep, ...]
    visits: tuple[Visit, ...]
    subsites: Subsites
    closing_prompts: tuple[str, ...]
    checks: tuple[PlannedStep, ...] = ()

    def __len__(self) -> int:
        return self.visits[-1].indices.stop

    def __getitem__(self, index: int) -> Point:
        if not 0 <= index < len(self):
            raise IndexError(index)
        return Point(index, self.visits[bisect_right(self.visits, index, key=lambda v: v.first) - 1])

    def __iter__(self) -> Iterator[Point]:
        return (Point(index, visit) for visit in self.visits for index in visit.indices)

    def sites(self) -> tuple[Site, ...]:
        return tuple(dict.fromkeys(visit.site for visit in self.visits))

    @property
    def devices(self) -> tuple[PlannedDevice, ...]:
        return tuple(dict.fromkeys(step.device for step in self.steps))

    def structure(self, visit: Visit) -> Structure:
        if visit.step.place:
            return visit.step.place
        die, role, entry = visit.site.die, visit.step.role, visit.step.device.entry
        if not role.is_dummy:
            subsite = self.subsites.device[0] if visit.site.subsite is None else visit.site.subsite
            return Structure(die, None, subsite, entry.name)
        if (own := entry.own_dummy(role)) is not None:
            return Structure(die, role, own, entry.name)
        return Structure(die, role, self.subsites.open if role is Role.OPEN else self.subsites.short)

    def structures(self) -> set[Structure]:
        return {*map(self.structure, self.visits), *(step.place for step in self.checks if step.place)}

    @property
    def has_several_devices(self) -> bool:
        return self.visits[0].site.device != self.visits[-1].site.device

    @property
    def seconds(self) -> float:
        """An estimate of the whole run."""
        return self.visits[0].waiting + sum(self.seconds_from(0))

    def seconds_from(self, index: int) -> tuple[float, float]:
        """The estimated time measuring and waiting, from a point to the end."""
        last, visit = self.visits[-1], self[min(index, len(self) - 1)].visit
        total = last.measuring + len(last.indices) * last.step.seconds_per_point
        behind = visit.measuring + (index - visit.first) * visit.step.seconds_per_point
        return max(total - behind, 0.0), last.waiting - visit.waiting

"""Getting the probes onto the right structure at the right temperature, never under bias."""

import time
from collections.abc import Callable

from drivers.protocols import Chuck, Position
from extraction.roles import Role
from extraction.units import format_quantity
from station.engine.control import Inbox
from station.engine.rig import Rig
from station.engine.sources import Sources
from station.errors import ChuckTimeout
from station.events import ChuckRead, Listener
from station.planning.plan import Plan, Visit

_CHUCK_POLL = 2.0
_FASTEST_POLL = 0.002
_CHUCK_REPORT_KELVIN = 0.5

Place = tuple[tuple[int, int] | None, Role | int]


class Stage:
    """Where the bench has no prober, chuck or subsite for the job, `ask` has the operator do it."""

    def __init__(
        self,
        rig: Rig,
        plan: Plan,
        sources: Sources,
        inbox: Inbox,
        publish: Listener,
        ask: Callable[[str], None],
    ) -> None:
        self._rig, self._plan, self._sources, self._inbox = rig, plan, sources, inbox
        self._publish, self._ask = publish, ask
        self.home: Position | None = None
        self.chuck_temperature: float | None = None
        self._setpoint: float | None = None
        self._soaked = 0.0
        self._prompted: int | None = None
        self._at: Place | None = None
        places = {self._place(visit) for visit in plan.visits}
        if len(places) == 1 and rig.bench.prober is None:
            self._at = places.pop()  # one structure and no prober: the operator has landed already

    def reach(self, visit: Visit) -> None:
        self._reach_temperature(visit.site.temperature)
        place = self._place(visit)
        position = self._position(place)
        prompts = visit.step.prompts if self._prompted != visit.number else ()
        if self._at == place and not prompts:
            return
        self._sources.switch_off()
        if self._at != place:
            self.lift()
        if position is None and self._at != place and not prompts:
            prompts = (f"Move the probes to {_describe(place)}, and land them.",)
        for prompt in prompts:
            self._ask(prompt)
        self._prompted = visit.number
        if self._rig.prober and position and self._at != place:
            self._inbox.check(idle=True)
            self._rig.prober.move_to(position)
            self._inbox.check(idle=True)
            self._rig.prober.contact()
        self._at = place

    def lift(self) -> None:
        """Separates the probes, so that the next `reach` lands them anew."""
        self._sources.switch_off()
        self._at = None
        if self._rig.prober:
            self._rig.prober.separate()

    def distrust(self) -> None:
        """After a pause or a fault, the prober may have been moved."""
        position = self._position(self._at) if self._at else None
        if self._rig.prober and position and self._rig.prober.position() != position:
            self._at = None

    def _place(self, visit: Visit) -> Place:
        subsite = self._plan.subsites.device[0] if visit.site.subsite is None else visit.site.subsite
        return visit.site.die, visit.step.role if visit.step.role.is_dummy else subsite

    def _position(self, place: Place) -> Position | None:
        die, structure = place
        subsite = getattr(self._plan.subsites, structure.value) if isinstance(structure, Role) else structure
        if self.home is None or subsite is None:
            return None
        column, row = die or (self.home.column, self.home.row)
        return Position(column, row, subsite)

    def _reach_temperature(self, setpoint: float | None) -> None:
        chuck, rule = self._rig.chuck, self._plan.sequence.temperatures
        if chuck:
            self.chuck_temperature = chuck.temperature()
        if setpoint is None or rule is None:
            if self.chuck_temperature is not None:
                self._publish(ChuckRead(self.chuck_temperature))
            return
        strayed = (
            self.chuck_temperature is not None and abs(self.chuck_temperature - setpoint) > 2 * rule.tolerance
        )
        if setpoint != self._setpoint or strayed:
            self.lift()
            self._setpoint, self._soaked = None, 0.0
            if chuck:
                self._settle(chuck, setpoint, rule.tolerance, rule.timeout)
            else:
                shown = format_quantity(setpoint, "°C")
                self._ask(f"Lift the probes, and bring the chuck to {shown}. Go on once it has soaked.")
                self._soaked = rule.soak
            self._setpoint = setpoint
        if chuck:
            self._soak(chuck, setpoint, rule.soak)

    def _settle(self, chuck: Chuck, setpoint: float, tolerance: float, timeout: float) -> None:
        chuck.set_temperature(setpoint)
        deadline, reported = time.monotonic() + timeout, None
        while abs((now := chuck.temperature()) - setpoint) > tolerance or not chuck.is_stable():
            if reported is None or abs(now - reported) >= _CHUCK_REPORT_KELVIN:
                self._publish(ChuckRead(reported := now, setpoint, "settling"))
            if time.monotonic() > deadline:
                raise ChuckTimeout(
                    f"the chuck is at {now:.1f} °C and has not settled at {setpoint:g} °C in time. "
                    "Check the chiller, or raise temperatures.timeout."
                )
            self._inbox.wait(
                lambda: False, max(_CHUCK_POLL * self._inbox.time_scale, _FASTEST_POLL), idle=True
            )

    def _soak(self, chuck: Chuck, setpoint: float, soak: float) -> None:
        if self._soaked < soak:
            self._publish(ChuckRead(chuck.temperature(), setpoint, "soaking"))
            while self._soaked < soak:  # in slices, so that a pause does not start it again
                self._inbox.sleep(soak / 100, idle=True)
                self._soaked += soak / 100
        self.chuck_temperature = chuck.temperature()
        self._publish(ChuckRead(self.chuck_temperature, setpoint))


def _describe(place: Place) -> str:
    die, structure = place
    name = f"the {structure}" if isinstance(structure, Role) else "the transistor"
    subsite = f" on subsite {structure}" if not isinstance(structure, Role) and structure else ""
    return name + subsite + (f" of die {die[0]},{die[1]}" if die else "")

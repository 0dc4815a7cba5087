"""Getting the probes onto the right structure at the right temperature, never under bias."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.protocols import Position
from extraction.core.measurements import ROOM_TEMPERATURE
from extraction.core.notice import Notice
from station.engine.bias import BiasSources
from station.engine.control import Inbox
from station.engine.rig import Rig
from station.engine.thermal import Thermal
from station.events import Listener
from station.planning.plan import Plan, Structure, Visit

_NEAR_ROOM = 10.0  # K

Ask = Callable[[str, str], None]
"""Shows a prompt, with why it is given again, and waits for the answer."""


@dataclass(frozen=True)
class Whereabouts:
    """`departure` says how the prober or the chuck differs from the label that a point would get."""

    chuck_temperature: float | None
    departure: str | None


class Positioner:
    """Where the bench has no prober or subsite for the job, `ask` has the operator do it."""

    def __init__(
        self, rig: Rig, plan: Plan, sources: BiasSources, inbox: Inbox, publish: Listener, ask: Ask
    ) -> None:
        self._rig, self._plan, self._sources, self._inbox, self._ask = rig, plan, sources, inbox, ask
        self._thermal = Thermal(
            rig, plan.sequence.temperatures, sources, inbox, publish, lambda text: ask(text, ""), self.lift
        )
        self.home: Position | None = None
        self._prompted: int | None = None
        self._why_again = ""
        structures = plan.structures()
        self._standards = [structure for structure in structures if structure.standard]
        # With one structure and no prober, the operator has landed already, and has nowhere else to go.
        self._stays_put = len(structures) == 1 and rig.bench.prober is None
        self._at = structures.pop() if self._stays_put else None

    def reach(self, visit: Visit) -> bool:
        """Whether the probes were landed anew, or may have been touched."""
        structure, has_prompts = (
            self._plan.structure(visit),
            self._prompted != visit.number and visit.step.prompts,
        )
        self._thermal.reach(visit.site.temperature)
        if has_prompts:
            self._give_prompts(visit, structure)
            self._thermal.reach(visit.site.temperature)
        if self._at == structure:
            return bool(has_prompts)
        self.lift(self._why_again)
        position = self._position(structure)
        if self._rig.prober and position:
            self._inbox.check(idle=True)
            self._rig.prober.move_to(position)
            self._inbox.check(idle=True)
            self._rig.prober.contact()
        else:
            self._ask(f"Move the probes to {structure}, and land them.", self._why_again)
        self._at, self._why_again = structure, ""
        return True

    def lift(self, why: str = "") -> None:
        """Separates the probes, so that the next `reach` lands them anew."""
        self._sources.switch_off()
        self._at, self._why_again = None, why or self._why_again
        if self._rig.prober:
            self._rig.prober.separate()

    def doubt(self) -> None:
        """The operator has had a hand on the bench, so the next `reach` takes nothing as it was left."""
        self._thermal.doubt()
        if not self._stays_put:
            self._at = None

    def look(self, visit: Visit) -> Whereabouts:
        """Asks the prober and the chuck."""
        prober, chuck = self._rig.prober, self._rig.chuck
        if not (prober or chuck):
            return Whereabouts(None, None)
        position, reading = self._sources.await_call(
            lambda: (prober.position() if prober else None, chuck.temperature() if chuck else None)
        )
        departure = self._displacement(position, self._plan.structure(visit)) if position else None
        return Whereabouts(reading, departure or self._thermal.drift(reading, visit.site.temperature))

    def leave(self) -> Notice | None:
        """At the end of a run: separates the probes, and tells of a chuck that is left hot or cold."""
        are_down = self._rig.prober is None
        self.lift()
        if (
            self._rig.prober
            and self.home
            and any(standard.subsite is not None for standard in self._standards)
        ):
            self._rig.prober.move_to(self.home)  # or the next run would take the standards' die for its own
        setpoint = self._thermal.setpoint
        if setpoint is None or abs(setpoint - ROOM_TEMPERATURE) <= _NEAR_ROOM:
            return None
        message = f"the chuck is left at {setpoint:g} °C" + ", and the probes may be down" * are_down
        remedy = "Lift the probes before its temperature changes. " * are_down
        remedy += "Bring it to room temperature before opening the chamber."
        return Notice("chuck-left", message, remedy, severity="warning" if are_down else "info")

    def _give_prompts(self, visit: Visit, structure: Structure) -> None:
        # On one device, a step's own prompt is taken to ask for the move. The contact check shows if it did.
        # That check would bias a standard, so where there are any, each move is asked for in so many words.
        is_simple = not (self._plan.has_several_devices or self._standards or self._plan.checks)
        asks_for_move = self._position(structure) is None and is_simple
        if self._at != structure:
            self.lift()
        for prompt in visit.step.prompts:
            self._ask(prompt, "")
        self._prompted = visit.number
        self.doubt()
        if asks_for_move:
            self._at = structure

    def _position(self, structure: Structure) -> Position | None:
        if self.home is None or structure.subsite is None:
            return None
        return Position(*(structure.die or (self.home.column, self.home.row)), structure.subsite)

    def _displacement(self, found: Position, structure: Structure) -> str | None:
        wanted = self._position(structure)
        # A dummy that was found by hand has no subsite to compare.
        is_there = found == wanted if wanted else structure.die in (None, (found.column, found.row))
        where = f"die {found.column},{found.row}, subsite {found.subsite}"
        return None if is_there else f"the prober is at {where}, and not on {structure}"

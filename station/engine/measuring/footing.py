"""Whether the probes are in place and in contact, and which points rest on that without proof."""

from collections.abc import Callable, Mapping

from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.measurement import Measurement
from station.engine.bias import BiasSources
from station.engine.casualties import Casualties
from station.engine.contact import is_checked, proves_contact
from station.engine.control import Inbox
from station.engine.positioner import Positioner
from station.engine.worklist import Worklist
from station.events import Listener, Noticed
from station.planning.plan import Visit
from station.store.writer import RunWriter

_LANDINGS = 3  # failures in a row, before the station stops trying
_MOST_FAILED_CHECKS = 9  # with no proven point between them, of a contact that comes and goes


class Footing:
    """A point's contact is proved by its own current, or by a later check. Until then, any doubt voids it.

    `unproven` has the plan index of such points, by number. After a `false_alarm`, readings that look like
    a lifted probe are just how the step looks.
    """

    def __init__(
        self,
        positioner: Positioner,
        sources: BiasSources,
        store: RunWriter,
        work: Worklist,
        casualties: Casualties,
        inbox: Inbox,
        publish: Listener,
        unproven: Mapping[int, int],
    ) -> None:
        self._positioner, self._sources, self._store, self._work = positioner, sources, store, work
        self._casualties, self._inbox, self._publish = casualties, inbox, publish
        self.unproven = dict(unproven)
        self.in_place = self.contact_known = self.false_alarm = False
        self._has_landed_anew = True
        self._failed_landings = self._failed_checks = self._departures = 0

    def begin_visit(self) -> None:
        self.in_place = self.false_alarm = False
        self._failed_landings = self._failed_checks = self._departures = 0

    def reach(self, visit: Visit) -> None:
        if self._positioner.reach(visit):
            self.contact_known, self._has_landed_anew = False, True
        self.in_place = True

    def suspect_lift(self) -> None:
        self.contact_known, self.false_alarm = False, True

    def note_stored(self, measurement: Measurement) -> None:
        self._departures = 0
        if proves_contact(self._sources.sequence, measurement):
            self.unproven.clear()
            self._failed_checks = 0
        elif is_checked(self._sources.sequence, measurement.role):
            self.unproven[measurement.number] = measurement.index

    def check(self, visit: Visit, test: Callable[[Role], str | None]) -> None:
        # The place is checked before any bias, and after it, as a check on another die would prove nothing.
        departure = self._positioner.look(visit).departure
        problem = None if departure else test(visit.step.role)
        if departure := departure or self._positioner.look(visit).departure:
            self.go_back(visit, departure)
        elif problem:
            self._land_again(visit, problem)
        else:
            self.unproven.clear()
            self.contact_known, self._has_landed_anew, self._failed_landings = True, False, 0
            self._casualties.note_alive(visit)

    def go_back(self, visit: Visit, departure: str) -> None:
        again = self.void_unproven(departure)
        self._departures += 1
        self._publish(Noticed(Notice("moved", departure, f"Going back{again}.", str(visit))))
        if self._departures >= _LANDINGS:
            self._departures = 0
            self._inbox.post(
                pause=f"{departure}, time after time. Check the prober and the chuck, then resume."
            )
        self._start_over(departure)

    def void_unproven(self, reason: str) -> str:
        """Gives the end of a sentence that says so."""
        unproven, count = self.unproven, len(self.unproven)
        self._sources.switch_off()
        if unproven:
            self._store.void(unproven, reason)
            self._work.reopen(unproven.values())
            unproven.clear()
        return f", and measuring {count} points again" if count else ""

    def _land_again(self, visit: Visit, problem: str) -> None:
        again = self.void_unproven(f"no contact: {problem}")
        self._failed_checks += 1
        # Losing a contact that was good says nothing against the device, so only new landings count.
        self._failed_landings += self._has_landed_anew
        if self._failed_landings < _LANDINGS and self._failed_checks < _MOST_FAILED_CHECKS:
            self._publish(
                Noticed(Notice("contact", problem, f"Landing the probes again{again}.", str(visit)))
            )
        else:
            self._failed_landings = self._failed_checks = 0
            self._casualties.give_up(visit, problem)
        self._start_over(problem if self._work.has_missing(visit) else "")

    def _start_over(self, why: str) -> None:
        self.in_place = self.contact_known = self.false_alarm = False
        self._positioner.lift(why)

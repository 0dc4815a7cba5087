"""What follows when a structure fails its contact check for good: skip it, or stop for the operator."""

from collections import Counter
from collections.abc import Callable, Iterable

from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.site import Site
from station.engine.control import Inbox
from station.engine.history import History
from station.engine.worklist import Worklist
from station.events import Listener, Noticed
from station.planning.plan import Plan, Visit

_REMEDY = "Check the probes, the device and that each channel is on its terminal, then resume"

Skip = Callable[[Visit, range, str, bool], list[range]]


class Casualties:
    """Failures in a row are more likely the probes' than the wafer's: they pause the run for a second try."""

    def __init__(
        self, plan: Plan, work: Worklist, inbox: Inbox, publish: Listener, skip: Skip, history: History
    ) -> None:
        self._plan, self._work, self._inbox, self._publish, self._skip = plan, work, inbox, publish, skip
        self._dead = dict(history.dead)
        self._retried: set[Site | Visit] = set(history.retried)
        self._dead_in_a_row: list[Site] = []
        self._failed_in_a_row: Counter[Role] = Counter()
        measured = (visit for visit in plan.visits if visit.first in history.measured)
        self._dummies = {_dummy_of(v) for v in measured if v.step.role.is_dummy}

    def note_alive(self, visit: Visit) -> None:
        if visit.step.role.is_dummy:
            self._dummies.add(_dummy_of(visit))
            del self._failed_in_a_row[visit.step.role]
        elif visit.step.role.is_of_transistor:
            self._dead_in_a_row.clear()

    def revive(self, site: Site) -> None:
        """All that the device's death skipped is to be measured after all."""
        for indices in self._dead.pop(site, ()):
            self._work.reopen(indices)

    def give_up(self, visit: Visit, problem: str) -> None:
        wafer = self._plan.sequence.wafer
        if wafer is None:
            self._pause(visit, problem, f"{_REMEDY}.")
        elif visit.step.role.is_dummy:
            self._give_up_dummy(visit, problem, wafer.pause_after_dead)
        else:
            self.record_dead(visit, problem)

    def record_dead(self, visit: Visit, problem: str) -> None:
        wafer = self._plan.sequence.wafer
        self._publish(Noticed(Notice("dead", problem, "The device is recorded as dead.", str(visit))))
        site = visit.site
        own = (other for other in rest_of_die(self._plan, visit) if other.site == site)
        steps = [other for other in own if other.step.role.is_of_transistor]
        self._dead[site] = [run for other in steps for run in self._skip(other, other.indices, problem, True)]
        if site not in self._retried:
            self._dead_in_a_row.append(site)
        if wafer and len(self._dead_in_a_row) >= wafer.pause_after_dead and self._work.next():
            self._inbox.post(pause=f"{len(self._dead_in_a_row)} dead devices in a row. {_REMEDY}.")
            self._retried.update(self._dead_in_a_row)
            while self._dead_in_a_row:
                self.revive(self._dead_in_a_row.pop())

    def _give_up_dummy(self, visit: Visit, problem: str, most_in_a_row: int) -> None:
        role = visit.step.role
        has_another = _dummy_of(visit) in self._dummies
        self._failed_in_a_row[role] += 1
        if visit not in self._retried and (not has_another or self._failed_in_a_row[role] >= most_in_a_row):
            self._retried.add(visit)
            del self._failed_in_a_row[role]
            remedy = f"Check the probes and the subsites, then resume; or skip the {role}."
            self._pause(visit, problem, remedy)
            return
        outcome = f"Another die's {role} is used." if has_another else f"No {role} is measured here."
        self._publish(
            Noticed(Notice("dead", problem, outcome, str(visit), "warning" if has_another else "error"))
        )
        self._skip(visit, visit.indices, problem, False)

    def _pause(self, visit: Visit, problem: str, remedy: str) -> None:
        self._publish(Noticed(Notice("contact", problem, remedy, str(visit), "error")))
        self._inbox.post(pause=f"{problem}. {remedy}")


def _dummy_of(visit: Visit) -> tuple[Role, int | None, float | None]:
    """Equal for the dummies of different dies that can stand in for each other."""
    role = visit.step.role
    return role, visit.step.device.entry.own_dummy(role), visit.site.temperature


def rest_of_die(plan: Plan, visit: Visit) -> Iterable[Visit]:
    for other in plan.visits[visit.number :]:
        if (other.site.die, other.site.temperature) != (visit.site.die, visit.site.temperature):
            return
        yield other

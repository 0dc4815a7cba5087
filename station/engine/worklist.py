"""Which points are still to be measured, and how long that will take."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from station.events import Progress
from station.planning.plan import Plan, Point, Visit

_PRIOR_SECONDS = 2.0  # the plan's own estimate weighs as much as this much measured time


class Worklist:
    """The next point is the first that is missing, so resuming, repeating and retrying are all one thing."""

    def __init__(self, plan: Plan, done: Iterable[int]) -> None:
        self._plan = plan
        self._done = bytearray(len(plan))
        for index in done:
            self._done[index] = 1
        self._count = sum(self._done)
        self._cursor = self._furthest = 0
        self._spent = self._planned = 0.0

    def next(self) -> Point | None:
        self._cursor = self._done.find(0, self._cursor)
        if self._cursor < 0:
            self._cursor = len(self._plan)
            return None
        return self._plan[self._cursor]

    def finish(self, indices: Iterable[int]) -> None:
        for index in indices:
            self._count += not self._done[index]
            self._done[index] = 1
            self._furthest = max(self._furthest, index + 1)

    def reopen(self, indices: Iterable[int]) -> None:
        for index in indices:
            self._count -= self._done[index]
            self._done[index] = 0
            self._cursor = min(self._cursor, index)

    def is_done(self, index: int) -> bool:
        return bool(self._done[index])

    def missing(self, indices: range) -> Iterator[range]:
        """The runs of these points that are not done."""
        for done, group in groupby(indices, self._done.__getitem__):
            if not done:
                run = list(group)
                yield range(run[0], run[-1] + 1)

    def has_missing(self, visit: Visit) -> bool:
        return not self.is_last_of(visit, visit.first - 1)

    def is_last_of(self, visit: Visit, index: int) -> bool:
        return self._done.find(0, index + 1, visit.indices.stop) < 0

    def took(self, point: Point, seconds: float) -> None:
        """Corrects the estimate by the time that a point really took."""
        self._spent += seconds
        self._planned += point.visit.step.seconds_per_point

    def progress(self, time_scale: float) -> Progress:
        """Measuring goes at the pace seen so far; moves and soaks at `time_scale` times the estimate."""
        measuring, waiting = self._plan.seconds_from(max(self._furthest, self._cursor))
        pace = (self._spent + _PRIOR_SECONDS * time_scale) / (self._planned + _PRIOR_SECONDS)
        left = measuring * pace + waiting * time_scale
        return Progress(self._count, len(self._plan), left)

"""The list of measured points, and the steps that they fall into."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from extraction.core.flags import Flag
from extraction.core.measurements import Bias
from extraction.core.roles import Role
from extraction.smallsignal.results import PointResult
from station.core.measurement import Measurement, bias_of
from station.core.site import Site
from station.planning.plan import Plan
from station.store.records import NOT_NEEDED


@dataclass(frozen=True, slots=True)
class Row:
    """One point, without its arrays. `index` is its place in the plan, which a file's sweep does not have.

    `name` is its file's or its step's, which for the autopilot is that of the step that it chose.
    """

    number: int
    site: Site
    step: int
    bias: Bias
    role: Role = Role.HOT
    has_sweep: bool = True
    index: int | None = None
    flags: tuple[Flag, ...] = ()
    void: str = ""
    pin: float | None = None
    name: str = ""


@dataclass
class StepRow:
    """A step at one site, or one file. `rows` are places in `PointList.rows`."""

    site: Site
    name: str
    planned: int | None = None
    rows: list[int] = field(default_factory=list)
    measured: int = 0
    left_out: set[int] = field(default_factory=set)

    @property
    def skipped(self) -> int:
        return len(self.left_out)


class PointList:
    def __init__(self, plan: Plan | None = None) -> None:
        self.rows: list[Row] = []
        self.steps = (
            [StepRow(v.site, v.step.name, None if v.step.auto else len(v.indices)) for v in plan.visits]
            if plan
            else []
        )
        self.skipped = self.not_needed = 0
        self._plan = plan
        self._newest: dict[int, int] = {}
        self._places: dict[tuple[Site, int], int] = {}

    @classmethod
    def of_files(cls, results: Mapping[Site, Mapping[int, PointResult]]) -> "PointList":
        listed = cls()
        for site, points in results.items():
            for number, point in points.items():
                step = listed._step_named(site, point.source)
                listed._append(Row(number, site, step, point.bias, name=point.source))
        return listed

    def add(self, point: Measurement) -> Row:
        step = point.visit if self._plan else self._step_named(point.site, point.step_name)
        planned = self._plan.visits[step].step if self._plan else None
        has_rf = bool(
            planned.rf if planned and not planned.auto else point.after or not point.role.is_of_transistor
        )
        has_sweep = has_rf and point.role is not Role.POWER
        row = Row(
            point.number,
            point.site,
            step,
            bias_of(point.before) if point.before else Bias(),
            point.role,
            has_sweep,
            point.index,
            point.flags,
            point.void,
            point.pin,
            point.step_name,
        )
        self._append(row)
        self._newest[point.index] = point.number
        self.skipped -= point.index in self.steps[step].left_out
        self.steps[step].left_out.discard(point.index)
        return row

    def skip(self, indices: range, reason: str = "") -> None:
        """A point counts once, however often it is skipped, and not at all if it is measured."""
        if reason == NOT_NEEDED:
            self.not_needed += len(indices)
        elif self._plan:
            step = self.steps[self._plan[indices.start].visit.number]
            self.skipped -= step.skipped
            step.left_out.update(index for index in indices if index not in self._newest)
            self.skipped += step.skipped

    def place_of(self, site: Site, number: int) -> int | None:
        return self._places.get((site, number))

    def find(self, number: int, near: Site) -> int | None:
        """The place of a point by its number. In a lot of files each device counts from 1."""
        places = [place for (site, own), place in self._places.items() if own == number]
        return next((p for p in places if self.rows[p].site.name == near.name), next(iter(places), None))

    def newest_of(self, row: Row) -> Row:
        """The latest measurement of the same point of the plan."""
        return row if row.index is None else self.rows[self._places[row.site, self._newest[row.index]]]

    def is_replaced(self, row: Row) -> bool:
        """Whether the point has been measured again since."""
        return row.index is not None and self._newest[row.index] != row.number

    def _step_named(self, site: Site, name: str) -> int:
        if not self.steps or (self.steps[-1].site, self.steps[-1].name) != (site, name):
            self.steps.append(StepRow(site, name))
        return len(self.steps) - 1

    def _append(self, row: Row) -> None:
        step = self.steps[row.step]
        step.rows.append(len(self.rows))
        step.measured += row.index not in self._newest
        self._places[row.site, row.number] = len(self.rows)
        self.rows.append(row)

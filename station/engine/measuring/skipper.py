"""Leaving points out, and telling why."""

from dataclasses import replace
from itertools import takewhile

from extraction.core.flags import Flag
from extraction.core.notice import Notice
from station.core.measurement import Measurement
from station.engine.casualties import rest_of_die
from station.engine.control import Inbox, OperatorRequest
from station.engine.symptoms import has_broken_down
from station.engine.worklist import Worklist
from station.events import Listener, Noticed, PointsSkipped
from station.planning.plan import Plan, Point, Visit
from station.store.records import AFTER_BREAKDOWN, AFTER_COMPLIANCE, AFTER_UNREACHED


class Skipper:
    def __init__(self, plan: Plan, work: Worklist, inbox: Inbox, publish: Listener) -> None:
        self._plan, self._work, self._inbox, self._publish = plan, work, inbox, publish

    def as_asked(self, request: OperatorRequest) -> None:
        visit, wafer = self._plan.visits[request.number], self._plan.sequence.wafer
        shares_dummies = wafer is not None and wafer.dummies == "first-die"
        for other in rest_of_die(self._plan, visit) if request.kind == "skip-die" else [visit]:
            is_shared = other.step.standard or (shares_dummies and other.step.role.is_dummy)
            if request.kind == "skip-step" or not is_shared:
                self.skip(other, other.indices, "skipped by the operator")

    def refused(self, point: Point) -> None:
        rest = range(point.index, point.visit.indices.stop)
        count = sum(1 for _ in takewhile(lambda index: self._plan[index].refusal, rest))
        reason = f"they can pass a limit: {point.refusal}"
        notice = Notice(
            "refused", f"{count} points are left out, as {reason}", "Change the step for a new run."
        )
        self._publish(Noticed(replace(notice, source=str(point.visit))))
        self.skip(point.visit, rest[:count], reason)

    def skip(self, visit: Visit, indices: range, reason: str, dead: bool = False) -> list[range]:
        runs = list(self._work.missing(indices))
        for run in runs:
            self._work.finish(run)
            self._publish(PointsSkipped(run, visit.site, reason, dead))
            self.report_progress()
        return runs

    def report_progress(self) -> None:
        self._publish(self._work.progress(self._inbox.time_scale))


def why_cut_short(measurement: Measurement) -> str:
    if Flag.COMPLIANCE not in measurement.flags:
        return AFTER_UNREACHED
    return AFTER_BREAKDOWN if has_broken_down(measurement) else AFTER_COMPLIANCE

"""What the autopilot is asked and what it answers, and the check that its answer gets like any other step."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.textio.yaml_reader import parse_yaml
from station.config.bench import Bench
from station.config.schema import validate
from station.config.steps import Step
from station.core.terminals import Terminal
from station.planning.expansion import count_points
from station.planning.plan import Drive, Visit
from station.planning.step_planner import StepPlanner


@dataclass(frozen=True)
class Question:
    """What to measure next in the `auto` step of this visit. `lowest_power` is in dBm, at the base probe."""

    visit: Visit
    lowest_power: float


@dataclass(frozen=True)
class Choice:
    """`step` is as a sequence would state it."""

    step: Mapping[str, Any]
    reason: str


@dataclass(frozen=True)
class Conclusion:
    """There is no more to measure. `failure` says why the device was not measured to the end."""

    notices: tuple[Notice, ...]
    failure: str = ""
    is_dead: bool = False


Chooser = Callable[[Question], Choice | Conclusion]


def plan_choice(auto: Visit, earlier: Sequence[Visit], raw: Mapping[str, Any], bench: Bench) -> Visit:
    """The chosen step, at the next free indices of the `auto` step. Raises unless it is allowed there."""
    settings, sequence = auto.step.auto, auto.step.device.sequence
    assert settings is not None
    document = parse_yaml(json.dumps(raw, ensure_ascii=False), "the chosen step")
    step = validate(Step, document)
    if step.role is None or not step.role.is_of_transistor or step.role in (Role.AUTO, Role.POWER):
        raise InputError(f"the role {step.role} cannot be chosen")
    first = earlier[-1].indices.stop if earlier else auto.first
    # The last index stays free, and skipping it marks the end.
    if first + count_points(step) >= auto.indices.stop:
        raise InputError(f"it would pass the {len(auto.indices)} points that the step may take")
    update: dict[str, Any] = {"settle": settings.settle}
    if step.uses_rf:
        if sum(len(v.indices) for v in earlier if v.step.rf) + count_points(step) > settings.sweeps:
            raise InputError(f"it would pass the budget of {settings.sweeps} sweeps")
        rf = sequence.rf.overridden_by(settings.rf) if settings.rf else sequence.rf
        update["rf"] = rf.model_copy(update={"power": step.rf.power}) if step.rf and step.rf.power else rf
    planner = StepPlanner(auto.step.device, document, bench, is_stored=False)
    planned = planner.plan(step.model_copy(update=update), 0, auto.step.number)
    if planned.rf and auto.step.rf and any(map(float.__gt__, planned.rf.power, auto.step.rf.power)):
        raise InputError("its RF power is above the sequence's")
    chosen = replace(auto, step=planned, first=first)
    return replace(chosen, first_curve=_first_curve(chosen, earlier))


def chosen_drives(raw: Mapping[str, Any]) -> dict[Terminal, Drive]:
    return {t: Drive(s.mode, s.compliance) for t, s in Step.model_validate(raw).sources.items()}


def _first_curve(chosen: Visit, earlier: Sequence[Visit]) -> int:
    """A DC curve goes on from the first one of its name, so that exploring point by point gives one curve."""

    def name_as_one_curve(visit: Visit) -> str | None:
        return visit.step.name if visit.step.rf is None and visit.step.curves == 1 else None

    name = name_as_one_curve(chosen)
    begun = (visit.first_curve for visit in earlier if name and name_as_one_curve(visit) == name)
    return next(begun, max((visit.first_curve + visit.step.curves for visit in earlier), default=0))

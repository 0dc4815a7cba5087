"""Standards and checks for drift in a plan: where they are, and whether they can do their job."""

from collections.abc import Sequence
from dataclasses import replace

from drivers.protocols import Stimulus
from extraction.core.errors import InputError
from extraction.core.roles import Role
from extraction.correction.definitions import choose_method
from station.config.loading import SequenceFile
from station.config.steps import Step
from station.config.wafer import Die
from station.planning.plan import Plan, PlannedStep, Structure, Visit
from station.planning.step_planner import StepPlanner


def placed(steps: list[PlannedStep], file: SequenceFile) -> list[PlannedStep]:
    """With each standard's place. The switch terms are measured on the thru."""
    measuring = [step for step in file.sequence.steps if step.role]
    steps = [_at_its_place(step, stated, file) for step, stated in zip(steps, measuring, strict=True)]
    thru = next((step.place for step in steps if step.role is Role.THRU), None)
    return [replace(step, place=thru) if step.role is Role.SWITCH_TERMS else step for step in steps]


def check_calibration(steps: Sequence[PlannedStep], file: SequenceFile) -> None:
    keys, error = file.sequence.calibration, file.document.error
    positions = [k for k, step in enumerate(file.sequence.steps) if step.role]
    standards = [step for step in steps if step.standard]
    if keys.reuse:
        if own := [step for step in standards if step.standard and step.standard.use != "deembed"]:
            problem = "the sequence both reuses a calibration and measures standards"
            raise error(["steps", positions[own[0].number]], problem, "Keep one of the two.")
        return
    try:
        method = choose_method([step.standard for step in standards if step.standard], keys.settings)
    except InputError as lack:
        place: list[str | int] = ["steps", positions[standards[0].number]] if standards else ["calibration"]
        raise error(place, lack.problem, lack.remedy) from None
    for key in sorted(keys.model_fields_set - {"deembedding"} - ({"repeat"} if standards else set())):
        if not method or key == "max_age":
            problem = f"'{key}' goes with " + (
                "'reuse'" if key == "max_age" else "standards, and there are none"
            )
            raise error(["calibration", key], problem, "Add them, or remove it.")
    for step in steps if standards else ():
        if fault := _fault(step, standards, is_calibrated=method is not None):
            raise error(["steps", positions[step.number]], *fault)


def drift_checks(plan: Plan, file: SequenceFile, planner: StepPlanner) -> tuple[PlannedStep, ...]:
    """Each always lands on the same structure, which for a dummy is that of the first device and die."""
    drift, error = file.sequence.drift, file.document.error
    if drift is None:
        return ()
    if drift.dies and not file.sequence.wafer:
        raise error(["drift", "dies"], "the sequence has no dies to count", "Add 'wafer', or use 'every'.")
    own = [step for step in plan.steps if step.device is plan.steps[0].device]
    able = [step for step in own if not step.role.is_of_transistor and step.role is not Role.SWITCH_TERMS]
    chosen = []
    if stated := drift.standard:
        if not (stated.role and stated.role.is_standard) or stated.role is Role.SWITCH_TERMS:
            raise error(
                ["drift", "standard"], "this is no standard", "Write it like {role: thru, subsite: 9}."
            )
        chosen.append(_at_its_place(planner.plan(stated, 0, len(own)), stated, file))
    # A thru alone is blind where the two ports drift in opposite ways.
    usual = [role.value for role in (Role.THRU, Role.REFLECT) if any(step.role is role for step in able)] or [
        "open"
    ]
    for name in dict.fromkeys(drift.check or ([] if stated else usual)):
        found = [s for s in able if s.name.lower() == name.lower()] or [
            s for s in able if s.role == name.lower()
        ]
        if not found:
            remedy = (
                f"Name one of: {', '.join(s.name for s in able)}."
                if able
                else "Add an open, or give 'standard'."
            )
            raise error(["drift", "check"], f"no step measures a standard or dummy '{name}' to check", remedy)
        where = plan.structure(Visit(0, plan.visits[0].site, found[0], 0, 0.0, 0.0))
        chosen.append(replace(found[0], prompts=(), place=where))
    return tuple({step.name: step for step in chosen}.values())


def check_places(plan: Plan, file: SequenceFile) -> None:
    """A standard on the subsite of a transistor or a dummy would be biased."""
    standards = {step.place: step for step in (*plan.steps, *plan.checks) if step.place and step.standard}
    others = [s for s in plan.structures() if s not in standards] if standards else []
    seen: dict[tuple[Die | None, int | None], Structure] = {}
    for place in (place for place in standards if place.subsite is not None):
        # With no wafer, the run is on whichever die the prober stands on.
        clashes = [s for s in others if s.subsite == place.subsite and s.die in (None, place.die)]
        if (first := seen.setdefault((place.die, place.subsite), place)) != place or clashes:
            problem = f"subsite {place.subsite} holds both {place} and {clashes[0] if clashes else first}"
            raise file.document.error(["steps"], problem, "Give each structure a subsite of its own.")


def _at_its_place(step: PlannedStep, stated: Step, file: SequenceFile) -> PlannedStep:
    if step.standard is None:
        return step
    die = stated.die or (file.sequence.wafer.route()[0] if file.sequence.wafer else None)
    return replace(step, place=Structure(die, step.role, stated.subsite, standard=step.name))


def _fault(
    step: PlannedStep, standards: Sequence[PlannedStep], *, is_calibrated: bool
) -> tuple[str, str] | None:
    first = standards[0]
    assert first.rf is not None
    if step.rf is None:
        return None
    if step.standard and sum(other.name == step.name for other in standards) > 1:
        return f"two standards are called '{step.name}'", "Give each a 'name' of its own."
    if not step.standard and step.number < standards[-1].number:
        return (
            "this step comes before the last standard",
            "Put the standards first, so that it can be corrected.",
        )
    if step.role is Role.SWITCH_TERMS and not step.rf.allow_uncalibrated:
        return "switch terms belong to raw data", "Set rf.allow_uncalibrated, or remove the step."
    if not is_calibrated or step.rf.stimulus == first.rf.stimulus:
        return None
    own, theirs = step.rf.stimulus, first.rf.stimulus
    if step.standard or own is None:
        return f"its frequencies are not those of the {first.name}", "Measure all standards with one sweep."
    if theirs and not _span(theirs)[0] <= _span(own)[0] <= _span(own)[1] <= _span(theirs)[1]:
        return "its frequencies reach beyond those of the standards", "Narrow them, or widen the standards'."
    if theirs and first.rf.allow_uncalibrated and not _listed(own) <= _listed(theirs):
        problem = "its frequencies are not on the standards' grid, and raw data cannot be interpolated"
        return problem, "Use frequencies that the standards have."
    return None


def _span(stimulus: Stimulus) -> tuple[float, float]:
    return stimulus.segments[0].start, stimulus.segments[-1].stop


def _listed(stimulus: Stimulus) -> set[str]:
    return {f"{frequency:.7g}" for frequency in frequencies(stimulus)}


def frequencies(stimulus: Stimulus) -> list[float]:
    shares = ((part, k / max(1, part.points - 1)) for part in stimulus.segments for k in range(part.points))
    if stimulus.kind == "log":
        return [part.start * (part.stop / part.start) ** share for part, share in shares]
    return [part.start + (part.stop - part.start) * share for part, share in shares]

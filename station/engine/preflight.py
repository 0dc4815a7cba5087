"""What is checked after connecting and before any output is on."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime

from extraction.errors import InputError
from station.engine.meter import Meter
from station.engine.rig import Rig
from station.planning.plan import Plan
from station.store.records import Start


def survey(rig: Rig, plan: Plan, meter: Meter) -> Start:
    """Tries every analyser set-up of the plan, so that none fails hours in, and records the bench."""
    for settings in reversed(dict.fromkeys(step.rf for step in plan.steps if step.rf)):
        meter.set_up(settings)
    return Start(
        time=datetime.now().astimezone().isoformat(timespec="seconds"),
        identities=rig.identities(),
        calibration=meter.calibration,
        position=rig.prober.position() if rig.prober else None,
        settings={
            "nplc": plan.sequence.nplc,
            "rf": {str(step.number): asdict(step.rf) for step in plan.steps if step.rf},
        },
    )


def require_same_bench(before: Start, now: Start) -> None:
    if changes := list(_changes(before, now)):
        raise InputError(
            f"the bench is not as it was: {'; '.join(changes)}",
            remedy="Put it back, or resume with --accept-changes.",
        )


def _changes(before: Start, now: Start) -> Iterator[str]:
    for name, was in before.identities.items():
        found = now.identities.get(name)
        if found is None or (found.model, found.serial) != (was.model, was.serial):
            is_now = f"{found.model} {found.serial}" if found else "missing"
            yield f"'{name}' was {was.model} {was.serial} and is {is_now}"
    if before.calibration and now.calibration and before.calibration.name != now.calibration.name:
        yield f"the calibration was '{before.calibration.name}' and is '{now.calibration.name}'"

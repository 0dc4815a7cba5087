"""What is checked after connecting and before any output is on."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import datetime

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.config.bench import Bench
from station.engine.bias import BiasSources
from station.engine.history import History
from station.engine.measuring.sweeper import Sweeper, calibration_change
from station.engine.rig import Rig
from station.planning.plan import Plan
from station.store.records import Start


def record_bench(rig: Rig, plan: Plan, sources: BiasSources, sweeper: Sweeper, bench_text: str) -> Start:
    """Tries every analyser set-up of the plan, so that none fails hours in, and records the bench."""
    for step in reversed((*plan.steps, *plan.checks)):
        sources.adopt(step.device.sequence)
        if step.rf:
            sweeper.set_up(step.rf)
        pins = [setpoint.pin for setpoint in step.setpoints if setpoint.pin is not None]
        for pin in (min(pins), max(pins)) if pins else ():
            sweeper.try_power(pin)
    return Start(
        time=datetime.now().astimezone().isoformat(timespec="seconds"),
        identities=rig.identities(),
        calibration=sweeper.calibration,
        position=rig.prober.position() if rig.prober else None,
        settings={
            "analyser": rig.bench.vna.instrument if rig.bench.vna else "",
            "nplc": plan.sequence.nplc,
            "rf": {str(step.number): asdict(step.rf) for step in plan.steps if step.rf},
            "rf_sources": [asdict(source) for source in sweeper.rf_sources],
        },
        bench_text=bench_text,
        calibration_date=sweeper.calibration_date,
    )


def source_notices(plan: Plan, bench: Bench, sweeper: Sweeper) -> Iterator[Notice]:
    if sweeper.calibration and sweeper.calibration.state == "doubtful":
        message = "the analyser's settings, such as an attenuator, are not those of its calibration"
        yield Notice("calibration", message, "Recall it with its settings, or calibrate again.")
    losses = (bench.vna.loss.base, bench.vna.loss.collector) if bench.vna else ()
    if any(source.compensates and loss for source, loss in zip(sweeper.rf_sources, losses, strict=False)):
        message = "the analyser makes up for the path's loss itself, and vna.loss is added on top"
        yield Notice("loss-twice", message, "Give only the loss that the analyser does not know of.")
    if slope := max((source.slope for source in sweeper.rf_sources), key=abs, default=0.0):
        message = f"the analyser adds a power slope of {slope:g} dB/GHz to each power"
        yield Notice("power-slope", message, "That is right only if it matches the cables' loss.")
    has_power_step = any(step.role is Role.POWER for step in plan.steps)
    if has_power_step and not all(source.holds_tone for source in sweeper.rf_sources):
        message = "this analyser cannot be told to drive the base while the DC is read"
        yield Notice("steady-drive", message, "Trust a power step's Ic and Ib only if they move with Pin.")


def changes_since(history: History, now: Start, bench: Bench) -> list[str]:
    """How the bench differs from that of the last start. Raises unless changes are accepted."""
    changes = list(_instrument_changes(history.starts[-1], now)) if history.starts else []
    changes += _wiring_changes(history.bench, bench) if history.starts and history.bench else []
    if changes and not history.accept_changes:
        raise InputError(
            f"the bench is not as it was: {'; '.join(changes)}",
            remedy="Put it back, or resume with --accept-changes.",
        )
    return changes


def _instrument_changes(before: Start, now: Start) -> Iterator[str]:
    for name, was in before.identities.items():
        found = now.identities.get(name)
        if found is None or (found.model, found.serial) != (was.model, was.serial):
            is_now = f"{found.model} {found.serial}" if found else "missing"
            yield f"'{name}' was {was.model} {was.serial} and is {is_now}"
        elif was.is_simulated and not found.is_simulated:
            yield f"'{name}' was simulated and is real"
    if before.calibration and now.calibration:
        dated = before.calibration, before.calibration_date, now.calibration, now.calibration_date
        yield from filter(None, [calibration_change(*dated)])


def _wiring_changes(before: Bench, now: Bench) -> list[str]:
    was, is_now = before.wiring, now.wiring
    keys = [key for key in {**was, **is_now} if was.get(key) != is_now.get(key)]
    return [f"{key} was {was.get(key, 'not given')} and is {is_now.get(key, 'not given')}" for key in keys]

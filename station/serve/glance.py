"""How a run stands, read afresh from its store. It never waits for an extraction or a plot."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from extraction.core.errors import InputError
from station import events
from station.core.paths import command_line
from station.events import State
from station.planning.plan import Plan
from station.planning.stored import plan_if_any
from station.planning.timing import format_age, format_duration
from station.serve.catalogue import Stamp, stamp_of
from station.store import RunReader
from station.store.records import NOT_NEEDED, RunInfo
from station.views.board.engine import EngineStatus

Tone = Literal["calm", "busy", "good", "warn", "alarm"]

_TONES: dict[State, Tone] = {
    State.RUNNING: "busy",
    State.WAITING: "warn",
    State.PAUSED: "warn",
    State.DONE: "good",
    State.FAILED: "alarm",
    State.INTERRUPTED: "alarm",
}
_NOT_KNOWN: tuple[str, Tone] = "Outputs not known", "warn"
_LONG_SILENCE = 120  # s


@dataclass(frozen=True)
class Alert:
    tone: Tone
    heading: str
    text: str = ""
    command: str = ""


@dataclass(frozen=True)
class Glance:
    """With no `info`, the run cannot be read, and `problem` says why."""

    folder: Path
    stamp: Stamp
    engine: EngineStatus
    info: RunInfo | None = None
    plan: Plan | None = None
    starts: int = 0
    has_outputs: bool = False
    problem: str = ""

    @property
    def is_going(self) -> bool:
        return self.info is not None and not self.engine.state.has_ended

    @property
    def last_written(self) -> float:
        return max((nanoseconds for nanoseconds, _ in self.stamp), default=0) / 1e9

    @property
    def state(self) -> tuple[str, Tone]:
        if self.info is None:
            return "Unreadable", "alarm"
        if self.engine.is_recovering:
            return "Fault", "alarm"
        return self.engine.state.capitalize(), _TONES.get(self.engine.state, "calm")

    @property
    def outputs(self) -> tuple[str, Tone]:
        engine = self.engine
        if engine.maybe_live:
            return "Outputs may be live", "alarm"
        # Until a start has switched off, the last word on the outputs is that of the start before.
        if (
            not self.has_outputs
            or engine.state in (State.STARTING, State.INTERRUPTED)
            or engine.is_recovering
        ):
            return _NOT_KNOWN
        if engine.state.has_ended:
            return _NOT_KNOWN if engine.live else ("Outputs left off", "good")
        return ("Outputs live", "warn") if engine.live else ("Outputs off", "good")

    @property
    def time_left(self) -> str:
        left = None if self.engine.is_recovering or not self.plan else self.engine.seconds_left
        if left is None:
            return ""
        return f"{format_duration(left)} left" + ", once it goes on" * (self.state[1] == "warn")

    @property
    def chuck(self) -> str:
        if not (chuck := self.engine.chuck) or not self.is_going:
            return ""
        if (soak := self.engine.soak_left) is not None:
            return f"Chuck at {chuck.temperature:.1f} °C, soaking for {format_duration(soak)} more"
        aim = f", on its way to {chuck.setpoint:g} °C" if chuck.phase == "settling" else ""
        return f"Chuck at {chuck.temperature:.1f} °C{aim}"

    @property
    def alerts(self) -> list[Alert]:
        """What someone must act on, the gravest first."""
        if self.info is None:
            return [Alert("alarm", "This run cannot be read", self.problem)]
        alerts = [alert] if (alert := self._of_state()) else []
        if names := self.engine.maybe_live:
            remedy = "Switch off at the instruments, the collector first, before you touch the probes."
            alerts.insert(0, Alert("alarm", f"DANGER: not confirmed off: {', '.join(names)}", remedy))
        return alerts

    def _of_state(self) -> Alert | None:
        engine, silence = self.engine, time.time() - self.last_written
        match engine.state:
            case _ if engine.is_recovering:
                return Alert("alarm", "Recovering from a fault", engine.reason)
            case State.WAITING:
                return Alert("warn", "Waiting for the operator", engine.reason)
            case State.PAUSED:
                return Alert("warn", "Paused", engine.reason)
            case State.ABORTED:
                return Alert("calm", "Ended early", engine.reason)
            case State.FAILED:
                return Alert("alarm", "The run failed", engine.reason)
            case State.INTERRUPTED:
                text = "Its process died without ramping down, so outputs may still be on. To ramp them down:"
                return Alert("alarm", "The station was lost", text, command_line("off", self.folder))
            case State.RUNNING if silence > _LONG_SILENCE and not engine.soak_left:
                return Alert("calm", f"Nothing has been stored for {format_age(silence)}")
        return None


def glance_at(folder: Path, last: Glance | None = None) -> Glance:
    """`last` saves the work for what has not changed. The store is not kept open."""
    stamp = stamp_of(folder)
    if last and last.info and not last.is_going and last.stamp == stamp:
        return last
    try:
        with RunReader(folder) as run:
            return _read(run, stamp, last)
    except Exception as error:  # one damaged run must not hide the others
        problem = error.problem if isinstance(error, InputError) else "its records are damaged"
        return Glance(folder, stamp, EngineStatus(), problem=problem)


def _read(run: RunReader, stamp: Stamp, last: Glance | None) -> Glance:
    engine, state = EngineStatus(), events.StateChanged(*run.status())
    latest = [event for kind in ("outputs", "visit", "chuck") if (event := run.last_event(kind))]
    plan = None if state.state.has_ended else last.plan if last and last.info == run.info else None
    if plan is None and not state.state.has_ended:
        plan = plan_if_any(run.info)
    done, spare = run.done_count(), sum(len(s.indices) for s in run.skips() if s.reason == NOT_NEEDED)
    left = sum(plan.seconds_from(done)) if plan else None
    progress = events.Progress(max(done - spare, 0), max(run.info.total_points - spare, 0), left)
    for event in (*latest, progress, events.BenchIdentified(run.is_simulated), state):
        engine.apply(event)
    has_outputs = any(isinstance(event, events.OutputsChanged) for event in latest)
    return Glance(run.folder, stamp, engine, run.info, plan, len(run.starts()), has_outputs)

"""The bench and the engine, as last reported."""

import time
from dataclasses import dataclass, field

from drivers.protocols import Calibration
from station import events
from station.core.measurement import Readings
from station.events import ChuckRead, Event, PointsChosen, Progress, State, VisitStarted
from station.store.checks import drifted_spans


@dataclass
class EngineStatus:
    """`changes` counts the changes of state, which tells one prompt from the next.

    `readings` are those of the present bias: none are kept once the outputs are off or a link is lost.
    """

    state: State = State.STARTING
    reason: str = ""
    cause: str = ""
    simulated: bool = False
    changes: int = 0
    live: bool = False
    maybe_live: tuple[str, ...] = ()
    readings: Readings = field(default_factory=dict)
    calibration: Calibration | None = None
    checks: tuple[events.DriftChecked, ...] = ()
    drifted: list[tuple[int, float]] = field(default_factory=list)
    chuck: ChuckRead | None = None
    visit: VisitStarted | None = None
    choice: PointsChosen | None = None
    progress: Progress | None = None

    @property
    def is_recovering(self) -> bool:
        """From the fault that `reason` names."""
        return self.state in (State.STARTING, State.RUNNING) and bool(self.reason)

    @property
    def present_choice(self) -> PointsChosen | None:
        """What the autopilot is measuring, and why."""
        is_present = self.choice and self.visit and self.choice.visit == self.visit.visit
        return self.choice if is_present and not self.state.has_ended else None

    @property
    def soak_left(self) -> float | None:
        """Seconds, while a soak is running."""
        is_soaking = self.chuck and self.chuck.phase == "soaking" and self.state is State.RUNNING
        return self.chuck.soak_left(time.time()) if self.chuck and is_soaking else None

    @property
    def seconds_left(self) -> float | None:
        """Of the whole run. The engine's estimate leaves out the soak of the step that it is at."""
        if self.progress is None or self.progress.seconds_left is None or self.state.has_ended:
            return None
        soak = self.soak_left
        return self.progress.seconds_left + (self.chuck.soak if self.chuck and soak is None else soak or 0.0)

    def apply(self, event: Event) -> None:
        match event:
            case events.StateChanged():
                self.state, self.reason, self.cause = event.state, event.reason, event.cause
                self.changes += 1
                if self.is_recovering or self.state.has_ended:
                    self.readings = {}
            case events.BenchIdentified():
                self.simulated = event.simulated
            case events.OutputsChanged():
                self.live, self.maybe_live = event.live, event.maybe_live
                self.readings = {}
            case events.BiasRead():
                self.readings = event.readings
            case events.CalibrationRead():
                self.calibration = event.calibration
            case events.DriftChecked():
                self.checks += (event,)
                self.drifted = drifted_spans(self.checks)
            case events.ChuckRead():
                self.chuck = event
            case events.VisitStarted():
                self.visit = event
            case events.PointsChosen():
                self.choice = event
            case events.Progress():
                self.progress = event

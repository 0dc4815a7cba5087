"""The bench and the engine, as last reported."""

from dataclasses import dataclass, field

from drivers.protocols import Calibration
from station import events
from station.events import ChuckRead, Event, Progress, State, VisitStarted
from station.measurement import Readings


@dataclass
class EngineStatus:
    """`changes` counts the changes of state, which tells one prompt from the next."""

    state: State = State.STARTING
    reason: str = ""
    changes: int = 0
    live: bool = False
    maybe_live: tuple[str, ...] = ()
    readings: Readings = field(default_factory=dict)
    calibration: Calibration | None = None
    chuck: ChuckRead | None = None
    visit: VisitStarted | None = None
    progress: Progress | None = None

    def apply(self, event: Event) -> None:
        match event:
            case events.StateChanged():
                self.state, self.reason = event.state, event.reason
                self.changes += 1
            case events.OutputsChanged():
                self.live, self.maybe_live = event.live, event.maybe_live
            case events.BiasRead():
                self.readings = event.readings
            case events.CalibrationRead():
                self.calibration = event.calibration
            case events.ChuckRead():
                self.chuck = event
            case events.VisitStarted():
                self.visit = event
            case events.Progress():
                self.progress = event

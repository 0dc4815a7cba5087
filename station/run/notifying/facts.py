"""What a call tells the command. docs/watching.md lists the keys."""

import socket
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from station.events import Progress, State, VisitStarted

Facts = dict[str, Any]

_DEEDS = {
    State.WAITING: "is waiting",
    State.PAUSED: "has paused",
    State.DONE: "is done",
    State.ABORTED: "was stopped",
    State.FAILED: "has failed",
    State.INTERRUPTED: "was cut off",
}


@dataclass
class Situation:
    """Of a run, as last heard. `outputs` is off, live, may be live or unknown."""

    bench: str
    run: str = ""
    sequence: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    state: State = State.STARTING
    reason: str = ""
    outputs: str = "unknown"
    maybe_live: tuple[str, ...] = ()
    visit: VisitStarted | None = None
    progress: Progress = field(default_factory=lambda: Progress(0, 0, None))

    def facts(self, event: str) -> Facts:
        return {
            "event": event,
            "message": self._message(),
            "state": self.state.value,
            "reason": self.reason,
            "outputs": self.outputs,
            "maybe_live": list(self.maybe_live),
            "run": self.run,
            "sequence": self.sequence,
            "bench": self.bench,
            "labels": self.labels,
            "simulated": self.simulated,
            "site": str(self.visit.site) if self.visit else "",
            "step": self.visit.step_name if self.visit else "",
            "done": self.progress.done,
            "total": self.progress.total,
            "seconds_left": None if self.state.has_ended else self.progress.seconds_left,
            "computer": socket.gethostname(),
            "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        }

    def _message(self) -> str:
        labels = ", ".join(f"{key} {text}" for key, text in self.labels.items())
        name = self.sequence + f" ({labels})" * bool(labels) + f" on {self.bench}"
        reason = f": {self.reason.rstrip('.')}" * bool(self.reason)
        news = f"{name} {_DEEDS.get(self.state, f'is {self.state}')}{reason}."
        if self.maybe_live:
            return f"DANGER: {' and '.join(self.maybe_live)} MAY STILL BE LIVE. {news}"
        if self.state is State.INTERRUPTED:
            return f"DANGER: the outputs MAY STILL BE LIVE. {news}"
        return news + " Outputs are off." * (self.outputs == "off")


def trial_facts(bench: str) -> Facts:
    """With every key of a real call."""
    message = f"This is a test of the notify command of {bench}."
    return Situation(bench).facts("test") | {"message": message, "state": ""}

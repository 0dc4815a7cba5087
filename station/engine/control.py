"""The operator's requests, handed from any thread to the engine's."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

BY_THE_OPERATOR = "aborted by the operator"


class Interrupt(Exception):
    """Unwinds the engine to the top of its loop, where it looks at what was requested."""


@dataclass(frozen=True)
class OperatorRequest:
    """`number` is a visit for a skip, and a plan index for a repeat."""

    kind: Literal["skip-step", "skip-die", "again"]
    number: int


class Control:
    """What the operator can ask. Every call returns at once."""

    def __init__(self, inbox: "Inbox") -> None:
        self._inbox = inbox

    def pause(self) -> None:
        """Finish this point, then ramp down and wait."""
        self._inbox.post(pause="paused by the operator")

    def make_safe(self) -> None:
        """Abandon this point, ramp down and wait."""
        self._inbox.post(pause="made safe by the operator", urgent=True)

    def resume(self) -> None:
        self._inbox.post(pause="")

    def abort(self, reason: str = BY_THE_OPERATOR) -> None:
        self._inbox.post(abort=self._inbox.abort or reason)

    def confirm(self) -> None:
        """Answer the prompt."""
        self._inbox.post(prompting=False)

    def end_soak(self) -> None:
        """Go on without waiting for the rest of the present soak. The run's warnings say so."""
        self._inbox.post(soaking=False)

    def skip_step(self) -> None:
        self._inbox.request(OperatorRequest("skip-step", self._inbox.visit))

    def skip_die(self) -> None:
        self._inbox.request(OperatorRequest("skip-die", self._inbox.visit))

    def measure_again(self, index: int) -> None:
        """Measure a point of the plan once more. Both are kept, and the later is used."""
        self._inbox.request(OperatorRequest("again", index))


class Inbox:
    """The engine's side. `time_scale` shortens its waits in step with a simulated bench."""

    def __init__(self) -> None:
        self.time_scale = 1.0
        self.hurry = threading.Event()
        """Set when the process has only seconds left."""
        self.visit = 0
        self.pause = ""
        self.abort = ""
        self.urgent = False
        self.prompting = self.soaking = False
        self._requests: list[OperatorRequest] = []
        self._changed = threading.Condition()  # re-entrant, as signal handlers post too

    def post(self, **changes: object) -> None:
        with self._changed:
            vars(self).update(changes)
            self._changed.notify_all()

    def request(self, request: OperatorRequest) -> None:
        with self._changed:
            self._requests.append(request)
            self._changed.notify_all()

    def take_requests(self) -> list[OperatorRequest]:
        with self._changed:
            requests, self._requests = self._requests, []
        return requests

    def check(self, *, idle: bool = False) -> None:
        """Raises `Interrupt` if the engine must drop what it is doing. When `idle`, a pause counts too."""
        if self._interrupted(idle):
            raise Interrupt

    def sleep(self, seconds: float, *, idle: bool = False, until: Callable[[], bool] = lambda: False) -> None:
        """Waits for the bench, for a time that scales with it."""
        seconds *= self.time_scale
        end = time.perf_counter() + seconds  # on Windows, the wait's own clock ticks only every 16 ms
        self.wait(lambda: until() or time.perf_counter() >= end, seconds, idle=idle)

    def wait(self, until: Callable[[], bool], timeout: float | None = None, *, idle: bool = False) -> None:
        with self._changed:
            self._changed.wait_for(lambda: until() or self._interrupted(idle), timeout)
        self.check(idle=idle)

    def wait_while_paused(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.abort or not self.pause)
            self.urgent = False

    def _interrupted(self, idle: bool) -> bool:
        skipping = any(request.kind != "again" for request in self._requests)
        return bool(self.abort or self.urgent or skipping or (idle and self.pause))

"""The bench's own time, which can run faster than real time."""

import time


class Clock:
    """One second on the bench takes `scale` real seconds.

    At a scale of 0 nothing is waited for, and time passes only as the instruments spend it.
    """

    def __init__(self, scale: float) -> None:
        self.scale = scale
        self._spent = 0.0

    def now(self) -> float:
        return time.perf_counter() / self.scale if self.scale else self._spent

    def spend(self, seconds: float) -> float:
        """The real seconds to wait for something that takes `seconds` on the bench."""
        self._spent += seconds
        return seconds * self.scale

"""A benchmark's result: ours against a reference, measured side by side."""

import time
import tracemalloc
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """`ours / reference` should be at most `at_most`; "3 × faster" is `at_most=1 / 3`."""

    work: str
    against: str
    ours: float
    reference: float
    at_most: float | None = None
    unit: str = "s"

    @property
    def value(self):
        return self.ours / self.reference

    @property
    def missed(self):
        return self.at_most is not None and self.value > self.at_most


def best_time(work, repeats=5):
    """The shortest of several timings, which is the one least disturbed by other load."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak

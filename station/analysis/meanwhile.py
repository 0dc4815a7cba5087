"""One job on another core, while this process does something else."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from threadpoolctl import threadpool_limits

from station.analysis.lot import usable_cores

T = TypeVar("T")

_WAIT_SLICE = 0.2  # s: on Windows, Ctrl-C does not end a wait


def has_spare_core(jobs: int | None) -> bool:
    """A lot's workers have none. On a busy machine, another process would only add its start to the wait."""
    cores, load = usable_cores(), os.getloadavg()[0] if hasattr(os, "getloadavg") else 0.0
    return min(jobs or cores, cores) > 1 and load < cores - 0.5 and multiprocessing.parent_process() is None


@contextmanager
def meanwhile(job: Callable[[], T]) -> Iterator[Callable[[], T]]:
    """Yields a function that waits for the result. If the job fails there, it is done again here."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    child = context.Process(target=_work, args=(theirs,), daemon=True)
    child.start()
    theirs.close()

    def result() -> T:
        with suppress(EOFError, OSError):
            while not ours.poll(_WAIT_SLICE):
                pass
            found: T = ours.recv()
            return found
        return job()

    try:
        # Threads inside BLAS would fight the child for its core.
        with ours, threadpool_limits(1):
            with suppress(OSError):  # the child has died already
                ours.send(job)
            yield result
    finally:
        child.terminate()
        child.join()


def _work(parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    with suppress(Exception):  # the parent then meets the error itself
        job = parent.recv()
        with threadpool_limits(1):
            parent.send(job())

"""One job over many devices, on all cores, where one failure does not stop the rest."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Generic, TypeVar

from threadpoolctl import threadpool_limits

from extraction.core.errors import InputError
from extraction.core.notice import Progress
from station.analysis.devices import Device

T = TypeVar("T")
Job = Callable[..., T]

_MOST_WORKERS = 61  # Windows cannot wait on more
_WAIT_SLICE = 0.2  # on Windows, Ctrl-C is heard only between waits


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """A device's `result`, or the `error` that stopped it."""

    name: str
    result: T | None = None
    error: str | None = None
    bad_input: bool = False


def map_devices(
    function: Job[T], devices: Sequence[Device], *, jobs: int | None = None, progress: Progress | None = None
) -> list[Outcome[T]]:
    """`function(dataset, progress=…)` for each device, in order. It and its result must be picklable.

    A lone device runs in this process, reports its own progress, and raises its own errors.
    """
    if not devices:
        raise InputError("there is no device with a measurement", remedy="Give a run that has stored points.")
    if len(devices) == 1:
        dataset = devices[0].load()
        return [Outcome(dataset.name, function(dataset, progress=progress))]
    report = progress or (lambda what, fraction: None)
    report(f"0 of {len(devices)} devices", 0.0)
    workers = min(jobs or usable_cores(), len(devices), _MOST_WORKERS)
    if workers > 1:
        finished = _in_parallel(function, dict(enumerate(devices)), workers)
    else:
        finished = ((index, attempt(function, device)) for index, device in enumerate(devices))
    outcomes: dict[int, Outcome[T]] = {}
    for index, outcome in finished:
        outcomes[index] = outcome
        report(f"{len(outcomes)} of {len(devices)} devices", len(outcomes) / len(devices))
    return [outcomes[index] for index in range(len(devices))]


def exit_status(outcomes: Sequence[Outcome[T]]) -> int:
    if all(outcome.bad_input for outcome in outcomes):
        return 2
    return int(any(outcome.error for outcome in outcomes))


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def attempt(function: Job[T], device: Device) -> Outcome[T]:
    try:
        dataset = device.load()
        # Each core has a device of its own, so threads inside BLAS would only fight.
        with threadpool_limits(1):
            return Outcome(dataset.name, function(dataset, progress=None))
    except Exception as error:
        return Outcome(device.name, None, describe_error(error), isinstance(error, InputError))


def describe_error(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for libraries that the job has yet to import
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot dismiss its workers, and they would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _as_completed(futures: Iterable[Future[T]]) -> Iterator[Future[T]]:
    pending = set(futures)
    while pending:
        done, pending = wait(pending, _WAIT_SLICE, FIRST_COMPLETED)
        yield from done


def _in_parallel(
    function: Job[T], devices: dict[int, Device], workers: int
) -> Iterator[tuple[int, Outcome[T]]]:
    others = set(multiprocessing.active_children())
    lost: dict[int, Device] = {}
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker) as pool:
        try:
            futures = {pool.submit(attempt, function, device): index for index, device in devices.items()}
            for future in _as_completed(futures):
                index = futures[future]
                try:
                    yield index, future.result()
                except BrokenProcessPool:
                    lost[index] = devices[index]
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise
    # A worker that dies takes the pool with it. Alone, each device shows whether it was the cause.
    for index, device in lost.items():
        if len(devices) == 1:
            yield index, Outcome(device.name, error="its worker process died, perhaps for lack of memory")
        else:
            yield from _in_parallel(function, {index: device}, 1)

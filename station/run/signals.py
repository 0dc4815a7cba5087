"""Turning every request to end or suspend the process into an orderly abort."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

STOPPED = "stopped by a signal"

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGTSTP")
# These kill by default, but a program that handles one means something else by it.
_OTHER_FATAL_SIGNALS = ("SIGPIPE", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU", "SIGPWR")


@dataclass(frozen=True)
class _Orderly:
    """A handler that ends the run itself, and so needs no guard."""

    callback: Callable[[], None]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.callback()


@contextmanager
def on_stop_signals(callback: Callable[[], None]) -> Iterator[None]:
    """Calls back in place of raising, dying or being suspended, so that no ramp or write is cut short.

    Only the main thread can take signals; in another, this does nothing.
    """
    previous = {number: signal.signal(number, _Orderly(callback)) for number in _stop_signals()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@dataclass(eq=False)
class Guard:
    """From `engage` to `release`, a signal calls `stop` and is held back. Then it takes its usual course.

    When Windows is about to end the process, `hurry` is set as well.
    """

    stop: Callable[[str], None] = lambda reason: None
    hurry: threading.Event = field(default_factory=threading.Event)
    released: threading.Event = field(default_factory=threading.Event)

    def install(self) -> None:
        """Takes the signals, until `uninstall`. That is possible only in the main thread."""
        _installed.add(self)
        for number in _stop_signals():
            handler = signal.getsignal(number)
            if handler is not _hold_back and not isinstance(handler, _Orderly):
                _usual[number] = handler
                signal.signal(number, _hold_back)

    def engage(self) -> None:
        self.install()
        if sys.platform == "win32":
            from station.run.windows import on_session_end

            on_session_end(stop_all_and_wait, stop_all_ahead_of)
        _engaged.add(self)

    def release(self) -> None:
        _engaged.discard(self)
        with suppress(KeyError):  # the set is empty; a handler may take from it at the same time
            while not _engaged:
                _send_to_main_thread(_held.pop())
        self.released.set()

    def uninstall(self) -> None:
        _installed.discard(self)
        if not _installed and _is_main_thread():
            for number, handler in _usual.items():
                if signal.getsignal(number) is _hold_back:
                    signal.signal(number, handler)


_installed: set[Guard] = set()
_engaged: set[Guard] = set()
_usual: dict[int, Any] = {}
_held: set[int] = set()


@contextmanager
def signals_held_back() -> Iterator[None]:
    guard = Guard()
    guard.engage()
    try:
        yield
    finally:
        try:
            guard.release()
        finally:
            guard.uninstall()


def stop_all_and_wait(reason: str) -> None:
    """For a thread that keeps the process alive only until it returns."""
    guards = tuple(_engaged)
    for guard in guards:
        guard.hurry.set()
        guard.stop(reason)
    for guard in guards:
        guard.released.wait()


def stop_all_ahead_of(number: int) -> None:
    """On Windows no handler runs while the main thread waits on a lock or a read, however long."""
    if signal.getsignal(number) is _hold_back:
        for guard in tuple(_engaged):
            guard.stop(STOPPED)


def _hold_back(number: int, frame: FrameType | None) -> None:
    _held.add(number)  # first, so that a guard which is released meanwhile finds it
    if guards := tuple(_engaged):
        for guard in guards:
            guard.stop(STOPPED)
        return
    try:
        _held.remove(number)
    except KeyError:
        return
    if callable(usual := _usual[number]):
        usual(number, frame)
    elif usual != signal.SIG_IGN:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        signal.signal(number, _hold_back)  # the process was only suspended


def _send_to_main_thread(number: int) -> None:
    main = threading.main_thread().ident
    if sys.platform != "win32" and main is not None:
        signal.pthread_kill(main, number)  # this also ends a sleep or a read there
    else:
        signal.raise_signal(number)


def _stop_signals() -> list[int]:
    if not _is_main_thread():
        return []

    def handlers(names: tuple[str, ...]) -> dict[int, object]:
        numbers = (getattr(signal, name) for name in names if hasattr(signal, name))
        return {number: signal.getsignal(number) for number in numbers}

    # One that is being ignored, as SIGHUP is under nohup, stays ignored. Ctrl-C always counts.
    numbers = [n for n, now in handlers(_STOP_SIGNALS).items() if n == signal.SIGINT or now != signal.SIG_IGN]
    return numbers + [n for n, now in handlers(_OTHER_FATAL_SIGNALS).items() if now == signal.SIG_DFL]


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()

"""Noticing that the terminal has gone, as when an SSH connection drops."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

_LOOK_EVERY = 0.2  # s


class _Forgiving:
    """A stream whose errors are dropped. Textual's writer would die of one, and the console then hang."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def on_terminal_lost(callback: Callable[[], None]) -> Iterator[None]:
    """Calls back, from another thread, even if no SIGHUP comes. What is printed afterwards is discarded."""
    attached = [descriptor for descriptor in (0, 1, 2) if os.isatty(descriptor)]
    finished = threading.Event()

    def watch() -> None:
        while all(map(os.isatty, attached)):
            if finished.is_set():
                return
            finished.wait(_LOOK_EVERY)
        callback()
        with Path(os.devnull).open("wb") as nowhere:
            for descriptor in {1, 2}.intersection(attached):
                os.dup2(nowhere.fileno(), descriptor)

    streams = {name: stream for name in ("__stdout__", "__stderr__") if (stream := getattr(sys, name))}
    watcher = threading.Thread(target=watch, name="terminal-watch", daemon=True)
    watcher.start()
    vars(sys).update({name: _Forgiving(stream) for name, stream in streams.items()})
    try:
        yield
    finally:
        vars(sys).update(streams)
        finished.set()
        watcher.join()

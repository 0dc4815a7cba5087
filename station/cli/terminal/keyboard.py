"""Waiting for Enter without holding up anything else."""

import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from extraction.textio.encodings import decoded
from station.core.streams import detached_input, is_terminal

_SIGNAL_FIRST = 0.5  # s


def on_enter(pressed: Callable[[], None], no_input: Callable[[], None]) -> None:
    """Calls back from another thread at the next line of standard input, or at its end."""

    def wait() -> None:
        (no_input if _read_line() is None else pressed)()

    if is_terminal(sys.stdin):
        _discard_typed()
    threading.Thread(target=wait, name="keyboard", daemon=True).start()


def on_each_line(typed: Callable[[str], None], ended: Callable[[], None] = lambda: None) -> None:
    """Calls back from another thread, until standard input ends."""

    def follow() -> None:
        if sys.platform != "win32":
            # In the background of a shell, the read then fails; otherwise it would suspend the process.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])
        for line in iter(partial(_read_line, unended=True), None):
            typed(line)
        ended()

    threading.Thread(target=follow, name="keyboard", daemon=True).start()


def _read_line(*, unended: bool = False) -> str | None:
    """Not from sys.stdin: a thread blocked in that would keep the interpreter from exiting cleanly.

    With `unended`, a last line counts without its newline.
    """
    line = b""
    # Unbuffered, and so without a lock. From a Windows console this gives UTF-8, whatever the code page.
    with suppress(OSError, ValueError), open(_descriptor(), "rb", buffering=0, closefd=False) as keyboard:
        line = keyboard.readline()
    if line.endswith(b"\n") or (line and unended):
        return _as_text(line).rstrip("\r\n")
    if sys.platform == "win32" and is_terminal(sys.stdin):
        time.sleep(_SIGNAL_FIRST)  # Ctrl-C ends the read too, and is not to be taken for the end of input
    return None


def _descriptor() -> int:
    descriptor = sys.stdin.fileno()
    is_windows_pipe = sys.platform == "win32" and descriptor == 0 and not is_terminal(sys.stdin)
    return detached_input() if is_windows_pipe else descriptor


def _as_text(line: bytes) -> str:
    try:
        return decoded(line)[0]
    except UnicodeDecodeError:
        return line.decode(errors="replace")


def _discard_typed() -> None:
    """An Enter from minutes ago must not say that the probes have been moved."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)

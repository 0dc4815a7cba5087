"""Waiting for Enter without holding up anything else."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress


def on_enter(pressed: Callable[[], None], no_input: Callable[[], None]) -> None:
    """Calls back from another thread at the next line of standard input, or at its end."""

    def wait() -> None:
        # Not sys.stdin: a thread blocked in it would keep the interpreter from exiting cleanly.
        with suppress(OSError, ValueError):
            while byte := os.read(sys.stdin.fileno(), 1):
                if byte == b"\n":
                    pressed()
                    return
        no_input()

    if sys.stdin.isatty():
        _discard_typed()
    threading.Thread(target=wait, name="keyboard", daemon=True).start()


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

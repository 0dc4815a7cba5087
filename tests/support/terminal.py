"""The real program on a pseudo-terminal, which Windows does not have."""

import os
import pty
import subprocess
import sys
import termios
import threading
import time
from contextlib import contextmanager, suppress

_GIVE_UP = 1200  # s


class Terminal:
    """Keeps what the program has written since the last key."""

    def __init__(self, descriptor, process):
        self.process, self._descriptor = process, descriptor
        self._written = bytearray()
        self._news = threading.Condition()
        threading.Thread(target=self._read, daemon=True).start()

    def press(self, keys):
        with self._news:
            self._written.clear()
        os.write(self._descriptor, keys.encode())

    def sees(self, text):
        """`text` must be in one colour, so that no escape sequence parts it."""
        deadline = time.monotonic() + _GIVE_UP
        with self._news:
            while text.encode() not in self._written:
                assert self._descriptor and time.monotonic() < deadline, self._written[-2000:]
                del self._written[:-4096]
                self._news.wait(1)

    def _read(self):
        with suppress(OSError):
            while data := os.read(self._descriptor, 1 << 16):
                with self._news:
                    self._written += data
                    self._news.notify_all()
        self._descriptor = None


@contextmanager
def in_terminal(*arguments, home, size=(160, 50)):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, size[::-1])
    settings = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "HBT_STATION_HOME": str(home)}
    settings |= {"COLUMNS": str(size[0]), "LINES": str(size[1]), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "station", *map(str, arguments)]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    with subprocess.Popen(command, env=os.environ | settings, start_new_session=True, **streams) as process:
        os.close(theirs)
        try:
            yield Terminal(ours, process)
        finally:
            # The first signal ends the run, and a later one its extraction.
            while process.poll() is None:
                process.terminate()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(1)
            os.close(ours)

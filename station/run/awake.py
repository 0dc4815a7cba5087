"""Keeping the computer from going to sleep, which would leave the instruments at their last bias."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1
# Each holds sleep off for as long as `cat` runs, which ends when its input closes, even if the station dies.
_MACOS = ("caffeinate", "-is", "cat")
_LINUX = (
    "systemd-inhibit",
    "--what=sleep:idle",
    "--who=hbt-station",
    "--why=A device is being measured",
    "cat",
)

log = logging.getLogger(__name__)


@contextmanager
def staying_awake() -> Iterator[None]:
    """Enter and leave it in one thread: Windows keeps the request for each thread."""
    with ExitStack() as requests:
        if sys.platform == "win32":
            import ctypes

            request = ctypes.windll.kernel32.SetThreadExecutionState
            request(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED))
            requests.callback(request, ctypes.c_uint(_CONTINUOUS))
            # Nor may its timer doze: by default, each wait for a ramp or for settling grows to 16 ms.
            ctypes.windll.winmm.timeBeginPeriod(1)
            requests.callback(ctypes.windll.winmm.timeEndPeriod, 1)
        else:
            command = _MACOS if sys.platform == "darwin" else _LINUX
            quiet = subprocess.DEVNULL
            try:
                inhibitor = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
                )
            except OSError:
                log.info("%s is not installed, so nothing keeps the computer from sleeping", command[0])
            else:
                requests.enter_context(inhibitor)
                requests.callback(inhibitor.terminate)
        yield

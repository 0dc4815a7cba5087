"""Child processes that work in the background."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress

_NICENESS = 5


def start_in_background(
    module: str, arguments: Sequence[str] = (), *, stdin: int, stdout: int, stderr: int
) -> subprocess.Popen[bytes]:
    """A module of the station, which gives way to the engine and which Ctrl-C does not reach."""
    flags = 0
    if sys.platform == "win32":
        # A hidden console of its own: Ctrl-Break and closing the window reach every process that shares one.
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        # The matrices are small, and spare cores belong to the engine. Plugins are slow to look for.
        env={"OPENBLAS_NUM_THREADS": "1", "PYDANTIC_DISABLE_PLUGINS": "1", **os.environ},
        # Not a session of its own, to which Linux would give a full share of the processor.
        process_group=0,
        creationflags=flags,
    )
    if sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.getpriority(os.PRIO_PROCESS, 0) + _NICENESS)
    return process

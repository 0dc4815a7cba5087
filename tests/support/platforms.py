"""What only one kind of system has."""

import subprocess
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
CTRL_C, CTRL_BREAK = 0, 1
OWN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)

_PRESS = """
import ctypes, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN), signal.signal(signal.SIGBREAK, signal.SIG_IGN)
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
process, key = map(int, sys.argv[1:])
sys.exit(not (kernel.AttachConsole(process) and kernel.GenerateConsoleCtrlEvent(key, 0)))
"""


def not_on_windows(lacking):
    return pytest.mark.skipif(IS_WINDOWS, reason=f"Windows has no {lacking}")


def only_on_windows(what):
    return pytest.mark.skipif(not IS_WINDOWS, reason=f"only Windows has {what}")


def press(key, process):
    """As the keyboard does: to every process of the console, which `process` must have to itself."""
    presser = subprocess.run(
        [sys.executable, "-c", _PRESS, str(process.pid), str(key)], capture_output=True, check=False
    )
    assert presser.returncode == 0, presser.stderr

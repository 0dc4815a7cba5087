"""The standard streams, where Windows differs."""

import errno
import os
import sys
from functools import cache
from typing import TextIO


def is_terminal(stream: TextIO) -> bool:
    """On Windows `isatty` is true of NUL as well, which is what a scheduled or silenced command has."""
    if sys.platform == "win32" and stream.isatty():
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return stream.isatty()


def is_interactive() -> bool:
    return is_terminal(sys.stdin) and is_terminal(sys.stdout)


def is_broken_pipe(error: BaseException) -> bool:
    """Windows calls writing to a closed pipe an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError):
        return error.errno in (errno.EPIPE, errno.EINVAL) and error.filename is None
    return isinstance(error, BrokenPipeError)


@cache
def detached_input() -> int:
    """A descriptor to read in place of standard input, which is empty from now on.

    On Windows, loading a library hangs while another thread waits on a pipe that is standard input itself.
    """
    descriptor = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return descriptor

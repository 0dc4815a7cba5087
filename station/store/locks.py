"""Locks that the operating system frees when a process dies: one per instrument, and one per run."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from drivers.addresses import lan_address
from extraction.core.errors import InputError
from station.config.bench import Bench
from station.core.paths import command_line

RUN_LOCK = "run.lock"

_FAIL_IMMEDIATELY, _LOCK_VIOLATION = 0x1, 33  # of LockFileEx


@contextmanager
def lock_bench(bench: Bench, holder: str) -> Iterator[None]:
    """Keeps every other station on this computer off the bench's instruments."""
    folder = _shared_folder() / "hbt-station-locks"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o777)  # the bench is shared between users
    with ExitStack() as locks:
        for key, name in {_instrument_key(i.address): n for n, i in bench.instruments.items()}.items():
            path = folder / hashlib.sha256(key.encode()).hexdigest()[:16]
            note = path.with_suffix(".holder")
            try:
                locks.enter_context(FileLock(path, timeout=0, mode=0o666, thread_local=False))
            except Timeout:
                other = "another station"
                with suppress(OSError):
                    other = note.read_text("utf-8")
                problem = f"'{name}' of the bench '{bench.name}' is in use by {other}"
                raise InputError(problem, remedy="Wait for that to end, or stop it.") from None
            with suppress(OSError):
                note.write_text(holder, "utf-8")
                locks.callback(_remove, note)
        yield


def _remove(note: Path) -> None:
    with suppress(OSError):  # on Windows, while another station reads it
        note.unlink()


def _shared_folder() -> Path:
    """The same for every user and every TMPDIR. On Windows, each user has a temporary folder of their own."""
    shared = Path(os.environ.get("PUBLIC", r"C:\Users\Public") if os.name == "nt" else "/tmp")
    return shared if os.access(shared, os.W_OK) else Path(tempfile.gettempdir())


def _instrument_key(address: str) -> str:
    """The same for every way of reaching one LAN instrument. On loopback, each port is an instrument."""
    lan = lan_address(address)
    if not lan:
        return re.sub(r"::instr$", "", address.lower()).replace("gpib::", "gpib0::")
    return f"loopback:{lan.port}" if lan.is_loopback else lan.host


def lock_run(folder: Path) -> BaseFileLock:
    lock = FileLock(folder / RUN_LOCK, thread_local=False)
    try:
        lock.acquire(timeout=1)  # a viewer holds it for an instant when it looks
    except Timeout:
        raise still_going(folder) from None
    except OSError as error:
        raise InputError(f"cannot write here: {error.strerror}", folder, remedy="Copy the run.") from error
    return lock


def still_going(folder: Path) -> InputError:
    return InputError(
        "the run is still going", folder, remedy=f"Follow it with `{command_line('view', folder)}`."
    )


def run_is_locked(folder: Path) -> bool:
    if not (folder / RUN_LOCK).exists():
        return False
    with suppress(OSError), (folder / RUN_LOCK).open("rb") as file:
        return not _can_share(file.fileno())
    try:
        with FileLock(folder / RUN_LOCK, timeout=0.02, poll_interval=0.005):
            return False
    except Timeout:
        return True
    except OSError as error:
        # Another user's run cannot be probed, and counts as running.
        return isinstance(error, PermissionError)


def _can_share(descriptor: int) -> bool:
    """A shared lock writes nothing, and two who look at once do not take each other for the run."""
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        handle, from_start = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor)), (ctypes.c_uint64 * 4)()
        if not kernel.LockFileEx(handle, _FAIL_IMMEDIATELY, 0, 1, 0, from_start):
            if ctypes.get_last_error() == _LOCK_VIOLATION:
                return False
            raise ctypes.WinError(ctypes.get_last_error())
        kernel.UnlockFileEx(handle, 0, 1, 0, from_start)
    else:
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True

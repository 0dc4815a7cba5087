"""Listening, at a priority below that of any run."""

import os
import socket
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import uvicorn

from extraction.core.errors import InputError
from station.core.paths import is_run, run_folder
from station.run.signals import on_stop_signals
from station.serve.access import Access, Gate, is_loopback
from station.serve.lookout import Lookout
from station.serve.site import make_site

_BELOW_NORMAL_PRIORITY_CLASS = 0x4000
_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve_runs(
    path: Path,
    host: str,
    port: int,
    token: str | None,
    names: Sequence[str],
    announce: Callable[[list[str]], None],
) -> None:
    """Until a signal ends it. `announce` is given the links, once they work."""
    if not (path.is_dir() or is_run(path)):
        raise InputError(
            "this is neither a run nor a folder", path, remedy="Give a run, or a folder of runs."
        )
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        access = Access.on(address, token, [host, *names])
        _give_way()
        with Lookout(path if path.is_dir() else run_folder(path)) as lookout:
            settings = uvicorn.Config(
                Gate(make_site(lookout), access),
                access_log=False,  # a link holds the token
                log_level="error",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=2,
            )
            server = uvicorn.Server(settings)
            with on_stop_signals(lambda: setattr(server, "should_exit", True)):
                announce([link(name, port, access.token) for name in reachable_at(address)])
                server.run([listener])


def link(name: str, port: int, token: str | None) -> str:
    name = f"[{name}]" if ":" in name else name
    return f"http://{name}:{port}/" + (f"?token={quote(token, safe='')}" if token else "")


def reachable_at(address: str) -> list[str]:
    """What a browser is to be given. A phone seldom knows a computer by name, so its numbers come first."""
    if address not in _EVERY_ADDRESS:
        return [address]
    computer, own = socket.gethostname(), []
    with suppress(OSError, UnicodeError):
        own = [str(found[4][0]) for found in socket.getaddrinfo(computer, None, _family(address))]
    return [*dict.fromkeys(each for each in own if not is_loopback(each)), computer]


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def _listen(host: str, port: int) -> socket.socket:
    if not host.strip():  # which a socket would take for every address
        raise InputError("--host is empty", remedy="Give an address of this computer, or leave it out.")
    try:
        return socket.create_server((host.strip("[]"), port), family=_family(host))
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        remedy = "Give an address of this computer as --host, and a free --port; 0 finds one."
        raise InputError(f"cannot listen on {host}, port {port}: {cause}", remedy=remedy) from error


def _give_way() -> None:
    """The threads and the extractions that are started afterwards inherit this."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetPriorityClass(
            ctypes.c_void_p(-1), _BELOW_NORMAL_PRIORITY_CLASS
        )  # this process
    else:
        os.nice(5)

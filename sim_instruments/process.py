"""A simulated bench in a child process, where it never competes for the station's interpreter lock."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from extraction.core.errors import InputError
from sim_instruments.settings import BenchSettings

_EXIT_TIMEOUT = 5.0


class BenchProcess:
    """`settings` are the fields of `BenchSettings`.

    The child outlives Ctrl-C and SIGTERM, so that the station can ramp down, and ends when its pipe closes.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        try:
            self._settings = vars(BenchSettings(**settings))
        except TypeError as error:
            raise InputError(f"bad settings for the simulated bench: {error}") from error
        self._child: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        # The child must find these very packages, whether or not they are installed.
        root = str(Path(__file__).parents[1])
        program = f"import sys; sys.path.append({root!r}); from sim_instruments.child import serve; serve()"
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            # A console of its own, which Ctrl-Break and closing the window do not reach.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            self._call("start", self._settings)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            try:
                with suppress(OSError):
                    child.communicate(timeout=_EXIT_TIMEOUT)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def description(self) -> dict[str, Any]:
        return dict(self._call("description"))

    def true_elements(self, column: int = 0, row: int = 0, vce: float = 0.0) -> dict[str, float]:
        return dict(self._call("true_elements", column, row, vce))

    def place(self, subsite: int, column: int = 0, row: int = 0) -> None:
        self._call("place", subsite, column, row)

    def _call(self, method: str, *arguments: object) -> Any:
        child, line = self._child, ""
        if child and child.stdin and child.stdout:
            with self._lock, suppress(OSError):
                print(json.dumps([method, *arguments]), file=child.stdin, flush=True)
                line = child.stdout.readline()
        if not line:
            raise ChildProcessError("the simulated bench is not running")
        reply = json.loads(line)
        if "problem" in reply:
            raise InputError(reply["problem"], remedy=reply["remedy"])
        return reply["result"]

"""The process that makes a run's calls. It outlives the station, and so can tell of its death.

Standard input brings lines of JSON: the command and the log, and then for each change the facts of a `call`
to make now, and those of the call to make `if_lost`. A call that fails is reported on standard output.
"""

import json
import os
import sys
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from station.run.notifying.command import Command

_HEAD_START = 2.0  # s: calls keep their order, unless one takes longer than this
_MOST_AT_ONCE = 8
_DISPENSABLE = ("waiting", "paused")


class Courier:
    def __init__(self, command: Command, log: Path) -> None:
        self._command, self._log = command, log
        self._calls: list[threading.Thread] = []
        self._places = threading.Semaphore(_MOST_AT_ONCE)

    def call(self, facts: dict[str, Any]) -> None:
        self._calls = [call for call in self._calls if call.is_alive()]
        self._calls.append(threading.Thread(target=self._make, args=[facts, self._calls[-1:]]))
        self._calls[-1].start()

    def _make(self, facts: dict[str, Any], earlier: list[threading.Thread]) -> None:
        for call in earlier:
            call.join(_HEAD_START)
        has_place = self._places.acquire(blocking=False)
        if has_place or facts["event"] not in _DISPENSABLE:
            problem = self._command.run(facts)
        else:
            problem = f"{_MOST_AT_ONCE} earlier calls are still running"
        if has_place:
            self._places.release()
        self._report(facts["event"], problem)

    def _report(self, event: str, problem: str) -> None:
        line = f"the notify command {'failed' if problem else 'ran'} for '{event}'" + f": {problem}" * bool(
            problem
        )
        with suppress(OSError), self._log.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} {line}\n")
        if problem:
            with suppress(OSError):  # the station may have gone
                os.write(sys.stdout.fileno(), f"{json.dumps(line)}\n".encode())


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    orders = (json.loads(line) for line in sys.stdin.buffer if line.endswith(b"\n"))
    if not (first := next(orders, None)):
        return
    courier, if_lost = Courier(Command(**first["command"]), Path(first["log"])), None
    for order in orders:
        if order["call"]:
            courier.call(order["call"])
        if_lost = order["if_lost"]
    if if_lost:
        courier.call(if_lost | {"time": datetime.now().astimezone().isoformat(timespec="seconds")})


if __name__ == "__main__":
    main()

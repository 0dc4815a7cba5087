"""What every simulated instrument has."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

from sim_instruments.faults import TRANSIENT, WIRE_FAULTS, InstrumentFaults
from sim_instruments.wafer.wafer import Wafer

SIMULATED = "(simulated)"
"""Ends each firmware's name, so that no client can take the instrument for a real one."""


class Rejected(Exception):
    """A command that the instrument refuses, with its own code and text."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text


class Instrument(ABC):
    terminator = b"\n"
    input_buffer: ClassVar[int] = 1024
    sends_blocks: ClassVar[bool] = False
    own_faults: ClassVar[frozenset[str]] = frozenset()
    """Faults that it acts out in the course of a command. Those of `upsets` strike between commands."""

    def __init__(self, wafer: Wafer, faults: InstrumentFaults, serial: int) -> None:
        self.wafer = wafer
        self.faults = faults
        self.serial = serial
        self.unread: list[bytes] = []
        """Replies that nobody has taken, which go out ahead of the next one."""
        self._ready_at = 0.0
        self._upsets = self.upsets()
        faults.possible = WIRE_FAULTS | self.own_faults | self._upsets.keys() | {"lifted_probe"}
        faults.transient = set(TRANSIENT).intersection(faults.possible)

    def respond(self, line: str) -> tuple[bytes, float]:
        """The reply to `line`, which may be empty, and the real seconds before it is ready."""
        for name, upset in self._upsets.items():
            if self.faults.strikes(name):
                with self.wafer.witness.excusing():
                    upset()
        if self.wafer.site.contact and self.faults.strikes("lifted_probe"):
            self.wafer.lift_base_probe()
        self._ready_at = time.perf_counter()
        reply = self.handle(line)
        # Solving the device is part of the time that a reading takes, not on top of it.
        busy = max(0.0, self._ready_at - time.perf_counter())
        if reply is None:
            return b"", busy
        return (reply.encode("latin-1") if isinstance(reply, str) else reply) + self.terminator, busy

    def take(self, seconds: float) -> None:
        """Be busy for `seconds` of the bench's time."""
        self._ready_at += self.wafer.clock.spend(seconds)

    def now(self) -> float:
        """The bench's time, as far as the present line has got."""
        clock = self.wafer.clock
        return self._ready_at / clock.scale if clock.scale else clock.now()

    def wait_until(self, moment: float) -> None:
        self._ready_at = max(self._ready_at, moment)

    def take_by_hand(self, line: str) -> None:
        self.handle(line)

    def device_clear(self) -> None:
        """The bus's own message, which a raw socket does not have."""
        self.unread.clear()

    def status_byte(self) -> int:
        return 0

    def upsets(self) -> dict[str, Callable[[], None]]:
        return {}

    @abstractmethod
    def handle(self, line: str) -> str | bytes | None: ...

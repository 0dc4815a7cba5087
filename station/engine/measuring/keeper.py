"""Storing points: at once, or while the next one's bias settles."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace

from drivers.protocols import Trace
from station.core.measurement import Measurement
from station.engine.bias import BiasSources
from station.engine.control import Inbox, Interrupt
from station.engine.rig import Rig
from station.events import Listener, PointStored
from station.store.writer import RunWriter

LONGEST_HOLD = 1.0  # s for which a bias may wait for the point before it


@dataclass(frozen=True)
class _Handover:
    number: int
    stored: Future[Measurement]
    then: Callable[[Measurement], None]


class Keeper:
    """At most one point is on its way to the disk, and none is reported until it is there.

    `has_stumbled` once one has failed or was slow, which is a reason to hand over no more for a while.
    `has_requests` tells whether the operator has asked for anything that waits for the end of a point.
    """

    def __init__(
        self,
        rig: Rig,
        sources: BiasSources,
        store: RunWriter,
        inbox: Inbox,
        publish: Listener,
        has_requests: Callable[[], bool],
    ) -> None:
        self._rig, self._sources, self._store = rig, sources, store
        self._inbox, self._publish, self._has_requests = inbox, publish, has_requests
        self._handover: _Handover | None = None
        self.has_stumbled = False

    @property
    def next_number(self) -> int:
        return self._handover.number + 1 if self._handover else self._store.next_number

    def keep(self, measurement: Measurement) -> Measurement:
        assert self._handover is None
        measurement = self._write(measurement)
        self._publish(PointStored(measurement))
        return measurement

    def hand_over(
        self, measurement: Measurement, trace: Future[Trace] | None, then: Callable[[Measurement], None]
    ) -> None:
        """Stores it behind its trace. `then` follows in the engine's thread, unless either fails."""
        assert self._handover is None
        number = self.next_number
        stored = self._rig.behind_analyser(
            lambda: self._write(replace(measurement, trace=trace.result()) if trace else measurement)
        )
        stored.add_done_callback(lambda _: self._inbox.post())
        self._handover = _Handover(number, stored, then)

    def sleep(self, seconds: float) -> None:
        """Waits for a bias to settle, and reports the point before it if that arrives meanwhile."""
        handover, scaled = self._handover, seconds * self._inbox.time_scale
        if not (handover and scaled):
            self._inbox.sleep(seconds)
            return
        settled = time.perf_counter() + scaled
        self._inbox.wait(handover.stored.done, scaled)
        if handover.stored.done():
            self.catch_up()
        self._inbox.wait(lambda: False, settled - time.perf_counter())

    def catch_up(self) -> None:
        """In the middle of a point, which is dropped for any request, or if the outputs had to go off."""
        if self._handover is None:
            return
        self._inbox.wait(self._handover.stored.done, LONGEST_HOLD)
        was_in_time = self._handover.stored.done()
        self.finish(patience=0.0)
        if not was_in_time or self._has_requests():
            raise Interrupt
        self._inbox.check(idle=True)

    def finish(self, patience: float = LONGEST_HOLD) -> None:
        """Between points, whatever has been requested. Raises what kept the last one from the disk."""
        handover, self._handover = self._handover, None
        if handover is None:
            return
        try:
            if not (handover.stored.done() or wait([handover.stored], patience).done):
                self.has_stumbled = True
                self._sources.switch_off()
        finally:
            self.has_stumbled |= handover.stored.exception() is not None
            measurement = handover.stored.result()
            self._publish(PointStored(measurement))
            handover.then(measurement)

    def _write(self, measurement: Measurement) -> Measurement:
        return replace(measurement, number=self._store.add_point(measurement))

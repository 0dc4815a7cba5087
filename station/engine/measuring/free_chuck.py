"""A chuck with no setpoint: there is nothing to go back to, and each point carries its own reading."""

from extraction.core.measurements import SAME_TEMPERATURE
from extraction.core.notice import Notice
from station.events import Listener, Noticed
from station.planning.plan import Point


class FreeChuck:
    def __init__(self, publish: Listener) -> None:
        self._publish = publish
        self._first: float | None = None

    def watch(self, point: Point, reading: float | None) -> None:
        if reading is None or point.visit.site.temperature is not None:
            return
        if self._first is None:
            self._first = reading
        elif abs(reading - self._first) > SAME_TEMPERATURE:
            message = f"the chuck has gone from {self._first:.1f} to {reading:.1f} °C"
            self._publish(
                Noticed(Notice("chuck-drift", message, "Give the sequence temperatures.", str(point)))
            )
            self._first = reading

"""Bringing the chuck to a temperature, never with the probes down."""

import time
from collections.abc import Callable

from drivers.protocols import Chuck
from extraction.core.notice import Notice
from extraction.core.units import format_quantity
from station.config.wafer import Temperatures
from station.core.errors import ChuckTimeout
from station.engine.bias import BiasSources
from station.engine.control import Inbox
from station.engine.rig import Rig
from station.events import ChuckRead, Listener, Noticed
from station.planning.timing import format_duration

_CHUCK_POLL = 2.0
_FASTEST_POLL = 0.002
_CHUCK_REPORT_KELVIN = 0.5
_SLICES = 100
_DRIFT = 2  # tolerances: more than it takes to arrive, so that a chuck at the edge does not go to and fro


class Thermal:
    """`lift` gets the probes off the wafer. Without a chuck, `ask` has the operator set the temperature."""

    def __init__(
        self,
        rig: Rig,
        rule: Temperatures | None,
        sources: BiasSources,
        inbox: Inbox,
        publish: Listener,
        ask: Callable[[str], None],
        lift: Callable[[], None],
    ) -> None:
        self._rig, self._rule, self._sources, self._inbox = rig, rule, sources, inbox
        self._publish, self._ask, self._lift = publish, ask, lift
        self.setpoint: float | None = None
        """The last that the chuck was sent to."""
        self._has_arrived = self._is_doubted = False
        self._soaked = 0.0

    def doubt(self) -> None:
        """The operator may have changed the temperature."""
        self._is_doubted = True

    def drift(self, reading: float | None, setpoint: float | None) -> str | None:
        if reading is None or setpoint is None or self._rule is None:
            return None
        is_there = abs(reading - setpoint) <= _DRIFT * self._rule.tolerance
        return None if is_there else f"the chuck is at {reading:.1f} °C, and not at {setpoint:g} °C"

    def reach(self, setpoint: float | None) -> None:
        chuck, rule = self._rig.chuck, self._rule
        if chuck is None:
            if setpoint is not None:
                self._reach_by_hand(setpoint)
        else:
            reading = self._sources.await_call(chuck.temperature)
            if setpoint is not None and rule is not None:
                is_leaving = self._is_doubted and not self._sources.await_call(chuck.is_stable)
                if (
                    setpoint != self.setpoint
                    or not self._has_arrived
                    or is_leaving
                    or self.drift(reading, setpoint)
                ):
                    reading = self._settle(chuck, setpoint, rule)
                if self._soaked < rule.soak:
                    reading = self._soak(chuck, setpoint, rule.soak)
            self._publish(ChuckRead(reading, setpoint))
        self._is_doubted = False

    def _reach_by_hand(self, setpoint: float) -> None:
        shown = format_quantity(setpoint, "°C")
        if setpoint != self.setpoint or not self._has_arrived:
            self._lift()
            self.setpoint, self._has_arrived = setpoint, False
            self._ask(f"Lift the probes, and bring the chuck to {shown}. Go on once it has soaked.")
            self._has_arrived = True
        elif self._is_doubted:
            self._lift()
            self._ask(
                f"Check that the chuck is still at {shown}. If not, lift the probes and let it soak again."
            )

    def _settle(self, chuck: Chuck, setpoint: float, rule: Temperatures) -> float:
        def has_arrived(reading: float) -> bool:
            return abs(reading - setpoint) <= rule.tolerance and chuck.is_stable()

        self._sources.switch_off()
        self._has_arrived, self._soaked = False, 0.0
        if not has_arrived(chuck.temperature()):
            self._lift()
            if self._rig.prober is None:
                self._ask(f"Lift the probes. The chuck then goes to {format_quantity(setpoint, '°C')}.")
        self.setpoint = setpoint
        chuck.set_temperature(setpoint)
        deadline, reported = time.monotonic() + rule.timeout, None
        while not has_arrived(now := chuck.temperature()):
            if reported is None or abs(now - reported) >= _CHUCK_REPORT_KELVIN:
                soak = rule.soak * self._inbox.time_scale
                self._publish(ChuckRead(reported := now, setpoint, "settling", soak))
            if time.monotonic() > deadline:
                raise ChuckTimeout(
                    f"the chuck is at {now:.1f} °C and has not settled at {setpoint:g} °C in time. "
                    "Check the chiller, or raise temperatures.timeout."
                )
            self._inbox.wait(
                lambda: False, max(_CHUCK_POLL * self._inbox.time_scale, _FASTEST_POLL), idle=True
            )
        self._has_arrived = True
        return now

    def _soak(self, chuck: Chuck, setpoint: float, soak: float) -> float:
        inbox, reading = self._inbox, chuck.temperature()
        inbox.post(soaking=True)
        left = (soak - self._soaked) * inbox.time_scale
        self._publish(ChuckRead(reading, setpoint, "soaking", left, time.time()))
        # In slices, so that a pause does not start it again.
        while self._soaked < soak and inbox.soaking:
            inbox.sleep(soak / _SLICES, idle=True, until=lambda: not inbox.soaking)
            self._soaked += soak / _SLICES * inbox.soaking
        if self._soaked < soak:
            waited = f"{format_duration(self._soaked)} of {format_duration(soak)}"
            message = f"the operator ended the soak at {setpoint:g} °C after {waited}"
            self._publish(Noticed(Notice("soak-ended", message, "The first dies may not be at temperature.")))
            self._soaked = soak
        inbox.post(soaking=False)
        return chuck.temperature()

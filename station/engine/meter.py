"""Measuring one point: bias, settle, read, sweep, read again."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from drivers.errors import InstrumentError
from drivers.protocols import Trace
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.core.roles import REVERSE_BIASED
from station.config.steps import Settle
from station.core.errors import LimitError
from station.core.measurement import Measurement, Readings
from station.core.terminals import LEAST_COMPLIANCE
from station.engine.bias import BiasSources
from station.engine.control import Inbox
from station.engine.measuring.keeper import Keeper
from station.engine.measuring.sweeper import Sweeper
from station.engine.rig import Rig
from station.engine.search.servo import Arrival, Servo
from station.engine.symptoms import explain, explain_shortfall, has_broken_down
from station.events import Listener
from station.planning.plan import PlannedStep, Point, Setpoint

_SETTLE_POLL = 0.02
_VOLTAGE_FLOOR = 5e-4
_SHIFT_VISIBLE = 1e-6  # below this collector current, noise hides a shift
_OVERFLOW_REREADS = 2
_CHARGED = 2.0  # %
_CLAMP_UNDER_RF = 2.0  # of a target for Ic, which rectified RF may raise


class Taken(NamedTuple):
    """The `measurement` lacks its `trace`, which may still be on its way from the analyser."""

    measurement: Measurement
    arrival: Arrival
    trace: Future[Trace] | None


class Meter:
    """With a `keeper`, the point before may still be on its way to the disk until the bias has been read."""

    def __init__(
        self,
        rig: Rig,
        sources: BiasSources,
        inbox: Inbox,
        publish: Listener,
        warn: Callable[[Notice], None],
        keeper: Keeper | None = None,
    ) -> None:
        self._sources, self._inbox, self._warn, self._keeper = sources, inbox, warn, keeper
        self.sweeper = Sweeper(rig, sources, publish)
        self._unshifted_in: int | None = None
        self._servo = Servo(sources, self._read_charged)

    def measure(self, point: Point, conducting_vbe: float) -> tuple[Measurement, Arrival]:
        """`take`, with the trace waited for."""
        measurement, arrival, trace = self.take(point, conducting_vbe)
        measurement = self.with_trace(measurement, trace)
        self.judge_trace(point, measurement)
        return measurement, arrival

    def take(self, point: Point, conducting_vbe: float) -> Taken:
        """A measurement that is `void` passed a limit, and the sources are already off.

        At `conducting_vbe` the device is known to be on.
        """
        visit, step, setpoint = point.visit, point.visit.step, point.setpoint
        if step.rf:
            self.sweeper.set_up(step.rf)
        arrival = self.bias(step, setpoint, conducting_vbe)
        before = arrival.readings
        measurement = Measurement(
            index=point.index,
            visit=visit.number,
            site=visit.site,
            step=step.number,
            step_name=step.name,
            role=step.role,
            curve=point.curve,
            time=time.time(),
            modes={terminal: drive.mode for terminal, drive in step.drives.items()},
            levels=arrival.levels,
            before=before,
            pin=setpoint.pin,
            target=setpoint.target,
            standard=step.standard,
        )
        breach, trace = self._sources.breach(before), None
        if self._keeper and not breach:
            self._keeper.catch_up()
        if step.rf and not breach:
            if setpoint.target is not None:
                clamp = _CLAMP_UNDER_RF * abs(setpoint.target) if setpoint.pin is None else math.inf
                self._sources.apply(step.drives, arrival.levels, max(clamp, LEAST_COMPLIANCE))
            measurement = replace(measurement, driven=self._drive(point, before))
            if not (breach := self._sources.breach(measurement.driven)):
                trace = self.sweeper.sweep()
                measurement = replace(measurement, after=self._read())
                breach = self._sources.breach(measurement.after)
        is_power_limited = self._sources.power_limited()
        if breach:
            self._sources.switch_off()
        flags = self._flags(point, measurement, arrival, bool(trace), is_power_limited)
        return Taken(replace(measurement, flags=flags, void=breach or ""), arrival, trace)

    def with_trace(self, measurement: Measurement, trace: Future[Trace] | None) -> Measurement:
        """Why a point is void must be kept, even if the trace is lost."""
        try:
            return replace(measurement, trace=self._sources.await_result(trace)) if trace else measurement
        except InstrumentError:
            if measurement.void:
                return measurement
            raise

    def judge_trace(self, point: Point, measurement: Measurement) -> None:
        if measurement.trace and measurement.trace.unlevelled:
            message = "the analyser's source did not reach its power at every frequency"
            remedy = "S-parameters stay right, but a power step's Pin does not. Lower the power or the band."
            self._warn(Notice("unlevelled", message, remedy, str(point)))

    def bias(self, step: PlannedStep, setpoint: Setpoint, conducting_vbe: float) -> Arrival:
        if setpoint.target is not None:
            return self._servo.seek(step, setpoint, conducting_vbe)
        self._sources.apply(step.drives, setpoint.levels)
        read = self._read_charged if step.role in REVERSE_BIASED else self.read_settled
        return Arrival(setpoint.levels, *(read(step.settle) if step.drives else ({}, True)))

    def read_settled(self, settle: Settle) -> tuple[Readings, bool]:
        """The readings, and whether they came to agree."""
        (self._keeper or self._inbox).sleep(settle.time)
        deadline = time.monotonic() + settle.timeout
        readings = self._read()
        while settle.tolerance is not None and not self._sources.breach(readings):
            self._inbox.sleep(max(settle.time, _SETTLE_POLL))
            previous, readings = readings, self._read()
            if _agree(previous, readings, settle.tolerance / 100, settle.floor):
                break
            if time.monotonic() > deadline:
                return readings, False
        return readings, True

    def read_checked(self, settle: Settle) -> Readings:
        """Readings that are not stored, and so raise where they pass a limit."""
        readings, _ = self.read_settled(settle)
        if breach := self._sources.breach(readings):
            raise LimitError(f"{breach}. Check the device and the wiring.")
        return readings

    def _read_charged(self, settle: Settle) -> tuple[Readings, bool]:
        """A low compliance is also reached while it charges a bias tee, which shows as a moving voltage."""
        readings, settled = self.read_settled(settle)
        if any(reading.in_compliance for reading in readings.values()) and not self._sources.breach(readings):
            return self.read_settled(settle.model_copy(update={"tolerance": settle.tolerance or _CHARGED}))
        return readings, settled

    def _read(self) -> Readings:
        readings = self._sources.read()
        for _ in range(_OVERFLOW_REREADS):
            if _overflowed(readings):
                readings = self._sources.read()
        return readings

    def _drive(self, point: Point, quiet: Readings) -> Readings:
        """Switches RF on, and reads DC under it where that tells something."""
        pin = point.setpoint.pin
        if pin is not None:
            self.sweeper.try_power(pin)
        self._sources.rf_on()
        if pin is not None:
            return self.read_settled(point.visit.step.settle)[0]
        return self._read() if quiet and self._unshifted_in != point.visit.first and _conducts(quiet) else {}

    def _flags(
        self, point: Point, measurement: Measurement, arrival: Arrival, is_swept: bool, is_power_limited: bool
    ) -> tuple[Flag, ...]:
        sets = (measurement.before, measurement.driven, measurement.after)
        readings = [reading for readings in sets for reading in readings.values()]
        shift, calibration = 0.0, self.sweeper.calibration
        if measurement.driven and measurement.pin is None:
            shift = 100 * (
                measurement.driven["collector"].current / measurement.before["collector"].current - 1
            )
            # The shift is read at every point of a step, until one shows none.
            if abs(shift) <= self._sources.sequence.rf_shift:
                self._unshifted_in = point.visit.first
        raised = {
            Flag.COMPLIANCE: any(reading.in_compliance for reading in readings),
            Flag.OVERFLOW: any(map(_overflowed, sets)),
            Flag.UNSETTLED: not arrival.settled,
            Flag.UNSTABLE: any(reading.unstable for reading in readings),
            Flag.RF_SHIFT: abs(shift) > self._sources.sequence.rf_shift,
            Flag.UNCALIBRATED: bool(is_swept and calibration and calibration.state == "off"),
            Flag.UNREACHED: bool(arrival.shortfall),
        }
        flags = tuple(flag for flag, is_raised in raised.items() if is_raised)
        for flag in flags:
            if flag is Flag.UNCALIBRATED and self._sources.sequence.calibrates:
                continue
            if flag is Flag.UNREACHED and not arrival.is_lost:
                self._warn(explain_shortfall(point, arrival))
            elif flag is not Flag.UNREACHED and not (
                flag is Flag.COMPLIANCE and has_broken_down(measurement)
            ):
                self._warn(explain(flag, point, measurement, shift, is_power_limited))
        return flags


def _conducts(readings: Readings) -> bool:
    """Whether the transistor amplifies here, so that RF on the base is rectified into Ic."""
    base, collector = readings["base"], readings["collector"]
    return not collector.in_compliance and abs(collector.current) > max(_SHIFT_VISIBLE, abs(base.current))


def _overflowed(readings: Readings) -> bool:
    return any(math.isnan(reading.voltage + reading.current) for reading in readings.values())


def _agree(first: Readings, second: Readings, tolerance: float, floor: float) -> bool:
    return all(
        math.isclose(a.current, b.current, rel_tol=tolerance, abs_tol=floor)
        and math.isclose(a.voltage, b.voltage, abs_tol=max(_VOLTAGE_FLOOR, tolerance * ROUGH_THERMAL_VOLTAGE))
        for a, b in zip(first.values(), second.values(), strict=True)
    )

"""Measuring one point: bias, settle, read, sweep, read again."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from drivers.errors import CalibrationError
from drivers.protocols import Calibration, Trace, Vna, VnaSettings
from extraction.notice import Notice
from station.config.sequence import Sequence
from station.config.steps import Settle
from station.engine.advice import explain
from station.engine.control import Inbox
from station.engine.rig import Rig
from station.engine.sources import Sources
from station.errors import LimitError
from station.events import CalibrationRead, Listener
from station.measurement import Flag, Measurement, Readings
from station.planning.plan import Point

_SWEEP_POLL = 0.05  # the longest that a request to make safe waits for a sweep
_SETTLE_POLL = 0.02
_VOLTAGE_FLOOR = 5e-4
_THERMAL_VOLTAGE = 0.026  # a change of this times the tolerance moves a junction's current by the tolerance
_SHIFT_VISIBLE = 1e-6  # below this collector current, noise hides a shift
_OVERFLOW_REREADS = 2


class Meter:
    def __init__(
        self,
        rig: Rig,
        sequence: Sequence,
        sources: Sources,
        inbox: Inbox,
        publish: Listener,
        warn: Callable[[Notice], None],
    ) -> None:
        self._rig, self._sequence, self._sources, self._inbox = rig, sequence, sources, inbox
        self._publish, self._warn = publish, warn
        self._settings: VnaSettings | None = None
        self._shift_checked_in: int | None = None
        self.calibration: Calibration | None = None

    def forget(self) -> None:
        """The analyser will be set up afresh."""
        self._settings = None

    def set_up(self, settings: VnaSettings) -> None:
        if settings == self._settings:
            return
        self._settings = None
        self._vna.configure(replace(settings, power=self._at_source(settings.power)))
        found, first = self._vna.calibration(), self.calibration
        if first and found.name != first.name:
            assert self._rig.bench.vna is not None
            problem = f"the calibration changed from '{first.name}' to '{found.name}' during the run"
            raise CalibrationError(self._rig.bench.vna.instrument, problem, "Recall it, then resume.")
        self._settings, self.calibration = settings, found
        self._publish(CalibrationRead(found))

    def measure(self, point: Point) -> Measurement:
        """A measurement that is `void` passed a limit, and the sources are already off."""
        visit, step, setpoint = point.visit, point.visit.step, point.setpoint
        if step.rf:
            self.set_up(step.rf)
        self._sources.apply(step.drives, setpoint.levels)
        before, settled = self.read_settled(step.settle) if step.drives else ({}, True)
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
            levels=setpoint.levels,
            before=before,
            pin=setpoint.pin,
        )
        if step.rf and not self._sources.breach(before):
            trace, driven = self._sweep(point, step.rf, before)
            measurement = replace(measurement, trace=trace, driven=driven, after=self._read())
        measurement = replace(measurement, flags=self._flags(point, measurement, settled))
        for readings in (before, measurement.driven, measurement.after):
            if breach := self._sources.breach(readings):
                self._sources.switch_off()
                return replace(measurement, void=breach)
        return measurement

    def read_settled(self, settle: Settle) -> tuple[Readings, bool]:
        """The readings, and whether they came to agree."""
        self._inbox.sleep(settle.time)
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

    @property
    def _vna(self) -> Vna:
        assert self._rig.vna is not None
        return self._rig.vna

    def _at_source(self, power: tuple[float, float]) -> tuple[float, float]:
        assert self._rig.bench.vna is not None
        if max(power) > self._sequence.limits.rf_power:
            raise LimitError(f"refused an RF power of {max(power):g} dBm, which is past its limit")
        loss = self._rig.bench.vna.loss
        return power[0] + loss.base, power[1] + loss.collector

    def _read(self) -> Readings:
        readings = self._sources.read()
        for _ in range(_OVERFLOW_REREADS):
            if _overflowed(readings):
                readings = self._sources.read()
        return readings

    def _sweep(self, point: Point, settings: VnaSettings, quiet: Readings) -> tuple[Trace, Readings]:
        pin = point.setpoint.pin
        if pin is not None:
            self._vna.set_power(self._at_source((pin, settings.power[1])))
        self._sources.set_rf(True)
        driven: Readings = {}
        if pin is not None:
            driven, _ = self.read_settled(point.visit.step.settle)
        elif quiet and self._shift_checked_in != point.visit.number and _conducts(quiet):
            driven, self._shift_checked_in = self._read(), point.visit.number
        self._vna.start_sweep()
        while not self._vna.wait_for_sweep(_SWEEP_POLL):
            self._inbox.check()
        trace = self._vna.read_sweep()
        self._sources.set_rf(False)
        return trace, driven

    def _flags(self, point: Point, measurement: Measurement, settled: bool) -> tuple[Flag, ...]:
        sets = (measurement.before, measurement.driven, measurement.after)
        readings = [reading for readings in sets for reading in readings.values()]
        shift = 0.0
        if measurement.driven and measurement.pin is None:
            shift = 100 * (
                measurement.driven["collector"].current / measurement.before["collector"].current - 1
            )
        raised = {
            Flag.COMPLIANCE: any(reading.in_compliance for reading in readings),
            Flag.OVERFLOW: any(map(_overflowed, sets)),
            Flag.UNSETTLED: not settled,
            Flag.UNSTABLE: any(reading.unstable for reading in readings),
            Flag.RF_SHIFT: abs(shift) > self._sequence.rf_shift,
            Flag.UNCALIBRATED: bool(
                measurement.trace and self.calibration and self.calibration.state == "off"
            ),
        }
        flags = tuple(flag for flag, is_raised in raised.items() if is_raised)
        for flag in flags:
            self._warn(explain(flag, point, measurement, shift, self._sources.power_limited()))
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
        and math.isclose(a.voltage, b.voltage, abs_tol=max(_VOLTAGE_FLOOR, tolerance * _THERMAL_VOLTAGE))
        for a, b in zip(first.values(), second.values(), strict=True)
    )

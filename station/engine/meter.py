"""Measuring one point: bias, settle, read, sweep, read again."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from drivers.errors import CalibrationError
from drivers.protocols import (
    Calibration,
    DatesCalibration,
    DescribesSource,
    MeasuresSwitchTerms,
    PortSource,
    Trace,
    Vna,
    VnaSettings,
)
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.core.roles import REVERSE_BIASED
from station.config.bench import Loss
from station.config.steps import Settle
from station.core.errors import LimitError
from station.core.measurement import Measurement, Readings
from station.core.terminals import LEAST_COMPLIANCE
from station.engine.bias import BiasSources
from station.engine.control import Inbox, Interrupt
from station.engine.rig import Rig
from station.engine.search.servo import Arrival, Servo
from station.engine.symptoms import explain, explain_shortfall, has_broken_down
from station.events import CalibrationRead, Listener
from station.planning.plan import PlannedStep, Point, Setpoint
from station.planning.rf_power import PowerBudget

_SWEEP_POLL = 0.05  # the longest that a request to make safe waits for a sweep
_SETTLE_POLL = 0.02
_VOLTAGE_FLOOR = 5e-4
_SHIFT_VISIBLE = 1e-6  # below this collector current, noise hides a shift
_OVERFLOW_REREADS = 2
_CHARGED = 2.0  # %
_CLAMP_UNDER_RF = 2.0  # of a target for Ic, which rectified RF may raise


class Meter:
    def __init__(
        self,
        rig: Rig,
        sources: BiasSources,
        inbox: Inbox,
        publish: Listener,
        warn: Callable[[Notice], None],
    ) -> None:
        self._rig, self._sources, self._inbox = rig, sources, inbox
        self._publish, self._warn = publish, warn
        self._settings: VnaSettings | None = None
        self._unshifted_in: int | None = None
        self.calibration: Calibration | None = None
        self.calibration_date = ""
        self.rf_sources: tuple[PortSource, ...] = ()
        self._budget = self._plain_budget()
        self._servo = Servo(sources, self._read_charged)

    def forget(self) -> None:
        """The analyser will be set up afresh."""
        self._settings = None

    def set_up(self, settings: VnaSettings) -> None:
        if settings == self._settings and self._budget.limit == self._sources.sequence.limits.rf_power:
            return
        self._settings, self._budget = None, self._plain_budget()
        at_source = replace(settings, power=self._budget.at_source(settings.power))
        found, date = self._sources.await_call(partial(self._configure, at_source))
        self._budget.at_source(settings.power)  # again, now that the slope is known
        if self.calibration and (
            change := calibration_change(self.calibration, self.calibration_date, found, date)
        ):
            assert self._rig.bench.vna is not None
            remedy = "Recall the earlier one and resume, or resume with --accept-changes."
            raise CalibrationError(self._rig.bench.vna.instrument, f"during the run, {change}", remedy)
        self._settings, self.calibration, self.calibration_date = settings, found, date
        self._publish(CalibrationRead(found))

    def lowest_power(self) -> float:
        """At the base probe, as far as the bench and the analyser tell."""
        vna = self._rig.bench.vna
        stated = [vna.lowest_power if vna else None, *(source.lowest for source in self.rf_sources[:1])]
        return max((dbm for dbm in stated if dbm is not None), default=-math.inf) - self._budget.loss.base

    def try_power(self, pin: float) -> None:
        """With RF off, on the present set-up."""
        assert self._settings is not None
        self._sources.await_call(
            partial(self._vna.set_power, self._budget.at_source((pin, self._settings.power[1])))
        )

    def measure(self, point: Point, conducting_vbe: float) -> tuple[Measurement, Arrival]:
        """A measurement that is `void` passed a limit, and the sources are already off.

        At `conducting_vbe` the device is known to be on.
        """
        visit, step, setpoint = point.visit, point.visit.step, point.setpoint
        if step.rf:
            self.set_up(step.rf)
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
        if step.rf and not self._sources.breach(before):
            if setpoint.target is not None:
                clamp = _CLAMP_UNDER_RF * abs(setpoint.target) if setpoint.pin is None else math.inf
                self._sources.apply(step.drives, arrival.levels, max(clamp, LEAST_COMPLIANCE))
            measurement = replace(measurement, driven=self._drive(point, before))
            if not self._sources.breach(measurement.driven):
                measurement = replace(measurement, trace=self._sweep(), after=self._read())
        measurement = replace(measurement, flags=self._flags(point, measurement, arrival))
        for readings in (before, measurement.driven, measurement.after):
            if breach := self._sources.breach(readings):
                self._sources.switch_off()
                return replace(measurement, void=breach), arrival
        return measurement, arrival

    def bias(self, step: PlannedStep, setpoint: Setpoint, conducting_vbe: float) -> Arrival:
        if setpoint.target is not None:
            return self._servo.seek(step, setpoint, conducting_vbe)
        self._sources.apply(step.drives, setpoint.levels)
        read = self._read_charged if step.role in REVERSE_BIASED else self.read_settled
        return Arrival(setpoint.levels, *(read(step.settle) if step.drives else ({}, True)))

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

    def _plain_budget(self) -> PowerBudget:
        vna = self._rig.bench.vna
        return PowerBudget(self._sources.sequence.limits.rf_power, vna.loss if vna else Loss())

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

    def _configure(self, settings: VnaSettings) -> tuple[Calibration, str]:
        vna = self._vna
        if settings.switch_terms and not (isinstance(vna, MeasuresSwitchTerms) and vna.has_switch_terms()):
            assert self._rig.bench.vna is not None
            remedy = "Give them as a file in calibration.switch_terms, or use SOLT, which needs none."
            raise CalibrationError(
                self._rig.bench.vna.instrument, "its driver cannot read switch terms", remedy
            )
        vna.configure(settings)
        if isinstance(vna, DescribesSource):
            self.rf_sources = vna.sources()
            self._budget = self._budget.on(self.rf_sources, float(vna.frequencies().max()))
        return vna.calibration(), vna.calibration_date() if isinstance(vna, DatesCalibration) else ""

    def _drive(self, point: Point, quiet: Readings) -> Readings:
        """Switches RF on, and reads DC under it where that tells something."""
        pin = point.setpoint.pin
        if pin is not None:
            self.try_power(pin)
        self._sources.rf_on()
        if pin is not None:
            return self.read_settled(point.visit.step.settle)[0]
        return self._read() if quiet and self._unshifted_in != point.visit.first and _conducts(quiet) else {}

    def _sweep(self) -> Trace:
        """Ends with RF off."""
        vna, abandoned = self._vna, threading.Event()

        def sweep() -> Trace:
            vna.start_sweep()
            while not vna.wait_for_sweep(_SWEEP_POLL):
                if abandoned.is_set():
                    raise Interrupt
            trace = vna.read_sweep()
            vna.set_rf(False)
            return trace

        try:
            return self._sources.await_call(sweep)
        finally:
            abandoned.set()

    def _flags(self, point: Point, measurement: Measurement, arrival: Arrival) -> tuple[Flag, ...]:
        sets = (measurement.before, measurement.driven, measurement.after)
        readings = [reading for readings in sets for reading in readings.values()]
        shift = 0.0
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
            Flag.UNCALIBRATED: bool(
                measurement.trace and self.calibration and self.calibration.state == "off"
            ),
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
                self._warn(explain(flag, point, measurement, shift, self._sources.power_limited()))
        if measurement.trace and measurement.trace.unlevelled:
            message = "the analyser's source did not reach its power at every frequency"
            remedy = "S-parameters stay right, but a power step's Pin does not. Lower the power or the band."
            self._warn(Notice("unlevelled", message, remedy, str(point)))
        return flags


def calibration_change(was: Calibration, was_date: str, now: Calibration, now_date: str) -> str | None:
    if was.name != now.name:
        return f"the calibration changed from '{was.name}' to '{now.name}'"
    if was_date and now_date and was_date != now_date:
        return f"the calibration '{now.name}' of {was_date} was replaced by one of {now_date}"
    return None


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

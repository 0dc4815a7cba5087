"""Correcting a run's sweeps as they are read: by its standards, and with what its checks for drift found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from drivers.protocols import Trace
from extraction.core.calibration import CalibrationReport, CalibrationSettings, Change, Kit
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.measurements import Dataset, Sweep
from extraction.core.notice import Notice, merged
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator, flagged, turned_over
from extraction.correction.changes import explanations, principal
from extraction.correction.definitions import OPEN_SHORT, THRU_BASED
from extraction.correction.grids import is_same
from station.core.measurement import Leads, Measurement
from station.core.site import Site
from station.events import DriftChecked
from station.store.checks import drifted_spans, reference_for
from station.store.datasets import to_sweep
from station.store.locks import run_is_locked
from station.store.records import RunCalibration
from station.store.traces import trace_from

if TYPE_CHECKING:
    from station.store.reader import RunReader

_LATEST_CHECKS = 20  # that give the repeatability
_MOST_CHANGES = 2  # each costs one more extraction


class RunCorrection:
    """For one reading of the run, which may have grown by the next."""

    def __init__(self, run: RunReader) -> None:
        self._run, self._stated = run, run.info.calibration or RunCalibration()
        self._checks = run.checks()
        self._drifted = drifted_spans(self._checks)
        self._calibrators: dict[float | None, Calibrator | InputError] = {}
        self._repeatability: dict[Site, tuple[Change, ...]] = {}
        self._notices: list[Notice] = []

    def kit(self, temperature: float | None) -> Kit:
        """The standards measured at this setpoint, else the run's first, and those that it borrows."""
        stated = self._stated
        own = self._run.standards(temperature) if stated.planned else []
        sweeps: list[Sweep] = []
        for each in stated.borrowed:
            trace, flags = trace_from(*each.trace), (Flag.UNCALIBRATED,) * each.is_raw
            role = each.standard.role
            sweeps.append(
                Sweep(trace.frequency, trace.s, role, source=each.name, flags=flags, standard=each.standard)
            )
        sweeps += (replace(to_sweep(m, None), standard=m.standard) for m in own)
        if own and not stated.origin and not any(Flag.UNCALIBRATED in m.flags for m in own):
            sweeps = [
                sweep for sweep in sweeps if sweep.role is not Role.SWITCH_TERMS
            ]  # they are out already
        time = stated.time if stated.origin else max((m.time for m in own), default=None)
        if self._run.info.by_hand and not stated.origin:  # probing measures no standards
            method = stated.settings.deembedding
            return Kit(
                settings=CalibrationSettings(deembedding=OPEN_SHORT if method in THRU_BASED else method)
            )
        return Kit(tuple(sweeps), stated.settings, time, stated.origin)

    def calibrator(self, temperature: float | None) -> Calibrator:
        """Raises InputError if the standards give no calibration."""
        if temperature not in self._calibrators:
            try:
                self._calibrators[temperature] = self._solved(temperature)
            except InputError as error:
                self._calibrators[temperature] = error
        if isinstance(found := self._calibrators[temperature], InputError):
            raise found
        return found

    def sweep(self, measurement: Measurement, leads: Leads | None) -> Sweep:
        """One that cannot be corrected stays as it is, and is flagged."""
        sweep = to_sweep(measurement, leads)
        if measurement.role.is_standard:
            return sweep
        try:
            calibrator = self.calibrator(measurement.site.temperature)
            self._require_like_standards(sweep, calibrator)
            sweep, notices = calibrator.apply(sweep)
            self._notices += notices
        except InputError as error:
            self._notices.append(failure_notice(error))
            sweep = flagged(sweep, Flag.CALIBRATION_FAILED)
        if self.has_drifted(measurement.number):
            sweep = flagged(sweep, Flag.DRIFTED)
        if self._checks and not sweep.role.is_dummy:
            sweep = replace(
                sweep, repeatability=sweep.repeatability + self._repeatability_at(measurement.site)
            )
        return sweep

    def has_drifted(self, number: int) -> bool:
        return any(low < number <= high for low, high in self._drifted)

    def reports(self, temperatures: Sequence[float | None]) -> tuple[CalibrationReport, ...]:
        """With no sweep to correct, there is none until the last standard is in."""
        found: dict[float | None, CalibrationReport] = {}
        for temperature in temperatures if self._run.info.calibration else ():
            is_partial = temperature not in self._calibrators and (
                len(self._run.standards(temperature, traces=False)) < self._stated.planned
            )
            try:
                if not (is_partial and run_is_locked(self._run.folder)):
                    calibrator = self.calibrator(temperature)
                    self._notices += calibrator.notices
                    found |= {calibrator.kit.time: calibrator.report} if calibrator.report else {}
            except InputError as error:
                self._notices.append(failure_notice(error))
        return tuple(found.values())

    def completed(self, dataset: Dataset, temperatures: Sequence[float | None]) -> Dataset:
        """With its calibrations and all that came up. Sweeps that show one to be wrong are flagged."""
        reports, sweeps = self.reports(temperatures), dataset.sweeps
        if notice := turned_over(sweeps):
            self._notices.append(notice)
            sweeps = tuple(flagged(sweep, Flag.CALIBRATION_FAILED) for sweep in sweeps)
        notices = (*dataset.notices, *merged(self._notices, lambda notice: notice.kind))
        return replace(dataset, sweeps=sweeps, notices=notices, calibrations=reports)

    def corrected(self, trace: Trace, temperature: float | None) -> Trace:
        sweep, _ = self.calibrator(temperature).apply(Sweep(trace.frequency, trace.s))
        return Trace(sweep.frequency, sweep.s)

    def _solved(self, temperature: float | None) -> Calibrator:
        """Live extraction reads the run again for each sweep, and the same standards give the same result."""
        own = self._run.standards(temperature, traces=False) if self._stated.planned else []
        numbers, solved = tuple(standard.number for standard in own), self._run.calibrators
        if temperature not in solved or solved[temperature][0] != numbers:
            solved[temperature] = numbers, Calibrator(self.kit(temperature))
        return solved[temperature][1]

    def _require_like_standards(self, sweep: Sweep, calibrator: Calibrator) -> None:
        thru = next((each for each in calibrator.kit.sweeps if each.role is Role.THRU), None)
        is_known = self._stated.analyser is not None or not self._stated.origin  # files do not tell
        was_off, is_off = (Flag.UNCALIBRATED in each.flags for each in (thru or sweep, sweep))
        if calibrator.report and is_known and was_off != is_off:
            states = ("off", "on") if was_off else ("on", "off")
            problem = "the analyser's own correction was {} for the standards, and {} for this".format(
                *states
            )
            raise InputError(problem, sweep.source, remedy="Measure both in one state.")

    def _repeatability_at(self, site: Site) -> tuple[Change, ...]:
        """From the checks up to the site's end, which are all that live extraction has by then."""
        if site not in self._repeatability:
            last = self._run.last_number(site)
            known = [check for check in self._checks if check.after <= last]
            sound = [k for k, check in enumerate(known) if check.counts_as_scatter][-_LATEST_CHECKS:]
            changes = [change for k in sound if (change := self._change(known[k], known[:k]))]
            alike = [change for change in changes if is_same(change.frequency, changes[-1].frequency)]
            self._repeatability[site] = principal(alike, _MOST_CHANGES)
        return self._repeatability[site]

    def _change(self, check: DriftChecked, earlier: Sequence[DriftChecked]) -> Change | None:
        temperature = check.site.temperature
        if (reference := reference_for(earlier, check.name, temperature)) is None:
            return None
        try:
            was, now = (self.corrected(each.trace, temperature) for each in (reference, check))
        except InputError:
            return None
        return explanations(now.frequency, was.s, now.s)[0]


def failure_notice(error: InputError) -> Notice:
    message = f"the calibration cannot be applied: {InputError(error.problem, error.file)}"
    return Notice("calibration-unusable", message, error.remedy, severity="error")

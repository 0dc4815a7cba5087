"""The analyser's part in a point: its set-up, its calibration, and one sweep."""

import math
import threading
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from drivers.errors import CalibrationError
from drivers.protocols import (
    Calibration,
    DatesCalibration,
    DescribesSource,
    KeepsSweep,
    MeasuresSwitchTerms,
    PortSource,
    Trace,
    Vna,
    VnaSettings,
)
from station.config.bench import Loss
from station.engine.bias import BiasSources
from station.engine.control import Interrupt
from station.engine.rig import Rig
from station.events import CalibrationRead, Listener
from station.planning.rf_power import PowerBudget

_SWEEP_POLL = 0.05  # the longest that a request to make safe waits for a sweep


class Sweeper:
    def __init__(self, rig: Rig, sources: BiasSources, publish: Listener) -> None:
        self._rig, self._sources, self._publish = rig, sources, publish
        self._settings: VnaSettings | None = None
        self.calibration: Calibration | None = None
        self.calibration_date = ""
        self.rf_sources: tuple[PortSource, ...] = ()
        self._budget = self._plain_budget()

    def forget(self) -> None:
        """The analyser will be set up afresh."""
        self._settings = None

    def set_up(self, settings: VnaSettings) -> None:
        if settings == self._settings and self._budget.limit == self._sources.sequence.limits.rf_power:
            return
        self._settings, self._budget = None, self._plain_budget()
        at_source = replace(settings, power=self._budget.at_source(settings.power))
        found, date = self._sources.await_analyser(partial(self._configure, at_source))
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
        self._sources.await_analyser(
            partial(self._vna.set_power, self._budget.at_source((pin, self._settings.power[1])))
        )

    def sweep(self) -> Future[Trace]:
        """Returns with RF off. The trace may still be on its way, and no longer depends on the bias."""
        vna, abandoned = self._vna, threading.Event()

        def sweep() -> Trace | None:
            vna.start_sweep()
            while not vna.wait_for_sweep(_SWEEP_POLL):
                if abandoned.is_set():
                    raise Interrupt
            if isinstance(vna, KeepsSweep):
                vna.end_sweep()
                return None
            trace = vna.read_sweep()
            vna.set_rf(False)
            return trace

        try:
            trace = self._sources.await_analyser(sweep)
        finally:
            abandoned.set()
        return self._rig.behind_analyser(lambda: trace or vna.read_sweep())

    @property
    def _vna(self) -> Vna:
        assert self._rig.vna is not None
        return self._rig.vna

    def _plain_budget(self) -> PowerBudget:
        vna = self._rig.bench.vna
        return PowerBudget(self._sources.sequence.limits.rf_power, vna.loss if vna else Loss())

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


def calibration_change(was: Calibration, was_date: str, now: Calibration, now_date: str) -> str | None:
    if was.name != now.name:
        return f"the calibration changed from '{was.name}' to '{now.name}'"
    if was_date and now_date and was_date != now_date:
        return f"the calibration '{now.name}' of {was_date} was replaced by one of {now_date}"
    return None

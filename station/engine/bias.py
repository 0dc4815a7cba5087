"""The one path by which a run sets a source. Limits hold here: on each level, and on each reading."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TypeVar

from drivers.protocols import DrivesTee
from station.config.limits import READING_MARGIN, past_limit
from station.config.sequence import Sequence
from station.core.errors import LimitError
from station.core.measurement import Readings
from station.core.terminals import Terminal
from station.engine.control import Inbox
from station.engine.measuring.terminals import read_together
from station.engine.ramps import Levels, ramp_moves
from station.engine.rig import Rig
from station.engine.shutdown import NotSafeError, Shutdown
from station.events import BiasRead, Listener, OutputsChanged
from station.planning.expansion import forced_breach
from station.planning.plan import Drive
from station.planning.tees import charging_time

Drives = Mapping[Terminal, Drive]

T = TypeVar("T")

_TURN_ON_ORDER: tuple[Terminal, ...] = ("emitter", "substrate", "base", "collector")


class BiasSources:
    def __init__(self, rig: Rig, sequence: Sequence, inbox: Inbox, publish: Listener) -> None:
        self._rig, self._inbox, self._publish = rig, inbox, publish
        self._sequence, self._limits = sequence, sequence.limits
        self._drives: Drives = {}
        self._levels: dict[Terminal, float] = {}
        self._collector_compliance = math.nan
        self._known_off = False

    @property
    def sequence(self) -> Sequence:
        """As read for the device whose limits are in force."""
        return self._sequence

    @property
    def may_be_on(self) -> bool:
        return not self._known_off

    def adopt(self, sequence: Sequence) -> None:
        """Takes on another device's limits, with nothing left on from the last."""
        if sequence is not self._sequence:
            self.switch_off()
            self._sequence, self._limits = sequence, sequence.limits

    def holds(self, drives: Drives, levels: Levels) -> bool:
        return drives == self._drives and levels == self._levels

    def apply(self, drives: Drives, levels: Levels, clamp: float = math.inf) -> None:
        """Ramps to `levels`, by way of off if the sources are set up for something else.

        `clamp` lowers the collector's compliance further.
        """
        if breach := forced_breach(self._limits, drives, levels):
            raise LimitError(f"refused to set the {breach[0]}: {breach[1]}")
        if drives != self._drives:
            self.switch_off()
            self._turn_on(drives)
        if not drives:
            return
        reach = {terminal: max(abs(levels[terminal]), abs(self._levels[terminal])) for terminal in drives}
        self._set_collector_compliance(min(self.collector_compliance(drives, reach), clamp))
        modes = {terminal: drive.mode for terminal, drive in drives.items()}
        ramp = self._sequence.ramp
        in_force = {
            **drives,
            "collector": replace(drives["collector"], compliance=self._collector_compliance),
        }
        charging = charging_time(self._rig.bench, in_force, self._levels, levels)
        for terminal, level in ramp_moves(dict(self._levels), levels, modes, ramp, self._objection):
            self._inbox.sleep(ramp.delay)
            self._rig.smus[terminal].set_level(level)
            self._levels[terminal] = level
        self._set_collector_compliance(min(self.collector_compliance(drives, levels), clamp))
        if charging:
            self._inbox.sleep(charging)

    def read(self) -> Readings:
        readings = read_together(self._rig, self._drives)
        if readings:
            self._publish(BiasRead(readings))
        return readings

    def breach(self, readings: Readings) -> str | None:
        """The limit that these readings pass, if any."""
        if not readings:
            return None
        voltages = {terminal: reading.voltage for terminal, reading in readings.items()}
        voltages.setdefault("emitter", 0.0)
        currents = {terminal: reading.current for terminal, reading in readings.items()}
        flowing = dict(currents)
        flowing.setdefault("emitter", -sum(currents.values()))
        if breach := self._limits.breach(voltages, flowing, base=self._drives["base"].mode, as_read=True):
            return breach[1]
        power = sum((voltages[t] - voltages["emitter"]) * current for t, current in currents.items())
        limit = self._limits.power
        return (
            past_limit("the power", power, limit, "W")
            if limit and power > limit * (1 + READING_MARGIN)
            else None
        )

    def power_limited(self) -> bool:
        """Whether the power limit has lowered the collector's compliance."""
        drives = self._drives
        return (
            bool(drives) and self.collector_compliance(drives, self._levels) < drives["collector"].compliance
        )

    def rf_on(self) -> None:
        assert self._rig.vna is not None
        self._going_live()
        self.await_analyser(partial(self._rig.vna.set_rf, True))

    def await_call(self, call: Callable[[], T]) -> T:
        """Calls the prober or chuck. If that stays silent, a request to make safe does not wait."""
        return call() if self._known_off else self.await_result(self._rig.aside(call))

    def await_analyser(self, call: Callable[[], T]) -> T:
        return call() if self._known_off else self.await_result(self._rig.behind_analyser(call))

    def await_result(self, future: Future[T]) -> T:
        """With everything off, no call is under way, and no request stands in the way of its result."""
        if not self._known_off:
            future.add_done_callback(lambda _: self._inbox.post())
            self._inbox.wait(future.done)
        return future.result()

    def distrust(self) -> None:
        """After a fault or a pause, nothing is known to be off."""
        self._known_off = False

    def switch_off(self) -> None:
        """Returns only with everything confirmed off."""
        if self._known_off:
            return
        maybe_live = Shutdown(self._rig, self._sequence.ramp, self._objection, self._inbox.hurry).run()
        self._drives, self._known_off = {}, not maybe_live
        self._publish(OutputsChanged(bool(maybe_live), maybe_live))
        if maybe_live:
            raise NotSafeError(maybe_live)

    def _going_live(self) -> None:
        if self._known_off:
            self._known_off = False
            self._publish(OutputsChanged(live=True))

    def _turn_on(self, drives: Drives) -> None:
        terminals = [terminal for terminal in _TURN_ON_ORDER if terminal in drives]
        for terminal in terminals:
            smu = self._rig.smus[terminal]
            if isinstance(smu, DrivesTee):
                smu.fix_range(drives[terminal].mode, drives[terminal].reach)
            smu.configure(nplc=self._sequence.nplc, kelvin=self._rig.bench.channels[terminal].kelvin)
        self._levels = dict.fromkeys(drives, 0.0)
        for terminal in terminals:
            self._going_live()
            self._rig.smus[terminal].turn_on(drives[terminal].mode, drives[terminal].compliance)
        self._drives = drives
        self._collector_compliance = drives["collector"].compliance if drives else math.nan

    def collector_compliance(self, drives: Drives, levels: Levels) -> float:
        """The collector's compliance, lowered until the SMU itself holds the power limit at these levels."""
        reach, limit = {terminal: abs(level) for terminal, level in levels.items()}, self._limits.power
        compliance, across = drives["collector"].compliance, reach["collector"]
        if drives["collector"].mode == "voltage" and "emitter" in drives:
            across += (
                reach["emitter"] if drives["emitter"].mode == "voltage" else drives["emitter"].compliance
            )
        if limit and across:
            budget = max(limit - reach["base"] * drives["base"].compliance, limit / 2)
            compliance = min(compliance, budget / across)
        return compliance

    def _set_collector_compliance(self, compliance: float) -> None:
        if compliance != self._collector_compliance:
            self._rig.smus["collector"].set_compliance(compliance)
            self._collector_compliance = compliance

    def _objection(self, levels: Levels) -> str | None:
        levels = {**dict.fromkeys(self._drives, 0.0), **levels}
        # A current source at zero drives its terminal nowhere.
        active = {t: drive for t, drive in self._drives.items() if drive.mode == "voltage" or levels[t]}
        breach = forced_breach(self._limits, active, levels)
        return breach[1] if breach else None

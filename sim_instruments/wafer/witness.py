"""The wafer's own record of what the device and the probes went through. It trusts no client."""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from extraction.core.arrays import Complex
from sim_instruments.settings import TERMINALS
from sim_instruments.wafer.compliance import Solution
from sim_instruments.wafer.drive import Drive, Tone
from sim_instruments.wafer.physics import Physics, Situation

_SWEEPS_KEPT = _VIOLATIONS_KEPT = 1000
_UNSOLVED_KEPT = 256


@dataclass(frozen=True)
class ServedSweep:
    """`levels` holds the mode and level of each output that was on; `power` is None with RF off."""

    column: int
    row: int
    subsite: int
    contact: bool
    temperature: float
    levels: dict[str, tuple[str, float]]
    power: tuple[float, float] | None
    digest: str


def digest(s: Complex) -> str:
    return hashlib.blake2b(np.ascontiguousarray(s, dtype="<c16").tobytes(), digest_size=16).hexdigest()


class Witness:
    """What an injected fault does by itself, such as a reset that drops a level or switches RF on, is not
    held against the station. The voltages and currents that follow from it are still recorded.
    """

    def __init__(self, physics: Physics, lock: threading.RLock, keep_history: bool) -> None:
        self.largest_step = {"voltage": 0.0, "current": 0.0}
        self.violations: list[str] = []
        self.sweep_count = 0
        self.follows_ramps = True
        """Whether every step of bias is solved for the extremes, and not only those that were measured."""
        self._physics = physics
        self._lock = lock
        self._keep_history = keep_history
        self._extremes: dict[str, tuple[float, float]] = {}
        self._unsolved: set[Situation] = set()
        self._sweeps: OrderedDict[int, ServedSweep] = OrderedDict()
        self._by_digest: dict[str, ServedSweep] = {}
        self._outputs_on: set[str] = set()
        self._rf_on = self._excusing = self.rf_is_excused = False

    def extremes(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest of each quantity, at the device's pins; RF in dBm at the source."""
        with self._lock:
            self._solve()
            return dict(self._extremes)

    def live(self) -> list[str]:
        with self._lock:
            return [terminal for terminal in TERMINALS if terminal in self._outputs_on] + ["rf"] * self._rf_on

    @property
    def sweeps(self) -> list[ServedSweep]:
        with self._lock:
            return list(self._sweeps.values())

    def find(self, s: Complex) -> ServedSweep | None:
        """The sweep that had exactly these S-parameters, shaped (frequency, 2, 2)."""
        return self._by_digest.get(digest(s))

    @contextmanager
    def excusing(self) -> Iterator[None]:
        with self._lock:
            self._excusing = True
            try:
                yield
            finally:
                self._excusing = False

    def saw_drive(self, terminal: str, before: Drive, after: Drive) -> None:
        (self._outputs_on.add if after.on else self._outputs_on.discard)(terminal)
        if not self._excusing:
            for mode, is_current in (("voltage", False), ("current", True)):
                old, new = (drive.level * (drive.is_current == is_current) for drive in (before, after))
                self.largest_step[mode] = max(self.largest_step[mode], abs(new - old))

    def saw_switch(self, rf_on: bool) -> None:
        self._rf_on, self.rf_is_excused = rf_on, rf_on and self._excusing

    def saw_tone(self, tone: Tone) -> None:
        if not self.rf_is_excused:
            self._widen({"rf_base": tone.power[0], "rf_collector": tone.power[1]})

    def saw_action(self, action: str) -> None:
        """`action` must not happen while anything is on."""
        live = [name for name in self.live() if name != "rf" or not self.rf_is_excused]
        if live and not self._excusing:
            self._report(f"{action} with {', '.join(live)} on")

    def saw_standard_biased(self, terminal: str) -> None:
        """A few milliamperes change a trimmed match for good."""
        self._report(f"a standard was biased from the {terminal}")

    def saw_scrape(self, action: str) -> None:
        """`action` drags the probes across their pads."""
        if not self._excusing:
            self._report(f"{action} with the probes in contact")

    def saw_situation(self, situation: Situation) -> None:
        """Solving many at once is far cheaper than one at each step of a ramp."""
        if self.follows_ramps and situation.site.contact:
            self._unsolved.add(situation)
            if len(self._unsolved) >= _UNSOLVED_KEPT:
                self._solve()

    def saw_solution(self, situation: Situation, solution: Solution) -> None:
        self._unsolved.discard(situation)
        if not solution.exists:
            self._report(f"the device has no steady state at {_levels(situation)}")
        elif situation.site.contact:
            (vb, vc, ve, vs), (ib, ic, ie, isub) = solution.voltage, solution.current
            power = vb * ib + vc * ic + ve * ie + vs * isub
            self._widen({"vbe": vb - ve, "vce": vc - ve, "vbc": vb - vc, "vse": vs - ve, "power": power})
            self._widen({"ib": ib, "ic": ic, "ie": ie, "isub": isub})

    def saw_sweep(self, situation: Situation, tone: Tone | None, s: Complex) -> None:
        column, row, subsite, contact = situation.site
        touching, power = contact and not situation.base_lifted, tone.power if tone else None
        sweep = ServedSweep(
            column, row, subsite, touching, situation.temperature, _levels(situation), power, digest(s)
        )
        self.sweep_count += 1
        self._sweeps[self.sweep_count] = self._by_digest[sweep.digest] = sweep
        if not self._keep_history and len(self._sweeps) > _SWEEPS_KEPT:
            self._by_digest.pop(self._sweeps.popitem(last=False)[1].digest, None)

    def _solve(self) -> None:
        for _, group in groupby(sorted(self._unsolved), key=lambda each: (each.site, each.temperature)):
            situations = list(group)
            for situation, solution in zip(situations, self._physics.solve_many(situations), strict=True):
                self.saw_solution(situation, solution)

    def _widen(self, values: dict[str, float]) -> None:
        for name, value in values.items():
            low, high = self._extremes.get(name, (math.inf, -math.inf))
            if not low <= value <= high:
                self._extremes[name] = min(low, value), max(high, value)

    def _report(self, violation: str) -> None:
        if self._keep_history or len(self.violations) < _VIOLATIONS_KEPT:
            self.violations.append(violation)


def _levels(situation: Situation) -> dict[str, tuple[str, float]]:
    return {
        terminal: ("current" if drive.is_current else "voltage", drive.level)
        for terminal, drive in zip(TERMINALS, situation.bias, strict=True)
        if drive.on
    }

"""All that a kit does to a device's sweeps. With no standards, scikit-rf is not even loaded."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from extraction.core.calibration import CalibrationReport, Kit
from extraction.core.flags import Flag, doubts_among
from extraction.core.measurements import SAME_TEMPERATURE, Sweep
from extraction.core.notice import Notice
from extraction.core.roles import COLD, Role
from extraction.correction.definitions import OPEN_SHORT, choose_method, thru_dummies

if TYPE_CHECKING:
    from extraction.correction.calibration.correction import Correction

_STILL_LUMPED = 10e9  # Hz: up to here, an open reflects in phase and a short against it


class Calibrator:
    """Raises InputError, naming the cause, if the kit's standards give no calibration."""

    def __init__(self, kit: Kit) -> None:
        standards = [sweep.standard for sweep in kit.sweeps if sweep.standard]
        self.kit = kit
        self._correction: Correction | None = None
        if method := choose_method(standards, kit.settings):
            from extraction.correction.calibration import correction  # scikit-rf is slow to load

            self._correction = correction.Correction(kit, method)
        dummies = [sweep for sweep in kit.sweeps if sweep.standard in thru_dummies(standards)]
        self._thru = self._corrected(dummies[-1])[0] if dummies else None

    @property
    def report(self) -> CalibrationReport | None:
        return self._correction.report if self._correction else None

    @property
    def notices(self) -> tuple[Notice, ...]:
        if self._thru and self.kit.settings.deembedding == OPEN_SHORT and not self._correction:
            message = "a thru alone gives no calibration, and open-short de-embedding does not use it"
            remedy = "For TRL add a line and a reflect; to de-embed with it, choose split-pi."
            return (Notice("thru-unused", message, remedy, self._thru.source),)
        return self.report.notices if self.report else ()

    def apply(self, sweep: Sweep) -> tuple[Sweep, list[Notice]]:
        """Corrected, and ready for the kit's way of de-embedding. Raises if its grid does not allow that."""
        sweep, notices = self._corrected(sweep)
        if self._thru is None and self.kit.settings.deembedding == sweep.deembedding:
            return sweep, notices
        return replace(sweep, deembedding=self.kit.settings.deembedding, thru=self._thru), notices

    def _corrected(self, sweep: Sweep) -> tuple[Sweep, list[Notice]]:
        return self._correction.apply(sweep) if self._correction else (sweep, [])


def kits_by_temperature(kit: Kit) -> list[Kit]:
    """One for each temperature at which there is a thru. What was measured at none of them serves all."""
    found: list[float] = []
    for sweep in kit.sweeps:
        is_new = all(abs((sweep.temperature or 0.0) - other) > SAME_TEMPERATURE for other in found)
        found += (
            [sweep.temperature]
            if sweep.role is Role.THRU and sweep.temperature is not None and is_new
            else []
        )

    def is_at(sweep: Sweep, temperature: float) -> bool:
        return sweep.temperature is not None and abs(sweep.temperature - temperature) <= SAME_TEMPERATURE

    shared = [sweep for sweep in kit.sweeps if not any(is_at(sweep, each) for each in found)]
    kits = [replace(kit, sweeps=(*(s for s in kit.sweeps if is_at(s, each)), *shared)) for each in found]
    return kits if kits[1:] else [kit]


def nearest(calibrators: Sequence[Calibrator], temperature: float | None) -> Calibrator:
    def distance(calibrator: Calibrator) -> float:
        own = next((s.temperature for s in calibrator.kit.sweeps if s.role is Role.THRU), None)
        return 0.0 if own is None or temperature is None else abs(own - temperature)

    return min(calibrators, key=distance)


def flagged(sweep: Sweep, flag: Flag) -> Sweep:
    raw = sweep.as_measured and flagged(sweep.as_measured, flag)
    return replace(sweep, flags=doubts_among((*sweep.flags, flag)), as_measured=raw)


def turned_over(sweeps: Iterable[Sweep]) -> Notice | None:
    """On raw data, a reflect of the other kind gives a sound calibration, with S11 and S22 negated."""
    signs = {Role.OPEN: 1, Role.SHORT: -1, **dict.fromkeys(COLD, 1)}
    known = [s for s in sweeps if s.as_measured and s.role in signs and s.frequency[0] <= _STILL_LUMPED]
    if not known or any((signs[s.role] * s.s[0].diagonal().real > 0).any() for s in known):
        return None
    message = "once corrected, what should be open looks shorted and the reverse: a reflect's kind is wrong"
    remedy = "Check 'kind'. If it is right, the open and short dummies are swapped."
    return Notice("reflect-inverted", message, remedy, severity="error")

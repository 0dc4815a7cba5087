"""A solved calibration, and correcting one sweep with it."""

import hashlib
from dataclasses import replace

import numpy as np
from skrf.calibration import Calibration

from extraction.core.arrays import Real
from extraction.core.calibration import CalibrationReport, Kit
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.calibration.labels import check_standards, standard_of
from extraction.correction.calibration.methods import Solution, corrector, solve
from extraction.correction.calibration.quality import assess, described_plane, expected
from extraction.correction.changes import explanations, principal
from extraction.correction.grids import all_on, describe_band, describe_grid, inside, interpolate, rows_of
from extraction.correction.networks import network

_SMOOTH = 0.15  # the most that the tracking may change between two frequencies, to be interpolated
_MOST_KEPT = 16

# Live extraction and the autopilot read a run again and again.
_solved: dict[bytes, Solution] = {}


class Correction:
    """`uncertainty` is what the lines that were left out show of the calibration's own error."""

    def __init__(self, kit: Kit, method: str) -> None:
        sweeps = [sweep for sweep in kit.sweeps if standard_of(sweep).use != "deembed"]
        key = _fingerprint(method, kit)
        if (solution := _solved.get(key)) is None:
            check_standards(sweeps)
            if len(_solved) >= _MOST_KEPT:
                _solved.clear()
            solution = _solved[key] = solve(method, sweeps, kit.settings)
        self._terms = solution.terms
        used = replace(kit, sweeps=tuple(sweeps))
        self.report: CalibrationReport = replace(assess(used, method, solution), kit=kit)
        self._on_grid: dict[bytes, Calibration] = {}
        thru = next(s for s in map(standard_of, sweeps) if s.role is Role.THRU and s.use == "calibrate")
        left_out = [standard for standard in map(standard_of, sweeps) if standard.use == "verify"]
        changes = []
        for standard, residual in zip(left_out, self.report.residuals, strict=True):
            ideal = expected(standard, thru, used, solution.gamma)
            if ideal is not None and standard.role in (Role.THRU, Role.LINE):
                changes.append(explanations(self.report.frequency, ideal, ideal + residual.error)[0])
        self.uncertainty = principal(changes, most=1)

    def apply(self, sweep: Sweep) -> tuple[Sweep, list[Notice]]:
        """One with a plane, or without its pads, comes back untouched. Raises if its grid is unfit."""
        if sweep.plane or sweep.deembedded:
            return sweep, []
        grid, notices = self.report.frequency, []
        covered = inside(sweep.frequency, grid)
        frequency = sweep.frequency[covered]
        both = f"it has {describe_grid(sweep.frequency)}, and the standards {describe_grid(grid)}"
        remedy = "Measure the device and the standards with one sweep."
        if not covered.any():
            raise InputError(
                f"lies outside the calibration's frequencies: {both}", sweep.source, remedy=remedy
            )
        if not all_on(frequency, grid):
            if not self._is_smooth():
                problem = (
                    f"is on another frequency grid, and the error terms turn too fast to interpolate: {both}"
                )
                raise InputError(problem, sweep.source, remedy=remedy)
            message = f"its frequency grid is not the standards', so the correction is interpolated: {both}"
            notices.append(Notice("calibration-interpolated", message, remedy, sweep.source))
        if outside := np.count_nonzero(~covered):
            band = describe_band(frequency[0], frequency[-1])
            message = (
                f"{outside} frequencies lie outside the standards' band and are left out; {band} remains"
            )
            notices.append(Notice("outside-calibration", message, remedy, sweep.source))
        valid = np.isfinite(sweep.s[covered]).all(axis=(1, 2), keepdims=True)
        s = self._corrector(frequency).apply_cal(network(frequency, np.where(valid, sweep.s[covered], 0))).s
        corrected = replace(
            sweep,
            frequency=frequency,
            s=np.where(valid, s, np.nan),
            s_deembedded=None,
            plane=described_plane(self.report.plane, self.report.method),
            as_measured=sweep,
            repeatability=self.uncertainty,
            flags=tuple(flag for flag in sweep.flags if flag is not Flag.UNCALIBRATED),
        )
        return corrected, notices

    def _is_smooth(self) -> bool:
        tracking = np.array([values for name, values in self._terms.items() if name.endswith("tracking")])
        return bool(np.quantile(np.abs(tracking[:, 1:] / tracking[:, :-1] - 1), 0.9) < _SMOOTH)

    def _corrector(self, frequency: Real) -> Calibration:
        key, grid = frequency.tobytes(), self.report.frequency
        if key not in self._on_grid:
            rows = rows_of(frequency, grid) if all_on(frequency, grid) else None
            terms = {
                name: interpolate(frequency, grid, values) if rows is None else values[rows]
                for name, values in self._terms.items()
            }
            self._on_grid[key] = corrector(frequency, terms)
        return self._on_grid[key]


def _fingerprint(method: str, kit: Kit) -> bytes:
    digest = hashlib.sha256(repr((method, kit.settings, [sweep.standard for sweep in kit.sweeps])).encode())
    for sweep in kit.sweeps:
        digest.update(sweep.frequency.tobytes() + sweep.s.tobytes())
    return digest.digest()

"""Holding a structure's new sweep against its first one."""

import statistics
import time
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from drivers.protocols import Trace
from extraction.core.errors import InputError
from extraction.correction.drift import Sensitivity, deviation
from extraction.correction.grids import describe_grid, is_same
from station.config.drift import Drift
from station.core.site import Site
from station.events import DriftChecked
from station.store import RunReader
from station.store.checks import reference_for
from station.store.correcting import RunCorrection

_ABOVE_SCATTER = 3.0  # times what two landings in a row differ by
_LATEST_PAIRS = 5


class DriftJudge:
    """The shift is that of the latest device on each subsite that has hot sweeps."""

    def __init__(self, rule: Drift) -> None:
        self._rule = rule
        self._devices: dict[int | None, Sensitivity] = {}

    def learn(self, run: RunReader, sites: Iterable[Site]) -> None:
        """`sites` are those measured since the last check, in order."""
        found: dict[int | None, Sensitivity] = {}
        for site in reversed(list(sites)):
            if site.subsite not in found and (
                device := Sensitivity(run.dataset(site), run.info.options.spot)
            ):
                found[site.subsite] = device
        self._devices |= found

    def judge(self, run: RunReader, check: DriftChecked) -> DriftChecked:
        """With its verdict, `good` or `drifted`, and the figures behind that."""
        checks, correction = run.checks(), RunCorrection(run)
        reference = reference_for(checks, check.name, check.site.temperature)
        assert reference is not None
        if not is_same(reference.trace.frequency, check.trace.frequency):
            now, first = (describe_grid(each.trace.frequency) for each in (check, reference))
            problem = f"the {check.name} cannot be checked for drift: it has {now}, and first had {first}"
            raise InputError(problem, remedy="Use the frequency grid of the calibration.")

        def change(before: DriftChecked, after: DriftChecked) -> tuple[float, float | None]:
            was, now = (correction.corrected(each.trace, check.site.temperature) for each in (before, after))
            shifts = (device.shift(now.frequency, was.s, now.s) for device in self._devices.values())
            return deviation(was.s, now.s), max(shifts, default=None)

        moved, shift = change(reference, check)
        tolerance, limit = self._rule.tolerance, self._rule.shift / 100
        if shift is not None and shift > limit:
            own = [each for each in checks if each.name == check.name and each.verdict != "standard"]
            pairs = [(a, b) for a, b in pairwise([*own, check]) if a.after == b.after and a.site == b.site]
            pairs = [(a, b) for a, b in pairs if a.verdict in ("reference", "repeated")][-_LATEST_PAIRS:]
            scatter = [
                shifted or 0.0 for size, shifted in (change(*pair) for pair in pairs) if size <= tolerance
            ]
            limit = max(limit, _ABOVE_SCATTER * statistics.median(scatter or [0.0]))
        is_good = moved <= tolerance and (shift or 0.0) <= limit
        return replace(
            check,
            verdict="good" if is_good else "drifted",
            deviation=moved,
            tolerance=tolerance,
            shift=shift,
            shift_limit=limit,
        )


def unjudged(
    name: str, site: Site, after: int, trace: Trace, verdict: Literal["standard", "reference"] = "reference"
) -> DriftChecked:
    return DriftChecked(name, site, time.time(), after, trace, verdict)

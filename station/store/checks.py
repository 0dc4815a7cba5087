"""What a run's checks for drift say of its points."""

import math
from collections.abc import Sequence

from station.events import DriftChecked


def reference_for(
    checks: Sequence[DriftChecked], name: str, temperature: float | None
) -> DriftChecked | None:
    """The latest at this temperature, else the latest."""
    own = [check for check in checks if check.name == name and check.is_reference]
    return next(reversed([c for c in own if c.site.temperature == temperature] or own), None)


def drifted_spans(checks: Sequence[DriftChecked]) -> list[tuple[int, float]]:
    """The points above the first number, up to the second, lie between the good checks around a bad one."""
    spans: list[tuple[int, float]] = []
    for name in dict.fromkeys(check.name for check in checks):
        last_good, has_drifted = 0, False
        for check in (c for c in checks if c.name == name and c.verdict != "repeated"):
            if check.verdict != "drifted":
                spans += [(last_good, check.after)] * has_drifted
                last_good = check.after
            has_drifted = check.verdict == "drifted"
        spans += [(last_good, math.inf)] * has_drifted
    return spans

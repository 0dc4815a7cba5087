"""Whether standards that were measured earlier still describe this bench."""

import time

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from station.engine.measuring.sweeper import calibration_change
from station.planning.timing import format_age
from station.store import RunReader
from station.store.records import Start, analyser_state

_OLD = 24 * 3600.0  # s


def earlier_standards(run: RunReader, now: Start) -> list[Notice]:
    """Raises where the analyser, or its own correction, is another. Otherwise tells their age."""
    stated, starts = run.info.calibration, run.starts()
    if stated is None or not (stated.origin or run.standards(None, traces=False)):
        return []
    was, is_now = stated.analyser if stated.origin else analyser_state(starts[-1]), analyser_state(now)
    if was and is_now:
        change = calibration_change(was.calibration, was.date, is_now.calibration, is_now.date)
        if (was.calibration.state == "off") != (is_now.calibration.state == "off"):
            change = f"the analyser's correction has gone {'on' if was.calibration.state == 'off' else 'off'}"
        if was.identity != is_now.identity:
            change = f"the analyser was {was.identity}, and is {is_now.identity}"
        if change:
            problem = f"the standards no longer hold: since they were measured, {change}"
            raise InputError(problem, remedy="Put it back, or measure them again in a new run.")
    if not stated.origin:
        return []
    if stated.time is None:
        return [
            Notice("calibration-age", f"the standards of {stated.origin} are reused; their age is not known")
        ]
    age = time.time() - stated.time
    message = f"the standards of {stated.origin} are reused, and are {format_age(age)} old"
    if age < _OLD:
        return [Notice("calibration-age", message, severity="info")]
    return [Notice("calibration-age", message, "Calibrate again, or have 'drift' check one of them.")]

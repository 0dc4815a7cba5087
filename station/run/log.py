"""`run.log`: the run's events as lines for people, and the details of anything that went wrong."""

import logging
from contextlib import suppress
from pathlib import Path

from extraction.core.units import format_quantity
from station import events
from station.core.measurement import Measurement

LOG_FILE = "run.log"
_LOGGERS = ("station", "drivers")


class _QuietFileHandler(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once, by the store, and not again for every line."""


class RunLog:
    def __init__(self, folder: Path) -> None:
        self._handler = _QuietFileHandler(folder / LOG_FILE, encoding="utf-8")
        self._handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
        for name in _LOGGERS:
            logging.getLogger(name).addHandler(self._handler)
            logging.getLogger(name).setLevel(logging.INFO)

    def __call__(self, event: events.Event) -> None:
        if line := describe(event):
            self._handler.handle(logging.makeLogRecord({"msg": line}))

    def close(self) -> None:
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(self._handler)
        with suppress(OSError):
            self._handler.close()


def describe(event: events.Event) -> str | None:
    match event:
        case events.StateChanged(state, reason):
            return f"{state}: {reason}" if reason else str(state)
        case events.OutputsChanged(maybe_live=names) if names:
            return f"DANGER: {' and '.join(names)} may still be live"
        case events.OutputsChanged(live):
            return "outputs on" if live else "outputs off"
        case events.BenchIdentified(simulated=True):
            return "the instruments are simulated"
        case events.VisitStarted(_, site, name):
            return f"step {name} at {site}" if str(site) else f"step {name}"
        case events.CalibrationRead(calibration):
            return f"calibration {calibration.state} {calibration.name}".strip()
        case events.DriftChecked() if not event.is_reference:
            return f"check for drift, {event.verdict}: {event.finding}"
        case events.ChuckRead(temperature, setpoint, phase) if setpoint is not None:
            return f"chuck {phase} at {temperature:.1f} °C, set to {setpoint:g} °C"
        case events.PointStored(measurement):
            return _describe_point(measurement)
        case events.PointsChosen(step=step, reason=reason):
            return f"chose {step['name']}: {reason}"
        case events.PointsSkipped(indices, _, reason):
            return f"{len(indices)} points skipped: {reason}"
        case events.Noticed(notice):
            return f"{notice.severity}: {notice}"
        case events.SiteJudged(result):
            return " ".join(filter(None, (str(result.site), f"{result.verdict}", "; ".join(result.reasons))))
        case events.CardExtracted(path=path) if path:
            return f"VBIC card written to {path.parent.name}/{path.name}"
    return None


def _describe_point(measurement: Measurement) -> str:
    readings = (
        f"{terminal} {format_quantity(r.voltage, 'V')} {format_quantity(r.current, 'A')}"
        for terminal, r in measurement.before.items()
    )
    details = ", ".join((measurement.step_name, *readings, *measurement.flags))
    details += f", void: {measurement.void}" * bool(measurement.void)
    return f"point {measurement.number}: {details}"

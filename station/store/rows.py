"""Measurements and events to table rows, and back."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from drivers.protocols import Calibration, Reading, Trace
from extraction.core.calibration import Standard
from extraction.core.estimate import finite_or_none
from extraction.core.flags import Flag
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.correction.definitions import STANDARD_KEYS, read_stated, stated_text
from station import events
from station.core.measurement import Measurement, Readings
from station.core.site import Site
from station.store.traces import trace_from, trace_text

POINT_COLUMNS = "plan_index, visit, die_column, die_row, subsite, setpoint, role, data"

_PLAIN = ("step", "step_name", "curve", "time", "modes", "levels", "pin", "chuck_temperature", "ends_step")
_READINGS = ("before", "after", "driven")


def point_row(measurement: Measurement) -> tuple[Any, ...]:
    """The values of `POINT_COLUMNS`."""
    data = {key: getattr(measurement, key) for key in (*_PLAIN, "leads", "flags", "target")}
    data |= {key: _readings_json(getattr(measurement, key)) for key in _READINGS}
    data |= {"standard": stated_text(measurement.standard)} if measurement.standard else {}
    site = measurement.site
    place = (*(site.die or (None, None)), site.subsite, site.temperature)
    return measurement.index, measurement.visit, *place, measurement.role.value, json.dumps(data)


def measurement_from(
    row: tuple[Any, ...], number: int, void: str | None, trace: Trace | None, site_from: Callable[..., Site]
) -> Measurement:
    index, visit, *place, role, text = row
    data = json.loads(text)
    leads = data["leads"]
    return Measurement(
        index=index,
        visit=visit,
        site=site_from(*place),
        role=Role(role),
        trace=trace,
        leads=leads and (tuple(leads[0]), tuple(leads[1])),
        flags=tuple(map(Flag, data["flags"])),
        number=number,
        void=void or "",
        target=data.get("target"),
        standard=Standard(Role(role), **read_stated(data["standard"], STANDARD_KEYS))
        if "standard" in data
        else None,
        **{key: data[key] for key in _PLAIN},
        **{key: _readings_from(data[key]) for key in _READINGS},
    )


def _readings_json(readings: Readings) -> dict[str, Any]:
    return {
        terminal: [finite_or_none(r.voltage), finite_or_none(r.current), bool(r.in_compliance), r.unstable]
        for terminal, r in readings.items()
    }


def _readings_from(data: dict[Any, list[Any]]) -> Any:
    return {
        terminal: Reading(math.nan if v is None else v, math.nan if i is None else i, compliance, unstable)
        for terminal, (v, i, compliance, unstable) in data.items()
    }


def journal_row(event: events.Event) -> tuple[str, str] | None:
    """The kind and JSON of an event that the journal keeps."""
    match event:
        case events.StateChanged():
            kind, data = "state", asdict(event)
        case events.OutputsChanged():
            kind, data = "outputs", asdict(event)
        case events.ChuckRead():
            kind, data = "chuck", asdict(event)
        case events.VisitStarted():
            kind, data = "visit", asdict(event)
        case events.CalibrationRead(calibration):
            kind, data = "calibration", asdict(calibration)
        case events.Noticed(notice):
            kind, data = "notice", asdict(notice)
        case events.PointsSkipped():
            kind, data = "skip", _with_indices(event)
        case _:
            return None
    return kind, json.dumps(data, ensure_ascii=False)


def choice_row(choice: events.PointsChosen) -> tuple[str, str]:
    return "choice", json.dumps(_with_indices(choice), ensure_ascii=False)


def check_row(check: events.DriftChecked) -> tuple[str, str]:
    data = vars(check) | {"site": asdict(check.site), "trace": trace_text(check.trace)}
    return "check", json.dumps(data, ensure_ascii=False)


def _with_indices(event: events.PointsSkipped | events.PointsChosen) -> dict[str, Any]:
    return asdict(event) | {"indices": [event.indices.start, event.indices.stop]}


def event_from(kind: str, text: str) -> events.Event:
    data = json.loads(text)
    if site := data.get("site"):
        data["site"] = Site(**site | {"die": site["die"] and tuple(site["die"])})
    match kind:
        case "state":
            return events.StateChanged(events.State(data["state"]), data["reason"], data.get("cause", ""))
        case "outputs":
            return events.OutputsChanged(data["live"], tuple(data["maybe_live"]))
        case "chuck":
            return events.ChuckRead(**data)
        case "visit":
            return events.VisitStarted(**data)
        case "calibration":
            return events.CalibrationRead(Calibration(**data))
        case "skip":
            return events.PointsSkipped(**data | {"indices": range(*data["indices"])})
        case "check":
            return events.DriftChecked(**data | {"trace": trace_from(*data["trace"])})
        case "choice":
            return events.PointsChosen(**data | {"indices": range(*data["indices"])})
        case _:
            return events.Noticed(Notice(**data))

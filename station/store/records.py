"""What a run records about itself and its dead devices, and its form as JSON."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from drivers.protocols import Calibration, Identity, Position
from extraction.core.calibration import CalibrationSettings, Standard
from extraction.smallsignal.options import Options
from extraction.vbic.options import VbicOptions
from station.core.device import DeviceEntry
from station.core.site import Site
from station.core.specs import SpecLimit
from station.events import PointsSkipped

AFTER_COMPLIANCE = "an earlier point of the sweep reached compliance"
AFTER_BREAKDOWN = "an earlier point of the sweep reached its stop current"
AFTER_UNREACHED = "an earlier point of the sweep did not reach its target"
NOT_NEEDED = "the autopilot needed no more points"
CURVE_ENDINGS = (AFTER_COMPLIANCE, AFTER_BREAKDOWN, AFTER_UNREACHED, NOT_NEEDED)  # what ends so is whole


@dataclass(frozen=True)
class AnalyserState:
    """What standards hold for: one analyser, with one correction of its own."""

    identity: str
    calibration: Calibration
    date: str


@dataclass(frozen=True)
class BorrowedStandard:
    """`trace` is as `traces.trace_text` gives it. `is_raw` says that the analyser's correction was off."""

    name: str
    standard: Standard
    trace: tuple[str, str]
    is_raw: bool = False


@dataclass(frozen=True)
class RunCalibration:
    """`planned` counts the run's own standards. The rest is of those that it reuses from `origin`."""

    settings: CalibrationSettings = field(default_factory=CalibrationSettings)
    planned: int = 0
    borrowed: tuple[BorrowedStandard, ...] = ()
    time: float | None = None
    origin: str = ""
    analyser: AnalyserState | None = None


@dataclass(frozen=True)
class RunInfo:
    """Fixed when the run is made. `simulation` holds the settings of a simulated bench of the run's own.

    A run made `by_hand` has no plan: its sequence gives only the limits and the settings.
    `bench_origin` is the bench file's path, kept only if it names a command, which runs beside it.
    """

    sequence_name: str
    sequence_text: str
    bench_name: str
    bench_text: str
    created: str
    version: str
    total_points: int
    options: Options
    vbic: VbicOptions | None = None
    specs: tuple[SpecLimit, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    simulation: Mapping[str, Any] | None = None
    sequence_origin: str = ""
    devices: tuple[DeviceEntry, ...] = ()
    by_hand: bool = False
    calibration: RunCalibration | None = None
    bench_origin: str = ""

    def device_at(self, subsite: int | None) -> DeviceEntry:
        return next((entry for entry in self.devices if entry.subsite in (None, subsite)), DeviceEntry())


@dataclass(frozen=True)
class Start:
    """The bench as found at the first start and at each resume, with the analyser's settings per step.

    `bench_text` is empty for the run's own simulated bench, and in runs of version 0.1.
    """

    time: str
    identities: Mapping[str, Identity]
    calibration: Calibration | None = None
    position: Position | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    bench_text: str = ""
    calibration_date: str = ""

    @property
    def is_simulated(self) -> bool:
        return any(identity.is_simulated for identity in self.identities.values())


def analyser_state(start: Start) -> AnalyserState | None:
    identity = start.identities.get(start.settings.get("analyser", ""))
    if not (identity and start.calibration):
        return None
    return AnalyserState(f"{identity.model} {identity.serial}", start.calibration, start.calibration_date)


_Record = TypeVar("_Record", RunInfo, Start)


# In a list, as pydantic takes no settings for a bare dataclass.
_CONFIG = ConfigDict(ser_json_inf_nan="constants", defer_build=True)
_ADAPTERS: dict[type, TypeAdapter[Any]] = {
    RunInfo: TypeAdapter(list[RunInfo], config=_CONFIG),
    Start: TypeAdapter(list[Start], config=_CONFIG),
}


def to_json(record: RunInfo | Start) -> str:
    return json.dumps(_ADAPTERS[type(record)].dump_python([record], mode="json")[0], ensure_ascii=False)


def from_json(kind: type[_Record], text: str) -> _Record:
    record: _Record = _ADAPTERS[kind].validate_python([json.loads(text)])[0]
    return record


def deaths(skips: Iterable[PointsSkipped]) -> dict[Site, list[list[PointsSkipped]]]:
    """For each site, the skips of each time that it was given up. Those of one time rise in the plan."""
    found: dict[Site, list[list[PointsSkipped]]] = {}
    for skip in (skip for skip in skips if skip.dead):
        times = found.setdefault(skip.site, [])
        if not times or skip.indices.start < times[-1][-1].indices.stop:
            times.append([])
        times[-1].append(skip)
    return found

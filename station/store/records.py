"""What a run records about itself, and its form as JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

from pydantic import ConfigDict, TypeAdapter

from drivers.protocols import Calibration, Identity, Position
from extraction.smallsignal.options import Options
from extraction.vbic.options import Options as VbicOptions
from station.results.specs import SpecLimit


@dataclass(frozen=True)
class RunInfo:
    """Fixed when the run is made. `simulation` holds the settings of a simulated bench."""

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


@dataclass(frozen=True)
class Start:
    """The bench as found at the first start and at each resume, with the analyser's settings per step."""

    time: str
    identities: Mapping[str, Identity]
    calibration: Calibration | None = None
    position: Position | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)


_Record = TypeVar("_Record", RunInfo, Start)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(list[kind], config=ConfigDict(ser_json_inf_nan="constants"))  # type: ignore[valid-type]


def to_json(record: RunInfo | Start) -> str:
    return json.dumps(_adapter(type(record)).dump_python([record], mode="json")[0], ensure_ascii=False)


def from_json(kind: type[_Record], text: str) -> _Record:
    record: _Record = _adapter(kind).validate_python([json.loads(text)])[0]
    return record

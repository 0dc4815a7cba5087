"""All that a run and its extraction tell their listeners: the console, the headless printer and the log."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from drivers.protocols import Calibration, Trace
    from extraction.core.calibration import CalibrationReport
    from extraction.core.estimate import Estimate
    from extraction.core.figure import Figure
    from extraction.core.measurements import Dataset, DcCurve
    from extraction.core.notice import Notice
    from extraction.correction.pad_elements import PadElements
    from extraction.smallsignal.results import Extraction, PointResult
    from extraction.vbic.results import VbicResult
    from station.core.measurement import Measurement, Readings
    from station.core.site import Site
    from station.core.specs import DeviceResult


class State(StrEnum):
    """docs/architecture.md has the table of transitions. Outputs can be on only while running or stopping."""

    STARTING = "starting"
    RUNNING = "running"
    WAITING = "waiting"  # for the operator to answer a prompt
    PAUSED = "paused"
    STOPPING = "stopping"
    DONE = "done"
    ABORTED = "aborted"
    FAILED = "failed"
    INTERRUPTED = "interrupted"  # the process died; only ever seen in a stored run

    @property
    def has_ended(self) -> bool:
        return self in (State.DONE, State.ABORTED, State.FAILED, State.INTERRUPTED)


@dataclass(frozen=True)
class StateChanged:
    """`reason` is the prompt while waiting, or why the run paused or ended.

    While starting or running, it is empty unless the engine is recovering from that fault. `cause` says why a
    prompt is given once more.
    """

    state: State
    reason: str = ""
    cause: str = ""


@dataclass(frozen=True)
class OutputsChanged:
    """`maybe_live` names each source that could not be confirmed off: the operator must be told loudly."""

    live: bool
    maybe_live: tuple[str, ...] = ()


@dataclass(frozen=True)
class BenchIdentified:
    """`simulated` is the instruments' own word, at this start of the run or at an earlier one."""

    simulated: bool


@dataclass(frozen=True)
class VisitStarted:
    """`visit` is an index into `Plan.visits`."""

    visit: int
    site: Site
    step_name: str


@dataclass(frozen=True)
class BiasRead:
    readings: Readings


@dataclass(frozen=True)
class CalibrationRead:
    calibration: Calibration


@dataclass(frozen=True, eq=False)
class DriftChecked:
    """One sweep of a structure that is watched, as measured, taken `after` the point of that number.

    Later ones are held against a `reference`, or against a `standard` as the calibration saw it. One that was
    `repeated` decides nothing. `deviation` is the change in S, and `shift` the fraction by which that could
    move fT or fmax, once there is a device to tell.
    """

    name: str
    site: Site
    time: float
    after: int
    trace: Trace
    verdict: Literal["standard", "reference", "repeated", "good", "drifted"]
    deviation: float | None = None
    tolerance: float | None = None
    shift: float | None = None
    shift_limit: float | None = None

    @property
    def is_reference(self) -> bool:
        return self.verdict in ("standard", "reference")

    @property
    def counts_as_scatter(self) -> bool:
        """Towards the repeatability. A landing that failed outright does not."""
        return self.verdict in ("good", "repeated") and (self.deviation or 0.0) <= (self.tolerance or 0.0)

    @property
    def finding(self) -> str:
        text = f"the {self.name} has changed by {self.deviation:.2g} (tolerance {self.tolerance:g})"
        if self.shift is None:
            return text
        return f"{text}, which can move fT or fmax by {self.shift:.1%} (tolerance {self.shift_limit:.1%})"


@dataclass(frozen=True)
class CorrectionAssessed:
    """The calibration with standards and the pads of a site, as far as it has them."""

    site: Site
    calibration: CalibrationReport | None
    pads: PadElements | None


@dataclass(frozen=True)
class ChuckRead:
    """`soak` is the seconds of soak still to come. While soaking they run from `time`, in Unix seconds."""

    temperature: float
    setpoint: float | None = None
    phase: Literal["settling", "soaking", "stable"] = "stable"
    soak: float = 0.0
    time: float = 0.0

    def soak_left(self, now: float) -> float:
        return max(0.0, self.soak - (now - self.time))


@dataclass(frozen=True)
class PointStored:
    measurement: Measurement


@dataclass(frozen=True)
class PointsChosen:
    """The `auto` step of this visit will measure `step`, which is as a sequence would state it."""

    visit: int
    indices: range
    step: Mapping[str, Any]
    reason: str


@dataclass(frozen=True)
class PointsSkipped:
    """`dead` says that the device at `site` failed its contact check. It may be tried again, and pass."""

    indices: range
    site: Site
    reason: str
    dead: bool = False


@dataclass(frozen=True)
class Progress:
    """`done` counts measured and skipped points."""

    done: int
    total: int
    seconds_left: float | None


@dataclass(frozen=True)
class Noticed:
    notice: Notice


@dataclass(frozen=True)
class SweepNoticed(Noticed):
    """Of a sweep on its own. The site's own notices replace it, once the site is judged."""

    site: Site


@dataclass(frozen=True)
class RunReviewed:
    """What the run lacks or passed over, once it has ended or been read."""

    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class PointExtracted:
    """One hot sweep, on its own. `result.point` is its `Measurement.number`."""

    site: Site
    result: PointResult
    extrinsic: Mapping[str, Estimate]


@dataclass(frozen=True)
class SiteExtracted:
    """The joint fit of a site so far, which replaces all earlier results for it."""

    site: Site
    extraction: Extraction


@dataclass(frozen=True)
class SiteJudged:
    result: DeviceResult


@dataclass(frozen=True)
class CurvesRead:
    """All DC curves of a site so far."""

    site: Site
    curves: tuple[DcCurve, ...]


@dataclass(frozen=True)
class FilesRead:
    """The sweeps and C-V curves of a site's files, of which only the hot sweeps become points."""

    site: Site
    dataset: Dataset


@dataclass(frozen=True)
class CardExtracted:
    """`site` has no temperature, as a card covers them all. `path` is the card's file, if one was written."""

    site: Site
    result: VbicResult
    path: Path | None


@dataclass(frozen=True)
class PowerCompared:
    """Power sweeps as measured, with the card's prediction where there is a card."""

    site: Site
    figures: tuple[Figure, ...]
    errors_db: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Compared:
    """Several runs or folders, for the console to lay over each other. No run publishes it."""

    comparison: Any


@dataclass(frozen=True)
class AnalysisProgress:
    what: str
    fraction: float


@dataclass(frozen=True)
class AnalysisEnded:
    """The last event of an analysis, whatever happened to it."""


Event = (
    StateChanged
    | OutputsChanged
    | BenchIdentified
    | VisitStarted
    | BiasRead
    | CalibrationRead
    | DriftChecked
    | CorrectionAssessed
    | ChuckRead
    | PointStored
    | PointsChosen
    | PointsSkipped
    | Progress
    | Noticed
    | RunReviewed
    | PointExtracted
    | SiteExtracted
    | SiteJudged
    | CurvesRead
    | FilesRead
    | CardExtracted
    | PowerCompared
    | Compared
    | AnalysisProgress
    | AnalysisEnded
)
Listener = Callable[[Event], None]


class Publisher:
    """Calls listeners in the publishing thread, so they must be quick. One that fails never stops the run."""

    def __init__(self) -> None:
        self._listeners: list[Listener] = []

    def subscribe(self, listener: Listener) -> None:
        self._listeners.append(listener)

    def publish(self, event: Event) -> None:
        for listener in self._listeners:
            try:
                listener(event)
            except Exception:
                logging.getLogger(__name__).exception("a listener failed on %s", type(event).__name__)

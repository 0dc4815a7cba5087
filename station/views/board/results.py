"""What one analysis has extracted so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.measurements import Dataset, DcCurve, DeviceInfo
from extraction.merit.result import Merit
from extraction.smallsignal.options import Options
from extraction.smallsignal.peak import describe_highest, ft_curve, peak_point
from extraction.smallsignal.results import Extraction, PointResult
from station import events
from station.core.site import Site
from station.core.specs import DeviceResult
from station.events import CardExtracted, Event, PowerCompared
from station.views.notices import NoticeBook

_NO_FREQUENCY = np.empty(0)
_NO_S = np.empty((0, 2, 2), dtype=complex)


@dataclass(eq=False)
class SiteResults:
    """`revision` rises whenever `points` changes, and `fits` with each joint fit.

    `peak` is the number of the point with the highest fT.
    """

    extrinsic: Mapping[str, Estimate] = field(default_factory=dict)
    points: dict[int, PointResult] = field(default_factory=dict)
    figures: Mapping[str, Figure] = field(default_factory=dict)
    curves: tuple[DcCurve, ...] = ()
    unlisted: Dataset | None = None
    merits: Mapping[str, Merit] = field(default_factory=dict)
    device: DeviceInfo = field(default_factory=DeviceInfo)
    power: PowerCompared | None = None
    correction: events.CorrectionAssessed | None = None
    peak: int | None = None
    peak_name: str = describe_highest(())
    revision: int = 0
    fits: int = 0


class Results:
    """Only the newest `sweeps_kept` points keep their arrays; with None, all do."""

    def __init__(self, options: Options, sweeps_kept: int | None) -> None:
        self.options = options
        self.sites: dict[Site, SiteResults] = {}
        self.verdicts: dict[Site, DeviceResult] = {}
        self.cards: dict[Site, CardExtracted] = {}
        self.notices = NoticeBook()
        self.correction: events.CorrectionAssessed | None = None
        self.activity = ""
        self.has_ended = False
        self.newest: tuple[Site, int] | None = None
        self._sweeps_kept = sweeps_kept
        self._with_arrays: dict[tuple[Site, int], None] = {}

    def apply(self, event: Event) -> None:
        self.notices.hear(event)
        match event:
            case events.PointExtracted(site, result, extrinsic):
                found = self._site(site)
                found.extrinsic = extrinsic
                self._add(site, result.point or len(found.points) + 1, result)
            case events.SiteExtracted(site, extraction):
                self._replace(site, extraction)
            case events.SiteJudged(result):
                self.verdicts[result.site] = result
                if result.merits:
                    found = self._site(result.site)
                    found.merits, found.device = result.merits, result.device
            case events.CurvesRead(site, curves):
                self._site(site).curves = curves
            case events.FilesRead(site, dataset):
                self._site(site).unlisted = dataset
            case events.CorrectionAssessed():
                self._site(event.site).correction = self.correction = event
            case events.PowerCompared():
                self._site(event.site).power = event
            case events.CardExtracted():
                self.cards[event.site] = event
            case events.AnalysisProgress(what, fraction):
                self.activity = "" if fraction >= 1 else f"{what} {fraction:.0%}" if fraction else f"{what}…"
            case events.AnalysisEnded():
                self.activity, self.has_ended = "", True

    def _site(self, site: Site) -> SiteResults:
        return self.sites.get(site) or self.sites.setdefault(site, SiteResults())

    def _replace(self, site: Site, extraction: Extraction) -> None:
        found = self._site(site)
        found.extrinsic, found.figures = extraction.extrinsic, extraction.figures
        found.merits, found.device = extraction.merits, extraction.device
        found.revision, found.fits = found.revision + 1, found.fits + 1
        first_kept = len(extraction.points) - (self._sweeps_kept or len(extraction.points))
        numbered = [(point.point or place + 1, point) for place, point in enumerate(extraction.points)]
        found.points = {n: _without_arrays(point) for n, point in numbered[: max(0, first_kept)]}
        for number, point in numbered[max(0, first_kept) :]:
            self._add(site, number, point)
        found.peak = numbered[extraction.points.index(peak_point(extraction.points))][0] if numbered else None
        found.peak_name = describe_highest([ft_curve(extraction.points)])

    def _add(self, site: Site, number: int, point: PointResult) -> None:
        found = self.sites[site]
        found.points[number] = point
        found.revision += 1
        self.newest = site, number
        self._with_arrays.pop(self.newest, None)
        self._with_arrays[self.newest] = None
        if self._sweeps_kept and len(self._with_arrays) > self._sweeps_kept:
            old_site, old_number = oldest = next(iter(self._with_arrays))
            del self._with_arrays[oldest]
            if old_number in (points := self.sites[old_site].points):
                points[old_number] = _without_arrays(points[old_number])


def _without_arrays(p: PointResult) -> PointResult:
    return replace(p, frequency=_NO_FREQUENCY, s_measured=_NO_S, s_model=None, notices=(), figures=())

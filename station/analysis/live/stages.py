"""The stages of extraction, each publishing its result. One that fails says so, and the rest go on."""

from contextlib import AbstractContextManager

from extraction.core.measurements import Dataset, Sweep
from extraction.smallsignal.live import LiveExtractor
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import Extraction
from extraction.vbic.options import VbicOptions
from station import events
from station.analysis.device import SiteAnalysis, correction_of, noticing_failure
from station.analysis.result_files import ResultFiles
from station.core.site import Site
from station.events import Listener


class Stages:
    def __init__(self, publish: Listener, options: Options, files: ResultFiles | None) -> None:
        self.publish, self._options, self._files = publish, options, files
        self._live = LiveExtractor(options)
        self._notices_seen = 0

    def restart(self, site: Site, dataset: Dataset) -> None:
        """Further sweeps are extracted against what this dataset holds."""
        with self.guarded("extraction", site):
            self._live = LiveExtractor(self._options, dataset)
            self._notices_seen = len(self._live.notices)

    def add(self, site: Site, sweep: Sweep) -> None:
        with self.guarded(f"extraction of point {sweep.point}", site):
            if result := self._live.add(sweep):
                self.publish(events.PointExtracted(site, result, self._live.extrinsic))
            for notice in self._live.notices[self._notices_seen :]:
                self.publish(events.SweepNoticed(site.placed(notice), site))
            self._notices_seen = len(self._live.notices)

    def fit(self, site: Site, dataset: Dataset) -> Extraction:
        """The joint fit, exactly as `extract` makes it offline. Further sweeps are extracted against it."""
        self.publish(events.AnalysisProgress(f"joint fit {site}".strip(), 0.0))
        try:
            self._live = LiveExtractor(self._options, dataset)
            extraction = self._live.finish_step()
            self._notices_seen = len(self._live.notices)
            self.publish(events.SiteExtracted(site, extraction))
            return extraction
        finally:
            self.publish(events.AnalysisProgress("", 1.0))

    def show_correction(self, site: Site, dataset: Dataset) -> None:
        with self.guarded("assessing the calibration", site):
            if any(found := correction_of(site, dataset)):
                self.publish(events.CorrectionAssessed(site, *found))

    def show_curves(self, site: Site, dataset: Dataset) -> None:
        if dataset.curves:
            self.publish(events.CurvesRead(site, dataset.curves))
        if dataset.power_sweeps:
            from extraction.largesignal.figures import measured_figures

            with self.guarded("plotting the power sweep", site):
                figures = tuple(f for sweep in dataset.power_sweeps for f in measured_figures(sweep))
                self.publish(events.PowerCompared(site, figures, {}))

    def conclude(self, analysis: SiteAnalysis) -> None:
        self.publish(events.SiteJudged(analysis.result))
        if self._files:
            with self.guarded("writing the results", analysis.result.site):
                self._files.add(analysis)
                self._files.write_if_due()

    def write_results(self, last_point: int | None = None) -> None:
        if self._files:
            with self.guarded("writing the results", Site()):
                self._files.write(last_point)

    def extract_card(self, device: Site, dataset: Dataset, options: VbicOptions) -> None:
        # Imported here, as they are slow to load and most runs end with no card.
        from extraction.largesignal.comparison import compare_power_sweeps, worst_errors
        from extraction.vbic.flow import extract_vbic

        def progress(what: str, fraction: float) -> None:
            self.publish(events.AnalysisProgress(f"VBIC: {what}", fraction))

        with self.guarded("VBIC extraction", device):
            result = extract_vbic(dataset, options, progress)
            comparisons = compare_power_sweeps(result.card, dataset)
            path = self._files.write_card(device, result) if self._files else None
            self.publish(events.CardExtracted(device, result, path))
            if comparisons:
                figures = tuple(figure for comparison in comparisons for figure in comparison.figures)
                self.publish(events.PowerCompared(device, figures, worst_errors(comparisons)))
            for notice in (notice for comparison in comparisons for notice in comparison.notices):
                self.publish(events.Noticed(device.placed(notice)))
        self.publish(events.AnalysisProgress("", 1.0))

    def guarded(self, what: str, site: Site) -> AbstractContextManager[None]:
        return noticing_failure(
            f"{what} failed", "analysis", lambda n: self.publish(events.Noticed(site.placed(n)))
        )

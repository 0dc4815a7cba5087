"""Following a run through its store, so that only what is safely stored is ever extracted."""

import time
from dataclasses import replace
from itertools import groupby

from extraction.core.flags import Flag
from extraction.core.measurements import Dataset
from extraction.core.roles import Role
from extraction.smallsignal.options import Options
from extraction.smallsignal.pipeline import assess
from extraction.smallsignal.results import Extraction
from extraction.smallsignal.thermal.from_dc import dc_heating
from extraction.vbic.options import VbicOptions
from station.analysis.device import Recipe, SiteAnalysis, analyse_site, failed_device
from station.analysis.left_out import without
from station.analysis.live.stages import Stages
from station.analysis.lot import describe_error
from station.analysis.record import Completeness, dead_devices, review
from station.core.measurement import Leads, Measurement
from station.core.site import Site
from station.events import Noticed, RunReviewed, SiteExtracted, State, VisitStarted
from station.store import RunReader
from station.store.correcting import RunCorrection

_POLL = 0.05
_CURVE_REFRESH = 1.0
_MOST_BEHIND = 25  # sweeps; further behind, live extraction jumps to the newest, and the joint fit covers all


class RunFollower:
    """When extraction falls behind, it leaves out whatever a joint fit is about to replace."""

    def __init__(
        self,
        run: RunReader,
        stages: Stages,
        options: Options,
        card: VbicOptions | None,
        *,
        card_if_unfinished: bool,
        left_out: frozenset[int] = frozenset(),
    ) -> None:
        self._run, self._stages, self._options, self._card = run, stages, options, card
        self._card_if_unfinished, self._left_out = card_if_unfinished, left_out
        self._last = self._last_entry = 0
        self._visited: Site | None = None
        self._site: Site | None = None
        self._leads: Leads | None = None
        self._extraction: Extraction | None = None
        self._fitted: tuple[object, ...] = ()
        self._trusted: dict[Site, list[int]] = {}  # the sweeps of each judged site that had not drifted
        self._checks_seen = 0
        self._known_dead: set[Site] = set()
        self._completeness = Completeness(run)
        self._curves_shown = 0.0
        self._has_judged = False

    def run(self) -> None:
        self._stages.write_results()
        while True:
            state, _ = self._run.status()
            fresh = self._run.arrivals(self._last)
            groups = [(site, list(group)) for site, group in groupby(fresh, lambda arrival: arrival[1])]
            for number, (site, arrivals) in enumerate(groups):
                if site != self._site:
                    self._conclude()
                    self._enter(site, arrivals[0][0])
                if not state.has_ended and number == len(groups) - 1:
                    self._follow(
                        site, list(self._run.measurements(arrivals[0][0] - 1, False, arrivals[-1][0]))
                    )
                self._last = arrivals[-1][0]
            if state.has_ended or (not fresh and self._has_moved_on()):
                self._conclude()
            self._conclude_dead()
            self._conclude_drifted()
            if state.has_ended:
                break
            if not fresh:
                time.sleep(_POLL)
        self._conclude_over_temperature()
        self._stages.write_results(self._last)
        self._stages.publish(RunReviewed(review(self._run)))
        if self._card and (state is State.DONE or self._card_if_unfinished):
            dead = {site.device for site in self._run.dead_sites() if site.temperature is None}
            for device in (device for device in self._run.devices() if device not in dead):
                self._stages.extract_card(device, self._dataset(device), self._card)

    def _dataset(self, site: Site, *, before: int | None = None, sweeps: bool = True) -> Dataset:
        return without(self._run.dataset(site, before=before, sweeps=sweeps), self._left_out)

    def _has_moved_on(self) -> bool:
        """Whether the engine has left the site, whose verdict should not wait out a soak or a prompt."""
        for entry, event in self._run.journal(self._last_entry):
            self._last_entry = entry
            self._visited = event.site if isinstance(event, VisitStarted) else self._visited
        return self._visited not in (None, self._site) and not self._run.arrivals(self._last)

    def _enter(self, site: Site, first: int) -> None:
        self._site, self._extraction, self._fitted = site, None, ()
        self._stages.restart(site, self._dataset(site, before=first))
        self._leads = self._run.leads(site)

    def _follow(self, site: Site, fresh: list[Measurement]) -> None:
        ended = [k for k, measurement in enumerate(fresh) if measurement.ends_step]
        if ended:
            self._leads = self._run.leads(site)
            if len(ended) == 1 and ended[0] < _MOST_BEHIND:
                self._add(site, fresh[: ended[0] + 1])  # its warnings should not wait for the joint fit
            dataset = self._dataset(site, before=fresh[ended[-1]].number + 1)
            self._stages.show_curves(site, dataset)
            if not all(fresh[k].role.is_of_transistor for k in ended):
                self._stages.show_correction(site, dataset)
            if dataset.sweeps:
                with self._stages.guarded("the joint fit", site):
                    self._fit(site, dataset)
            fresh = fresh[ended[-1] + 1 :]
        self._add(site, fresh)
        has_curves = any(m.role is Role.POWER or not m.after for m in fresh if m.role.is_of_transistor)
        if has_curves and time.monotonic() > self._curves_shown + _CURVE_REFRESH:
            self._stages.show_curves(site, self._dataset(site, sweeps=False))
            self._curves_shown = time.monotonic()

    def _add(self, site: Site, fresh: list[Measurement]) -> None:
        correction = RunCorrection(self._run)
        used = [head for head in fresh if not head.role.is_standard and head.number not in self._left_out]
        for head in used[-_MOST_BEHIND:]:
            measurement = self._run.measurement(head.number)
            if measurement.trace and not measurement.void and measurement.role is not Role.POWER:
                self._stages.add(site, correction.sweep(measurement, self._leads))

    def _fit(self, site: Site, dataset: Dataset) -> Extraction:
        sweeps = tuple((sweep.point, sweep.flags) for sweep in dataset.sweeps)
        if self._extraction is None or sweeps != self._fitted:
            self._extraction, self._fitted = self._stages.fit(site, dataset), sweeps
        elif dataset.curves:  # some may have come since the fit
            self._extraction = replace(self._extraction, merits=assess(dataset, self._options).figures)
        return self._extraction

    def _conclude(self) -> None:
        site, self._site = self._site, None
        if site is not None:
            self._judge(site)

    def _judge(self, site: Site, whole: Dataset | None = None) -> None:
        dataset = replace(self._dataset(site), whole=whole)
        self._stages.show_correction(site, dataset)
        if site in self._run.dead_sites():
            return
        if self._run.info.calibration and not dataset.measurements:
            for notice in dataset.notices:  # of standards alone, which get no verdict
                self._stages.publish(Noticed(notice))
            return
        if len(dataset.with_role(Role.OPEN, Role.SHORT)) == len(dataset.measurements) and self._has_judged:
            return  # the run stopped between a site's dummies and its device
        self._stages.show_curves(site, dataset)
        shortfalls = {site: self._completeness.shortfall(site)}
        recipe = Recipe(self._options, self._run.info.specs, site.temperature is not None, shortfalls)
        try:
            analysis = analyse_site(recipe, site, dataset, extract=lambda *_: self._fit(site, dataset))
        except Exception as error:
            analysis = SiteAnalysis(failed_device(site, describe_error(error)))
        if analysis.extraction and any(sweep.repeatability for sweep in dataset.sweeps):
            self._stages.publish(SiteExtracted(site, analysis.extraction))  # with its wider error bars
        self._trusted[site] = [s.point or 0 for s in dataset.sweeps if Flag.DRIFTED not in s.flags]
        self._stages.conclude(analysis)
        self._known_dead.discard(site)
        self._has_judged = True

    def _conclude_drifted(self) -> None:
        """A bad check casts doubt on sites that were judged before it."""
        if (count := len(self._run.checks())) == self._checks_seen:
            return
        self._checks_seen, correction = count, RunCorrection(self._run)
        for site in [
            site for site, points in self._trusted.items() if any(map(correction.has_drifted, points))
        ]:
            self._extraction = None
            self._judge(site)
            self._extraction = None
            if self._site:
                self._stages.restart(self._site, self._dataset(self._site, before=self._last + 1))

    def _conclude_over_temperature(self) -> None:
        """A device's temperatures together measure Rth, which each site was extracted without."""
        by_device: dict[Site, list[Site]] = {}
        for site in (site for site, sweeps in self._trusted.items() if sweeps):
            by_device.setdefault(site.device, []).append(site)
        for device, sites in by_device.items():
            if sites[1:] and dc_heating(whole := self._dataset(device)):
                for site in sites:
                    self._extraction = None
                    self._judge(site, whole)

    def _conclude_dead(self) -> None:
        for result in dead_devices(self._run):
            if result.site not in self._known_dead:
                self._known_dead.add(result.site)
                self._stages.conclude(SiteAnalysis(result))

"""What is printed when a run has ended."""

from collections.abc import Hashable

from rich.console import Console
from rich.table import Table
from rich.text import Text

from extraction.core.calibration import CalibrationReport
from extraction.core.flags import doubts_among
from extraction.vbic.results import SUMMARY_LABELS
from station import events
from station.cli.terminal import tables
from station.cli.terminal.correction import print_correction
from station.cli.terminal.output import console, print_findings, print_verdicts
from station.core.paths import command_line
from station.core.site import Site
from station.core.specs import RESULT_LABELS, DeviceResult
from station.events import State
from station.run.session import Session
from station.views.calibration import distinct
from station.views.layers import layers, leading_names, where_values_are
from station.views.notices import NoticeBook

_MOST_ROWS = 12


class Summary:
    """Listens to the session, keeping only what it will show."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._first: events.SiteExtracted | None = None
        self._judged: dict[Site, DeviceResult] = {}
        self._lines: list[str] = []
        self._notices = NoticeBook()
        self._kinds_shown: set[Hashable] = set()
        self._is_simulated = False
        self._calibrations: dict[float | None, CalibrationReport] = {}
        self._checks: list[events.DriftChecked] = []
        session.subscribe(self._hear)

    def print(self, *, with_notices: bool) -> None:
        """`with_notices` repeats the warnings, for a run whose screen has gone."""
        screen = console()
        print_correction(distinct(self._calibrations.values()), None, self._checks)
        if len({site.device for site in self._judged}) > 1:
            self._print_wafer(screen)
        else:
            self._print_device(screen)
        print_verdicts(self._judged.values())
        if {result.verdict for result in self._judged.values()} == {"pass"}:
            flags = doubts_among(flag for result in self._judged.values() for flag in result.flags)
            doubt = f", but on data that is flagged {', '.join(flags)}" if flags else ""
            screen.print(f"All specifications are met{doubt}.")
        if self._is_simulated:
            screen.print("These results are from simulated instruments.")
        for line in self._lines[:_MOST_ROWS]:
            screen.print(line, soft_wrap=True)
        findings = [finding for finding in self._notices.findings() if finding.notice.severity != "info"]
        # How the run ended is said last, by itself.
        print_findings(findings, {"run-unfinished", *(() if with_notices else self._kinds_shown)})

    def _hear(self, event: events.Event) -> None:
        self._notices.hear(event)
        match event:
            case events.SiteExtracted(site) if self._first is None or site == self._first.site:
                self._first = event
            case events.CorrectionAssessed(site, calibration) if calibration:
                self._calibrations[site.temperature] = calibration
            case events.DriftChecked():
                self._checks.append(event)
            case events.BenchIdentified(simulated):
                self._is_simulated = simulated
            case events.SiteJudged(result):
                self._judged[result.site] = result
            case events.Noticed(notice):
                self._kinds_shown.add(notice.kind)
            case events.CardExtracted(_, result, path):
                errors = (f"{SUMMARY_LABELS[name]} {error:.2g} %" for name, error in result.summary.items())
                said = (
                    f"VBIC card: {path}",
                    f"rms errors: {', '.join(errors) or 'none'}",
                    *result.shortfalls(),
                )
                self._lines.append("\n  ".join(said))
            case events.PowerCompared(_, _, errors_db) if errors_db:
                worst = ", ".join(f"{name} {error:.2f} dB" for name, error in errors_db.items())
                self._lines.append(f"Power sweep against the card's prediction, at worst: {worst}")

    def _print_device(self, screen: Console) -> None:
        site = self._first.site if self._first else next(iter(self._judged), Site())
        extraction, judged = self._first and self._first.extraction, self._judged.get(site)
        if str(site):
            screen.print(str(site), style="bold underline")
        if extraction:
            # The simulated device's own values are those of its centre die at room temperature.
            reference = self._session.reference if site == Site() else None
            for table in tables.leading_tables(extraction, reference):
                screen.print(table, "")
        if extraction and extraction.points:
            screen.print(tables.points_table(extraction.points, _MOST_ROWS, screen.width), "")
            screen.print(tables.at_highest_ft(extraction.points), "", soft_wrap=True)
        if judged and judged.merits:
            screen.print(tables.merits_table(judged.merits), "")

    def _print_wafer(self, screen: Console) -> None:
        results = self._judged.values()
        title = Text(f"Robust mean ± spread, {where_values_are(results)}", style="bold")
        heading = "Device" if any(site.subsite is not None for site in self._judged) else "Chuck"
        table = Table(heading, "Yield", "Devices", title=title, title_justify="left", box=None)
        names = leading_names(self._session.info.specs, results)[: 3 if screen.width < 120 else 6]
        for name in names:
            table.add_column(RESULT_LABELS[name], justify="right", no_wrap=True)
        for layer in layers(results):
            found, good = layer.statistics, layer.good_fraction
            verdicts = ", ".join(f"{n} {word}" for word, n in layer.verdicts.most_common())
            cells = [found[name].describe(name) if name in found else "–" for name in names]
            table.add_row(
                Text(str(layer.site) or "–"), "–" if good is None else f"{good:.0%}", verdicts, *cells
            )
        screen.print(table, "")


def print_ending(session: Session) -> None:
    if session.state is State.DONE:
        console().print(f"Done, with outputs off. The run is in {session.folder}", soft_wrap=True)
        return
    screen, failed = console(stderr=True), session.state is State.FAILED
    label = ("error: ", "bold red") if failed else ("stopped: ", "yellow")
    screen.print(Text.assemble(label, session.reason), soft_wrap=True)
    if session.info.by_hand:
        screen.print(f"All that was measured is in {session.folder}", soft_wrap=True)
        return
    resume = command_line("resume", session.folder)
    screen.print(f"All that was measured is stored. To go on: {resume}", soft_wrap=True)

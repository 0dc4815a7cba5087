"""The keys of the run screen that rework an extraction, compare it and write it out."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.units import format_quantity
from extraction.smallsignal.names import IN_CIRCUIT, UNITS
from extraction.smallsignal.options import FREE, Options
from station.analysis.left_out import LeftOut
from station.store.recent import recent_runs
from station.ui.ink import printable
from station.ui.screens.choosing import Choose, Write, Writing
from station.ui.screens.dialogs import Ask, existing_path
from station.ui.screens.panels import Panels
from station.ui.screens.reextract import Reextract, Reextraction, held_in
from station.ui.screens.summaries import describe_run
from station.views.board.products import free_place, products


class Finishing(Panels):
    def take_in(self) -> None:
        super().take_in()
        while self.feed.outcomes:
            notice = self.feed.outcomes.popleft()
            text = printable(notice.message[0].upper() + notice.message.partition(", as `")[0][1:])
            is_good = notice.severity == "info"
            self.notify(text, severity="information" if is_good else "error", timeout=15, markup=False)

    def action_reextract(self) -> None:
        def apply(wanted: Reextraction | None) -> None:
            if wanted and wanted.options:
                self.feed.reextract(wanted.options, wanted.left_out, vbic=wanted.vbic)
            elif wanted:
                self.feed.restore()
            self.redraw()

        self.app.push_screen(Reextract(self.board), apply)

    def action_hold(self) -> None:
        options, entry = self.board.results.options, self.elements.entry_at_cursor()
        typed = ""
        if entry and entry.name in IN_CIRCUIT:
            value = format_quantity(entry.value, UNITS[entry.name]) if entry.value is not None else "none"
            typed = f"{entry.name} = {FREE if entry.name in options.fixed else value}"

        def read(text: str) -> Options:
            if not text:
                raise InputError("no element is named", remedy="Write it like re = 1.2 Ω.")
            return replace(options, fixed=held_in(text, options.fixed))

        def hold(held: Options | None) -> None:
            if held:
                self._rework(held, self.board.left_out)

        question = "An element and its value, like re = 1.2 Ω. With none it is left out, and free lets it go:"
        self.app.push_screen(Ask("Hold", question, read, typed), hold)

    def action_leave_out(self) -> None:
        board = self.board
        if (row := board.row) is None or (place := board.place) is None:
            return
        if row.role.is_standard or row.void or board.points.is_replaced(row):
            why = "is a standard, which the calibration needs" if row.role.is_standard else "is not in use"
            self.notify(f"Point {row.number} {why}.", severity="warning")
            return
        board.choose(place)
        self._rework(board.results.options, board.left_out.toggled(row.site.name, row.number))

    def action_write(self) -> None:
        def write(writing: Writing | None) -> None:
            if writing:
                self.feed.write(*writing)
                self.redraw(plots=False)

        place = partial(free_place, path=self.feed.paths[0], is_run=self.board.engine is not None)
        self.app.push_screen(Write(products(self.board, self.feed.paths), place), write)

    def action_compare(self) -> None:
        if self.board.comparison and self.view != "compare":
            self.action_view("compare")
            return

        def compare(reference: Path | None) -> None:
            if reference:
                self.feed.compare([reference, own])
                self.action_view("compare")

        own = self.feed.paths[0]
        runs = [run for run in recent_runs() if run.folder != own.resolve()]
        choices = [("".join(text for text, _ in describe_run(run)), run.folder) for run in runs]
        hint = "A recent run, or the path of a run or a folder"
        self.app.push_screen(Choose("Compare with", hint, choices, read=existing_path), compare)

    def _rework(self, options: Options, left_out: LeftOut) -> None:
        if options == self.board.own_results.options and not left_out and not self.board.results.cards:
            self.feed.restore()
        else:
            self.feed.reextract(options, left_out, vbic=bool(self.board.results.cards))
        self.redraw()

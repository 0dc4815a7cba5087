"""What the keys of the run screen do."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.message import Message

from extraction.core.errors import InputError
from extraction.smallsignal.names import LABELS
from station.engine.control import Control
from station.events import State, VisitStarted
from station.ui.commands import LOOKING, MEASURING
from station.ui.screens.dialogs import Ask, Confirm
from station.ui.screens.panels import Panels
from station.ui.screens.reextract import Reextract, Reextraction
from station.ui.views import KEYS
from station.ui.widgets.elements import Elements


class RunScreen(Panels):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(command.keys, command.action, command.title) for command in (*MEASURING, *LOOKING)),
        *(Binding(key, f"view('{name}')") for name, key in KEYS.items()),
        Binding("pageup", "step_point(-10)"),
        Binding("pagedown", "step_point(10)"),
    ]

    class Left(Message):
        """The operator wants the start screen."""

    _answered: int | None = None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        engine, row, steps = self.board.engine, self.board.row, self.board.points.steps
        state = engine.state if engine and self.feed.is_measuring else None
        is_under_way = state in (State.RUNNING, State.WAITING, State.PAUSED)
        visit = engine.visit if engine and is_under_way else None
        has_plots = action in ("turn", "zoom") and self.gallery.display and self.gallery.has_plots
        return {
            "carry_on": state in (State.WAITING, State.PAUSED),
            "pause": state in (State.STARTING, State.RUNNING),
            "abort": is_under_way or state is State.STARTING,
            "skip_step": visit is not None,
            "skip_die": visit is not None and visit.site.die is not None,
            "measure_again": is_under_way and row is not None,
            "leave": state is None,
            "follow": not self.board.is_following,
            "step_site": bool(steps) and steps[0].site != steps[-1].site,
            "turn": has_plots,
            "zoom": has_plots,
            "next_axis": self.view == "bias",
            "next_result": self.view == "wafer",
            "swap_table": self.has_hidden_table,
        }.get(action, True)

    def action_carry_on(self) -> None:
        engine = self.board.engine
        if engine and engine.state is State.PAUSED:
            self._control.resume()
        # Once per prompt shown: a key pressed twice must not answer the next one unseen.
        elif engine and self._answered != engine.changes:
            self._answered = engine.changes
            self._control.confirm()

    def action_pause(self) -> None:
        self._control.pause()
        self.notify("Pausing after this point.", timeout=2)

    def action_abort(self) -> None:
        question = "Ramp down and end the run? All measured points are kept, and it can be resumed."
        self._confirm("Abort", question, self._control.abort)

    def action_skip_step(self) -> None:
        self._skip(
            "Skip step", self._control.skip_step, lambda visit: f"{visit.site} {visit.step_name}".strip()
        )

    def action_skip_die(self) -> None:
        self._skip("Skip die", self._control.skip_die, lambda visit: str(replace(visit.site, subsite=None)))

    def action_measure_again(self) -> None:
        row, plan = self.board.row, self.board.plan
        if row and plan and (index := row.index) is not None:
            question = f"Measure {plan[index]} again? Both are kept, and the later is used."
            self._confirm("Measure again", question, lambda: self._control.measure_again(index))

    def action_leave(self) -> None:
        self.post_message(self.Left())

    def action_view(self, name: str) -> None:
        self.view, self.gallery.is_zoomed, self.shows_table = name, False, False
        self.redraw()

    def action_step_point(self, by: int) -> None:
        place = self.board.place
        self.board.choose(len(self.board.points.rows) if place is None else place + by)
        self.redraw()

    def action_step_site(self, by: int) -> None:
        sites, site = self.board.sites(), self.board.site
        if sites:
            self.board.choose_site(sites[(sites.index(site) + by) % len(sites) if site in sites else 0])
            self.redraw()

    def action_go_to(self) -> None:
        def read(text: str) -> int:
            count = len(self.board.points.rows)
            if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= count):
                raise InputError(f"there is no point {text!r}", remedy=f"So far there are {count}.")
            return int(text)

        def go(number: int | None) -> None:
            if number:
                self.board.choose(number - 1)
                self.redraw()

        self.app.push_screen(Ask("Go to point", "The point's number:", read), go)

    def action_follow(self) -> None:
        self.board.follow()
        self.redraw()

    def action_turn(self, by: int) -> None:
        self.gallery.turn(by)
        self.redraw()

    def action_zoom(self) -> None:
        self.gallery.is_zoomed ^= True
        self.redraw()

    def action_swap_table(self) -> None:
        self.shows_table ^= True
        self.redraw()

    def action_next_axis(self) -> None:
        self.board.next_bias_axis()
        self.redraw()

    def action_next_result(self) -> None:
        self.wafer.next_quantity()
        self.redraw()

    def action_reextract(self) -> None:
        def apply(wanted: Reextraction | None) -> None:
            if wanted and wanted.options:
                self.feed.reextract(wanted.options, vbic=wanted.vbic)
            elif wanted:
                self.feed.restore()
            self.redraw()

        results = self.board.results
        self.app.push_screen(
            Reextract(results.options, can_restore=results is not self.board.own_results), apply
        )

    def on_elements_plot_wanted(self, wanted: Elements.PlotWanted) -> None:
        self.action_view("bias" if wanted.depends_on_bias else "cold")
        figure = self.board.site_results.figures.get(wanted.name)
        self.gallery.turn_to(figure.title if figure and not wanted.depends_on_bias else LABELS[wanted.name])
        self.redraw()

    @property
    def _control(self) -> Control:
        assert self.feed.control is not None
        return self.feed.control

    def _confirm(self, title: str, question: str, then: Callable[[], None]) -> None:
        self.app.push_screen(Confirm(title, question), lambda yes: then() if yes else None)

    def _skip(self, title: str, skip: Callable[[], None], name: Callable[[VisitStarted], str]) -> None:
        """The run goes on while the question is open, so the answer counts only for what was asked about."""
        engine = self.board.engine
        assert engine is not None and engine.visit is not None
        asked = name(engine.visit)

        def skip_if_still_there() -> None:
            self.take_in()
            if engine.visit and name(engine.visit) == asked:
                skip()
            else:
                self.notify("That has ended meanwhile, so nothing was skipped.")

        self._confirm(title, f"Leave out the rest of {asked}?", skip_if_still_there)

"""The run screen: which keys do something now, and those that look around."""

from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.message import Message

from extraction.core.errors import InputError
from extraction.smallsignal.names import LABELS
from station.events import State
from station.ui.commands import IN_A_RUN
from station.ui.screens.dialogs import Ask
from station.ui.screens.finishing import Finishing
from station.ui.screens.plotting import PLOT_ACTIONS
from station.ui.screens.steering import UNDER_WAY, Steering
from station.ui.views import KEYS
from station.ui.widgets.elements import Elements


class RunScreen(Steering, Finishing):
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(command.keys, command.action, command.title) for command in IN_A_RUN),
        *(Binding(key, f"view('{name}')") for name, key in KEYS.items() if key.isdecimal()),
        Binding("pageup", "step_point(-10)"),
        Binding("pagedown", "step_point(10)"),
    ]

    class Left(Message):
        """The operator wants the start screen."""

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        board = self.board
        if action in PLOT_ACTIONS:
            return self.gallery.display and self.gallery.has_plots
        engine, steps = board.engine, board.points.steps
        state = engine.state if engine and self.feed.is_measuring else None
        visit = engine.visit if engine and state in UNDER_WAY else None
        has_row = action in ("measure_again", "leave_out") and board.row is not None
        has_sites = len(board.comparison.groups) > 1 if board.comparison and self.view == "compare" else None
        return {
            "carry_on": state in (State.WAITING, State.PAUSED)
            or bool(state and engine and engine.soak_left is not None),
            "pause": state in (State.STARTING, State.RUNNING),
            "abort": state in UNDER_WAY or state is State.STARTING,
            "skip_step": visit is not None,
            "skip_die": visit is not None and visit.site.die is not None,
            "measure_again": has_row and (state in UNDER_WAY or self.feed.can_reopen),
            "resume": self.feed.can_reopen and bool(engine and engine.state is not State.DONE),
            "leave": state is None,
            "follow": not board.is_following,
            "step_site": bool(steps) and steps[0].site != steps[-1].site if has_sites is None else has_sites,
            "next_axis": self.view == "bias",
            "next_result": self.view == "wafer",
            "swap_table": self.has_hidden_table,
            "hold": board.site in board.own_results.sites
            and bool(board.own_results.sites[board.site].extrinsic),
            "leave_out": has_row,
            "write": bool(self.feed.paths and (board.points.rows or board.own_results.sites)),
            "compare": bool(self.feed.paths),
        }.get(action, True)

    def action_leave(self) -> None:
        self.post_message(self.Left())

    def action_step_point(self, by: int) -> None:
        place = self.board.place
        self.board.choose(len(self.board.points.rows) if place is None else place + by)
        self.redraw()

    def action_step_site(self, by: int) -> None:
        sites, site = self.board.sites(), self.board.site
        if self.board.comparison and self.view == "compare":
            self.board.comparison.step(by)
        elif sites:
            self.board.choose_site(sites[(sites.index(site) + by) % len(sites) if site in sites else 0])
        self.redraw()

    def action_go_to(self) -> None:
        def read(text: str) -> int:
            number = text.removeprefix("#")
            points, is_number = self.board.points, number.isdecimal() and len(number) < 10
            if not is_number or (place := points.find(int(number), self.board.site)) is None:
                numbers = [row.number for row in points.rows] or [0]
                remedy = f"Those listed run from {min(numbers)} to {max(numbers)}."
                raise InputError(f"there is no point {text!r}", remedy=remedy)
            return place

        def go(place: int | None) -> None:
            if place is not None:
                self.board.choose(place)
                self.redraw()

        self.app.push_screen(Ask("Go to point", "The point's number:", read), go)

    def action_follow(self) -> None:
        self.board.follow()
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

    def on_elements_plot_wanted(self, wanted: Elements.PlotWanted) -> None:
        self.action_view("bias" if wanted.depends_on_bias else "cold")
        figure = self.board.site_results.figures.get(wanted.name)
        self.gallery.turn_to(figure.title if figure and not wanted.depends_on_bias else LABELS[wanted.name])
        self.redraw()

"""The keys that choose among plots, which every screen with plots shares."""

from textual.screen import Screen

from station.ui.screens.choosing import Choose
from station.ui.widgets.gallery import Gallery
from station.views.board.board import Board

PLOT_ACTIONS = ("turn", "zoom", "list_plots", "residuals")


class Plotting(Screen[None]):
    AUTO_FOCUS = ""

    def __init__(self, board: Board) -> None:
        super().__init__()
        self.board, self.gallery = board, Gallery(board)

    def redraw(self, *, plots: bool = True) -> None:
        raise NotImplementedError

    def on_resize(self) -> None:
        self.redraw()

    def on_drawn_changed(self) -> None:
        self.redraw()

    def action_turn(self, by: int) -> None:
        self.gallery.turn(by)
        self.redraw()

    def action_zoom(self) -> None:
        self.gallery.is_zoomed ^= True
        self.redraw()

    def action_residuals(self) -> None:
        self.gallery.shows_residuals ^= True
        self.redraw()

    def action_list_plots(self) -> None:
        def show(number: int | None) -> None:
            if number is not None:
                self.gallery.chosen = number
                self.redraw()

        choices = [(f"{number + 1:3}  {name}", number) for number, name in enumerate(self.gallery.names)]
        self.app.push_screen(Choose("Plots", "Type to narrow the list", choices, self.gallery.chosen), show)

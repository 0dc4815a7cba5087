"""The run screen's layout, and keeping what is in sight up to date."""

import time

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.screen import Screen

from station.events import State
from station.run.log import LOG_FILE
from station.ui.views import ALL_VIEWS, MEDIUM, WIDE
from station.ui.widgets.banner import Banner
from station.ui.widgets.bars import Hints, Tabs
from station.ui.widgets.correction import CorrectionFacts
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.elements import CardTable, Elements, Merits, PowerErrors
from station.ui.widgets.gallery import Gallery
from station.ui.widgets.messages import LatestWarning, RunLog, Warnings
from station.ui.widgets.points import PointLine, Points, Steps
from station.ui.widgets.status import StatusLines
from station.ui.widgets.wafer import WaferMap, WaferStatistics
from station.views.board.feed import Feed
from station.views.board.wafer import WaferView

_TICK = 0.25  # s
_DRAIN = 0.02  # s of taking in events, after which waiting keys get their turn
# The engine shares the interpreter, so new data redraws the plots for at most this share of the time.
_PLOT_SHARE = 0.03
_PLOT_PERIODS = 0.45, 2.0  # s, least and most
_UNATTENDED = State.STARTING, State.RUNNING, State.STOPPING
_MOST_STEP_ROWS = 13
_LIST_WIDTH, _TABLE_WIDTH, _REFERENCE_WIDTH = 41, 39, 10


class Panels(Screen[None]):
    AUTO_FOCUS = ""

    def __init__(self, feed: Feed) -> None:
        super().__init__()
        self.feed, self.board = feed, feed.board
        self.view = "run"
        self.shows_table = False
        self.wafer = WaferView(self.board)
        self.gallery = Gallery(self.board)
        self._status = StatusLines(self.board, feed.folder, in_control=feed.control is not None)
        self._banner = Banner(self.board, feed.folder, in_control=feed.control is not None)
        self._tabs = Tabs(self.board, "tabs")
        self._panels: list[Drawn] = []
        self._arranged: object = None
        self._called: object = None
        self._has_news = self._are_plots_stale = self._is_catching_up = False
        self._plotted = 0.0

    def compose(self) -> ComposeResult:
        board = self.board
        yield self._status
        yield self._banner
        yield self._tabs
        yield PointLine(board, "point")
        yield PowerErrors(board, "power")
        with Horizontal(id="body"):
            yield Vertical(Steps(board, "steps"), Points(board, "points"), id="left")
            with Vertical(id="centre"):
                yield self.gallery
                yield WaferMap(board, self.wafer)
                yield Warnings(board, "warnings")
                yield RunLog(board, self.feed.folder and self.feed.folder / LOG_FILE)
            yield WaferStatistics(board, self.wafer)
            yield CardTable(board, "card")
            yield CorrectionFacts(board, "correction")
            yield Merits(board, "merits")
            yield Elements(board, "elements")
        yield LatestWarning(board, "latest")
        yield Hints(board, lambda action: bool(self.check_action(action, ())))

    def on_mount(self) -> None:
        self._panels = list(self.query(Drawn))
        self.set_interval(_TICK, self._tick)
        self.take_in()
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    def on_drawn_changed(self) -> None:
        self.redraw()

    def redraw(self, *, plots: bool = True) -> None:
        self._arrange()
        if self.gallery.display and self.view in ("run", "sweep"):
            self.feed.fetch_sweep()
        for panel in self._panels:
            if plots or panel is not self.gallery:
                panel.redraw()
        if plots:
            self._are_plots_stale, self._plotted = False, time.monotonic()

    def _tick(self) -> None:
        self.take_in()
        least, most = _PLOT_PERIODS
        period = min(most, max(least, self.gallery.cost / _PLOT_SHARE))
        plots_due = self._are_plots_stale and time.monotonic() - self._plotted >= period
        if self._has_news or plots_due or self.view == "log":
            self._has_news = False
            self.redraw(plots=plots_due)

    def take_in(self) -> None:
        if self.feed.drain(_DRAIN):
            self._has_news = self._are_plots_stale = True
            self._call_operator()
        if self.feed.has_backlog and not self._is_catching_up:
            self._is_catching_up = True
            self.set_timer(_DRAIN / 4, self._catch_up)

    def _call_operator(self) -> None:
        """Rings once for each prompt, pause, ending or source that may be live."""
        engine = self.board.engine
        if engine and self.feed.control and (engine.maybe_live or engine.state not in _UNATTENDED):
            call = engine.changes, engine.maybe_live
            if call != self._called:
                self._called = call
                self.app.bell()

    def _catch_up(self) -> None:
        self._is_catching_up = False
        self.take_in()

    def _arrange(self) -> None:
        """Shows the panels of the view. Laying out is slow, so it is done only when something changed."""
        width = self.app.size.width
        names = self._panels_in_sight(width)
        heights = {panel: panel.rows_needed(width) for panel in (self._status, self._banner)}
        steps = min(len(self.board.points.steps), _MOST_STEP_ROWS)
        has_reference = (
            self.board.reference is not None and width >= _LIST_WIDTH + _TABLE_WIDTH + _REFERENCE_WIDTH
        )
        arrangement = self.view, names, heights, steps, has_reference
        if arrangement == self._arranged:
            return
        is_new_view = self._tabs.current != self.view or self._arranged is None
        self._arranged, self._tabs.current = arrangement, self.view
        view = ALL_VIEWS[self.view]
        if view.source:
            self.gallery.show(view.source, view.when_empty)
        for bar, height in heights.items():
            bar.styles.height = height
        for panel in self._panels:
            panel.display = panel.id in names
        self.query_one("#left").display = "steps" in names
        self.query_one("#centre").display = has_centre = bool(names & {"gallery", "wafer", "warnings"})
        side = _TABLE_WIDTH + _REFERENCE_WIDTH * has_reference
        self.query_one("#left").styles.width = _LIST_WIDTH if has_centre else "1fr"
        self.query_one("#elements").styles.width = side if has_centre or "steps" in names else "1fr"
        self.query_one("#merits").styles.width = _TABLE_WIDTH + 2 if has_centre else "1fr"
        self.query_one("#correction").styles.width = _TABLE_WIDTH + 5 if has_centre else "1fr"
        self.query_one("#card").styles.width = _TABLE_WIDTH + 2 if has_centre else "1fr"
        self.query_one("#steps").styles.height = max(1, steps) + 3
        self.query_one("#warnings").styles.height = "20%" if "gallery" in names else "1fr"
        if is_new_view or not (self.focused and self.focused.id in names):
            first = view.focus or next(
                iter(names & {"elements", "card", "merits", "correction"} if not has_centre else ()), ""
            )
            self.set_focus(
                next((panel for panel in self._panels if panel.id == first and panel.display), None)
            )

    def _panels_in_sight(self, width: int) -> set[str]:
        names = ALL_VIEWS[self.view].panels_at(width)
        if self.shows_table and self.has_hidden_table:
            names = names - {"gallery"} | (ALL_VIEWS[self.view].panels_at(WIDE) - names)
        if self.gallery.is_zoomed and "gallery" in names:
            names &= {"gallery", "point"}
        if not self.board.engine:
            names -= {"log"}
        if "gallery" in names and not self.board.findings():
            names -= {"warnings"}
        names -= self._empty_tables()
        if "wafer" in names and not self.wafer.layer().dies:
            names = {"wafer"}
        return (
            names | {"status", "banner", "tabs", "hints"} | ({"latest"} if "warnings" not in names else set())
        )

    def _empty_tables(self) -> set[str]:
        contents = {"card": self.board.results.cards, "merits": self.board.site_results.merits}
        return {
            name
            for name, content in (contents | {"correction": self.board.correction}).items()
            if not content
        }

    @property
    def has_hidden_table(self) -> bool:
        """Whether the view has a table that the terminal is too narrow to show beside the plot."""
        view = ALL_VIEWS[self.view]
        added = view.panels_at(MEDIUM) - view.panels_at(0) - self._empty_tables()
        return self.app.size.width < MEDIUM and bool(added)

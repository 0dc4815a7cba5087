"""The run screen's layout, and keeping what is in sight up to date."""

import time

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Region

from station.events import State
from station.run.log import LOG_FILE
from station.ui.layout import TABLES, WIDE, lay_out
from station.ui.screens.plotting import Plotting
from station.ui.views import ALL_VIEWS
from station.ui.widgets.banner import Banner
from station.ui.widgets.bars import Hints, Tabs
from station.ui.widgets.changes import Changes, Verdict
from station.ui.widgets.correction import CorrectionFacts
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.elements import CardTable, Elements, Merits, PowerErrors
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
_FRAME, _REFERENCE_WIDTH = 2, 10
_BARS = {"status", "banner", "tabs", "hints"}


class Panels(Plotting):
    def __init__(self, feed: Feed) -> None:
        super().__init__(feed.board)
        self.feed = feed
        self.view = "compare" if self.board.comparison else "run"
        self.shows_table = False
        self.wafer = WaferView(self.board, feed.info.specs if feed.info else ())
        self.elements = Elements(self.board, "elements")
        self._status = StatusLines(self.board, feed.folder, in_control=feed.control is not None)
        self._banner = Banner(self.board, feed.folder, in_control=feed.control is not None)
        self._tabs = Tabs(self.board, "tabs")
        self._panels: dict[str, Drawn] = {}
        self._places: dict[str, Region] = {}
        self._heights: dict[str, int] = {}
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
        yield Verdict(board, "verdict")
        with Container(id="panels"):
            yield Steps(board, "steps")
            yield Points(board, "points")
            yield self.gallery
            yield WaferMap(board, self.wafer)
            yield Warnings(board, "warnings")
            yield RunLog(board, self.feed.folder and self.feed.folder / LOG_FILE)
            yield WaferStatistics(board, self.wafer)
            yield CardTable(board, "card")
            yield CorrectionFacts(board, "correction")
            yield Merits(board, "merits")
            yield self.elements
            yield Changes(board, "changes")
        yield LatestWarning(board, "latest")
        yield Hints(board, lambda action: bool(self.check_action(action, ())))

    def on_mount(self) -> None:
        self._panels = {str(panel.id): panel for panel in self.query(Drawn)}
        self.set_interval(_TICK, self._tick)
        self.take_in()
        self.redraw()

    def action_view(self, name: str) -> None:
        self.view, self.gallery.is_zoomed, self.shows_table = name, False, False
        self.redraw()

    def redraw(self, *, plots: bool = True) -> None:
        self._arrange()
        if self.gallery.display and self.view in ("run", "sweep"):
            self.feed.fetch_sweep()
        for panel in self._panels.values():
            if plots or panel is not self.gallery:
                panel.redraw()
        if plots:
            self._are_plots_stale, self._plotted = False, time.monotonic()

    def _tick(self) -> None:
        self.take_in()
        least, most = _PLOT_PERIODS
        period = min(most, max(least, self.gallery.cost / _PLOT_SHARE))
        plots_due = self._are_plots_stale and time.monotonic() - self._plotted >= period
        is_soaking = self.board.engine and self.board.engine.soak_left is not None
        if self._has_news or plots_due or is_soaking or self.view == "log":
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
        """Shows the panels of the view. Laying out is slow, so only what has changed is touched."""
        if not self._panels:
            return
        (width, height), view = self.app.size, ALL_VIEWS[self.view]
        names = self._panels_in_sight(width)
        framed = {name for name in names if self._panels[name].parent is not self}
        heights = {name: self._panels[name].rows_needed(width) for name in names - framed}
        needs = {name: self._panels[name].rows_needed(self._room_of(name)) + _FRAME for name in framed}
        has_reference = self.board.reference is not None and (width >= WIDE or "points" not in names)
        places = lay_out(
            needs, width, max(0, height - sum(heights.values())), extra=_REFERENCE_WIDTH * has_reference
        )
        is_new_view = self._tabs.current != self.view or not self._heights
        if (places, heights) == (self._places, self._heights) and not is_new_view:
            return
        self._places, self._heights, self._tabs.current = places, heights, self.view
        if view.source:
            self.gallery.show(view.source, view.why_empty)
        for name, panel in self._panels.items():
            panel.display = name in names
            if name in heights:
                panel.styles.height = heights[name]
            elif place := places.get(name):
                panel.styles.offset, panel.styles.width, panel.styles.height = place.offset, *place.size
                panel.room = place.size - panel.styles.gutter.totals
        if is_new_view or not (self.focused and self.focused.id in names):
            first = view.focus or next(iter(names & set(TABLES) if "gallery" not in names else ()), "")
            self.set_focus(self._panels[first] if first in names else None)

    def _room_of(self, name: str) -> int:
        """The columns that a panel's text is wrapped to."""
        return self._places[name].width if name in self._places else self.app.size.width

    def _panels_in_sight(self, width: int) -> set[str]:
        names = ALL_VIEWS[self.view].panels_at(width)
        if self.shows_table and self.has_hidden_table:
            names = names - {"gallery"} | self._hidden_tables()
        if self.gallery.is_zoomed and "gallery" in names:
            names &= {"gallery", "point", "verdict"}
        names -= self._empty_panels()
        if "gallery" in names and not self.board.findings():
            names -= {"warnings"}
        if "wafer" in names and not self.wafer.layer().dies:
            names = {"wafer"}
        return names | _BARS | ({"latest"} if "warnings" not in names else set())

    def _empty_panels(self) -> set[str]:
        """By the whole run, so that the layout holds still from one die to the next."""
        board, comparing = self.board, self.board.comparison
        sites = [*board.results.sites.values(), *board.own_results.sites.values()]
        has_circuit = any(found.extrinsic for found in sites)
        contents = {
            "log": board.engine,
            "card": board.results.cards,
            "correction": board.correction,
            "elements": has_circuit,
            "merits": any(found.merits for found in sites) and (self.view == "dc" or not has_circuit),
            "changes": comparing and comparing.result,
            "verdict": comparing and comparing.result,
            "points": board.points.steps,
            "steps": board.points.steps,
        }
        return {name for name, content in contents.items() if not content}

    def _hidden_tables(self) -> set[str]:
        view = ALL_VIEWS[self.view]
        added = view.panels_at(WIDE) - view.panels_at(self.app.size.width) if view.source else set()
        return added & set(TABLES) - self._empty_panels()

    @property
    def has_hidden_table(self) -> bool:
        """Whether the view has a table that the terminal is too narrow to show beside the plot."""
        return bool(self._hidden_tables())

"""The screen of probing by hand, and what its keys do."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical

from station.engine.probe.requests import Gummel, Land, Nudge, Request
from station.events import State
from station.planning.by_hand import BaseBy, HandBias
from station.run.probe.commands import STARTER_FILE, Command, Watch, Write
from station.run.probe.replies import LAST_CALL
from station.ui.commands import PROBING
from station.ui.layout import MEDIUM
from station.ui.screens.dialogs import Ask, Confirm
from station.ui.screens.plotting import PLOT_ACTIONS, Plotting
from station.ui.screens.probe_forms import BiasForm, GummelForm
from station.ui.screens.run import RunScreen
from station.ui.widgets.banner import Banner
from station.ui.widgets.bars import KeyHints
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.probe import Gauges, Journal, LimitsPanel, ProbeStatus
from station.views.board.probe import ProbeFeed

_TICK = 0.1  # s
_DRAIN = 0.02  # s of taking in events, after which waiting keys get their turn
_TICKS_A_PLOT = 5  # the engine shares the interpreter
_FRAME = 2
_TALL = 32  # rows, from which the journal fits under the readings
_NEEDS_BIAS = ("nudge", "sweep", "keep")
_NEEDS_PROBER = ("land", "lift")
_NEEDS_NOTHING = ("leave", *PLOT_ACTIONS)


class ProbeScreen(Plotting):
    BINDINGS: ClassVar[list[BindingType]] = [Binding(c.keys, c.action, c.title) for c in PROBING]

    def __init__(self, feed: ProbeFeed) -> None:
        super().__init__(feed.board)
        self.feed, self._session, self._desk = feed, feed.session, feed.session.desk
        self._status, self._limits = ProbeStatus(feed), LimitsPanel(feed)
        self._banner = Banner(feed.board, feed.folder, in_control=True)
        self._hints = KeyHints(feed.board, PROBING, self._is_enabled)
        self._last_bias: HandBias | None = None
        self._last_gummel: Gummel | None = None
        self._arranged: object = None
        self._called: object = None
        self._ticks = 0
        self._is_leaving = False

    def compose(self) -> ComposeResult:
        yield self._status
        yield self._banner
        with Horizontal(id="body"):
            yield Vertical(Gauges(self.feed), self._limits, Journal(self.feed, "beside"), id="left")
            yield self.gallery
        yield Journal(self.feed, "below")
        yield self._hints

    def on_mount(self) -> None:
        landing = "L lands the probes" if self._session.bench.prober else "Land the probes"
        steps = f"{landing}. Then C checks the contact, G takes a Gummel plot, and V, B or I set a bias."
        self.gallery.show(self.feed.plots, lambda _: steps)
        self.set_interval(_TICK, self._tick)

    def on_key(self, event: events.Key) -> None:
        self._desk.touch()
        is_free = not any(event.key in command.keys.split(",") for command in PROBING)
        shifted = next((c for c in PROBING if c.keys in (event.key.upper(), f"shift+{event.key}")), None)
        if shifted and is_free:
            self.notify(
                f"{shifted.title} is {shifted.shown}: what acts on the device needs Shift.", timeout=3
            )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A key is not queued behind a request, so one that is held down cannot run ahead of the readings."""
        is_ours = any(command.name == action for command in PROBING)
        is_busy = bool(self.feed.doing) and action not in (*_NEEDS_NOTHING, "off")
        return not is_ours or (self._is_enabled(action) and not is_busy)

    def action_bias(self, by: BaseBy) -> None:
        self.app.push_screen(BiasForm(self._session, by, self._last_bias), self._then("Setting the bias"))

    def action_nudge(self, base: int, vce: int) -> None:
        self._ask(Nudge(base, vce), "Setting the bias")

    def action_off(self) -> None:
        self._session.control.make_safe()

    def action_sweep(self) -> None:
        self._ask("sweep", "Sweeping")

    def action_keep(self) -> None:
        self._ask("read", "Reading")

    def action_contact(self) -> None:
        self._ask("contact", "Checking the contact")

    def action_gummel(self) -> None:
        self.app.push_screen(GummelForm(self._session, self._last_gummel), self._then("Taking a Gummel plot"))

    def action_compliance(self) -> None:
        question = "The most current that the collector may take, like 5 mA:"
        self._ask_for("compliance", question, "Setting the compliance")

    def action_write(self) -> None:
        self._ask_for("write", f"A new file for the starting sequence [{STARTER_FILE}]:", "Writing")

    def action_land(self) -> None:
        question = "Switch off, and land the probes where the prober stands?"
        then = self._then("Landing")
        self.app.push_screen(Confirm("Land", question), lambda yes: then(Land() if yes else None))

    def action_lift(self) -> None:
        self._ask("lift", "Lifting")

    def action_type(self) -> None:
        question = "Such as land open, open, land short, short, land device, or ic 2 mA vce 1 V:"
        self.app.push_screen(Ask("Command", question, self._session.read), self._then("Working"))

    def action_leave(self) -> None:
        """The screen stays until the outputs are known to be off."""
        self._is_leaving = True
        self._session.control.abort()

    def redraw(self, *, plots: bool = True) -> None:
        self._arrange()
        for panel in self.query(Drawn):
            if plots or panel is not self.gallery:
                panel.redraw()

    def _is_enabled(self, action: str) -> bool:
        engine, bench = self.feed.board.engine, self._session.bench
        if action in _NEEDS_NOTHING:
            return action == "leave" or self.gallery.has_plots
        if not (engine and engine.state is State.RUNNING):
            return action == "write" and not self.feed.is_measuring
        if action in _NEEDS_PROBER:
            return bench.prober is not None
        return engine.live if action == "off" else action not in _NEEDS_BIAS or self._desk.held is not None

    def _ask_for(self, word: str, question: str, doing: str) -> None:
        def read(text: str) -> Command:
            return self._session.read(f"{word} {text}")

        self.app.push_screen(Ask(word.capitalize(), question, read), self._then(doing))

    def _then(self, doing: str) -> Callable[[Command | None], None]:
        return partial(self._obey, doing)

    def _obey(self, doing: str, command: Command | None) -> None:
        match command:
            case "quit" | "help":
                self.app.call_later(self.app.run_action, command)
            case "limits" | Watch():
                self.notify("The limits and the readings are always on show here.")
            case None:
                pass
            case _:
                self._ask(command, doing)

    def _ask(self, request: Request | Write, doing: str) -> None:
        self._last_gummel = request if isinstance(request, Gummel) and request.step else self._last_gummel
        self.feed.ask(request, doing)
        self.redraw(plots=False)

    def _tick(self) -> None:
        feed = self.feed
        feed.drain(_DRAIN)
        self._last_bias = self._desk.held or self._last_bias
        if feed.newest:
            self.gallery.turn_to(feed.newest)
            feed.newest = ""
        self._ticks += 1
        self.redraw(plots=self._ticks % _TICKS_A_PLOT == 0)
        self._call_operator()
        if self._is_leaving and not feed.is_measuring:
            self._is_leaving = False
            self.post_message(RunScreen.Left())

    def _call_operator(self) -> None:
        """Rings once for a source that may be live, a failure, and the countdown's last call."""
        engine, desk = self.feed.board.engine, self._desk
        assert engine is not None
        is_due = desk.held is not None and not self.feed.doing and desk.idle_left < LAST_CALL < desk.idle
        call = engine.maybe_live or engine.state is State.FAILED or is_due
        if call and call != self._called:
            self.app.bell()
        self._called = call

    def _arrange(self) -> None:
        width = self.app.size.width
        left = min(58, max(36, width * 3 // 8))
        heights: dict[Drawn, int] = {bar: bar.rows_needed(width) for bar in (self._status, self._banner)}
        heights[self._limits] = len(self._limits.rows(left - _FRAME)) + _FRAME
        is_zoomed, is_tall = self.gallery.is_zoomed, self.app.size.height >= _TALL and width >= MEDIUM
        if (arrangement := (left, heights, is_zoomed, is_tall)) != self._arranged:
            self._arranged = arrangement
            self.query_one("#left").styles.width = left
            self.query_one("#left").display = not is_zoomed
            self.query_one("#beside").display = is_tall
            self.query_one("#below").display = not (is_zoomed or is_tall)
            for panel, height in heights.items():
                panel.styles.height = height

"""The console as a whole: its screens, the key that makes safe, and leaving."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen

from drivers.errors import InstrumentError
from extraction.core.errors import InputError
from station.core.paths import command_line
from station.run.session import Session
from station.ui.commands import EVERYWHERE, IN_A_RUN, PROBING, SAFE_KEY
from station.ui.ink import printable
from station.ui.screens.dialogs import Confirm
from station.ui.screens.help import Help
from station.ui.screens.probe import ProbeScreen
from station.ui.screens.run import RunScreen
from station.ui.screens.start import StartScreen
from station.ui.theme import DARK, LIGHT
from station.ui.views import ALL_VIEWS
from station.views.board.feed import Feed, SessionFeed
from station.views.board.probe import ProbeFeed

log = logging.getLogger(__name__)


class Console(App[None]):
    """With no `feed`, it opens on the start screen. Call `close_feeds` however it ends.

    `on_session` is given each further session before it starts.
    """

    TITLE = "hbt-station"
    CSS_PATH = "console.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        # With priority, a key comes here first, whatever dialog or field has the focus.
        Binding(SAFE_KEY, "make_safe", show=False, priority=True),
        Binding("ctrl+z", "make_safe", show=False, priority=True),
        Binding("ctrl+c", "interrupt", show=False, priority=True),
        Binding("t", "toggle_theme", show=False),
        # A footer shows the first key that works, so F1 and ^q only while typing.
        Binding("question_mark", "help", "Help"),
        Binding("f1", "help", "Help", key_display="F1"),
        Binding("q", "quit", "Quit"),
        Binding("ctrl+q", "quit", "Quit", priority=True),
        Binding("ctrl+p", "command_palette", "Commands", show=False, priority=True),
    ]

    def __init__(self, feed: Feed | None = None, on_session: Callable[[Session], None] | None = None) -> None:
        super().__init__()
        self.feed, self._on_session = feed, on_session
        self.opened = [feed] if feed else []
        self.must_stop = False
        self.animation_level = "none"
        # One thread, so that a bench has been let go before the next run asks for it.
        self._opener = ThreadPoolExecutor(1, "console-opener")
        self._opening: Future[Feed] | None = None
        self._start_paused = False
        self._is_leaving = False
        self._quit_question: Confirm | None = None
        for theme in (DARK, LIGHT):
            self.register_theme(theme)
        self.theme = DARK.name

    @property
    def sessions(self) -> list[Session]:
        return [feed.session for feed in self.opened if isinstance(feed, SessionFeed)]

    def on_mount(self) -> None:
        self.set_interval(0.1, self._attend)
        if self.feed:
            self.feed.start()
        self.push_screen(_screen_for(self.feed) if self.feed else StartScreen())

    def stop(self, reason: str) -> None:
        """Aborts the run and has the console close. For signal handlers and other threads."""
        self.must_stop = True
        if self.feed and self.feed.control:
            self.feed.control.abort(reason)

    def close_feeds(self) -> None:
        """Returns once every run has ramped down."""
        self._opener.shutdown()
        for feed in self.opened:
            feed.close()

    def action_make_safe(self) -> None:
        feed = self.feed
        if feed and feed.control and feed.is_measuring:
            feed.control.make_safe()
            self.notify("Making safe: RF off, ramping down.", severity="warning", timeout=2)
        elif self._opening:
            self._start_paused = True
            self.notify("The run will start paused.", severity="warning")
        else:
            off = command_line("off", feed.folder) if feed and feed.folder else "hbt-station off --bench FILE"
            remedy = printable(f"Stop a run where it was started. `{off}` ramps an idle bench down.")
            self.notify(
                remedy, title="This console is not measuring", severity="warning", timeout=10, markup=False
            )

    async def action_interrupt(self) -> None:
        if self._quit_question and self.screen is self._quit_question:
            self._quit_question.action_answer(True)
            return
        if self.feed and self.feed.is_measuring:
            self.action_make_safe()
        await self.action_quit()

    async def action_quit(self) -> None:
        if self.feed and self.feed.is_measuring:
            question = "Ramp down, end the run and quit? All measured points are kept, and it can be resumed."
            if isinstance(self.feed, ProbeFeed):
                question = "Ramp down and quit? All that was measured is kept."
            self._ask_before_leaving("Quit", question, self._abort_and_leave)
        else:
            self._unless_in_danger("Quit", self.exit)

    def action_help(self) -> None:
        if not isinstance(self.screen, Help):
            self.push_screen(
                Help("probe" if isinstance(self.feed, ProbeFeed) else "run" if self.feed else "start")
            )

    def action_toggle_theme(self) -> None:
        self.theme = (LIGHT if self.current_theme.dark else DARK).name

    def get_system_commands(self, screen: Screen[object]) -> Iterator[SystemCommand]:
        for command in EVERYWHERE:
            yield SystemCommand(command.title, command.help, partial(self.run_action, command.action))
        if isinstance(screen, RunScreen | ProbeScreen):
            for command in PROBING if isinstance(screen, ProbeScreen) else IN_A_RUN:
                if screen.check_action(command.name, ()):
                    yield SystemCommand(
                        command.title, command.help, partial(screen.run_action, command.action)
                    )
        if isinstance(screen, RunScreen):
            for name, view in ALL_VIEWS.items():
                yield SystemCommand(f"View: {view.title}", view.meaning, partial(screen.action_view, name))
        yield SystemCommand(
            "Screenshot", "Save the screen as SVG", partial(self.set_timer, 0.1, self.deliver_screenshot)
        )

    def on_start_screen_chosen(self, chosen: StartScreen.Chosen) -> None:
        self._open(chosen.open)

    def on_steering_resume_wanted(self, wanted: RunScreen.ResumeWanted) -> None:
        if self.feed:
            self._open(partial(self.feed.reopened, wanted.again))

    def _open(self, make: Callable[[], Feed]) -> None:
        def open_feed() -> Feed:
            self.opened.append(make())
            return self.opened[-1]

        if self._opening is None:
            self._start_paused = False
            self._opening = self._opener.submit(open_feed)
            self.screen.loading = True

    def on_run_screen_left(self) -> None:
        def leave() -> None:
            if self.feed and self._opening is None:
                self._opener.submit(self.feed.close)
                self.feed = None
                self.switch_screen(StartScreen())

        self._unless_in_danger("Leave", leave)

    def _attend(self) -> None:
        if self.must_stop:
            self.exit()
        elif self._opening and self._opening.done() and isinstance(self.screen, StartScreen | RunScreen):
            opening, self._opening, self.screen.loading = self._opening, None, False
            self._show_opened(opening)
        elif self._is_leaving and not (self.feed and self.feed.is_measuring):
            self._is_leaving = False
            if not self._maybe_live():
                self.exit()

    def _show_opened(self, opening: Future[Feed]) -> None:
        if error := opening.exception():
            if not isinstance(error, InputError | InstrumentError | OSError):
                log.error("a run could not be opened", exc_info=error)
            self.notify(printable(str(error)), title="Not opened", severity="error", timeout=30, markup=False)
            return
        feed = opening.result()
        if isinstance(feed, SessionFeed) and (command := feed.session.withheld_command):
            question = f"To call for help, this run names a command: {command}. Let it be run?"
            self._opening = Future()  # so that F2 still counts, and nothing else is opened meanwhile
            self.push_screen(Confirm("Allow", question, "Do without"), partial(self._start, feed))
        else:
            self._start(feed)

    def _start(self, feed: Feed, allows_command: bool | None = False) -> None:
        if self.feed:
            self._opener.submit(self.feed.close)
        self.feed, self._opening = feed, None
        if isinstance(feed, SessionFeed) and allows_command:
            feed.session.allow_command()
        if isinstance(feed, SessionFeed) and self._on_session:
            self._on_session(feed.session)
        if feed.control and self._start_paused:
            feed.control.make_safe()
        feed.start()
        self.switch_screen(_screen_for(feed))

    def _maybe_live(self) -> tuple[str, ...]:
        return self.feed.board.engine.maybe_live if self.feed and self.feed.board.engine else ()

    def _unless_in_danger(self, title: str, leave: Callable[[], None]) -> None:
        if live := self._maybe_live():
            question = f"Not confirmed off: {', '.join(live)}. Have you switched them off at the instruments?"
            self._ask_before_leaving(title, question, leave)
        else:
            leave()

    def _ask_before_leaving(self, title: str, question: str, leave: Callable[[], None]) -> None:
        if self._quit_question not in self.screen_stack:
            self._quit_question = Confirm(title, question)
            self.push_screen(self._quit_question, lambda yes: leave() if yes else None)

    def _abort_and_leave(self) -> None:
        """The console stays until the outputs are known to be off, and for good if they are not."""
        self._is_leaving = True
        if self.feed and self.feed.control:
            self.feed.control.abort()


def _screen_for(feed: Feed) -> Screen[None]:
    return ProbeScreen(feed) if isinstance(feed, ProbeFeed) else RunScreen(feed)

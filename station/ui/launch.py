"""Opening the console. However it ends, each run that it controls is aborted and ramped down."""

import sys
import threading
from collections.abc import Callable
from pathlib import Path

from station.run.probe.session import ProbeSession
from station.run.session import Session
from station.run.signals import STOPPED, on_stop_signals
from station.ui.app import Console
from station.ui.terminal import on_terminal_lost
from station.views.board.feed import SessionFeed, open_feed, require_data
from station.views.board.probe import ProbeFeed

# The engine needs the interpreter after each reply of an instrument. By default it would wait 5 ms each time
# for a redraw to let go.
# Windows waits in whole milliseconds, and spins at 0.
SWITCH_INTERVAL = 0.001 if sys.platform == "win32" else 0.0005
_PATIENCE = 1.5  # s


def open_console() -> list[Session]:
    """Opens the start screen. Returns the sessions that were run from it, closed."""
    return _run(Console())


def run_in_console(session: Session, on_session: Callable[[Session], None] | None = None) -> None:
    """Starts `session`, and returns with it closed when the operator quits."""
    _run(
        Console(ProbeFeed(session) if isinstance(session, ProbeSession) else SessionFeed(session), on_session)
    )


def view_in_console(path: Path, *others: Path) -> list[Session]:
    """With `others`, opens on how they differ from the first. Returns any sessions that were run from it."""
    feed = open_feed(path)
    if others:
        for other in others:
            require_data(other)
        feed.compare([path, *others])
    return _run(Console(feed))


def _run(console: Console) -> list[Session]:
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(SWITCH_INTERVAL)
    closed = threading.Event()

    def on_signal() -> None:
        console.stop(STOPPED)
        for session in console.sessions:
            if closed.is_set() and session.state.has_ended:
                session.abandon_extraction()

    with (
        on_stop_signals(on_signal),
        on_terminal_lost(lambda: console.stop("the terminal was lost")),
    ):
        try:
            console.run()
        finally:
            console.stop("the console was closed")
            closed.set()
            _wait_for_runs(console)
            sys.setswitchinterval(usual_interval)
    if console.return_code:
        raise SystemExit(1)
    return console.sessions


def _wait_for_runs(console: Console) -> None:
    note = "Finishing the run and its extraction. Ctrl-C leaves the extraction to `hbt-station extract`."
    explanation = threading.Timer(_PATIENCE, print, [note], {"file": sys.stderr})
    if console.sessions:
        explanation.start()
    for name in (name for feed in console.opened for name in feed.board.writing):
        print(f"Finishing {name}.", file=sys.stderr)
    try:
        console.close_feeds()
    finally:
        explanation.cancel()

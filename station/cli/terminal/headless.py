"""A run without the console: progress on standard error, and prompts answered by Enter."""

import queue
import sys
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

from extraction.core.notice import Notice
from station import events
from station.cli.terminal.keyboard import on_enter
from station.cli.terminal.output import console, discard_output, print_notices, print_trouble
from station.core.site import Site
from station.core.streams import is_terminal
from station.events import State
from station.planning.listing import describe_extent
from station.planning.timing import format_duration
from station.run.session import Session
from station.run.signals import STOPPED, on_stop_signals

_POLL = 0.1
_MOST_OF_A_KIND = 5  # run.log has them all


class Headless:
    """With `confirms`, prompts are shown but not waited for."""

    def __init__(self, session: Session, *, confirms: bool) -> None:
        self._session, self._confirms = session, confirms
        self._screen = console(stderr=True)
        self._events: queue.SimpleQueue[events.Event] = queue.SimpleQueue()
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.fields[left]}"),
            console=self._screen,
            transient=True,
            refresh_per_second=4,
            disable=not is_terminal(sys.stderr),
        )
        self._task = self._bar.add_task("connecting", total=len(session.plan), left="")
        self._site: Site | None = None
        self._done = self._signals = 0
        self._shown: dict[Hashable, set[Notice]] = {}
        self.lacked_operator = False

    def run(self) -> None:
        session = self._session
        session.subscribe(self._events.put)
        origin = f" (from {session.info.sequence_origin})" * bool(session.info.sequence_origin)
        with self._noticing_closed_output():
            heading = f"{session.info.sequence_name}: {describe_extent(session.plan)}{origin}"
            self._screen.print(heading, soft_wrap=True)
        with on_stop_signals(self._on_signal), self._bar:
            session.start()
            while not (session.wait(0) and self._events.empty()):
                if self._signals > 1 and session.state.has_ended:
                    session.abandon_extraction()
                with suppress(queue.Empty), self._noticing_closed_output():
                    self._show(self._events.get(timeout=_POLL))

    @contextmanager
    def _noticing_closed_output(self) -> Iterator[None]:
        """With nobody to see a prompt or a danger, the run does not go on."""
        try:
            yield
        except OSError:
            discard_output(sys.stderr)
            self._session.control.abort("its output was closed")

    def _on_signal(self) -> None:
        """The first ends the run. A further one stops waiting for results, but never cuts the ramp short."""
        self._signals += 1 + self._session.state.has_ended
        self._session.control.abort(STOPPED)

    def _show(self, event: events.Event) -> None:
        match event:
            case events.StateChanged(State.WAITING, prompt):
                self._prompt(prompt)
            case events.StateChanged(State.PAUSED, reason):
                self._paused(reason)
            case events.StateChanged(state) if state.has_ended:
                self._bar.update(self._task, description="extracting", left="")
            case events.VisitStarted(_, site, name):
                self._visit(site, name)
            case events.PointsChosen(step=step, reason=reason):
                self._bar.update(self._task, description=f"{step['name']}: {reason}")
                if self._bar.disable and step["rf"] and not (self._site and self._site.die):
                    self._screen.print(Text(f"  {step['name']}: {reason}"), soft_wrap=True)
            case events.ChuckRead(temperature, setpoint, "settling" | "soaking" as phase):
                text = f"chuck {phase}: {temperature:.1f} °C, set to {setpoint:g} °C"
                if phase == "soaking" and event.soak:
                    text += f", until {time.strftime('%H:%M:%S', time.localtime(event.time + event.soak))}"
                self._bar.update(self._task, description=text)
            case events.Progress(done, _, left):
                self._done = done
                text = "" if left is None else f"{format_duration(left)} left"
                self._bar.update(self._task, completed=self._done, left=text)
            case events.AnalysisProgress(what) if what and self._session.state.has_ended:
                self._bar.update(self._task, description=what)
            case events.Noticed(notice):
                self._notice(notice)
            case _:
                print_trouble(event, self._screen)

    def _visit(self, site: Site, name: str) -> None:
        text = " · ".join(filter(None, (str(site), name)))
        self._bar.update(self._task, description=text)
        # In a log, a line per step for one device, and a line per site for a wafer.
        if self._bar.disable and (site != self._site or not site.die):
            self._screen.print(f"[{self._done}/{len(self._session.plan)}] {site if site.die else text}")
        self._site = site

    def _notice(self, notice: Notice) -> None:
        if notice.code == "retry":  # shown already, as a fault
            return
        shown = self._shown.setdefault(notice.kind, set())
        if notice.severity == "error" or (notice not in shown and len(shown) < _MOST_OF_A_KIND):
            shown.add(notice)
            print_notices([notice], self._screen)

    def _prompt(self, prompt: str) -> None:
        if self._confirms:
            self._session.control.confirm()
            self._screen.print(Text.assemble(("prompt: ", "cyan"), prompt))
            return
        unanswered = f"nobody answered the prompt '{prompt}' (--yes goes past prompts)"
        on_enter(self._session.control.confirm, lambda: self._give_up(unanswered))
        self._ask("Outputs are off.", prompt)

    def _paused(self, reason: str) -> None:
        if not is_terminal(sys.stdin):
            self._give_up(
                f"paused with no terminal to resume from: {reason} (`resume --skip` leaves out this step)"
            )
            return
        on_enter(self._session.control.resume, lambda: self._give_up(reason))
        self._ask("Paused, with outputs off:", reason)

    def _ask(self, lead: str, text: str) -> None:
        self._bar.update(self._task, description="waiting for Enter")
        hint = ("  Enter goes on; Ctrl-C ends the run.", "dim")
        self._screen.print(Text.assemble(f"\a{lead} ", (text, "bold cyan"), hint))

    def _give_up(self, reason: str) -> None:
        self.lacked_operator = not self._signals
        self._session.control.abort(reason)

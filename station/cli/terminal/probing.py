"""Probing without the console: commands from standard input, one after another."""

import queue
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from rich.table import Table
from rich.text import Text

from extraction.core.errors import InputError
from station import events
from station.cli.terminal.keyboard import on_each_line
from station.cli.terminal.output import console, discard_output, print_notices, print_trouble
from station.core.measurement import Readings
from station.core.streams import is_terminal
from station.engine.probe.desk import NotDone
from station.events import State
from station.planning.listing import describe_device, describe_limits
from station.planning.timing import format_duration
from station.run.probe.commands import USAGE, Watch
from station.run.probe.replies import LAST_CALL, describe_readings
from station.run.probe.session import ProbeSession
from station.run.signals import STOPPED, on_stop_signals

_POLL = 0.02
_READING_EVERY = 1.0  # s


class ProbeLines:
    """A script ends at its first command that fails, as the later ones count on it. `status` then says so."""

    def __init__(self, session: ProbeSession) -> None:
        self._session, self._desk = session, session.desk
        self._out, self._err = console(), console(stderr=True)
        self._events: queue.SimpleQueue[events.Event] = queue.SimpleQueue()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._is_typed = is_terminal(sys.stdin)
        self._readings: Readings = {}
        self._last_notice = ""
        self._was_called = self._is_stopped = False
        self.status = 0

    def run(self) -> None:
        session = self._session
        session.subscribe(self._events.put)
        with on_stop_signals(self._on_signal):
            session.start()
            try:
                self._converse()
                session.control.abort()
                self._wait(lambda: False)
            except OSError:  # with nobody to see a danger, the bias does not stay on
                discard_output(sys.stdout, sys.stderr)
                session.control.abort("its output was closed")
            session.wait()

    def _on_signal(self) -> None:
        if self._session.state.has_ended:
            self._session.abandon_extraction()
        self._is_stopped = True
        self._session.control.abort(STOPPED)

    def _converse(self) -> None:
        self._show_limits()
        idle = format_duration(self._desk.idle)
        self._err.print(f"The outputs go off after {idle} with no command. `help` lists the commands.")
        on_each_line(self._lines.put, ended=lambda: self._lines.put("quit"))
        self._wait(lambda: self._session.state is not State.STARTING)
        while not (self._session.state.has_ended or self._is_stopped):
            if self._is_typed:
                self._err.print("on> " if self._desk.held else "off> ", end="")
            if not self._wait(lambda: not self._lines.empty()) or not self._attempt(self._lines.get()):
                return

    def _attempt(self, line: str) -> bool:
        """Whether to go on."""
        self._desk.touch()
        self._last_notice = ""
        try:
            return not line.strip() or line.lstrip().startswith("#") or self._obey(line)
        except (InputError, NotDone) as error:
            is_refused = isinstance(error, InputError)
            if str(error) != self._last_notice and not self._is_stopped:
                label = ("refused: " if is_refused else "error: ", "bold red")
                self._err.print(Text.assemble(label, str(error)), soft_wrap=True)
            if not (self._is_typed or self._is_stopped):
                self.status = 2 if is_refused else 1
            return self._is_typed

    def _obey(self, line: str) -> bool:
        match command := self._session.read(line):
            case "quit":
                return False
            case "help":
                table = Table.grid(padding=(0, 2))
                for usage, meaning in USAGE.items():
                    table.add_row(Text(usage, "bold"), meaning)
                self._out.print(table)
            case "limits":
                self._show_limits()
            case Watch(seconds):
                self._watch(seconds)
            case _:
                reply = self._session.ask(command)
                self._wait(reply.done)
                self._out.print(reply.result().text, soft_wrap=True)
        return True

    def _watch(self, seconds: float) -> None:
        """Watching is no sign of the operator, so the countdown goes on."""
        if not self._desk.held:
            raise InputError("the outputs are off", remedy="Set a bias first.")
        end = time.monotonic() + seconds
        while self._desk.held:
            left = format_duration(self._desk.idle_left)
            self._out.print(f"{describe_readings(self._readings)} (off in {left})", soft_wrap=True)
            due = min(end, time.monotonic() + _READING_EVERY)
            if not self._wait(partial(self._is_off_or_past, due)) or due == end:
                return

    def _is_off_or_past(self, moment: float) -> bool:
        return not self._desk.held or time.monotonic() >= moment

    def _wait(self, until: Callable[[], bool]) -> bool:
        """Shows what happens meanwhile. False if probing ends first."""
        while True:
            is_over, has_ended = until(), self._session.state.has_ended
            with suppress(queue.Empty):
                while True:
                    self._show(self._events.get_nowait())
            if is_over or has_ended:
                return not has_ended
            self._call_operator()
            time.sleep(_POLL)

    def _call_operator(self) -> None:
        left = self._desk.idle_left
        is_due = self._desk.held is not None and not self._desk.first() and left < LAST_CALL < self._desk.idle
        if is_due and not self._was_called:
            self._err.print(f"\aThe outputs go off in {format_duration(left)}. Enter keeps them on.")
        self._was_called = is_due

    def _show(self, event: events.Event) -> None:
        match event:
            case events.BiasRead(readings):
                self._readings = readings
            case events.Noticed(notice) if not isinstance(event, events.SweepNoticed):
                self._last_notice = str(notice)
                print_notices([notice] * (notice.code != "retry"), self._err)
            case _:
                print_trouble(event, self._err)

    def _show_limits(self) -> None:
        plan = self._session.plan
        if device := describe_device(plan.devices[0].entry):
            self._out.print(device, soft_wrap=True)
        self._out.print(f"Limits: {', '.join(describe_limits(plan.sequence.limits))}", soft_wrap=True)

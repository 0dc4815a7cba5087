"""What the operator must act on: a source that may be live, a prompt, a pause or a failure."""

import textwrap
from pathlib import Path

from station.core.paths import command_line
from station.events import State
from station.planning.timing import format_duration
from station.ui.ink import Line, fit
from station.ui.widgets.drawn import Drawn
from station.views.board.board import Board
from station.views.board.engine import EngineStatus

_MOST_ROWS = 6
_CONTINUE = " c Continue "


class Banner(Drawn):
    """A prompt is a banner and not a dialog, so that a key meant for something else cannot answer it."""

    def __init__(self, board: Board, folder: Path | None, *, in_control: bool) -> None:
        super().__init__(board, "banner")
        self._folder, self._in_control = folder or Path(), in_control

    def rows_needed(self, width: int) -> int:
        return len(self._rows(width))

    def draw(self, width: int, height: int) -> list[Line]:
        lines: list[Line] = [[(fit(f" {text}", width), ink)] for text, ink in self._rows(width)]
        if lines and self._can_continue():
            text, ink = lines[-1][0]
            room = width - len(_CONTINUE) - 1
            button = self.linked(len(lines) - 1, room, [([(_CONTINUE, f"{ink} reverse")], "screen.carry_on")])
            lines[-1] = [(fit(text.rstrip(), room), ink), *button, (" ", ink)]
        return lines

    def _can_continue(self) -> bool:
        engine = self.board.engine
        if engine is None or not self._in_control:
            return False
        return engine.state in (State.WAITING, State.PAUSED) or engine.soak_left is not None

    def _rows(self, width: int) -> list[tuple[str, str]]:
        room = max(10, width - 3 - len(_CONTINUE) * self._can_continue())
        engine, has_plan = self.board.engine, self.board.plan is not None
        messages = _messages(engine, self._folder, has_plan) if engine else []
        return [
            (row, ink)
            for text, ink in messages
            for row in textwrap.wrap(text, room, max_lines=_MOST_ROWS, break_on_hyphens=False)
        ]


def _messages(engine: EngineStatus, folder: Path, has_plan: bool) -> list[tuple[str, str]]:
    messages = []
    if engine.maybe_live:
        messages += [
            (f"▲ DANGER: NOT CONFIRMED OFF: {', '.join(engine.maybe_live)}", "alarm"),
            ("Switch off at the instruments, the collector first, before you touch the probes.", "alarm"),
        ]
    reason = f": {engine.reason}" if engine.reason else ""
    if engine.is_recovering:
        messages.append((f"▲ {engine.reason}", "live"))
    elif engine.chuck and (left := engine.soak_left) is not None:
        soak = f"Soaking at {engine.chuck.setpoint:g} °C, with outputs off: {format_duration(left)} to go."
        messages.append((soak + " A rehearsal with --time-scale 0 does not wait." * engine.simulated, "calm"))
    elif engine.state is State.WAITING:
        messages += [(f"Once more, as {engine.cause}.", "live")] * bool(engine.cause)
        messages.append((f"► {engine.reason}", "live"))
    elif engine.state is State.PAUSED:
        messages.append((f"Paused{reason}", "calm"))
    elif engine.state is State.ABORTED:
        messages.append((f"Ended early{reason}." + " r resumes it." * has_plan, "calm"))
    elif engine.state is State.FAILED:
        messages.append((f"The run failed{reason}", "alarm"))
    elif engine.state is State.INTERRUPTED:
        messages += [
            ("The run was cut off, and its outputs may still be on. To ramp them down, or to go on:", "live"),
            *((command_line(command, folder), "live") for command in ("off", "resume")),
        ]
    return messages

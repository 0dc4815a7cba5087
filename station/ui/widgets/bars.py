"""The row of views above the panels, and the row of key hints below them. Both can be clicked."""

from collections.abc import Callable, Sequence

from station.ui.commands import EVERYWHERE, IN_A_RUN, Command
from station.ui.ink import Line, spread, width_of
from station.ui.views import ALL_VIEWS, KEYS
from station.ui.widgets.drawn import Drawn, Link
from station.views.board.board import Board

_BOTH_WAYS = {"→": "←→", "]": "[ ]", "⇧↑": "⇧↑↓", "⇧→": "⇧←→"}
_BY_NEED = "c p a r w f v x ] → / e h l m = n s z u"  # the hints that come last are the first to go


class Tabs(Drawn):
    current = "run"

    def draw(self, width: int, height: int) -> list[Line]:
        listed = [n for n, view in ALL_VIEWS.items() if n == self.current or view.is_listed(self.board)]
        tight = sum(len(ALL_VIEWS[name].title) + 3 for name in listed)
        spare = max(0, min(3, (width - tight) // len(listed)))
        before, after = " " * (1 + spare // 2), " " * ((spare + 1) // 2)
        links: list[Link] = []
        for name in listed:
            view = ALL_VIEWS[name]
            inks = ("accent", "") if view.has_data(self.board) else ("dim", "dim")
            inks = ("busy", "busy") if name == self.current else inks
            text = [(before + KEYS[name] + " " * (tight <= width), inks[0]), (view.title + after, inks[1])]
            links.append((text, f"screen.view('{name}')"))
        return [self.linked(0, 0, links)]


class Hints(Drawn):
    """The keys that do something now, as many as fit."""

    def __init__(self, board: Board, is_enabled: Callable[[str], bool]) -> None:
        super().__init__(board, "hints")
        self._is_enabled = is_enabled

    def draw(self, width: int, height: int) -> list[Line]:
        right = [_hint(command, "app") for command in EVERYWHERE if command.hint]
        if width >= 110:
            right.insert(0, ([(" ^p ", "accent bold"), ("Commands ", "")], "app.command_palette"))
        room = width - sum(width_of(text) for text, _ in right)
        left: list[Link] = []
        for command in sorted((c for c in IN_A_RUN if c.hint), key=lambda c: _BY_NEED.index(c.shown)):
            hint = _hint(command, "screen")
            fits = sum(width_of(text) for text, _ in (*left, hint)) <= room
            if fits and self._is_enabled(command.name):
                left.append(hint)
        return [spread(self.linked(0, 0, left), self.linked(0, room, right), width)]


class KeyHints(Drawn):
    """Two rows, in which each key keeps its place and is dim while it does nothing."""

    def __init__(self, board: Board, commands: Sequence[Command], is_enabled: Callable[[str], bool]) -> None:
        super().__init__(board, "keys")
        self._commands, self._is_enabled = commands, is_enabled

    def draw(self, width: int, height: int) -> list[Line]:
        right = [_hint(command, "app") for command in EVERYWHERE if command.hint]
        rooms = width, width - sum(width_of(text) for text, _ in right)
        rows: list[list[Link]] = [[], []]
        for command in (command for command in self._commands if command.hint):
            line, action = _hint(command, "screen")
            hint = (line if self._is_enabled(command.name) else [(text, "grid") for text, _ in line]), action
            y = int(bool(rows[1]) or sum(width_of(text) for text, _ in (*rows[0], hint)) > width)
            if sum(width_of(text) for text, _ in (*rows[y], hint)) <= rooms[y]:
                rows[y].append(hint)
        last = spread(self.linked(1, 0, rows[1]), self.linked(1, rooms[1], right), width)
        return [self.linked(0, 0, rows[0]), last]


def _hint(command: Command, namespace: str) -> Link:
    return [
        (f" {_BOTH_WAYS.get(command.shown, command.shown)} ", "accent bold"),
        (f"{command.hint} ", ""),
    ], f"{namespace}.{command.action}"

"""The keys, the views and what the signs mean."""

from collections.abc import Iterable
from typing import ClassVar, Literal

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from station.ui.commands import EVERYWHERE, FINISHING, LOOKING, MEASURING, PROBING, STARTING, Command
from station.ui.ink import style_of
from station.ui.screens.dialogs import Dialog
from station.ui.views import ALL_VIEWS, KEYS

_OTHER_KEYS = (
    ("Ctrl-C", "Stop", "Make safe and ask to quit; a second one quits"),
    ("Ctrl-P", "Commands", "Find any command by name"),
    ("Tab", "Next panel", "On an element, Enter plots it and h holds it"),
)
_SIGNS = (
    ("⣿ a b", "Measured", "The model is the line. A letter names a curve in the legend"),
    ("◆", "Chosen", "The point on show"),
    ("weak", "Status", "The data barely determines the value"),
    ("assumed", "Status", "Not taken from this data"),
    ("failed", "Status", "Unphysical or not computable, and shown as it came out"),
    ("!", "Point", "Has a flag or a warning"),
    ("LIMIT", "Reading", "The source is in compliance"),
)


class Help(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,question_mark,f1", "answer(None)")]

    def __init__(self, screen: Literal["start", "run", "probe"]) -> None:
        super().__init__()
        self._of = screen

    def compose(self) -> ComposeResult:
        sections = {"Starting": _rows(STARTING)} if self._of == "start" else {"Probing": _rows(PROBING)}
        sections["Everywhere"] = (*_rows(EVERYWHERE), *_OTHER_KEYS[:2])
        if self._of == "run":
            sections = {
                "Everywhere": (*_rows(EVERYWHERE), *_OTHER_KEYS),
                "Measuring": _rows(MEASURING),
                "Finishing": _rows(FINISHING),
                "Views": tuple((KEYS[name], v.title, v.meaning) for name, v in ALL_VIEWS.items()),
                "Looking": _rows(LOOKING),
                "Signs": _SIGNS,
            }
        dark = self.app.current_theme.dark
        table = Table.grid(padding=(0, 2))
        for title, rows in sections.items():
            if table.rows:
                table.add_row()
            table.add_row("", Text(title.upper(), style_of("dim bold", dark)))
            for key, name, meaning in rows:
                table.add_row(Text(key, style_of("accent bold", dark)), Text(name, "bold"), Text(meaning))
        with self.frame("Help"), VerticalScroll():
            yield Static(table)


def _rows(commands: Iterable[Command]) -> tuple[tuple[str, str, str], ...]:
    return tuple((command.shown, command.title, command.help) for command in commands)

"""Small dialogs. They leave the status lines in sight."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Button, Input, Label

from extraction.core.errors import InputError
from station.ui.ink import printable

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """Escape closes it with no answer."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "answer(None)")]

    def action_answer(self, answer: Answer | None) -> None:
        if self.is_active:
            self.dismiss(answer)

    def frame(self, title: str) -> Vertical:
        box = Vertical(classes="dialog")
        box.border_title, box.border_subtitle = title, "Esc closes"
        return box

    def complain(self, error: InputError) -> None:
        self.query_one(".problem", Label).update(printable(str(error)))


def plain_label(text: str, classes: str = "") -> Label:
    return Label(printable(text), markup=False, classes=classes)


def field(name: str, *controls: Widget) -> Horizontal:
    return Horizontal(Label(name), *controls, classes="field")


def typed_path(text: str) -> Path:
    name = text.strip().strip("\"'")
    with suppress(RuntimeError):  # the home of an unknown user
        if name and "\0" not in name:
            return Path(name).expanduser()
    raise InputError(f"{text!r} is no path", remedy="Give the name of a file or folder.")


def existing_path(text: str) -> Path:
    with suppress(OSError):  # a name that is too long
        if (path := typed_path(text)).exists():
            return path
    raise InputError("there is no such file or folder", text, remedy="Check the path.")


class Confirm(Dialog[bool]):
    """No is the default, so that a stray Enter does nothing."""

    AUTO_FOCUS = "#no"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "answer(True)"),
        Binding("n", "answer(False)"),
        Binding("left,right", "app.focus_next"),
    ]

    def __init__(self, title: str, question: str, refusal: str = "Back") -> None:
        super().__init__()
        self.heading, self.question, self._refusal = title, question, refusal

    def compose(self) -> ComposeResult:
        with self.frame(self.heading):
            yield plain_label(self.question)
            with Horizontal(classes="buttons"):
                yield Button(f"y  {self.heading}", "error", id="yes", compact=True)
                yield Button(f"n  {self._refusal}", id="no", compact=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.action_answer(event.button.id == "yes")


class Ask(Dialog[Answer], Generic[Answer]):
    """One line of text. `read` turns it into the answer, or raises `InputError`."""

    def __init__(self, title: str, question: str, read: Callable[[str], Answer], typed: str = "") -> None:
        super().__init__()
        self._heading, self._question, self._read, self._typed = title, question, read, typed

    def compose(self) -> ComposeResult:
        with self.frame(self._heading):
            yield plain_label(self._question)
            yield Input(self._typed, compact=True, select_on_focus=False)
            yield plain_label("", "problem")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self.action_answer(self._read(event.value.strip()))
        except InputError as error:
            self.complain(error)

"""Dialogs that choose from a list, while a line of text keeps the keyboard."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ClassVar, Generic

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Checkbox, Input, OptionList

from extraction.core.errors import InputError
from station.ui.ink import printable
from station.ui.screens.dialogs import Answer, Dialog, field, plain_label, typed_path
from station.views.board.products import Product

Writing = tuple[str, Callable[[], str]]  # what is written, and the function that does it


class _ListDialog(Dialog[Answer], Generic[Answer]):
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move('cursor_up')"),
        Binding("down", "move('cursor_down')"),
        Binding("pageup", "move('page_up')"),
        Binding("pagedown", "move('page_down')"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.listing = OptionList(markup=False, compact=True)
        self.listing.can_focus = False

    async def action_move(self, how: str) -> None:
        await self.listing.run_action(how)

    def offer(self, labels: Sequence[str], first: int = 0) -> None:
        self.listing.set_options(map(printable, labels))
        self.listing.highlighted = min(first, len(labels) - 1) if labels else None


class Choose(_ListDialog[Answer], Generic[Answer]):
    """Typing narrows the list. `read` may make an answer of the text itself, or raise `InputError`."""

    def __init__(
        self,
        title: str,
        hint: str,
        choices: Sequence[tuple[str, Answer]],
        first: int = 0,
        read: Callable[[str], Answer] | None = None,
    ) -> None:
        super().__init__()
        self._heading, self._hint, self._first, self._read = title, hint, first, read
        self._choices = self._shown = choices

    def compose(self) -> ComposeResult:
        with self.frame(self._heading):
            yield Input(placeholder=self._hint, compact=True)
            yield self.listing
            yield plain_label("", "problem")

    def on_mount(self) -> None:
        self.offer([label for label, _ in self._choices], self._first)

    def on_input_changed(self, event: Input.Changed) -> None:
        words = event.value.casefold().split()
        self._shown = [c for c in self._choices if all(word in c[0].casefold() for word in words)]
        self.offer([label for label, _ in self._shown], 0 if words else self._first)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            if self._read and (event.value.strip() or not self._shown):
                self.action_answer(self._read(event.value.strip()))
                return
        except InputError as error:
            if not self._shown:
                self.complain(error)
        self.on_option_list_option_selected()

    def on_option_list_option_selected(self) -> None:
        if self.listing.highlighted is not None:
            self.action_answer(self._shown[self.listing.highlighted][1])


class Write(_ListDialog[Writing]):
    def __init__(self, products: Sequence[Product], place: Callable[[Product], Path]) -> None:
        super().__init__()
        self._products, self._place = products, place
        self._deembedded = Checkbox("Calibrated, and without the pads", compact=True)

    def compose(self) -> ComposeResult:
        with self.frame("Write"):
            yield self.listing
            yield field("To", Input(compact=True))
            yield field("", self._deembedded)
            yield plain_label("", "problem")

    def on_mount(self) -> None:
        self.offer([product.title for product in self._products])

    def on_option_list_option_highlighted(self) -> None:
        self._deembedded.visible = self._product.is_data
        place = self.query_one(Input)
        place.value = str(self._place(self._product))
        place.select_all()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            out = typed_path(event.value)
            self.action_answer((out.name, self._product.writer(out, deembedded=self._deembedded.value)))
        except InputError as error:
            self.complain(error)

    def on_checkbox_changed(self) -> None:
        self.query_one(Input).focus()

    @property
    def _product(self) -> Product:
        return self._products[self.listing.highlighted or 0]

"""The dialog that chooses another method or band, the elements to hold and the points to leave out."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Button, Checkbox, Input, Label, Select

from extraction.core.errors import InputError
from extraction.core.units import format_quantity, parse_quantity
from extraction.smallsignal.names import METHODS, SUBSTRATE_METHODS
from extraction.smallsignal.options import Band, Options, held_text, with_held
from station.analysis.left_out import NOTHING, LeftOut
from station.ui.screens.dialogs import Dialog, field, plain_label
from station.views.board.board import Board

_LOWEST_FREQUENCY = 1e3  # Hz: anything less is a number typed without its unit
_MEANINGS = METHODS | SUBSTRATE_METHODS


@dataclass(frozen=True)
class Reextraction:
    """With no `options`, the first extraction is shown again."""

    options: Options | None
    left_out: LeftOut = NOTHING
    vbic: bool = False


class Reextract(Dialog[Reextraction]):
    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board, self._options = board, board.results.options

    def compose(self) -> ComposeResult:
        board, options = self._board, self._options
        low, high = options.band or (None, None)
        held = "; ".join(f"{name} = {held_text(name, value)}" for name, value in options.fixed.items())
        is_trial = board.results is not board.own_results
        with self.frame("Re-extract"):
            yield plain_label("What is stored does not change. w writes the result.", "quiet")
            for title, name, choices, value in (
                ("Method", "method", METHODS, options.method),
                ("Substrate", "substrate", SUBSTRATE_METHODS, options.substrate_method),
            ):
                names = [(choice, choice) for choice in choices]
                yield field(title, Select(names, value=value, allow_blank=False, id=name, compact=True))
                yield Label(id=f"{name}-meaning", classes="meaning")
            yield field("Band from", _frequency("low", low, "the lowest measured, or like 1 GHz"))
            yield field("Band to", _frequency("high", high, "the highest measured"))
            yield field("fT, fmax at", _frequency("spot", options.spot, "chosen from the sweep"))
            yield field(
                "Hold", Input(held, "nothing, or like re = 1.2 Ω; csub = none", id="held", compact=True)
            )
            left_out = "; ".join(board.left_out.texts())
            yield field("Leave out", Input(left_out, "no point, or like 12, 20-25", id="out", compact=True))
            yield field("", Checkbox("Allow for self-heating", options.self_heating, id="heat", compact=True))
            has_card = is_trial and bool(board.results.cards)
            yield field("", Checkbox("Extract a VBIC card too", has_card, id="vbic", compact=True))
            yield plain_label("", "problem")
            with Horizontal(classes="buttons"):
                yield Button("Re-extract", "primary", id="apply", compact=True)
                if is_trial:
                    yield Button("Back to the first", id="restore", compact=True)

    def on_select_changed(self, event: Select.Changed) -> None:
        self.query_one(f"#{event.select.id}-meaning", Label).update(_MEANINGS[str(event.value)])

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "restore":
            self.action_answer(Reextraction(None))
        else:
            self.on_input_submitted()

    def on_input_submitted(self) -> None:
        try:
            options = replace(
                self._options,
                method=str(self.query_one("#method", Select).value),
                substrate_method=str(self.query_one("#substrate", Select).value),
                band=self._band(),
                spot=self._hertz("spot") or self._board.own_results.options.spot,
                fixed=held_in(self._text("held"), {}),
                self_heating=self.query_one("#heat", Checkbox).value,
            )
            left_out = LeftOut.parse(self._text("out").split(";"))
            self._board.require_points(left_out)
        except InputError as error:
            self.complain(error)
        else:
            self.action_answer(Reextraction(options, left_out, self.query_one("#vbic", Checkbox).value))

    def _text(self, name: str) -> str:
        return self.query_one(f"#{name}", Input).value.strip()

    def _band(self) -> Band | None:
        low, high = self._hertz("low"), self._hertz("high")
        if low and high and low >= high:
            raise InputError("the band does not rise", remedy="Put the lower frequency first.")
        return (low or 0.0, high or math.inf) if low or high else None

    def _hertz(self, name: str) -> float | None:
        text = self._text(name)
        frequency = parse_quantity(text, "Hz") if text else None
        if frequency is not None and frequency < _LOWEST_FREQUENCY:
            raise InputError(f"{text!r} is below 1 kHz", remedy="Write it like 10 GHz, or leave it empty.")
        return frequency


def held_in(text: str, already: Mapping[str, float | None]) -> dict[str, float | None]:
    """With the settings of a text like `re = 1.2 Ω; csub = none`."""
    settings = []
    for part in filter(str.strip, re.split(r";|,(?=\s*[^\W\d])", text)):
        name, equals, value = part.partition("=")
        if not equals:
            raise InputError(f"{part.strip()!r} has no value", remedy="Write it like re = 1.2 Ω.")
        settings.append((name.strip().lower(), value.strip()))
    return with_held(already, settings)


def _frequency(name: str, value: float | None, placeholder: str) -> Input:
    text = format_quantity(value, "Hz", 9) if value and math.isfinite(value) else ""
    return Input(text, placeholder, id=name, compact=True)

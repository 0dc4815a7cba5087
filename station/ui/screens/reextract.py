"""The dialog that chooses another method or band."""

import math
from dataclasses import dataclass, replace

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Button, Checkbox, Input, Select

from extraction.core.errors import InputError
from extraction.core.units import format_quantity, parse_quantity
from extraction.smallsignal.names import METHODS, SUBSTRATE_METHODS
from extraction.smallsignal.options import Band, Options
from station.ui.screens.dialogs import Dialog, field, plain_label

_LOWEST_FREQUENCY = 1e3  # Hz: anything less is a number typed without its unit


@dataclass(frozen=True)
class Reextraction:
    """With no `options`, the first extraction is shown again."""

    options: Options | None
    vbic: bool = False


class Reextract(Dialog[Reextraction]):
    def __init__(self, options: Options, *, can_restore: bool) -> None:
        super().__init__()
        self._options, self._can_restore = options, can_restore

    def compose(self) -> ComposeResult:
        options = self._options
        low, high = options.band or (None, None)
        with self.frame("Re-extract"):
            yield plain_label("For this console only: what the run stores does not change.", "quiet")
            yield field("Method", _select("method", METHODS, options.method))
            yield field("Substrate", _select("substrate", SUBSTRATE_METHODS, options.substrate_method))
            yield field("Band from", _frequency("low", low, "the lowest measured, or like 1 GHz"))
            yield field("Band to", _frequency("high", high, "the highest measured"))
            yield field("fT, fmax at", _frequency("spot", options.spot, "chosen from the sweep"))
            yield field("", Checkbox("Allow for self-heating", options.self_heating, id="heat", compact=True))
            yield field("", Checkbox("Extract a VBIC card too", id="vbic", compact=True))
            yield plain_label("", "problem")
            with Horizontal(classes="buttons"):
                yield Button("Re-extract", "primary", id="apply", compact=True)
                if self._can_restore:
                    yield Button("Back to the first", id="restore", compact=True)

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
                spot=self._hertz("spot"),
                self_heating=self.query_one("#heat", Checkbox).value,
            )
        except InputError as error:
            self.complain(error)
        else:
            self.action_answer(Reextraction(options, self.query_one("#vbic", Checkbox).value))

    def _band(self) -> Band | None:
        low, high = self._hertz("low"), self._hertz("high")
        if low and high and low >= high:
            raise InputError("the band does not rise", remedy="Put the lower frequency first.")
        return (low or 0.0, high or math.inf) if low or high else None

    def _hertz(self, name: str) -> float | None:
        text = self.query_one(f"#{name}", Input).value.strip()
        frequency = parse_quantity(text, "Hz") if text else None
        if frequency is not None and frequency < _LOWEST_FREQUENCY:
            raise InputError(f"{text!r} is below 1 kHz", remedy="Write it like 10 GHz, or leave it empty.")
        return frequency


def _select(name: str, choices: dict[str, str], value: str) -> Select[str]:
    options = [(f"{choice}: {meaning}", choice) for choice, meaning in choices.items()]
    return Select(options, value=value, allow_blank=False, id=name, compact=True)


def _frequency(name: str, value: float | None, placeholder: str) -> Input:
    text = format_quantity(value, "Hz", 9) if value and math.isfinite(value) else ""
    return Input(text, placeholder, id=name, compact=True)

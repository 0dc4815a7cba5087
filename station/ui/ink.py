"""Text coloured by meaning. It is never parsed, so users' text cannot be taken for markup."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Literal

from rich.cells import cell_len, set_cell_size
from rich.style import Style
from rich.text import Text

from extraction.core.units import format_quantity
from station.views.looks import Colour, blend

# (text, ink). An ink is any of the names in the tables below, of attributes such as "bold", and of `ink_of`.
Span = tuple[str, str]
Line = list[Span]

HEAT_INKS = tuple(f"heat{k}" for k in range(5))

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")

# (on a dark ground, on a light one)
_COLOURS = {
    "dim": ("#8b97a8", "#5f6b7a"),
    "grid": ("#465062", "#b9c1cc"),
    "accent": ("#6cb6ff", "#0b62c4"),
    "good": ("#63d68a", "#14753a"),
    "warn": ("#f2c14e", "#8f5d00"),
    "bad": ("#ff7b72", "#c4202b"),
    "cursor": ("on #2b4668", "on #c9dff7"),
    "chosen": ("on #232c3a", "on #e3e8ef"),
}
# The same in both themes, each with its own ground.
_BADGES = {
    "calm": "bold #ffffff on #4a5568",
    "busy": "bold #ffffff on #1f66c1",
    "safe": "bold #ffffff on #1b7a3e",
    "live": "bold #16130a on #f5b82e",
    "alarm": "bold #ffffff on #c4202b",
    "heat0": "#ffffff on #443983",
    "heat1": "#ffffff on #31688e",
    "heat2": "#ffffff on #1c7f7b",
    "heat3": "#101010 on #5ec962",
    "heat4": "#101010 on #fde725",
}
_GROUNDS = Colour("#12161d", "#ffffff")
_FADING = 0.4


@cache
def ink_of(colour: Colour, *, faint: bool = False) -> str:
    """A curve's colour, or that colour faded towards the ground."""
    return "/".join(blend(pair, _FADING * faint) for pair in zip(colour, _GROUNDS, strict=True))


@cache
def style_of(ink: str, dark: bool) -> Style:
    def part(name: str) -> str:
        pair = name.split("/") if "/" in name else _COLOURS.get(name)
        return pair[not dark] if pair else _BADGES.get(name, name)

    return Style.parse(" ".join(map(part, ink.split())))


def printable(text: str) -> str:
    """The text without the characters that would steer the terminal."""
    return _CONTROL.sub(" ", text)


def rich_text(lines: Iterable[Line], dark: bool) -> Text:
    return Text("\n").join(
        Text.assemble(*((printable(text), style_of(ink, dark)) for text, ink in line)) for line in lines
    )


def steady(value: float | None, unit: str, digits: int) -> str:
    """A quantity with its trailing zeros, so that a column lines up and a live reading does not jump."""
    number, space, suffix = format_quantity(value, unit, digits).partition(" ")
    is_plain = number.lstrip("-").replace(".", "").isdigit()
    return (f"{float(number):#.{digits}g}".rstrip(".") if is_plain else number) + space + suffix


def width_of(line: Line) -> int:
    return sum(cell_len(text) for text, _ in line)


def fit(text: str, width: int, align: Literal["left", "right"] = "left") -> str:
    """The text padded to `width` cells, or cut with an ellipsis."""
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, width - 1) + "…" if width > 0 else ""
    return text + " " * spare if align == "left" else " " * spare + text


def spread(left: Line, right: Line, width: int) -> Line:
    """One line with `right` against its right edge. `left` gives way where both do not fit."""
    room = width - width_of(right)
    line = []
    for text, ink in left:
        shown = text if cell_len(text) <= room else fit(text, room)
        line.append((shown, ink))
        room -= cell_len(shown)
    return [*line, (" " * room, ""), *right]

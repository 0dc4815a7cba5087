"""A SPICE file as a library: its corners, and the card for a choice."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Self

from extraction.core.errors import InputError
from extraction.vbic.card import Card
from extraction.vbic.fitted_range import FittedRange
from extraction.vbic.library.choice import Choice
from extraction.vbic.library.corner import Corner
from extraction.vbic.library.syntax.sources import Includes, library_text, listed, split_sections
from extraction.vbic.library.syntax.statements import Statement


class Library:
    """One that is made from text alone reads no file, and `file` only names it in messages."""

    def __init__(self, text: str, file: str | PathLike[str] | None = None, *, on_disk: bool = False) -> None:
        self.text, self.file = text, file
        self._source = split_sections(text, file)
        self._on_disk = on_disk
        self._corners: dict[str, Corner] = {}
        self.included: set[Path] = set()

    @classmethod
    def read(cls, path: str | PathLike[str]) -> Self:
        return cls(library_text(Path(path)), path, on_disk=True)

    @property
    def name(self) -> str:
        return Path(self.file or "").name

    @property
    def corner_names(self) -> list[str]:
        return self._source.section_names

    def has_corner(self, name: str) -> bool:
        return name.lower() in self._source.sections

    def corner(self, name: str | None) -> Corner:
        """A section, with what stands outside all sections. The section's own definitions prevail."""
        key = self._section(name)
        if key not in self._corners:
            path, includes = Path(self.file or "").resolve(), Includes(may_read=self._on_disk)
            inside = list(includes.expand(self._source.sections.get(key, []), ((path, key),)))
            # A call of one of the file's own sections is its default corner, which the chosen one replaces.
            outside = [s for s in self._source.outside if not (key and self._calls_own_section(s))]
            around = list(includes.expand(outside, ((path, ""),)))
            self._corners[key] = Corner(inside, around, self.file)
            self.included |= includes.files.keys()
        return self._corners[key]

    def card(self, choice: Choice) -> Card:
        corner = self.corner(choice.corner)
        card = corner.card(choice.subcircuit, choice.params)
        if not (fitted := FittedRange.in_card(self.text)) or len(corner.devices()) > 1:
            return card
        if choice.params:  # its currents are those of the size that the file states
            fitted = FittedRange({name: span for name, span in fitted.spans.items() if name != "ic"})
        return replace(card, fitted=fitted)

    def _calls_own_section(self, statement: Statement) -> bool:
        called = statement.subject.strip("'\"").replace("\\", "/").rpartition("/")[2]
        return statement.keyword == ".lib" and called.lower() == self.name.lower()

    def _section(self, name: str | None) -> str:
        """Empty for none."""
        names = self.corner_names
        remedy = f"Choose with --corner from: {listed(names)}."
        if name is None:
            if len(names) > 1 and not any(map(self._calls_own_section, self._source.outside)):
                raise InputError("the library has several corners", self.file, remedy=remedy)
            return names[0].lower() if len(names) == 1 else ""
        if not self.has_corner(name):
            remedy = remedy if names else "The file has no .lib sections, so leave out --corner."
            raise InputError(f"there is no corner {name[:40]!r}", self.file, remedy=remedy)
        return name.lower()

"""A file being read: its lines, and what its reader has to say about it."""

import re
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from extraction.core.errors import InputError
from extraction.core.measurements import GUESSED
from extraction.core.notice import Notice, Severity
from extraction.files.parsing import limits

EXPORT_AGAIN = "Export or copy the file again."
USE_MANIFEST = "State it in manifest.yaml."


class UnrelatedFileError(InputError):
    """A file that may be sound, but holds no measurement of a transistor."""


class Line(NamedTuple):
    number: int
    text: str


@dataclass
class TextFile:
    """`guesses` is what had to be inferred; `metadata` is what the file says of itself, as text.

    `columns` are the manifest's new names for columns and variables, by their own in lower case.
    `sheet` is its title in a workbook of several.
    """

    path: Path
    name: str
    text: str
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str = ""
    metadata: dict[str, str] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)
    notices: dict[str, Notice] = field(default_factory=dict)

    def lines(self, *, keep_tabs: bool = False) -> Iterator[Line]:
        """The lines that are not blank, trimmed, and lazily, so that a refusal comes early."""
        text, start, number = self.text, 0, 0
        while start < len(text):
            number += 1
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            if end - start > limits.MAX_LINE_CHARACTERS:
                raise self.too_many("characters in a line", limits.MAX_LINE_CHARACTERS, number)
            if content := text[start:end].strip():
                yield Line(number, text[start:end].strip(" ") if keep_tabs else content)
            start = end + 1

    def renamed(self, name: str) -> str:
        return self.columns.get(name.lower(), name)

    @cached_property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def error(self, problem: str, line: int | None = None, remedy: str = EXPORT_AGAIN) -> InputError:
        return InputError(
            problem, f"{self.path}, sheet {self.sheet}" if self.sheet else self.path, line, remedy
        )

    @contextmanager
    def located(self, line: int | None) -> Iterator[None]:
        """Give its place to an error that knows none."""
        try:
            yield
        except InputError as error:
            raise self.error(error.problem, line, error.remedy) from error

    def truncated(self, missing: str) -> InputError:
        return self.error(f"the file is cut off: it ends without {missing}", self.last_line)

    def too_many(self, what: str, limit: int, line: int | None) -> InputError:
        return self.error(f"more than the limit of {limit:,} {what}", line, "Split the file.")

    def check_points(self, rows: Sized, line: int) -> None:
        if len(rows) > limits.MAX_POINTS_PER_SWEEP:
            raise self.too_many("points in a sweep", limits.MAX_POINTS_PER_SWEEP, line)

    def check_sweeps(self, count: int, line: int) -> None:
        if count > limits.MAX_SWEEPS_PER_FILE:
            raise self.too_many("sweeps in a file", limits.MAX_SWEEPS_PER_FILE, line)

    def guess(self, text: str) -> None:
        """An inference that the data settles, or that no result rests on. Only `inspect` shows it."""
        if text not in self.guesses:
            self.guesses.append(text)

    def assume(self, text: str, remedy: str = "", severity: Severity = "info") -> None:
        """A guess that results rest on, and that therefore goes with them."""
        topic = re.sub(r"[^a-zA-Z]", "", text)
        if f"{GUESSED} {topic}" not in self.notices:
            self.guess(text)
            self.notify(GUESSED, text, remedy, severity, topic)

    def notify(
        self, code: str, message: str, remedy: str = "", severity: Severity = "warning", topic: str = ""
    ) -> None:
        """Report a finding, once per file and topic."""
        self.notices.setdefault(f"{code} {topic}", Notice(code, message, remedy, self.name, severity))


def quoted(text: str) -> str:
    """A file's text, short and printable enough for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")

"""Warnings with their remedies, and the run's log."""

import os
import textwrap
from dataclasses import replace
from pathlib import Path

from station.ui.ink import Line, spread
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Listing
from station.views.board.board import Board
from station.views.notices import Finding, tally

SIGNS = {"error": ("✗ ", "bad bold"), "warning": ("▲ ", "warn"), "info": ("i ", "dim")}
_LOG_TAIL = 32_000  # bytes


class Warnings(Listing):
    _drawn: tuple[int, list[Finding], list[Line]] = 0, [], []

    def rows_needed(self, width: int) -> int:
        return len(self._paragraphs(width - 2))

    def draw(self, width: int, height: int) -> list[Line]:
        lines = self._paragraphs(width)
        self.entitle("Warnings", tally(self._drawn[1]))
        return self.scrolled(lines, width, height)

    def _paragraphs(self, width: int) -> list[Line]:
        found = self.board.findings()
        if (width, found) != self._drawn[:2]:
            self._drawn = width, found, [line for finding in found for line in _paragraph(finding, width - 3)]
        return self._drawn[2] or [[("✓ ", "good"), ("None so far", "dim")]]


class LatestWarning(Drawn):
    """One line, for the views that have no room for all."""

    def draw(self, width: int, height: int) -> list[Line]:
        found = [finding for finding in self.board.findings() if finding.notice.severity != "info"]
        if not found:
            return [[(" ✓ ", "good"), ("No warnings", "dim")]]
        notice = [f for f in found if f.notice.severity == found[0].notice.severity][-1].summary
        # The source comes last, as it is the part to lose where the line is too short.
        said = [(str(replace(notice, source="")), ""), (f"  {notice.source}", "dim")]
        line = spread([(" ", ""), SIGNS[notice.severity], *said], [(f" {tally(found)} ", "warn")], width)
        return [self.linked(0, 0, [(line, "screen.view('log')")])]


class RunLog(Listing):
    """The end of `run.log`. It follows new lines unless scrolled back."""

    def __init__(self, board: Board, path: Path | None) -> None:
        super().__init__(board, "log")
        self._path = path
        self._read: tuple[int, int] | None = None
        self._rows: list[Line] = []

    def rows_needed(self, width: int) -> int:
        return len(self._rows) or self.app.size.height

    def draw(self, width: int, height: int) -> list[Line]:
        self.entitle("Log", str(self._path or ""))
        if self._path is None or not self._path.is_file():
            return [[("No log", "dim")]]
        was_at_end = self.top >= len(self._rows) - height
        size = self._path.stat().st_size
        if self._read is None or width != self._read[1] or (was_at_end and size != self._read[0]):
            self._read = size, width
            self._rows = [[(row, "")] for line in _tail(self._path) for row in _wrap(line, width - 1)]
            self.top = len(self._rows)
        return self.scrolled(self._rows, width, height)


def _tail(path: Path) -> list[str]:
    with path.open("rb") as file:
        start = file.seek(max(0, file.seek(0, os.SEEK_END) - _LOG_TAIL))
        return file.read().decode("utf-8", errors="replace").splitlines()[bool(start) :]


def _wrap(line: str, width: int) -> list[str]:
    return [line] if len(line) <= width else textwrap.wrap(line, max(10, width), subsequent_indent="    ")


def _paragraph(finding: Finding, width: int) -> list[Line]:
    def wrapped(sign: tuple[str, str], text: str, ink: str) -> list[Line]:
        rows = textwrap.wrap(text, max(10, width))
        return [[("  ", "") if k else sign, (row, ink)] for k, row in enumerate(rows)]

    notice = finding.summary
    said = wrapped(
        SIGNS[notice.severity], str(replace(notice, remedy="")), "dim" * (notice.severity == "info")
    )
    return said + wrapped(("→ ", "accent"), notice.remedy, "accent")

"""The base of the run screen's panels, which draw themselves as lines of text."""

import logging
from functools import lru_cache

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.content import Content
from textual.geometry import Offset, Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from station.ui.ink import Line, printable, style_of, width_of
from station.ui.plot.chart import centred
from station.views.board.board import Board

Link = tuple[Line, str]  # text, and the action that a click on it runs


class Drawn(Widget):
    """Only the lines that changed are repainted, and a panel that fails to draw says so in its own place.

    `room` is the size that it is about to get, so that it need not be drawn before and after a layout.
    """

    ALLOW_SELECT = False

    class Changed(Message):
        """The operator chose something that other panels show too."""

    def __init__(self, board: Board, id: str) -> None:
        super().__init__(id=id)
        self.board = board
        self._lines: list[Line] = []
        self._links: list[tuple[int, range, str]] = []
        self.room: Size | None = None
        self._ground = Style()
        self._failure = ""
        self._titles = "", ""

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def rows_needed(self, width: int) -> int:
        """Those that its content would fill, inside any frame."""
        return 1

    def redraw(self) -> None:
        width, height = self.room or self.size
        if not (self.display and width and height):
            return
        self._links.clear()
        try:
            lines = self.draw(width, height)[:height]
        except Exception as error:
            if self._failure != repr(error):
                self._failure = repr(error)
                logging.getLogger(__name__).exception("the %s panel could not be drawn", self.id)
            lines = could_not_draw(error, width, height)
        lines = lines + [[] for _ in range(height - len(lines))]
        changed = [y for y, line in enumerate(lines) if y >= len(self._lines) or line != self._lines[y]]
        self._lines = lines
        if changed:
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def entitle(self, title: str, subtitle: str = "") -> None:
        if (title, subtitle) != self._titles:
            self._titles = title, subtitle
            self.border_title, self.border_subtitle = (
                Content(printable(t)) if t else None for t in self._titles
            )

    def linked(self, y: int, x: int, links: list[Link]) -> Line:
        """The links as one line, made clickable at the place where it will be drawn."""
        line: Line = []
        for text, action in links:
            start = x + width_of(line)
            line += text
            self._links.append((y, range(start, start + width_of(text)), action))
        return line

    def render_lines(self, crop: Region) -> list[Strip]:
        self._ground = self.rich_style  # slow to find, and the same for all lines
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        ground, dark = self._ground, self.app.current_theme.dark
        line = self._lines[y] if y < len(self._lines) else []
        segments = [Segment(printable(text), _on_ground(ground, ink, dark)) for text, ink in line if text]
        return Strip(segments).adjust_cell_length(self.size.width, ground)

    def on_resize(self) -> None:
        self.redraw()

    async def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        for y, columns, action in list(self._links):
            if at is not None and at.y == y and at.x in columns and action:
                await self.run_action(action)
        if at is not None:
            self.clicked(at, event.chain)

    def clicked(self, at: Offset, times: int) -> None:
        """A click anywhere inside the border."""


@lru_cache(maxsize=4096)
def _on_ground(ground: Style, ink: str, dark: bool) -> Style:
    return ground + style_of(ink, dark)


def could_not_draw(error: Exception, width: int, height: int) -> list[Line]:
    return centred(f"This could not be drawn ({error!r}). The run is not affected.", width, height)

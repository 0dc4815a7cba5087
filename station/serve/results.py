"""Following one run's results, for as long as someone looks at them."""

import time
from collections.abc import Sequence
from pathlib import Path

from station.core.specs import SpecLimit
from station.serve.sections import empty_sections, sections
from station.views.board.feed import WatchedFeed
from station.views.board.reloading import reload_sweep

_SLICE = 0.2  # s of taking in events, before the next run has its turn
_REDRAW = 2.0  # s
_IDLE_SHARE = 20  # however slow drawing is, it takes at most one part in this of the time


class RunResults:
    """`parts` are drawn once for all viewers, by the one thread that calls `tend`."""

    def __init__(self, folder: Path, specs: Sequence[SpecLimit], edition: object) -> None:
        self._folder, self._specs, self.edition = folder, specs, edition
        self.parts = empty_sections("Reading the run…")
        self.last_wanted = time.monotonic()
        self._feed: WatchedFeed | None = None
        self._is_stale = False
        self._next_drawing = 0.0

    @property
    def has_ended(self) -> bool:
        return self._feed is None or self._feed.board.results.has_ended

    def tend(self, *, is_watched: bool) -> None:
        try:
            if self._feed is None:
                self._feed = WatchedFeed(self._folder)
                self._feed.start()
            self._is_stale |= self._feed.drain(_SLICE)
            if self._is_stale and is_watched and time.monotonic() >= self._next_drawing:
                self._draw(self._feed)
        except Exception as error:  # odd data must cost neither this run's state nor the other runs
            self.parts = empty_sections(f"The results cannot be shown: {error}")

    def close(self) -> None:
        if self._feed:
            self._feed.close()

    def _draw(self, feed: WatchedFeed) -> None:
        self._is_stale, board, start = False, feed.board, time.thread_time()
        if (row := board.row) and board.lacks_sweep(row):
            board.keep_sweep(
                row, reload_sweep(self._folder, row, board.result(row), board.site_results.extrinsic)
            )
        self.parts = sections(board, self._specs)
        self._next_drawing = time.monotonic() + max(_REDRAW, _IDLE_SHARE * (time.thread_time() - start))

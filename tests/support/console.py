"""Working the console as its operator does: by keys, and by reading the screen."""

import asyncio
import time
from contextlib import asynccontextmanager

from station.ui.app import Console

WIDE, SMALL = (160, 50), (80, 24)

_QUIET_TURNS = 10
_GIVE_UP = 40  # s; only a test that is failing ever waits this long


def screen_strips(app):
    """The rows of cells on the screen, with what shows behind a dialog."""
    update = app.screen._compositor.render_update(full=True, screen_stack=app._background_screens)
    return [[segment for strip in row for segment in strip] for row in update.strips]


class Operator:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def board(self):
        return self.app.feed.board

    @property
    def screen(self):
        rows = ("".join(segment.text for segment in row).rstrip() for row in screen_strips(self.app))
        return "\n".join(rows).replace("\N{NO-BREAK SPACE}", " ") + "\n"

    async def press(self, *keys):
        for key in keys:
            await self.pilot.press(key)
            await self.settled()

    async def settled(self):
        """Returns once no message is on its way. Pilot guesses that from CPU time, which fails under load."""
        quiet_turns = 0
        while quiet_turns < _QUIET_TURNS and self.app.return_code is None:
            await asyncio.sleep(0)
            nodes = [
                node for screen in self.app.screen_stack for node in screen.walk_children(with_self=True)
            ]
            is_busy = any(node.message_queue_size for node in (self.app, *nodes))
            quiet_turns = 0 if is_busy else quiet_turns + 1

    async def click(self, text):
        await self.sees(text)
        row, line = next((y, line) for y, line in enumerate(self.screen.splitlines()) if text in line)
        await self.pilot.click(offset=(line.index(text), row))
        await self.settled()

    async def until(self, condition):
        deadline = time.monotonic() + _GIVE_UP
        while not condition():
            assert time.monotonic() < deadline and not self.app.return_code, self.screen
            await asyncio.sleep(0.05)

    async def sees(self, *texts):
        await self.until(lambda: all(map(self.screen.__contains__, texts)))

    async def sees_no(self, text):
        await self.until(lambda: text not in self.screen)

    async def drawn(self):
        """Plots are drawn a few at a time, between keys."""
        screen = self.app.screen
        await screen.wait_for_refresh()
        await self.settled()
        await self.until(lambda: not (screen.gallery.display and screen.gallery.is_behind))

    async def extracted(self):
        await self.until(lambda: self.board.results.has_ended)

    async def has_left(self):
        await self.until(lambda: self.app.return_code is not None)


@asynccontextmanager
async def operating(feed=None, size=WIDE):
    console = Console(feed)
    try:
        async with console.run_test(size=size, notifications=True) as pilot:
            yield Operator(pilot)
    finally:
        console.stop("the test has ended")
        console.close_feeds()

"""Makes console.svg from the real console, as the autopilot runs: `python docs/make_screenshot.py`."""

import asyncio
import os
import re
import tempfile
from pathlib import Path

from station import Session, Simulation, load_sequence
from station.ui.app import Console
from station.views.board.feed import SessionFeed

SIZE = (160, 42)
HOT_POINTS = 14


async def screenshot(session: Session) -> str:
    console = Console(SessionFeed(session))
    async with console.run_test(size=SIZE) as pilot:
        board = console.feed.board
        while len(board.site_results.points) < HOT_POINTS or not (
            board.engine.readings and board.result(board.row)
        ):
            await pilot.pause(0.05)
        for _ in range(3):  # a plot a turn
            console.screen.redraw()
        picture = console.export_screenshot(title="hbt-station run auto --sim", simplify=True)
    console.close_feeds()
    # Rich links its font from the web, which a picture in a README cannot load.
    return re.sub(r"@font-face \{.*?\}\s*", "", picture, flags=re.S)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HBT_STATION_HOME"] = scratch
        with Session.create(load_sequence("auto"), Simulation(), out=Path(scratch) / "auto") as run:
            Path(__file__).with_name("console.svg").write_text(asyncio.run(screenshot(run)), "utf-8")

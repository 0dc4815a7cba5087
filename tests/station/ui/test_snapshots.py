"""The main screens as plain text. `pytest tests/station/ui --snapshot-update` accepts a change."""

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from station import events
from station.ui.views import VIEWS
from tests.support.console import SMALL, WIDE, operating
from tests.support.scripted_run import SEQUENCE, scripted_feed


class TextFile(SingleFileSnapshotExtension):
    _write_mode = WriteMode.TEXT
    _file_extension = file_extension = "txt"  # renamed in syrupy 5


@pytest.fixture
def matches(snapshot):
    async def matches(operator, name):
        await operator.drawn()
        assert operator.screen == snapshot(name=name, extension_class=TextFile)

    return matches


@pytest.mark.parametrize("size", [SMALL, WIDE], ids=["80x24", "160x50"])
async def test_views(matches, size):
    async with operating(scripted_feed(), size) as operator:
        for key, name in enumerate(VIEWS, start=1):
            await operator.press(str(key))
            await matches(operator, name)


async def test_the_plan_on_the_start_screen(snapshot, lab):
    """The plan alone, as the form beside it is drawn by Textual and changes with its version."""
    (lab / "map.yaml").write_text(SEQUENCE, "utf-8")
    async with operating() as operator:
        await operator.sees("48 points", "1 GHz to 40 GHz")  # the last line shows a layout after the first
        plan = operator.app.screen.query_one("#plan").region
        rows = [
            row[plan.x : plan.right].rstrip() for row in operator.screen.splitlines()[plan.y : plan.bottom]
        ]
        assert "\n".join(rows) + "\n" == snapshot(extension_class=TextFile)


async def test_alerts(matches):
    async with operating(scripted_feed(), SMALL) as operator:
        post = operator.app.feed.post
        post(events.OutputsChanged(live=False))
        post(events.StateChanged(events.State.WAITING, "Move the probes to the open"))
        await operator.sees("WAITING")
        await matches(operator, "prompt")
        post(events.OutputsChanged(live=True, maybe_live=("collector (smu, channel b)",)))
        post(events.StateChanged(events.State.FAILED, "smu does not answer"))
        await operator.sees("FAILED")
        await matches(operator, "danger")

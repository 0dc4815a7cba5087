"""Looking around a run while it goes on."""

import pytest

from extraction.core.notice import Notice
from station import events
from station.ui.views import VIEWS
from station.ui.widgets import gallery
from station.views.board import plots
from tests.support.console import SMALL, operating
from tests.support.scripted_run import scripted_feed


async def test_an_earlier_point_stays_on_show_until_the_operator_follows_again():
    async with operating(scripted_feed()) as operator:
        await operator.sees("#31  die 1,1")
        await operator.press("up", "up")
        operator.app.feed.post(events.Progress(40, 48, 60.0))
        await operator.sees("40/48", "#29  die 1,1", "not following")
        await operator.press("left_square_bracket")
        await operator.sees("#24  die 2,1")
        await operator.press("g", "9", "9", "enter")
        await operator.sees("run from 1 to 31")
        await operator.press("backspace", "enter")
        await operator.sees("#9  die 1,0", "FAIL: fT")
        await operator.press("f")
        await operator.sees("#31  die 1,1")


async def test_the_mouse_chooses_views_dies_and_results():
    async with operating(scripted_feed()) as operator:
        await operator.click("8 Wafer")
        await operator.click("✗ FAIL")
        await operator.sees("die 1,0: fail; fT = 29.9 GHz is below 30 GHz")
        await operator.click("fmax  ")
        await operator.sees("Wafer · fmax")
        await operator.press("x", "x")
        await operator.sees("Wafer · fT")
        await operator.click("† dead")
        await operator.sees("DEAD: the base is open")


async def test_an_element_gives_its_note_and_its_plot():
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press("v")
        await operator.click("25 ± 14 pH")
        await operator.sees("Measure to a higher frequency")
        await operator.press("end", "enter")
        await operator.sees("τ against Ic")
        await operator.press("x", "left")
        await operator.sees("gm0 against VBE")
        await operator.press("v")
        await operator.sees("Value ± σ")


async def test_the_palette_runs_a_command_and_the_theme_changes():
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press("ctrl+p")
        await operator.sees("Search for", "Abort")
        await operator.press(*"dark")
        await operator.sees_no("Abort\n")
        await operator.click("Change the theme")
        await operator.until(lambda: not operator.app.current_theme.dark)


async def test_a_plot_that_fails_leaves_the_others_and_the_run(monkeypatch):
    monkeypatch.setitem(plots._SWEEP_FIGURES, "h21 and U", lambda point: 1 / 0)
    async with operating(scripted_feed()) as operator:
        await operator.press("2")
        await operator.sees("ZeroDivisionError", "Magnitude", "RUNNING")


async def test_only_plots_in_sight_are_drawn(monkeypatch):
    drawn, draw = [], gallery.draw
    monkeypatch.setattr(
        gallery, "draw", lambda figure, *size: drawn.append(figure.title) or draw(figure, *size)
    )
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press("2")
        await operator.drawn()
        operator.app.feed.post(events.Progress(40, 48, 60.0))
        await operator.sees("40/48")
    assert set(drawn) == {"S-parameters"}


async def test_users_text_is_neither_markup_nor_a_terminal_command():
    async with operating(scripted_feed("[red]lot[/] \x1b[2J")) as operator:
        operator.app.feed.post(
            events.Noticed(Notice("odd", "[/b] [@click=app.quit]x", source="a\x1b]0;.mdm"))
        )
        await operator.sees("[red]lot[/]", "[/b] [@click=app.quit]x")
        assert "\x1b" not in operator.screen


async def test_a_source_that_may_be_live_holds_the_operator_back_from_quitting():
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press("q", "y")
        operator.app.feed.post(events.OutputsChanged(live=True, maybe_live=("collector",)))
        operator.app.feed.post(events.StateChanged(events.State.FAILED, "smu does not answer"))
        await operator.sees("NOT CONFIRMED OFF: collector")
        await operator.press("q")
        await operator.sees("Not confirmed off: collector")
        await operator.press("y")
        await operator.has_left()


@pytest.mark.parametrize("size", [(30, 8), (110, 30), (250, 70)])
async def test_every_view_draws_at_any_size(size, caplog):
    async with operating(scripted_feed(), size) as operator:
        for key in range(1, len(VIEWS) + 1):
            await operator.press(str(key))
            await operator.drawn()
    assert not [record for record in caplog.records if record.exc_info]

"""The panels share the screen by what they hold, and the keys mean one thing."""

from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.ui import commands
from station.ui.layout import lay_out
from station.ui.views import ALL_VIEWS, KEYS
from tests.support.console import SMALL, operating
from tests.support.scripted_run import scripted_feed

BARS = {"point", "power", "verdict"}


@given(st.sampled_from(list(ALL_VIEWS.values())), st.integers(80, 300), st.integers(12, 90), st.data())
def test_the_panels_fill_the_screen_and_none_covers_another(view, width, height, data):
    names = view.panels_at(width) - BARS - {data.draw(st.sampled_from(["merits", "elements"]))}
    needs = {name: data.draw(st.integers(3, 120)) for name in sorted(names)}
    places = lay_out(needs, width, height)
    assert set(places) == names
    assert sum(place.area for place in places.values()) == width * height
    assert not any(a.overlaps(b) for a, b in combinations(places.values(), 2))
    assert all(place.height >= 3 and place.width >= 24 for place in places.values())


def test_a_short_panel_gives_its_room_to_the_others():
    log = lay_out({"warnings": 3, "log": 200}, 160, 44)
    assert (log["warnings"].height, log["log"].height) == (3, 41)
    dc = lay_out({"gallery": 3, "merits": 9}, 160, 44)
    assert (dc["gallery"].size, dc["merits"].size) == ((160, 35), (160, 9))


def test_a_key_has_one_meaning_on_all_screens():
    meanings = {key: {"view"} for key in KEYS.values()}
    for command in (*commands.STARTING, *commands.IN_A_RUN, *commands.PROBING, *commands.EVERYWHERE):
        for key in command.keys.split(","):
            meanings.setdefault(key, set()).add(command.action)
    assert {key: found for key, found in meanings.items() if len(found) > 1} == {
        "x": {"next_axis", "next_result"}  # both choose the next quantity, each in its own view
    }


async def test_the_start_screen_offers_the_same_keys_for_help_and_quitting():
    async with operating(size=SMALL) as operator:
        await operator.sees("? Help", "q Quit")
        await operator.press("question_mark")
        await operator.sees("STARTING")
        await operator.press("escape", "tab", "tab")
        await operator.sees("F1 Help", "^q Quit")


async def test_a_small_terminal_has_a_plot_and_any_other_is_chosen_by_name():
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.sees("Step", "Ib", "◂ 1/")
        await operator.press("3", "slash", *"cbcx")
        await operator.sees_no("fmax\n")
        await operator.press("enter")
        await operator.sees("Cbcx against Ic")
        await operator.press("5", "u")
        await operator.sees("Residual of")


@pytest.mark.parametrize("keys", ["1v", "3v"])
async def test_a_value_stands_near_its_name(keys):
    async with operating(scripted_feed(), SMALL) as operator:
        await operator.press(*keys)
        await operator.sees("Rbx")
        line = next(line for line in operator.screen.splitlines() if "│Rbx" in line)
        assert line.index("5.10") - line.index("Rbx") < 20

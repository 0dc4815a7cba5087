"""Where each panel of the run screen goes. A panel gets the room that its content asks for, and no more."""

from collections.abc import Mapping

from textual.geometry import Region

MEDIUM, WIDE = 110, 140

# In the order in which they stand, with the columns that each needs beside a plot.
TABLES = {"statistics": 32, "card": 41, "correction": 44, "merits": 41, "elements": 39, "changes": 0}
_MAINS = ("gallery", "wafer", "log")
_LIST_WIDTHS = {0: 47, 150: 59, 190: 76}  # from each width of the terminal on
_STRIP_SHARE, _WARNINGS_SHARE, _STEPS_SHARE = 0.4, 0.25, 0.4  # of the height


def lay_out(needs: Mapping[str, int], width: int, height: int, *, extra: int = 0) -> dict[str, Region]:
    """`needs` has the rows that each panel in sight would fill. The elements take `extra` more columns."""
    places: dict[str, Region] = {}
    rest = Region(0, 0, width, height)
    main = next((name for name in _MAINS if name in needs), None)
    tables = {name: wide + extra * (name == "elements") for name, wide in TABLES.items() if name in needs}
    if "points" in needs:
        wanted = max(columns for least, columns in _LIST_WIDTHS.items() if width >= least)
        lists, rest = rest.split_vertical(wanted if main else width - max(tables.values(), default=0))
        steps = min(needs["steps"], max(int(_STEPS_SHARE * height), height - needs["points"]))
        places["steps"], places["points"] = lists.split_horizontal(steps)
    if main is None:
        return places | _stacked({name: needs[name] for name in (*tables, "warnings") if name in needs}, rest)
    is_short = sum(needs[name] for name in tables) <= _STRIP_SHARE * height
    under = [name for name in tables if (is_short and main == "gallery") or not tables[name]]
    beside = [name for name in tables if name not in under]
    fits_one_column = sum(needs[name] for name in beside) <= height
    for column in reversed([beside] if beside and fits_one_column else [[name] for name in beside]):
        rest, side = rest.split_vertical(rest.width - max(tables[name] for name in column))
        places |= _stacked({name: needs[name] for name in column}, side)
    if "warnings" in needs and main == "log":
        rows = min(needs["warnings"], max(height // 2, height - needs["log"]))
        places["warnings"], rest = rest.split_horizontal(rows)
    elif "warnings" in needs:
        rest, places["warnings"] = _cut(rest, min(needs["warnings"], int(_WARNINGS_SHARE * height)))
    for name in under:
        rest, places[name] = _cut(rest, min(needs[name], int(_STRIP_SHARE * height)))
    return places | {main: rest}


def _cut(region: Region, rows: int) -> tuple[Region, Region]:
    return region.split_horizontal(region.height - rows)


def _stacked(needs: Mapping[str, int], region: Region) -> dict[str, Region]:
    """One over the other. The last takes what is left."""
    places = {}
    for left, name in zip(range(len(needs), 0, -1), needs, strict=True):
        rows = region.height if left == 1 else min(needs[name], region.height - region.height // (2 * left))
        places[name], region = region.split_horizontal(rows)
    return places

"""A figure's legend, which names every curve in whatever room there is."""

import string
from collections.abc import Iterator, Mapping, Sequence

from station.ui.ink import Line, fit, ink_of, spread, width_of
from station.views.looks import Curve, families

Letters = Mapping[Curve, str]

_MOST_LISTED = 12  # of one family; more are a colour scale
_FEWEST_IN_SCALE = 3
_GAP = ("  ", "")
_MODEL: Line = [("─ model", "dim")]


def letters_of(curves: Sequence[Curve]) -> dict[Curve, str]:
    """They tell curves apart without colour. One curve needs none, and a colour scale has no room for any."""
    listed = [c for name, own in families(curves) if not name or len(own) <= _MOST_LISTED for c in own]
    has_letters = len(curves) > 1 and len(listed) <= len(string.ascii_letters)
    return dict(zip(listed, string.ascii_letters, strict=False)) if has_letters else {}


def legend(curves: Sequence[Curve], heading: Line, width: int, usual: int, most: int) -> list[Line]:
    """Rows that begin with `heading`. Beyond the `usual` count, families become scales, the largest first.

    If `most` rows do not hold even that, all the curves become one scale.
    """
    letters = letters_of(curves)
    sizes = {len(own) for name, own in families(curves) if name and len(own) >= _FEWEST_IN_SCALE}
    for longest in sorted(
        {_MOST_LISTED, *(size - 1 for size in sizes if size <= _MOST_LISTED)}, reverse=True
    ):
        groups = [list(_entries(name, own, letters, longest, width)) for name, own in families(curves)]
        entries = [entry for group in groups for entry in group]
        rows = _wrapped(entries, heading, width)
        whole = [[span for entry in group for span in (_GAP, *entry)][1:] for group in groups]
        if max(map(width_of, whole), default=0) <= width and len(_wrapped(whole, heading, width)) <= len(
            rows
        ):
            entries, rows = whole, _wrapped(whole, heading, width)  # no family is split
        if any(curve.points and curve.line and not curve.line_label for curve in curves):
            explained = _wrapped([*entries, _MODEL], heading, width)
            rows = explained if len(explained) == len(rows) else rows
        if len(rows) <= usual:
            return rows
    if len(rows) > most and len(curves) > 1:
        return _wrapped([_scale(curves, letters, curves[-1].label, width)], heading, width)
    return rows


def _entries(
    family: str, curves: Sequence[Curve], letters: Letters, longest: int, width: int
) -> Iterator[Line]:
    if family and len(curves) > longest:
        yield _scale(curves, letters, curves[-1].member, width)
        return
    for curve in curves:
        lead = [(f"{family} ", "dim")] if family and curve is curves[0] else []
        symbol = letters.get(curve, "⠶" if curve.points else "─")
        if curve.label:
            yield [*lead, (symbol, f"{ink_of(curve.colour)} bold"), (f" {curve.member}", "dim")]
        if curve.line_label:
            yield [("─", ink_of(curve.colour, faint=True)), (f" {curve.line_label}", "dim")]


def _scale(curves: Sequence[Curve], letters: Letters, last: str, width: int) -> Line:
    """Between the labels of the ends, each curve's letter if there is room, or else steps of colour."""
    first = curves[0].label
    room = width - len(first) - len(last) - 2
    if room >= len(curves) and all(curve in letters for curve in curves):
        steps = [(letters[curve], f"{ink_of(curve.colour)} bold") for curve in curves]
    else:
        count = min(len(curves), _MOST_LISTED, max(4, room))
        steps = [("▆", ink_of(curves[k * (len(curves) - 1) // (count - 1)].colour)) for k in range(count)]
    if room < len(steps):
        first, last = (fit(label, (width - len(steps) - 2) // 2).rstrip() for label in (first, last))
    return [(f"{first} ", "dim"), *steps, (f" {last}", "dim")]


def _wrapped(entries: Sequence[Line], heading: Line, width: int) -> list[Line]:
    """Against the right edge."""
    rows: list[Line] = [[]]
    for entry in entries:
        room = width - (width_of(heading) + 2 if heading and len(rows) == 1 else 0)
        gap = [_GAP] if rows[-1] else []
        if width_of(rows[-1] + gap + entry) <= room:
            rows[-1] += gap + entry
        else:
            rows.append([*entry] if width_of(entry) <= width else spread(entry, [], width))
    return [spread(heading if k == 0 else [], row, width) for k, row in enumerate(rows) if row or heading]

"""The dies of a wafer as coloured cells, for the page's template to lay out."""

from collections.abc import Sequence
from dataclasses import dataclass

from extraction.core.units import format_quantity
from station.core.specs import RESULT_LABELS, RESULT_UNITS, DeviceResult
from station.views.die_values import beyond, die_number
from station.views.layers import Statistic
from station.views.looks import blend

_VERDICTS = {
    "pass": ("#bfe3cf", "✓"),
    "measured": ("#cfe0f0", "•"),
    "fail": ("#f0a390", "✕"),
    "incomplete": ("#f3e3b0", "…"),
    "dead": ("#59636e", "†"),
}
_NO_VALUE = "#eceff2"
_DARK_TO_LIGHT = ("#482475", "#375a8c", "#23898e", "#2eb37c", "#8ed645", "#f1e51d")
_RANGE = 3.0  # spreads either side of the mean, so that an outlier does not take all the contrast
_LEAST_SPAN = 0.01  # of the mean, so that dies which read alike also look alike
_WIDEST_WITH_NUMBERS = 9  # dies
_WIDEST_WITH_GAPS = 40
_MOST_TICKS = 12


@dataclass(frozen=True)
class Cell:
    """`x` and `y` count from the map's top left corner."""

    x: int
    y: int
    fill: str
    text: str
    is_dark: bool
    tip: str


@dataclass(frozen=True)
class WaferMap:
    """`columns` and `rows` label places; `keys` are colours and what they stand for, in order if `graded`."""

    title: str
    width: int
    height: int
    cells: tuple[Cell, ...]
    columns: dict[int, int]
    rows: dict[int, int]
    keys: tuple[tuple[str, str], ...]
    graded: bool = False


_Look = tuple[str, str, bool, str]


def verdict_map(results: Sequence[DeviceResult]) -> WaferMap:
    looks = [(*_VERDICTS[r.verdict], r.verdict == "dead", "; ".join(r.reasons) or r.verdict) for r in results]
    present = {result.verdict for result in results}
    keys = tuple((fill, f"{sign} {name}") for name, (fill, sign) in _VERDICTS.items() if name in present)
    return _laid_out("Verdict", results, looks, keys, graded=False)


def value_map(
    results: Sequence[DeviceResult], name: str, statistic: Statistic, limits: Sequence[float] = ()
) -> WaferMap:
    """From dark to light, which a printer without colour keeps. An arrow marks a value beyond the scale."""
    reach = _RANGE * statistic.spread or statistic.high - statistic.low
    low, high = max(statistic.low, statistic.mean - reach), min(statistic.high, statistic.mean + reach)
    widening = max(0.0, _LEAST_SPAN * abs(statistic.mean) - (high - low)) / 2
    low, high, unit = low - widening, high + widening, RESULT_UNITS[name]
    has_room = max(len(_numbering(places)) for places in _places(results)) <= _WIDEST_WITH_NUMBERS
    # The numbers in the cells share the prefix of the title's unit.
    number, _, shown_unit = format_quantity(statistic.mean, unit, 15).partition(" ")
    factor = statistic.mean / float(number) if statistic.mean else 1.0

    def look(result: DeviceResult) -> _Look:
        if name not in result.values or result.verdict == "incomplete":
            return _NO_VALUE, "†" if result.verdict == "dead" else "–", False, "no value"
        value = result.values[name]
        share = min(1.0, max(0.0, (value - low) / (high - low))) if high > low else 0.5
        arrow = beyond(value, low, high)
        bound = "≥" * (name in result.lower_bounds)
        text = f"{arrow}{bound}{die_number(value, factor, 3, limits)}" if has_room else arrow
        tip = f"{bound}{die_number(value, factor, 4, limits)} {shown_unit}".strip()
        return _shade(share), text, share < 0.55, tip

    ends = {0: format_quantity(low, unit), 8: format_quantity(high, unit)}
    keys = tuple((_shade(step / 8), ends.get(step, "")) for step in range(9))
    title = f"{RESULT_LABELS[name]} ({shown_unit})" if shown_unit else RESULT_LABELS[name]
    return _laid_out(title, results, [look(result) for result in results], keys, graded=True)


def _shade(share: float) -> str:
    return blend(_DARK_TO_LIGHT, share)


def _places(results: Sequence[DeviceResult]) -> tuple[list[int], list[int]]:
    dies = [result.site.die or (0, 0) for result in results]
    return [column for column, _ in dies], [row for _, row in dies]


def _numbering(numbers: Sequence[int]) -> dict[int, int]:
    """The place of each column or row. Empty ones keep theirs, unless they would leave the dies as specks."""
    span: Sequence[int] = range(min(numbers), max(numbers) + 1)
    if len(span) > max(_WIDEST_WITH_GAPS, 2 * len(set(numbers))):
        span = sorted(set(numbers))
    return {number: place for place, number in enumerate(span)}


def _laid_out(
    title: str,
    results: Sequence[DeviceResult],
    looks: Sequence[_Look],
    keys: tuple[tuple[str, str], ...],
    *,
    graded: bool,
) -> WaferMap:
    columns, rows = _places(results)
    across, down = _numbering(columns), _numbering(rows)
    cells = tuple(
        Cell(across[column], down[row], fill, text, is_dark, f"die {column},{row}: {tip}")
        for column, row, (fill, text, is_dark, tip) in zip(columns, rows, looks, strict=True)
    )
    stride = 1 + (max(len(across), len(down)) - 1) // _MOST_TICKS
    labels = ({span[number]: number for number in list(span)[::stride]} for span in (across, down))
    return WaferMap(title, len(across), len(down), cells, next(labels), next(labels), keys, graded)

"""An axis's range, ticks and title, for the console's plots and the report's alike."""

import math
from dataclasses import dataclass

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis
from extraction.core.units import si_prefix

# A constant is drawn as a flat line, not as its rounding errors blown up.
_LEAST_RELATIVE_SPAN = 1e-3

CHOSEN = -1  # the group of a series that marks the chosen point

# Settles a place that lies on the border of two cells, which rounding errors would put in either.
NUDGE = 1e-9

_PREFIXED = ("V", "A", "Ω", "F", "H", "S", "s", "Hz", "W", "C", "rad/s", "A/µm²", "F/µm²")
_MARGIN = 0.03
_FEW_TICKS = 3
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    """`low`, `high` and the ticks' places are decades on a log axis."""

    title: str
    low: float
    high: float
    log: bool = False
    ticks: tuple[tuple[float, str], ...] = ()

    def fraction(self, values: Real) -> Real:
        """From 0 to 1 along the axis. NaN for what the axis cannot show."""
        return (places(values, self.log) - self.low) / (self.high - self.low)

    def tick_cells(self, cells: int) -> dict[int, str]:
        span = self.high - self.low
        return {
            min(cells - 1, int(((place - self.low) / span + NUDGE) * cells)): text
            for place, text in self.ticks
        }


def make_scale(axis: Axis, low: float, high: float, most_ticks: int) -> Scale:
    """A scale around the places `low` to `high`, or around the axis's own span."""
    low, high = axis.span or (low, high)
    least = 0.01 if axis.log else _LEAST_RELATIVE_SPAN * max(abs(low), abs(high)) or 1.0
    margin = max(_MARGIN * (high - low), (least - (high - low)) / 2)
    low, high = low - margin, high + margin
    if axis.log and high - low >= 1:
        is_short = low >= -3.3 and high < 5
        ticks = tuple((p, _decade_text(p, axis.unit, is_short)) for p in _log_ticks(low, high, most_ticks))
        return Scale(_title(axis, ""), low, high, True, ticks)
    ends = (10**low, 10**high) if axis.log else (low, high)
    factor, prefix = _multiple(axis.unit, max(map(abs, ends)))
    values = _round_ticks(*ends, most_ticks)
    if axis.span and most_ticks <= _FEW_TICKS:
        values = sorted({0.0, *axis.span})
    ticks = tuple((math.log10(v) if axis.log else v, _plain(v / factor)) for v in values)
    return Scale(_title(axis, prefix), low, high, axis.log, ticks)


def _multiple(unit: str, largest: float) -> tuple[float, str]:
    """A prefix, or a power of ten for a unit such as s² or 1/A, where a prefix would mean something else."""
    if unit in _PREFIXED and 2e-18 <= largest < 1e15:
        return (1.0, "") if unit == "V" and 0.2 < largest < 1e3 else si_prefix(largest / 2)
    if 1e-3 <= largest < 1e5:
        return 1.0, ""
    exponent = 3 * math.floor(math.log10(largest / 2) / 3)
    return 10.0**exponent, f"{_power_of_ten(exponent)} "


def _title(axis: Axis, prefix: str) -> str:
    unit = f"{prefix}{axis.unit}".strip()
    return f"{axis.label} ({unit})" if unit else axis.label


def _decade_text(place: float, unit: str, is_short: bool) -> str:
    if unit in _PREFIXED and -18 <= place < 15:
        factor, prefix = si_prefix(1.001 * 10**place)
        return f"{10**place / factor:.4g}{prefix}"
    exponent = math.floor(place)
    power = f"{round(10 ** (place - exponent))}·{_power_of_ten(exponent)}".removeprefix("1·")
    return _plain(10**place) if is_short else power


def _plain(value: float) -> str:
    """Never with an exponent."""
    return np.format_float_positional(value + 0.0, precision=6, fractional=False, trim="-")


def _round_ticks(low: float, high: float, most: int) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten: as many as fit, but never fewer than two."""
    decade = 10.0 ** math.floor(math.log10(high - low))
    ticks: list[float] = []
    for multiple in (10, 5, 2, 1, 0.5, 0.2, 0.1):
        step = multiple * decade
        finer = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
        if len(finer) > most and len(ticks) >= 2:
            break
        ticks = finer
    return ticks


def places(values: Real, log: bool) -> Real:
    """Where the values lie along the axis, in decades if `log`; NaN for those that it cannot show."""
    values = np.where(np.isfinite(values), values, np.nan)
    return np.log10(np.where(values > 0, values, np.nan)) if log else values


def pinned(values: Real, axis: Axis) -> tuple[Real, Real]:
    """The values within the axis's span, and +1 or −1 for each that lay above or below it."""
    inside = values if axis.span is None else np.clip(values, *axis.span)
    return inside, 1.0 * (values > inside) - (values < inside)


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    decades = range(math.floor(low), math.ceil(high) + 1)
    for multiples in ((1, 2, 5), (1, 3), (1,)):
        ticks = [p for d in decades for m in multiples if low <= (p := d + math.log10(m)) <= high]
        if len(ticks) <= most:
            return ticks
    stride = math.ceil(len(ticks) / most)
    return [tick for tick in ticks if round(tick) % stride == 0]


def _power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPTS)}"

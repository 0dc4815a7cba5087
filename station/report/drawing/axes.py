"""The range of an axis, the frame that data are drawn in, and the grid of a Smith chart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import escape

from extraction.core.arrays import Real
from extraction.core.figure import Axis
from station.views.axes import Scale, make_scale

_GRID = 'fill="none" stroke="#8a949e" stroke-opacity=".25" stroke-width=".6"'
_RIM = 'fill="none" stroke="#8a949e" stroke-width=".6"'
_MOST_DECADES = 15
_SMITH_CIRCLES = (0.2, 0.5, 1.0, 2.0, 5.0)


@dataclass(frozen=True)
class Frame:
    """A rectangle of the picture, and the scales along its sides."""

    left: float
    top: float
    width: float
    height: float
    x: Scale
    y: Scale

    def across(self, fractions: Real) -> Real:
        return self.left + self.width * fractions

    def down(self, fractions: Real) -> Real:
        return self.top + self.height * (1 - fractions)

    @property
    def rectangle(self) -> str:
        return f'x="{self.left:g}" y="{self.top:g}" width="{self.width:g}" height="{self.height:g}"'


def scale_for(axis: Axis, points: Sequence[Real], lines: Sequence[Real], reach: float, ticks: int) -> Scale:
    """Shows all `points`, and the `lines` up to `reach` times the points' span beyond them."""
    every = np.concatenate([*points, *lines])
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    measured = np.concatenate([np.empty(0), *points])
    if np.isfinite(measured).any():
        lowest, highest = float(np.nanmin(measured)), float(np.nanmax(measured))
        # A flat set of points still leaves room for a model that misses it by a modest factor.
        room = reach * max(highest - lowest, 1.0 if axis.log else max(-lowest, highest)) or math.inf
        low, high = max(low, lowest - room), min(high, highest + room)
    if axis.log:
        low = max(low, high - _MOST_DECADES)
    return make_scale(axis, low, high, ticks)


def grid(frame: Frame) -> Iterator[str]:
    """With the numbers of the y axis."""
    lines = [f"M{at:.1f} {frame.top:g}v{frame.height:g}" for at, _ in _x_ticks(frame)]
    lines += [f"M{frame.left:g} {at:.1f}h{frame.width:g}" for at, _ in _y_ticks(frame)]
    yield f'<path d="{"".join(lines)}" {_GRID}/><rect {frame.rectangle} {_RIM}/><g text-anchor="end">'
    yield from (text(frame.left - 3, at + 3, number) for at, number in _y_ticks(frame))
    yield "</g>"


def x_labels(frame: Frame) -> Iterator[str]:
    bottom = frame.top + frame.height
    yield from (text(at, bottom + 10, number) for at, number in _x_ticks(frame))
    yield text(frame.left + frame.width / 2, bottom + 22, frame.x.title)


def y_title(frame: Frame) -> str:
    return f'<g transform="rotate(-90)">{text(-frame.top - frame.height / 2, 8, frame.y.title)}</g>'


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    shown = escape("".join(filter(str.isprintable, words)))
    return f'<text x="{x:.1f}" y="{y:.1f}"{attributes}>{shown}</text>'


def smith_grid(frame: Frame) -> str:
    """Circles of constant resistance, and arcs of constant reactance from the open circuit to the rim."""
    radius = frame.width / (frame.x.high - frame.x.low)
    x, y = frame.left + frame.width / 2, frame.top + frame.height / 2
    start = f"M{x + radius:.1f} {y:.1f}"
    path = [f"{start}h{-2 * radius:.1f}"]
    for value in _SMITH_CIRCLES:
        r, arc = radius / (1 + value), radius / value
        path.append(f"{start}a{r:.2f} {r:.2f} 0 1 0 0 .01")
        end = radius * (1j * value - 1) / (1j * value + 1)
        path += [
            f"{start}A{arc:.1f} {arc:.1f} 0 0 {sweep} {x + end.real:.1f} {y - sign * end.imag:.1f}"
            for sign, sweep in ((1, 1), (-1, 0))
        ]
    return f'<path d="{"".join(path)}" {_GRID}/><circle cx="{x:g}" cy="{y:g}" r="{radius:.1f}" {_RIM}/>'


def _x_ticks(frame: Frame) -> Iterator[tuple[float, str]]:
    return ((frame.left + frame.width * share, number) for share, number in _ticks(frame.x))


def _y_ticks(frame: Frame) -> Iterator[tuple[float, str]]:
    return ((frame.top + frame.height * (1 - share), number) for share, number in _ticks(frame.y))


def _ticks(scale: Scale) -> Iterator[tuple[float, str]]:
    span = scale.high - scale.low
    return (((place - scale.low) / span, number.replace("-", "−")) for place, number in scale.ticks)

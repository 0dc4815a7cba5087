"""A whole figure as lines of text: axes or a Smith chart, the data, the legend and a fit's residual."""

import math
import textwrap
from collections.abc import Iterator

import numpy as np

from extraction.core.arrays import Complex
from extraction.core.figure import Figure
from station.ui.ink import Line, spread
from station.ui.plot.canvas import Canvas
from station.ui.plot.legend import Letters, legend, letters_of
from station.ui.plot.traces import draw_curves
from station.views.axes import Scale, make_scale, places
from station.views.looks import Curve, curves_of
from station.views.residuals import residual_of

_SMALLEST = (20, 6)
_SMITH_RADIUS = 1.02
_FEWEST_ROWS = 3  # of data
_ROWS_FOR_STRIP = 11  # of data, to be shared with the residual
_BESIDE_SMITH = (14, 26)  # the columns that a legend needs, and that a residual needs
_BELOW_SMITH = 7  # the rows that a residual needs


def draw(figure: Figure, width: int, height: int) -> list[Line]:
    if width < _SMALLEST[0] or height < _SMALLEST[1]:
        return centred("Too small", width, height)
    with np.errstate(all="ignore"):
        return _smith(figure, width, height) if figure.smith else _cartesian(figure, width, height)


def centred(text: str, width: int, height: int) -> list[Line]:
    rows = textwrap.wrap(text, max(1, min(60, width - 2)))
    blank: list[Line] = [[] for _ in range((height - len(rows)) // 2)]
    return blank + [[(row.center(width), "dim")] for row in rows]


def _cartesian(figure: Figure, width: int, height: int, *, has_legend: bool = True) -> list[Line]:
    extent = _extent(figure)
    if extent is None:
        return centred("No values to draw", width, height)
    curves = curves_of(figure)
    named = curves if has_legend else []
    heading: Line = [(make_scale(figure.y, *extent[1], most_ticks=3).title, "dim")]
    lines = legend(named, heading, width, usual=max(2, height // 5), most=height - 2 - _FEWEST_ROWS)
    rows = height - 2 - len(lines)
    residual = residual_of(figure) if rows >= _ROWS_FOR_STRIP else None
    strip_rows = rows // 8 * 2 + 1 if residual else 0  # odd, so that zero is in the middle of a row
    rows -= strip_rows + bool(residual)

    y = make_scale(figure.y, *extent[1], most_ticks=max(3, min(8, rows // 2)))
    strip_y = make_scale(residual.y, 0, 0, most_ticks=3) if residual else y
    margin = max((len(text) for _, text in y.ticks + strip_y.ticks), default=0)
    columns = width - margin - 1
    x = make_scale(figure.x, *extent[0], most_ticks=max(3, min(9, columns // 8)))
    lines += _panel(figure, curves, letters_of(named), Canvas(columns, rows), x, y, margin)
    if residual:
        title = f" {'residual: ' * (columns > len(strip_y.title) + 12)}{strip_y.title} "
        rule = [(" " * margin + "├", "grid"), (title, "dim"), ("─" * (columns - len(title)), "grid")]
        lines.append(spread(rule, [], width))
        lines += _panel(residual, curves_of(residual), {}, Canvas(columns, strip_rows), x, strip_y, margin)
    return lines + _x_axis(x, margin, columns)


def _panel(
    figure: Figure, curves: list[Curve], letters: Letters, canvas: Canvas, x: Scale, y: Scale, margin: int
) -> Iterator[Line]:
    draw_curves(canvas, figure, curves, x, y, letters)
    if figure.y.span and figure.y.span[0] < 0:
        canvas.rule(float(y.fraction(np.zeros(1))[0]))
    labels = y.tick_cells(canvas.height)
    for row, drawn in zip(reversed(range(canvas.height)), canvas.lines(), strict=True):
        label = labels.get(row, "")
        yield [(label.rjust(margin), "dim"), ("┤" if label else "│", "grid"), *drawn]


def _x_axis(x: Scale, margin: int, columns: int) -> list[Line]:
    ticks = x.tick_cells(columns)
    labels = ""
    for column, text in ticks.items():
        start = min(margin + 1 + column - len(text) // 2, margin + 1 + columns - len(text))
        if start > len(labels) or not labels:
            labels = labels.ljust(start) + text
    rule = "".join("┬" if column in ticks else "─" for column in range(columns))
    # The title sits in the rule, which saves a row for the data.
    axis = spread(
        [(" " * margin + "└" + rule[: max(0, columns - len(x.title) - 1)], "grid")],
        [(x.title, "dim")],
        margin + 1 + columns,
    )
    return [axis, [(labels, "dim")]]


def _extent(figure: Figure) -> tuple[tuple[float, float], tuple[float, float]] | None:
    """The ranges of x and y. Error bars widen y's, but one huge bar may not flatten the values."""
    if not figure.series:
        return None
    values = np.concatenate([s.y for s in figure.series])
    x = places(np.concatenate([s.x for s in figure.series]), figure.x.log)
    y = places(values, figure.y.log)
    shown = np.isfinite(x + y)
    if not shown.any():
        return None
    low, high = float(y[shown].min()), float(y[shown].max())
    sigma = np.concatenate(
        [np.full(s.y.shape, np.nan) if s.sigma is None else s.sigma for s in figure.series]
    )
    ends = places(values + np.array([[-1], [1]]) * sigma, figure.y.log)[:, shown]
    reach = np.abs(ends - y[shown])
    if np.isfinite(reach).any():
        most = max((high - low) / 4, float(np.nanmedian(reach)))
        low = max(low - most, min(low, float(np.nanmin(ends))))
        high = min(high + most, max(high, float(np.nanmax(ends))))
    return (float(x[shown].min()), float(x[shown].max())), (low, high)


def _smith(figure: Figure, width: int, height: int) -> list[Line]:
    """A cell is about twice as tall as wide, so a round chart has twice as many columns as rows.

    The legend and the residual take the room that is left, beside the chart or else above and below it.
    """
    curves, residual = curves_of(figure), residual_of(figure)
    spare = width - 2 * height - 1
    if spare >= _BESIDE_SMITH[0] and not (
        residual and spare < _BESIDE_SMITH[1] and height > 2 * _BELOW_SMITH
    ):
        residual = residual if spare >= _BESIDE_SMITH[1] else None
        spare = spare if residual else min(spare, 2 * _BESIDE_SMITH[0])
        beside = legend(curves, [], spare, usual=max(2, height // 4), most=height)
        if residual and height - len(beside) >= _SMALLEST[1]:
            beside += _cartesian(residual, spare, height - len(beside), has_legend=False)
        indent = " " * ((width - spare - 2 * height - 1) // 2)
        chart = _smith_chart(figure, curves, height)
        beside += [[] for _ in range(height - len(beside))]
        return [[(indent, ""), *row, (" ", ""), *side] for row, side in zip(chart, beside, strict=False)]
    lines = legend(curves, [], width, usual=max(2, height // 5), most=height - _FEWEST_ROWS)
    left = height - len(lines)
    residual = residual if left >= 2 * _BELOW_SMITH + 2 else None
    rows = min(left - _BELOW_SMITH * bool(residual), width // 2)
    lines += [[(" " * ((width - 2 * rows) // 2), ""), *row] for row in _smith_chart(figure, curves, rows)]
    if residual:
        return lines + _cartesian(residual, width, left - rows, has_legend=False)
    return [[] for _ in range((height - len(lines)) // 2)] + lines


def _smith_chart(figure: Figure, curves: list[Curve], rows: int) -> list[Line]:
    scale = Scale("", -_SMITH_RADIUS, _SMITH_RADIUS)
    canvas = Canvas(2 * rows, rows)
    grid = np.concatenate(list(_smith_grid(rows)))
    canvas.dots(scale.fraction(grid.real), scale.fraction(grid.imag), "grid")
    draw_curves(canvas, figure, curves, scale, scale, letters_of(curves))
    return canvas.lines()


def _smith_grid(rows: int) -> Iterator[Complex]:
    """The rim, the real axis, and circles of constant resistance and reactance: more on a larger chart."""
    yield np.exp(1j * np.linspace(0, math.tau, 26 * rows))
    yield np.linspace(-1, 1, 2 * rows).astype(complex)
    for value in (1.0,) if rows < 26 else (1 / 3, 1.0, 3.0):
        radius = 1 / (1 + value)
        yield 1 - radius + radius * _dotted_circle(radius, rows)
        arc = 1 + (1j + _dotted_circle(1 / value, rows)) / value
        yield arc[np.abs(arc) <= 1]
        yield arc[np.abs(arc) <= 1].conj()


def _dotted_circle(radius: float, rows: int) -> Complex:
    angles = np.linspace(0, math.tau, round(6 * rows * radius), endpoint=False)
    return np.asarray(np.exp(1j * angles))

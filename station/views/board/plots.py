"""Which figures each view shows. A figure is built only when it comes on screen."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from extraction.core.figure import Figure
from extraction.core.roles import Role
from extraction.smallsignal.names import LABELS
from extraction.smallsignal.prepared import evenly
from extraction.smallsignal.results import PointResult
from station.events import CardExtracted
from station.views.axes import CHOSEN
from station.views.board.board import Board
from station.views.board.results import SiteResults
from station.views.figures import sweep
from station.views.figures.bias import FIGURES_OF_MERIT, against_bias, bias_dependent_names
from station.views.figures.calibration import correction_figures
from station.views.figures.card import card_figures, step_figures
from station.views.figures.dc import dc_figures
from station.views.figures.steps import measured_figures
from station.views.titles import at_temperature, told_apart

_MOST_DRAWN = 500  # more would keep the keys waiting, and a panel has no room to show them
_MOST_CURVES = 40  # of a sample
_SAMPLE_STEP = 0.005  # of the points: a sample is drawn anew once about so many more have come
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_REGRESSED = {Role.OVERDRIVEN: ("rbx", "re"), Role.CUTOFF: ("cbep", "cbcp"), Role.SUBSTRATE: ("csub", "rbk")}
_SWEEP_FIGURES = {
    "S-parameters": sweep.smith_chart,
    "h21 and U": sweep.gains,
    "Magnitude": sweep.magnitudes,
    "Phase": sweep.phases,
}


@dataclass(frozen=True)
class Plot:
    """`key` changes whenever `make` would give another figure."""

    name: str
    key: Hashable
    make: Callable[[], Figure]


def live_plots(board: Board) -> list[Plot]:
    """What tells most about the point on show."""
    row = board.row
    if row and row.role is Role.POWER:
        return power_plots(board)
    if not row or not row.has_sweep:
        own = row.role.capitalize() if row else ""  # a breakdown or a leakage plot would be out of sight
        return sorted(dc_plots(board), key=lambda plot: plot.name != own) or power_plots(board)
    of_sweep = _point_plots(board)
    if board.result(row):
        return of_sweep[:1] + bias_plots(board)[:1] + of_sweep[1:3]
    return of_sweep[:2] + _latest_regressions(board, row.role)


def sweep_plots(board: Board) -> list[Plot]:
    """Of the point on show. Of files, only the hot sweeps are points, so all the others follow."""
    unlisted = board.site_results.unlisted
    return _point_plots(board) + _ready(_measured_figures(unlisted) if unlisted else ())


def _point_plots(board: Board) -> list[Plot]:
    point = board.sweep(row) if (row := board.row) else None
    if point is None:
        return []
    if point.elements:
        plots = [
            Plot(name, point, partial(_uncaptioned, make, point)) for name, make in _SWEEP_FIGURES.items()
        ]
        return plots + _ready(point.figures)
    raw = {name: make for name, make in _SWEEP_FIGURES.items() if make is not sweep.gains}
    return [Plot(name, point, partial(_as_measured, make, point)) for name, make in raw.items()]


def bias_plots(board: Board) -> list[Plot]:
    found, chosen = board.site_results, board.result(board.row)
    against = board.bias_axis if board.bias_axis in board.bias_axes else "ic"
    if not found.points:
        return []
    sample = [
        next(iter(found.points.values())),
        next(reversed(found.points.values())),
        *filter(None, [chosen]),
    ]
    key = found, _revision(found), against, chosen
    return [
        _of_site(board, Plot(LABELS[name], key, partial(_marked, found, name, against, chosen)))
        for name in dict.fromkeys((*FIGURES_OF_MERIT, *bias_dependent_names(sample)))
    ]


def dc_plots(board: Board) -> list[Plot]:
    figures = _dc_figures(board.site_results.curves, board.site_results.device.area)
    return [_of_site(board, plot) for plot in _ready(figures)]


def regression_plots(board: Board) -> list[Plot]:
    return [_of_site(board, plot) for plot in _ready(dict.fromkeys(board.site_results.figures.values()))]


def vbic_plots(board: Board) -> list[Plot]:
    card = board.results.cards.get(board.site.device)
    return _ready(_card_figures(card)) if card else []


def power_plots(board: Board) -> list[Plot]:
    power = board.power
    return _ready(_power_figures(power.figures)) if power else []


def calibration_plots(board: Board) -> list[Plot]:
    view = board.correction
    return _ready(_correction_figures(view))


def _latest_regressions(board: Board, role: Role) -> list[Plot]:
    figures = board.site_results.figures
    plots = _ready(dict.fromkeys(figures[name] for name in _REGRESSED.get(role, ()) if name in figures))
    return plots if len(plots) == 2 else []


def _ready(figures: Iterable[Figure]) -> list[Plot]:
    return [Plot(figure.title, figure, partial(replace, figure)) for figure in figures]


def _of_site(board: Board, plot: Plot) -> Plot:
    """With the temperature in its title, where the run or the files have several."""
    temperature = board.site.temperature
    if all(site.temperature in (None, temperature) for site in board.results.sites):
        return plot
    return Plot(plot.name, (plot.key, temperature), lambda: at_temperature(plot.make(), temperature))


@lru_cache(maxsize=1)
def _card_figures(card: CardExtracted) -> tuple[Figure, ...]:
    return card_figures(card.result.errors) + step_figures(card.result.steps)


def _uncaptioned(make: Callable[[PointResult], Figure], point: PointResult) -> Figure:
    """The line above the plots already gives the point's bias."""
    return replace(make(point), caption="")


def _as_measured(make: Callable[[PointResult], Figure], point: PointResult) -> Figure:
    return replace(make(point), caption="As measured, not extracted")


def _marked(found: SiteResults, name: str, against: str, chosen: PointResult | None) -> Figure:
    figure = _against_bias(found, _revision(found), name, against)
    alone = against_bias([chosen], name, against, found.device.area) if chosen else None
    if alone is None or alone.x != figure.x or alone.x.label != LABELS[against]:
        return figure
    marks = tuple(replace(series, label="", sigma=None, group=CHOSEN) for series in alone.series)
    return replace(figure, series=figure.series + marks)


def _revision(found: SiteResults) -> Hashable:
    """A joint fit changes all points, whereas a point more hardly changes a sample."""
    if len(found.points) <= _MOST_DRAWN:
        return found.revision
    return found.fits, round(math.log(len(found.points)) / _SAMPLE_STEP)


@lru_cache(maxsize=1)
def _sample(found: SiteResults, _revision: Hashable) -> list[PointResult]:
    share = _MOST_DRAWN / len(found.points)
    # Unlike every n-th point, this never falls in step with a nested sweep.
    return [point for n, point in found.points.items() if n * _GOLDEN_RATIO % 1 < share]


@lru_cache(maxsize=32)
def _against_bias(found: SiteResults, revision: Hashable, name: str, against: str) -> Figure:
    points, shown = found.points, _sample(found, revision)
    figure = against_bias(shown, name, against, found.device.area)
    if len(shown) == len(points):
        return figure
    series = tuple(evenly(figure.series, _MOST_CURVES))
    count = sum(each.x.size for each in series)
    return replace(
        figure, series=series, caption=f"A sample: {count} of {len(points)} points. {figure.caption}"
    )


_correction_figures = lru_cache(maxsize=1)(correction_figures)
_measured_figures = lru_cache(maxsize=1)(measured_figures)
_power_figures = lru_cache(maxsize=1)(told_apart)
_dc_figures = lru_cache(maxsize=1)(dc_figures)

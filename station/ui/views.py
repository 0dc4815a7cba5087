"""The views of a run, and the panels that each has room for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from station.ui.layout import MEDIUM, WIDE
from station.views.board import plots
from station.views.board.board import Board


@dataclass(frozen=True)
class View:
    """`panels` are named by id: those of a narrow terminal, then those added from MEDIUM and from WIDE on.

    `focus` is the panel that takes the arrow keys. A view's tab is dim until it `has_data`, and takes
    room only once it `is_listed`.
    """

    title: str
    meaning: str
    panels: tuple[str, str, str]
    focus: str = ""
    source: Callable[[Board], list[plots.Plot]] | None = None
    when_empty: str = ""
    has_data: Callable[[Board], object] = lambda _: True
    is_listed: Callable[[Board], object] = lambda _: True

    def panels_at(self, width: int) -> set[str]:
        return set(" ".join(self.panels[: 1 + (width >= MEDIUM) + (width >= WIDE)]).split())

    def why_empty(self, board: Board) -> str:
        if self.source is _overlays and board.comparison:
            return board.comparison.problem or board.comparison.activity
        return "Extracting…" if board.awaits_results else self.when_empty


def _overlays(board: Board) -> list[plots.Plot]:
    figures = board.comparison.figures() if board.comparison else []
    return [plots.Plot(figure.title, figure, partial(replace, figure)) for figure in figures]


VIEWS = {
    "run": View(
        "Run",
        "steps, points and elements",
        ("point steps points gallery", "", "elements merits warnings"),
        "points",
        plots.live_plots,
        "Plots appear here as the points are measured.",
    ),
    "sweep": View(
        "Sweep",
        "measured against modelled S-parameters, h21 and U",
        ("point gallery", "elements", ""),
        source=plots.sweep_plots,
        when_empty="This point has no S-parameters. ↑ and ↓ choose another.",
        has_data=lambda board: board.points.rows or board.site_results.unlisted,
    ),
    "bias": View(
        "Bias",
        "fT, fmax and each element against bias",
        ("point gallery", "elements", ""),
        source=plots.bias_plots,
        when_empty="No hot sweep has been extracted here.",
        has_data=lambda board: board.site_results.points,
    ),
    "dc": View(
        "DC",
        "DC curves, and the figures of merit",
        ("point gallery", "merits", ""),
        source=plots.dc_plots,
        when_empty="No DC curve has been measured here.",
        has_data=lambda board: board.site_results.curves,
    ),
    "cold": View(
        "Cold",
        "the regression behind each extrinsic element",
        ("point gallery", "elements", ""),
        source=plots.regression_plots,
        when_empty="The regressions appear once an over-driven, cutoff or substrate step has ended.",
        has_data=lambda board: board.site_results.figures,
    ),
    "vbic": View(
        "VBIC",
        "the VBIC card against the data",
        ("gallery", "card", ""),
        source=plots.vbic_plots,
        when_empty="No card yet. A sequence with `vbic: true` ends with one, and e extracts one now.",
        has_data=lambda board: board.results.cards,
    ),
    "power": View(
        "Power",
        "power sweeps against the card's prediction",
        ("power gallery", "", ""),
        source=plots.power_plots,
        when_empty="No power sweep has been measured here.",
        has_data=lambda board: board.power,
    ),
    "wafer": View(
        "Wafer",
        "the wafer map and its statistics",
        ("wafer statistics", "", "elements merits"),
        "wafer",
        has_data=lambda board: any(step.site.die for step in board.points.steps),
    ),
    "log": View("Log", "all warnings, and the run's log", ("warnings log", "", ""), "warnings"),
}
ALL_VIEWS = VIEWS | {
    "calibration": View(
        "Cal",
        "the calibration with standards, the pads, and the checks for drift",
        ("gallery", "correction", ""),
        source=plots.calibration_plots,
        when_empty="There is nothing to plot: no lines, no dummies and no check for drift.",
        has_data=lambda board: board.correction,
        is_listed=lambda board: board.correction.calibration or board.correction.checks,
    ),
    "compare": View(
        "Compare",
        "this laid over another run or folder, and what changed",
        ("verdict gallery", "changes", ""),
        source=_overlays,
        when_empty="= chooses a run or a folder to compare with.",
        is_listed=lambda board: board.comparison,
    ),
}
KEYS = {name: str(number % 10) for number, name in enumerate(ALL_VIEWS, start=1)} | {"compare": "="}

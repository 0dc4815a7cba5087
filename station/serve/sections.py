"""A run's wafer maps, newest plots and warnings, from the same board that `view` shows."""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from extraction.core.figure import Figure
from station.core.specs import DeviceResult, SpecLimit, specs_of
from station.report.drawing.plot import Plot, draw
from station.report.drawing.wafer_map import WaferMap, value_map, verdict_map
from station.serve.markup import render
from station.views.board.board import Board
from station.views.board.plots import live_plots
from station.views.die_values import limits_of
from station.views.layers import Layer, layer_of, layers, where_values_are
from station.views.notices import tally

_MOST_PLOTS = 4
_MAPPED = 2  # results of the present layer
_MOST_OTHER_LAYERS = 8
_MOST_LISTED = 30


def sections(board: Board, specs: Sequence[SpecLimit]) -> dict[str, Markup]:
    # How the run stands is said at the top, and sooner.
    found = [each for each in board.findings() if each.notice.code not in ("fault", "run-unfinished")]
    count, shown = tally(found), [finding.summary for finding in found[:_MOST_LISTED]]
    more, is_whole = len(found) - len(shown), board.results.has_ended
    return {
        "tally": Markup('<a href="#warnings">▲ {}</a>').format(count) if count else Markup(),
        "wafer": _wafer(board, specs),
        "plots": _plots(board),
        "warnings": render("warnings.html", notices=shown, more=more, tally=count, is_whole=is_whole),
    }


def empty_sections(note: str) -> dict[str, Markup]:
    empty = dict.fromkeys(("tally", "wafer", "plots", "warnings"), Markup())
    return empty | {"plots": Markup('<p class="quiet">{}</p>').format(note)}


def _wafer(board: Board, specs: Sequence[SpecLimit]) -> Markup:
    verdicts = board.verdicts().values()
    found = {layer.site: layer for layer in layers(verdicts, board.plan.sites() if board.plan else ())}
    if not found:
        return Markup()
    present = found.get(layer_of(board.site, found)) or next(iter(found.values()))
    begun = [layer for layer in found.values() if layer.devices]
    others = [layer for layer in begun if layer.dies and layer is not present][-_MOST_OTHER_LAYERS:]
    maps = _maps(present, _MAPPED, specs) if present.dies else []
    maps += [replace(_maps(layer, 0, specs)[0], title=f"Verdict, {layer.site}") for layer in others]
    bad = [result for result in verdicts if result.verdict in ("fail", "dead")]
    return render(
        "wafer.html",
        layer=present,
        maps=maps,
        layers=begun,
        where=where_values_are(verdicts),
        bad=bad[::-1][:_MOST_LISTED],
        more_bad=len(bad[_MOST_LISTED:]),
    )


def _maps(layer: Layer, values: int, specs: Sequence[SpecLimit]) -> list[WaferMap]:
    """Of the verdicts, and of so many `values`. The dies that are still to come are blank."""
    judged = [result for result in layer.dies.values() if result]
    to_come = [die for die, result in layer.dies.items() if result is None]
    dies = judged + [DeviceResult(replace(layer.site, die=die), "incomplete") for die in to_come]
    maps = [replace(verdict_map(dies), keys=verdict_map(judged).keys if judged else ())]
    for name, statistic in list(layer.statistics.items())[:values]:
        maps.append(value_map(dies, name, statistic, limits_of(name, specs_of(layer.site, specs))))

    def blanked(drawn: WaferMap) -> WaferMap:
        blanks = (
            replace(cell, fill="none", text="", tip=f"die {column},{row}: no result yet")
            for cell, (column, row) in zip(drawn.cells[len(judged) :], to_come, strict=True)
        )
        return replace(drawn, cells=(*drawn.cells[: len(judged)], *blanks))

    return [blanked(drawn) for drawn in maps]


def _plots(board: Board) -> Markup:
    drawn: list[tuple[Figure, Plot]] = []
    for number, plot in enumerate(live_plots(board)[:_MOST_PLOTS]):
        if picture := draw(figure := plot.make(), f"p{number}"):
            drawn.append((figure, picture))
    row, results = board.row, board.results
    step = board.points.steps[row.step].name if row else ""
    activity = (results.activity or "extracting…") if board.awaits_results else results.activity
    return render("plots.html", drawn=drawn, row=row, step=step, activity=activity)

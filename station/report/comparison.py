"""Runs or folders laid over each other, as one HTML page."""

from extraction.core.notice import Progress
from station.analysis.comparison.compare import Comparison
from station.report import choice
from station.report.page import page_template, spot_frequencies
from station.report.request import ReportRequest
from station.views.comparison import tables
from station.views.comparison.groups import group_views
from station.views.notices import tally
from station.views.sizes import compare_sizes

_USUAL_PLOTS = 35  # for one size and temperature, to scale the progress bar


def comparison_page(comparison: Comparison, request: ReportRequest, progress: Progress | None = None) -> str:
    sides = comparison.sides
    parts = [part for side in sides for part in side.parts]
    names = list(dict.fromkeys(str(part.result.site.device) for part in parts))
    views = group_views(comparison, list(choice.named(request.devices, names)), request.temperature)
    are_lone = all(side.device_count == 1 for side in sides)
    return page_template("comparison.html", _USUAL_PLOTS * len(views), progress).render(
        title=" against ".join([", ".join(side.name for side in sides[1:]), sides[0].name]),
        sides=sides,
        differences=comparison.differences,
        simulated=[side.letter for side in sides if tables.is_simulated(side)],
        warnings=list(tables.findings_of(comparison)),
        views=views,
        sizes=compare_sizes([part.result for part in parts], request.temperature) if are_lone else None,
        options=comparison.options,
        spots=spot_frequencies((point for part in parts for point in part.points), comparison.options),
        tables=tables,
        tally=tally,
    )

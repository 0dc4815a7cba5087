"""A scalable card's laws and plots as one HTML page."""

from importlib.metadata import version

from extraction.vbic.names import PARAMETERS
from extraction.vbic.results import SUMMARY_LABELS
from extraction.vbic.scalable.laws import EXPONENTS
from extraction.vbic.scalable.plots import size_figures
from extraction.vbic.scalable.results import ScalableResult
from station.report.drawing.plot import draw
from station.report.templating import templates
from station.views.tables import MARKS, estimate_cells


def scaling_page(result: ScalableResult) -> str:
    return (
        templates()
        .get_template("scalable.html")
        .render(
            result=result,
            plots=[(figure, draw(figure, f"p{k}")) for k, figure in enumerate(size_figures(result))],
            cells=estimate_cells,
            errors={
                k: v for k, v in SUMMARY_LABELS.items() if any(k in d.check.summary for d in result.devices)
            },
            VBIC=PARAMETERS,
            EXPONENTS=EXPONENTS,
            MARKS=MARKS,
            version=version("hbt-station"),
        )
    )

"""The content as one HTML page. Whatever is not marked as markup is escaped."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from urllib.parse import quote

from jinja2 import Template

from extraction.core.estimate import Estimate
from extraction.core.figure import Figure
from extraction.core.gain import default_spot
from extraction.core.notice import Progress
from extraction.core.units import format_quantity
from extraction.largesignal.quantities import label
from extraction.merit.names import MERITS
from extraction.smallsignal import names
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import PointResult
from extraction.vbic.names import PARAMETERS
from extraction.vbic.results import SUMMARY_LABELS
from station.core.site import Site
from station.core.specs import RESULT_LABELS, RESULT_UNITS
from station.report.content import Content
from station.report.drawing.plot import Plot, draw
from station.report.pictures import pictures
from station.report.summary import headline_names, leading_maps, tiles_of, verdict_of
from station.report.templating import templates
from station.views.figures.calibration import correction_figures
from station.views.figures.sweep import describe_bias
from station.views.layers import leading_names, where_values_are
from station.views.tables import MARKS, POINT_COLUMNS, estimate_cells, merit_bias

_LIBRARIES = ("numpy", "scipy", "scikit-rf")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[afpnµmkMGT]?(?:[VAFHSΩs%]|Hz|dBm?|°C)(?!\w))| (?==)|(?<==) ")
_USUAL_PLOTS = 120  # for one device, to scale the progress bar
_MOST_WITH_PARTS = 200  # devices


@dataclass(frozen=True)
class _Failure:
    error: str


def render(content: Content, progress: Progress | None = None) -> str:
    circuits = [detail.small_signal for detail in content.details if detail.small_signal]
    return page_template("report.html", _USUAL_PLOTS * len(content.details), progress).render(
        vars(content),
        verdict=verdict_of(content),
        tiles=tiles_of(content),
        leading_maps=leading_maps(content),
        headline_names=headline_names(content),
        anchors=_anchors(content),
        is_simulated=content.is_simulated,
        device_count=len({each.site.device for each in content.judged}),
        leading=leading_names(content.specs, content.judged),
        options=content.request.options,
        spots=spot_frequencies((p for circuit in circuits for p in circuit.points), content.request.options),
    )


def spot_frequencies(points: Iterable[PointResult], options: Options) -> list[float]:
    """Those from which fT and fmax were extrapolated."""
    return sorted({options.spot or default_spot(point.frequency) for point in points if point.frequency.size})


def page_template(name: str, usual_plots: int, progress: Progress | None) -> Template:
    """With the filters and names that the pages share."""
    numbers = itertools.count(1)

    def drawn(figure: Figure) -> Plot | _Failure | None:
        number = next(numbers)
        if progress:
            progress("Drawing", min(1.0, number / max(usual_plots, 1)))
        try:
            return draw(figure, f"p{number}")
        except Exception as error:  # one plot of odd data must not cost the report
            return _Failure(repr(error))

    environment = templates()
    environment.filters.update(
        quantity=format_quantity,
        result=lambda value, name, digits=4: format_quantity(value, RESULT_UNITS[name], digits),
        estimate=_estimate,
        spread=lambda statistic, name: statistic.describe(name),
        label=RESULT_LABELS.get,
        counted=lambda count, noun: f"{count} {noun}{'s' * (count != 1)}",
        sentence=_sentence,
        unbroken=lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text),
        time=_time,
        power_label=label,
        absolute=lambda path: path.resolve(),
        bias=describe_bias,
        data_url=lambda text: f"data:text/plain;charset=utf-8,{quote(text, errors='replace')}",
    )
    environment.globals.update(
        draw=drawn,
        pictures=pictures,
        correction_figures=correction_figures,
        where_values_are=where_values_are,
        cells=estimate_cells,
        merit_bias=merit_bias,
        MERITS=MERITS,
        MARKS=MARKS,
        POINT_COLUMNS=POINT_COLUMNS,
        LABELS=RESULT_LABELS,
        UNITS=RESULT_UNITS,
        COMBINATIONS=names.COMBINATIONS,
        OF_DEVICE=names.OF_DEVICE,
        INTRINSIC=names.INTRINSIC,
        METHODS=names.METHODS,
        SUBSTRATE_METHODS=names.SUBSTRATE_METHODS,
        VBIC=PARAMETERS,
        VBIC_ERRORS=SUMMARY_LABELS,
        now=datetime.now().astimezone().isoformat(),
        version=version("hbt-station"),
        libraries={name: version(name) for name in _LIBRARIES},
    )
    return environment.get_template(name)


def _anchors(content: Content) -> dict[Site, str]:
    """Each device of a wafer has a part of its own, unless they are too many."""
    devices = dict.fromkeys(result.site.device for layer in content.layers for result in layer.devices)
    return {device: f"result-{k}" for k, device in enumerate(devices, 1) if len(devices) <= _MOST_WITH_PARTS}


def _estimate(estimate: Estimate, unit: str) -> str:
    return estimate_cells(estimate, unit)[0]


def _sentence(text: str) -> str:
    """With a full stop, and a capital unless it begins with a symbol such as fT or gm0."""
    word = text.partition(" ")[0]
    is_plain = word.isalpha() and word.islower() and word not in RESULT_LABELS.values()
    return f"{text[0].upper() + text[1:] if is_plain else text}".rstrip(".") + "." * bool(text)


def _time(text: str) -> str:
    return f"{datetime.fromisoformat(text):%Y-%m-%d %H:%M %z}".strip()

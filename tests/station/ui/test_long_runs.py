import numpy as np
import pytest

from extraction.core.measurements import Bias
from extraction.smallsignal.options import Options
from extraction.smallsignal.results import Extraction, PointResult
from station.core.site import Site
from station.events import SiteExtracted
from station.views.board.board import Board
from station.views.board.plots import bias_plots


def ft_figure(count):
    arrays = np.empty(0), np.empty((0, 2, 2)), None
    biases = (Bias(vbe=0.8, vce=1 + n % 5 / 2, ic=1e-6 * (n + 1)) for n in range(count))
    points = tuple(PointResult("", bias, {}, 1e11, 2e11, 0.1, *arrays) for bias in biases)
    board = Board("", Options(), is_run=False)
    board.apply(SiteExtracted(Site(), Extraction("", "refined", {}, points=points)))
    return bias_plots(board)[0].make()


@pytest.mark.parametrize(("count", "caption"), [(500, ""), (10_000, "A sample")])
def test_a_long_run_is_plotted_by_a_sample_that_keeps_every_curve(count, caption):
    figure = ft_figure(count)
    assert [series.x.size for series in figure.series if series.label] == pytest.approx([100] * 5, abs=5)
    assert figure.caption.partition(":")[0] == caption

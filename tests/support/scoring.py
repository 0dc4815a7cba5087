"""A card's RMS errors on a measured npn, in percent, with the card run in VACASK and not by our evaluator.

docs/figures.md states the method.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from extraction.core.gain import fmax, ft
from extraction.core.roles import Role
from extraction.core.twoport import y_to_s
from extraction.correction.deembedding import deembed
from tests.support import vacask

FIGURES = ("ic", "ib", "ft", "fmax", "s_hot", "s_cold")
SPOT = 30e9
_ROUNDING = 1e-6  # V


class Window(NamedTuple):
    vbe: tuple[float, float] = (-math.inf, math.inf)
    vce: tuple[float, float] = (-math.inf, math.inf)

    def holds(self, vbe, vce):
        spans = zip((vbe, vce), self, strict=True)
        return np.all([(low - _ROUNDING <= v) & (v <= high + _ROUNDING) for v, (low, high) in spans], axis=0)


VALIDITY = Window((0.65, 0.96), (0.4, 2.0))  # as the foundry states it


class Selection(NamedTuple):
    """What counts. The defaults are those for which the cards' targets are stated."""

    dc: Window = VALIDITY
    hot: Window = VALIDITY
    cold: Window = Window((-1.0, 0.4), (-0.2, math.inf))
    lowest_frequency: float = 1e9
    most_dc_points: float = 150  # of one file, which is thinned evenly


# DC keeps its window: outside it, currents pass through zero or sink into the noise.
ALL_SWEEPS = Selection(hot=Window(), cold=Window(), lowest_frequency=0, most_dc_points=math.inf)


def score(card_text, dataset, selection=None):
    """Each file has the same weight. A sweep whose measured gain gives no fT or fmax has no error in it."""
    selection = selection or Selection()
    squares = {figure: defaultdict(list) for figure in FIGURES}
    for errors in (_dc_errors, _rf_errors):
        for figure, file, relative in errors(card_text, dataset, selection):
            squares[figure][file].append(np.mean(abs(relative) ** 2))
    return {
        figure: 100 * math.sqrt(np.mean([np.mean(each) for each in by_file.values()]))
        for figure, by_file in squares.items()
    }


def _dc_errors(card_text, dataset, selection):
    """Avalanche takes Ib through zero, so its error is over the Ib at VCB = 0 where that is more."""
    gummel = next(curve for curve in dataset.curves if np.allclose(curve.vbe, curve.vce, atol=1e-3))
    conducts = gummel.ib > 0
    for file in dict.fromkeys(curve.source for curve in dataset.curves):
        points = np.hstack([(c.vbe, c.vce, c.ib, c.ic) for c in dataset.curves if c.source == file])
        points = points[:, selection.dc.holds(*points[:2])]
        if points.size:
            vbe, vce, ib, ic = points[:, :: max(1, math.ceil(points.shape[1] / selection.most_dc_points))]
            modelled = vacask.dc(card_text, vbe, vce)
            without_avalanche = np.exp(np.interp(vbe, gummel.vbe[conducts], np.log(gummel.ib[conducts])))
            yield "ic", file, modelled.ic / ic - 1
            yield "ib", file, (modelled.ib - ib) / np.maximum(abs(ib), without_avalanche)


def _rf_errors(card_text, dataset, selection):
    def counts(sweep):
        window = selection.hot if sweep.role is Role.HOT else selection.cold
        return sweep.role.is_of_transistor and window.holds(sweep.bias.vbe, sweep.bias.vce)

    sweeps = list(filter(counts, deembed(dataset).sweeps))
    in_band = sweeps[0].frequency >= selection.lowest_frequency
    frequency = sweeps[0].frequency[in_band]
    vbe, vce = np.transpose([(sweep.bias.vbe, sweep.bias.vce) for sweep in sweeps])
    for sweep, s in zip(sweeps, y_to_s(vacask.y_parameters(card_text, vbe, vce, frequency)), strict=True):
        measured, is_hot = sweep.s[in_band], sweep.role is Role.HOT
        yield "s_hot" if is_hot else "s_cold", sweep.source, s / measured - 1
        for figure, cut_off in (("ft", ft), ("fmax", fmax)) if is_hot else ():
            if math.isfinite(theirs := cut_off(frequency, measured, SPOT)):
                yield figure, sweep.source, np.nan_to_num(cut_off(frequency, s, SPOT)) / theirs - 1

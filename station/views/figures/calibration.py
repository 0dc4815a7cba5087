"""The plots of a calibration, the pads and the checks for drift."""

from collections.abc import Iterator, Mapping

import numpy as np

from extraction.core.arrays import Real
from extraction.core.calibration import CalibrationReport
from extraction.core.figure import Axis, Figure, Series
from extraction.core.twoport import decibels
from extraction.core.units import format_quantity
from extraction.correction.definitions import LEAST_MARGIN
from extraction.correction.pad_elements import PadElements
from station.events import DriftChecked
from station.views.calibration import CorrectionView

_FREQUENCY = Axis("Frequency", "Hz")
_NOISY_END = 0.05  # of the top frequency: below it, a reactance is too small to give its element


def correction_figures(view: CorrectionView) -> tuple[Figure, ...]:
    return (
        *(_of_calibration(view.calibration) if view.calibration else ()),
        *_of_checks(view.verdicts),
        *(_of_pads(view.pads) if view.pads else ()),
    )


def _of_calibration(report: CalibrationReport) -> Iterator[Figure]:
    frequency = report.frequency
    for residual in report.residuals:
        error = decibels(residual.error)
        series = tuple(
            Series(f"S{i + 1}{j + 1}", frequency, error[:, i, j], "line", group=k)
            for k, (i, j) in enumerate(((0, 0), (1, 1), (1, 0)))
        )
        caption = "Left out of the calibration, corrected by it, and held against its definition."
        yield Figure(
            f"Residual of {residual.corrected.source}", _FREQUENCY, Axis("|ΔS|", "dB"), series, caption
        )
    if report.permittivity is None or report.loss is None or report.phase_margin is None:
        return
    sound = report.phase_margin >= LEAST_MARGIN
    sound |= not sound.any()
    own = [(r.corrected.source, r.permittivity) for r in report.residuals if r.permittivity is not None]
    series = tuple(
        Series(name, frequency[sound], values[sound], "line", group=k)
        for k, (name, values) in enumerate([("lines", report.permittivity), *own])
    )
    where = "Where the lengths differ enough."
    yield Figure("Effective permittivity", _FREQUENCY, Axis("εeff"), series, where)
    loss = Series("lines", frequency[sound], report.loss[sound] / 1e3, "line")
    yield Figure("Loss of the lines", _FREQUENCY, Axis("Loss per mm", "dB"), (loss,), where)
    series = (
        Series("best pair", frequency, report.phase_margin, "line"),
        Series("limit", frequency[[0, -1]], np.full(2, LEAST_MARGIN), "line", group=1),
    )
    caption = "The distance from 0° and 180°. Below the limit, the lengths are too alike."
    yield Figure("Phase between the lines", _FREQUENCY, Axis("Margin, in degrees"), series, caption)


def _of_checks(checks: list[DriftChecked]) -> Iterator[Figure]:
    for title, axis, scale, value, limit in (
        ("Drift", Axis("|ΔS|"), 1, "deviation", "tolerance"),
        ("Drift as a shift of fT or fmax", Axis("Shift", "%"), 100, "shift", "shift_limit"),
    ):
        known = [check for check in checks if getattr(check, value) is not None]
        if not known:
            continue
        after, names = np.array([c.after for c in known], dtype=float), np.array([c.name for c in known])
        values, limits = (scale * np.array([getattr(c, key) for c in known]) for key in (value, limit))
        series = [
            Series(name, after[names == name], values[names == name], group=k)
            for k, name in enumerate(dict.fromkeys(check.name for check in known))
        ]
        series.append(Series("tolerance", after, limits, "line", group=len(series)))
        yield Figure(title, Axis("After point"), axis, tuple(series))


def _of_pads(pads: PadElements) -> Iterator[Figure]:
    shown = pads.frequency >= _NOISY_END * pads.frequency[-1]
    caption = f"Lumped to {format_quantity(pads.lumped_to, 'Hz')}." if pads.lumped_to else ""

    def figure(title: str, axis: Axis, elements: Mapping[str, Real]) -> Iterator[Figure]:
        series = tuple(
            Series(name, pads.frequency[shown], values[shown], "line", group=k)
            for k, (name, values) in enumerate(elements.items())
        )
        yield from [Figure(title, _FREQUENCY, axis, series, caption)] if series else []

    yield from figure("Pad capacitances", Axis("C", "F"), pads.capacitances)
    yield from figure("Lead inductances", Axis("L", "H"), pads.inductances)
    yield from figure("Lead resistances", Axis("R", "Ω"), pads.resistances)

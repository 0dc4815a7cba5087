"""Measured DC curves. Readings in compliance are left out, but for those that end a breakdown curve."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.measurements import Dataset, DcCurve
from extraction.core.roles import REVERSE_BIASED, Role
from extraction.merit.blocking import blocking_curves, output_if_on
from extraction.merit.held import Circumstances, held_by_role, names_of
from station.views.figures.bias import collector_axis
from station.views.figures.breakdown import reverse_figure
from station.views.titles import at_temperature, told_apart

Column = Callable[[DcCurve], Real]

_POLE = 5.0  # times the median
_CURRENT = Axis("Current", "A", log=True)
_VBE, _VCE = Axis("VBE", "V"), Axis("VCE", "V")
_BOTH: dict[str, Column] = {"Ic": lambda c: np.abs(c.ic), "Ib": lambda c: np.abs(c.ib)}
# The roles that have a plot of their own, each with the reading that it cannot do without.
_NEEDS = {Role.GUMMEL: "ic", Role.REVERSE_GUMMEL: "ib", Role.OUTPUT: "ic", Role.FLYBACK: "ib"}


def dc_figures(curves: Sequence[DcCurve], area: float | None = None) -> tuple[Figure, ...]:
    """Every curve is in one at least. With the emitter's `area`, the current gain is against Jc."""
    parts = Dataset(curves=tuple(output_if_on(curve) for curve in curves if curve.vbe.size)).by_temperature()
    figures = [
        at_temperature(figure, temperature if len(parts) > 1 else None)
        for temperature, part in parts.items()
        for figure in _at_one_temperature(part.curves, area)
        if figure.series
    ]
    return told_apart(figures, [[] for _ in figures])


def _at_one_temperature(curves: Sequence[DcCurve], area: float | None) -> Iterator[Figure]:
    usual = [c for c in curves if c.role in _NEEDS and np.isfinite(getattr(c, _NEEDS[c.role])).any()]

    def having(role: Role) -> list[DcCurve]:
        return [curve for curve in usual if curve.role is role]

    gummels, outputs = _by_held(having(Role.GUMMEL)), _by_held(having(Role.OUTPUT))
    for held, own in gummels.items():
        title = f"Gummel plot at fixed {held}" if held and len(gummels) > 1 else "Gummel plot"
        yield Figure(title, _VBE, _CURRENT, _family(own, lambda c: c.vbe, _BOTH))
    for held, own in sorted(outputs.items()):
        title = f"Output curves at forced {held}" if held else "Output curves"
        yield Figure(title, _VCE, Axis("Ic", "A"), _family(own, lambda c: c.vce, {"": lambda c: c.ic}))
    yield _current_gain(having(Role.GUMMEL), area)
    yield _base_current([curve for curve in outputs.get("VBE", ()) if np.isfinite(curve.ib).any()])
    reverse: dict[str, Column] = {"Ie": lambda c: np.abs(c.ib + c.ic), "Ib": _BOTH["Ib"]}
    series = _family(having(Role.REVERSE_GUMMEL), lambda c: c.vbe - c.vce, reverse)
    yield Figure("Reverse Gummel plot", Axis("VBC", "V"), _CURRENT, series)
    series = _family(having(Role.FLYBACK), lambda c: c.ib, {"": lambda c: c.vce})
    yield Figure("Flyback", Axis("Ib", "A"), _VCE, series)
    with_readings = {curve.source for curve in usual if not curve.in_compliance.all()}
    drawn = {curve for curve in usual if curve.source in with_readings}
    for role in REVERSE_BIASED:
        blocking = blocking_curves(Dataset(curves=tuple(c for c in curves if c.role is role)), None)
        drawn |= {curve.original for curve in blocking if curve.voltage.size}
        yield reverse_figure(role, blocking)
    rest = [curve for curve in curves if curve not in drawn]
    for source in dict.fromkeys(curve.source for curve in rest):
        yield as_swept([curve for curve in rest if curve.source == source])


def _by_held(curves: Sequence[DcCurve]) -> dict[str, list[DcCurve]]:
    found: dict[str, list[DcCurve]] = {}
    for curve in curves:
        held = held_by_role(curve)
        found.setdefault(held.name if held else "", []).append(curve)
    return found


def _current_gain(curves: list[DcCurve], area: float | None) -> Figure:
    def beta(curve: DcCurve) -> Real:
        gain = np.full(curve.ic.shape, np.nan)
        np.divide(curve.ic, curve.ib, out=gain, where=_above_noise(curve))
        return gain

    series = _family(curves, lambda c: collector_axis(c.ic, area)[0], {"": beta})
    # Where avalanche cancels Ib, β has a pole, which would flatten the rest on a linear axis.
    known = np.concatenate([[], *(s.y[np.isfinite(s.y)] for s in series)])
    has_pole = bool(known.size and known.max() > _POLE * np.median(known))
    _, x_axis = collector_axis(np.empty(0), area)
    return Figure("Current gain", x_axis, Axis("β", log=has_pole), series)


def _above_noise(curve: DcCurve) -> np.ndarray:
    """Where Ic exceeds its value at every reading whose Ib has the wrong sign or falls as Ic rises."""
    order = np.argsort(np.abs(curve.ic))
    ib = (curve.ib * np.sign(curve.ic))[order]
    lower_half = np.arange(ib.size) < ib.size / 2
    noisy = lower_half & ((ib <= 0) | (np.diff(ib, append=np.inf) <= 0))
    floor = np.abs(curve.ic[order][noisy]).max(initial=0.0)
    return np.asarray((np.abs(curve.ic) > floor) & (curve.ib * curve.ic > 0))


def _base_current(curves: list[DcCurve]) -> Figure:
    series = _family(curves, lambda c: c.vce, {"": _BOTH["Ib"]})
    caption = "A notch is where Ib changes sign: BVCEO."
    return Figure("Base current at forced VBE", _VCE, Axis("|Ib|", "A", log=True), series, caption)


def as_swept(curves: Sequence[DcCurve]) -> Figure:
    """One step or file of no known kind: both currents against the voltage that moves most."""
    if len(curves) > 1 and all(curve.vbe.size == 1 for curve in curves):  # such as points kept by hand
        curves = [_joined(curves)]
    name = max(("vbe", "vce"), key=lambda n: max(np.nan_to_num(np.ptp(getattr(c, n))) for c in curves))
    count = sum(int(curve.in_compliance.sum()) for curve in curves)
    caption = f"With the readings in compliance, which are {count}." if count else ""
    if not any(np.isfinite(current).any() for curve in curves for current in (curve.ib, curve.ic)):
        caption = "Neither Ic nor Ib was read."
    curves = [replace(curve, in_compliance=np.zeros_like(curve.in_compliance)) for curve in curves]
    series = _family(curves, lambda c: getattr(c, name), _BOTH)
    return Figure(curves[0].source or "Other", Axis(name.upper(), "V"), _CURRENT, series, caption)


def _joined(curves: Sequence[DcCurve]) -> DcCurve:
    names = ("vbe", "vce", "ib", "ic", "in_compliance")
    vbe, vce, ib, ic, in_compliance = (np.concatenate([getattr(c, n) for c in curves]) for n in names)
    forced = tuple(levels for curve in curves for levels in curve.forced)
    return replace(curves[0], vbe=vbe, vce=vce, ib=ib, ic=ic, in_compliance=in_compliance, forced=forced)


def _family(curves: Sequence[DcCurve], x: Column, quantities: Mapping[str, Column]) -> tuple[Series, ...]:
    """Each quantity along each curve, named by what the curve held."""
    names = names_of([Circumstances(held_by_role(curve), source=curve.source) for curve in curves])
    series: list[Series] = []
    for quantity, y in quantities.items():
        for place, label, family in (name.of(quantity) for name in names):
            curve = curves[place]
            free = ~curve.in_compliance
            series.append(Series(label, x(curve)[free], y(curve)[free], group=len(series), family=family))
    return tuple(series)

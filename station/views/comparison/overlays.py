"""The sides' curves laid over each other. Each side keeps its look, and says so if its bias is unlike."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Real
from extraction.core.figure import Axis, Figure, Series
from extraction.core.notice import first_names
from extraction.core.roles import Role
from extraction.merit.families import curve_through
from extraction.smallsignal.names import COMBINATIONS, INTRINSIC, LABELS, UNITS
from extraction.smallsignal.peak import peak_point, sweep_through
from extraction.smallsignal.results import PointResult
from station.analysis.comparison.curves import READING_UNITS, Readings, curve_tracks, like_curve, readings_in
from station.analysis.comparison.points import like_points
from station.analysis.comparison.sides import Part
from station.analysis.comparison.tracks import describe_place
from station.views.figures.sweep import magnitudes, phases

Shown = Sequence[tuple[str, Part]]  # each with the letter of its side

_ELEMENTS = [n for n in (*COMBINATIONS, *INTRINSIC) if n not in ("delay_cbe", "delay_cbc", "delay_rc")]
_LOG_ABOVE_SPAN = 100.0
_OTHER_ROLES = (Role.REVERSE_GUMMEL, Role.FLYBACK, Role.BREAKDOWN, Role.LEAKAGE, Role.OTHER)


def leading_overlays(shown: Shown) -> list[Figure]:
    """Gummel plot, β, the ratio of the currents, output curves, fT and fmax: those that have data."""
    figures = (
        *_gummel_figures(shown),
        *list(_families(shown, Role.OUTPUT, "Ic"))[:1],
        *(_against_current(shown, name) for name in ("ft", "fmax")),
    )
    return _with_data(figures)


def other_dc_overlays(shown: Shown) -> list[Figure]:
    families = ((Role.OUTPUT, "Ib"), *((role, name) for role in _OTHER_ROLES for name in ("Ic", "Ib", "VCE")))
    figures = [figure for role, name in families for figure in _families(shown, role, name)]
    return _with_data([*list(_families(shown, Role.OUTPUT, "Ic"))[1:], *figures])


def element_overlays(shown: Shown) -> list[Figure]:
    return _with_data([_against_current(shown, name) for name in _ELEMENTS])


def sweep_overlays(shown: Shown) -> list[Figure]:
    """The S-parameters at the bias of highest fT among those that the most sides share."""
    if not (hot := [(letter, part) for letter, part in shown if part.points]):
        return []
    (letter, first), *rest = hot
    matches = {other: like_points(first, part) for other, part in rest}
    shared = [sum(own[k] is not None for own in matches.values()) for k in range(len(first.points))]
    if not max(shared):
        return []
    best = peak_point(
        [point for point, count in zip(first.points, shared, strict=True) if count == max(shared)]
    )
    like = {other: m for other, own in matches.items() if (m := own[first.points.index(best)])}
    points = {letter: best} | {other: match.point for other, match in like.items()}
    caption = f"At {describe_place(next(iter(like.values())).place)}, with the pads removed."
    return [
        replace(f, caption=caption) for make in (magnitudes, phases) for f in _each_parameter(make, points)
    ]


def _each_parameter(
    make: Callable[[PointResult], Figure], points: dict[str, PointResult]
) -> Iterator[Figure]:
    figures = {letter: make(point) for letter, point in points.items()}
    first = next(iter(figures.values()))
    for name in sorted(series.label for series in first.series):
        series = (
            replace(each, label=letter, group=group)
            for group, (letter, figure) in enumerate(figures.items())
            for each in figure.series
            if each.label == name
        )
        y = replace(first.y, label=first.y.label.replace("S", name))
        yield Figure(f"{y.label} against frequency", first.x, y, tuple(series))


def _with_data(figures: Sequence[Figure]) -> list[Figure]:
    return [figure for figure in figures if any(np.isfinite(s.x + s.y).any() for s in figure.series)]


def _held(readings: Readings) -> str:
    """What stays put along the curve. A collector that follows the base holds VCB."""
    name = readings.held
    if name == "VCE" and np.ptp(readings.columns["VCB"]) < np.ptp(readings.columns["VCE"]):
        name = "VCB"
    level = float(np.median(readings.columns[name]))
    return describe_place(
        ((name, round(level, 2) if name in ("VCE", "VCB") else level, READING_UNITS[name]),)
    )


def _gummel_figures(shown: Shown) -> Iterator[Figure]:
    """Of the curve nearest VCB = 0 that the most sides share. Hot sweeps stand in for a Gummel plot."""
    curves = [
        [
            r
            for r in readings_in(part.curves)
            if r.original.role in (Role.GUMMEL, Role.HOT) and r.held != "VBE"
        ]
        for _, part in shown
    ]

    def rank(curve: Readings) -> tuple[bool, int, float]:
        lacking = sum(like_curve(curve, own) is None for own in curves)
        return curve.original.role is Role.HOT, lacking, round(float(np.abs(curve.columns["VCB"]).max()), 1)

    if not (first := min((curve for own in curves for curve in own), key=rank, default=None)):
        return
    chosen = {
        letter: like_curve(first, own) or min(own, key=rank)
        for (letter, _), own in zip(shown, curves, strict=True)
        if own
    }
    labels, caption = _labels({letter: _held(curve) for letter, curve in chosen.items()})
    currents = (
        Series(f"{name} of {labels[letter]}", curve.columns["VBE"], np.abs(curve.columns[name]))
        for name in ("Ic", "Ib")
        for letter, curve in chosen.items()
    )
    title = "Gummel plot" if first.original.role is Role.GUMMEL else "Currents of the hot sweeps"
    yield Figure(title, Axis("VBE", "V"), Axis("Current", "A", log=True), _numbered(currents), caption)
    alone = {
        letter: replace(part, curves=(chosen[letter].original,)) for letter, part in shown if letter in chosen
    }
    gains = (
        Series(labels[letter], np.abs(chosen[letter].columns["Ic"]), track.value)
        for letter, part in alone.items()
        for quantity, track in curve_tracks(part, part).items()
        if quantity.name == "beta"
    )
    yield Figure("Current gain", Axis("Ic", "A", log=True), Axis("β"), _numbered(gains), caption)
    yield _ratios(alone, next(iter(chosen.values())))


def _ratios(parts: dict[str, Part], first: Readings) -> Figure:
    """A stress shows here long before it does on the Gummel plot's ten decades."""
    (letter, reference), *rest = parts.items()
    known, series = curve_tracks(reference, reference), []
    is_forced = first.swept in ("Ib", "Ie")
    x = np.abs(first.x) if is_forced else first.x
    for other, part in rest:
        for quantity, track in curve_tracks(reference, part).items():
            if quantity.unit == "A":
                base = known[quantity]
                with np.errstate(all="ignore"):
                    ratio = np.where(np.abs(base.value) > 3 * base.sigma, track.value / base.value, np.nan)
                    sigma = np.hypot(track.sigma, ratio * base.sigma) / np.abs(base.value)
                series.append(Series(f"{quantity.label} of {other}", x, ratio, sigma=sigma))
    y = Axis(f"Over that of {letter}", log=_is_wide([s.y for s in series], 10.0))
    caption = "At like bias, where the current is above the noise."
    return Figure(
        f"Currents over those of {letter}",
        Axis(first.swept, READING_UNITS[first.swept], is_forced),
        y,
        _numbered(iter(series)),
        caption,
    )


def _families(shown: Shown, role: Role, name: str) -> Iterator[Figure]:
    """A side's whole family of curves has one look. The caption gives the levels."""
    found: dict[tuple[str, str], dict[str, list[Readings]]] = {}
    for letter, part in shown:
        for curve in readings_in([curve for curve in part.curves if curve.role is role]):
            if name in curve.responses:
                found.setdefault((curve.swept, curve.held), {}).setdefault(letter, []).append(curve)
    for (swept, held), sides in found.items():
        is_log = READING_UNITS[name] == "A" and (role, name) != (Role.OUTPUT, "Ic")
        series = (
            Series(letter, _joined(curves, swept), np.abs(y) if is_log else y)
            for letter, curves in sides.items()
            for y in [_joined(curves, name)]
        )
        levels = {k: first_names(list(dict.fromkeys(map(_held, own))), 5) for k, own in sides.items()}
        is_alike = len(set(levels.values())) == 1
        caption = " ".join(
            dict.fromkeys(f"{'At' if is_alike else f'{k} at'} {t}." for k, t in levels.items())
        )
        kind = next(iter(sides.values()))[0].kind
        title = f"{kind[0].upper()}{kind[1:]}{f' at forced {held}' * (role is Role.OUTPUT)}: {name}"
        axes = (
            Axis(swept, READING_UNITS[swept]),
            Axis(f"|{name}|" if is_log else name, READING_UNITS[name], is_log),
        )
        yield Figure(title, *axes, _numbered(series), caption)


def _joined(curves: Sequence[Readings], name: str) -> Real:
    return np.concatenate([curve.columns[name] for curve in curves])


def _against_current(shown: Shown, name: str) -> Figure:
    """Along the first side's sweep through its highest fT, and the others' at that collector voltage."""
    hot = [(letter, part) for letter, part in shown if part.points]
    families = {letter: _like_family(hot[0][1], part) for letter, part in hot}
    labels, caption = _labels({letter: _collector(family) for letter, family in families.items()})
    series = [_element_series(labels[letter], family, name) for letter, family in families.items()]
    y = Axis(LABELS[name], UNITS[name], log=name not in ("ft", "fmax") and _is_wide([s.y for s in series]))
    return Figure(f"{y.label} against Ic", Axis("Ic", "A", log=True), y, _numbered(iter(series)), caption)


def _like_family(first: Part, part: Part) -> list[PointResult]:
    family = sweep_through(first.points, peak_point(first.points))
    if part is first:
        return family
    pairs = zip(first.points, like_points(first, part), strict=True)
    like = [match.point for point, match in pairs if match and point in family]
    return (
        curve_through(part.points, like[-1]) if like else sweep_through(part.points, peak_point(part.points))
    )


def _collector(family: Sequence[PointResult]) -> str:
    vce, vcb = np.array([(p.bias.vce, p.bias.vce - p.bias.vbe) for p in family]).T
    name, level = ("VCB", vcb) if np.ptp(vcb) < np.ptp(vce) else ("VCE", vce)
    return describe_place(((name, round(float(np.median(level)), 2), "V"),))


def _element_series(label: str, family: Sequence[PointResult], name: str) -> Series:
    ic = np.abs([point.bias.ic for point in family])
    if name in ("ft", "fmax"):
        return Series(label, ic, np.array([getattr(point, name) for point in family]))
    estimates = [{**point.combinations, **point.elements}.get(name) for point in family]
    rows = [(e.value, e.sigma) if e and e.status in ("ok", "weak") else (None, None) for e in estimates]
    value, sigma = np.array(rows, dtype=float).T
    return Series(label, ic, value, sigma=sigma)


def _labels(biases: dict[str, str]) -> tuple[dict[str, str], str]:
    """The legend's words for each side, and the caption."""
    if len(set(biases.values())) > 1:
        return {letter: f"{letter}, {bias}" for letter, bias in biases.items()}, "The biases are unlike."
    return {letter: letter for letter in biases}, "".join({f"At {bias}." for bias in biases.values() if bias})


def _numbered(series: Iterator[Series]) -> tuple[Series, ...]:
    return tuple(replace(each, group=group) for group, each in enumerate(series))


def _is_wide(columns: Sequence[Real], span: float = _LOG_ABOVE_SPAN) -> bool:
    known = np.concatenate([[], *(column[np.isfinite(column)] for column in columns)])
    return bool(known.size and known.min() > 0 and known.max() > span * known.min())

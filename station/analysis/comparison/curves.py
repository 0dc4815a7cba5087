"""DC readings at the biases of a reference's curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.flags import doubts_among
from extraction.core.measurements import DcCurve
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from extraction.core.roles import Role
from extraction.merit.curves import CURRENT_ACCURACY, CURRENT_OFFSET, SAME_LEVEL, current_noise
from extraction.merit.fitting import ascending, scatter
from station.analysis.comparison import tracks
from station.analysis.comparison.sides import Part
from station.analysis.comparison.tracks import Place, Quantity, Track, Tracks

KINDS = {
    Role.GUMMEL: "Gummel plot",
    Role.REVERSE_GUMMEL: "reverse Gummel plot",
    Role.OUTPUT: "output curves",
    Role.HOT: "hot sweeps",
    Role.FLYBACK: "flyback",
    Role.BREAKDOWN: "breakdown curves",
    Role.LEAKAGE: "leakage curves",
}
READING_UNITS = {"VBE": "V", "VCE": "V", "VCB": "V", "Ib": "A", "Ic": "A", "Ie": "A", "β": ""}
_GAIN_PER_KELVIN = 0.005  # of β
_FOOT, _HIGHEST_FLOOR = 6, 1e-7  # readings, and amperes
_CLEAR_OF_NOISE = 10.0  # sigmas of both currents, from which their ratio is a gain


@dataclass(frozen=True, eq=False)
class Readings:
    """A curve without its readings in compliance, rising along the source that is `swept`."""

    original: DcCurve
    swept: str
    held: str
    responses: tuple[str, ...]
    columns: dict[str, Real]

    @property
    def kind(self) -> str:
        return KINDS.get(self.original.role, "other curves")

    @property
    def x(self) -> Real:
        return self.columns[self.swept]

    @cached_property
    def places(self) -> list[Place]:
        names = sorted((self.swept, self.held), key=lambda name: name in ("VCE", "VCB", "Ic"))
        return [
            tuple((n, float(self.columns[n][k]), READING_UNITS[n]) for n in names) for k in range(self.x.size)
        ]

    def noise(self, name: str) -> Real:
        values = self.columns[name]
        if READING_UNITS[name] == "V":
            return scatter(self.x, values)
        seen = np.maximum(current_noise(self.x, np.abs(values)), _floor(self.x, values))
        return np.asarray(np.hypot(seen, CURRENT_ACCURACY * values))


def readings_in(curves: Sequence[DcCurve]) -> list[Readings]:
    return [readings for curve in curves if (readings := _readings(curve))]


def curve_tracks(reference: Part, part: Part) -> Tracks:
    """From the curve of the same kind that shares most biases, interpolated between its readings."""
    pieces: dict[Quantity, list[Track]] = defaultdict(list)
    own = readings_in(part.curves)
    volts, kelvin = tracks.volts_apart(reference, part), tracks.kelvin_apart(reference, part)
    for wanted in own if part is reference else readings_in(reference.curves):
        like = wanted if part is reference else like_curve(wanted, own)
        found = dict(_at_biases_of(wanted, like, volts, kelvin)) if like else {}
        is_weak = np.full(wanted.x.size, bool(like and doubts_among(like.original.flags)))
        for name in (*wanted.responses, *["β"] * _has_gain(wanted)):
            value, sigma = found.get(name, np.full((2, wanted.x.size), np.nan))
            quantity = Quantity(
                "dc", "beta" if name == "β" else name.lower(), name, READING_UNITS[name], wanted.kind
            )
            pieces[quantity].append(Track(wanted.places, value, sigma, is_weak))
    return tracks.joined(pieces)


def like_curve(wanted: Readings, among: Sequence[Readings]) -> Readings | None:
    """The one that shares most of its biases. Of repeats, the one from a step or file of the same name."""
    shared = {
        each: (np.count_nonzero(_shared(wanted, each)), each.original.source == wanted.original.source)
        for each in among
        if (each.kind, each.swept, each.held) == (wanted.kind, wanted.swept, wanted.held)
    }
    return max((each for each in shared if shared[each][0]), key=shared.__getitem__, default=None)


def unshared_readings(own: Part, other: Part) -> dict[str, tuple[int, int]]:
    """For each kind of curve, how many of its readings the other device lacks, and how many there are."""
    among, counts = readings_in(other.curves), dict[str, tuple[int, int]]()
    for wanted in readings_in(own.curves):
        like, (lacking, total) = like_curve(wanted, among), counts.get(wanted.kind, (0, 0))
        shared = int(_shared(wanted, like).sum()) if like else 0
        counts[wanted.kind] = lacking + wanted.x.size - shared, total + wanted.x.size
    return counts


def _readings(curve: DcCurve) -> Readings | None:
    columns = {"VBE": curve.vbe, "VCE": curve.vce, "Ib": curve.ib, "Ic": curve.ic}
    columns |= {"VCB": curve.vce - curve.vbe, "Ie": -(curve.ib + curve.ic)}
    base = "VBE" if curve.base_forced == "voltage" else "Ib"
    collector = "VCE" if curve.collector_forced == "voltage" else "Ic"
    if curve.emitter_forced == "current":
        base, collector = "Ie", collector.replace("VCE", "VCB")
    responses = [n for n in ("Ib", "Ic", "VBE", "VCE") if n not in (base, collector.replace("VCB", "VCE"))]
    responses = [name for name in responses if np.isfinite(columns[name]).any()]
    keep = ~curve.in_compliance & np.isfinite(sum(columns[name] for name in (base, collector, *responses)))
    if not (keep.any() and responses):
        return None
    moves = {
        name: np.ptp(level := columns[name][keep]) / _tolerance(name, level).max()
        for name in (base, collector)
    }
    swept, held = (base, collector) if moves[base] > min(moves[collector], 5) else (collector, base)
    if not moves[swept] > 1:
        swept, held = base, collector
    if (swept, held) == ("Ib", "VCE") and 4 * np.ptp(columns["VCB"][keep]) < np.ptp(columns["VCE"][keep]):
        held = "VCB"
    same = SAME_LEVEL if READING_UNITS[swept] == "V" else CURRENT_OFFSET
    _, *rows = ascending(columns[swept][keep], *(column[keep] for column in columns.values()), same=same)
    return Readings(curve, swept, held, tuple(responses), dict(zip(columns, rows, strict=True)))


def _tolerance(name: str, level: Real) -> Real:
    if READING_UNITS[name] == "A":
        return tracks.LIKE_CURRENT * np.abs(level) + 10 * CURRENT_OFFSET
    like = tracks.LIKE_JUNCTION_VOLTAGE if name == "VBE" else tracks.LIKE_COLLECTOR_VOLTAGE
    return np.full(level.shape, like)


def _floor(x: Real, current: Real) -> float:
    """The noise at the foot of a curve, from how far its smallest readings lie off their neighbours' line."""
    if x.size < 3:
        return 0.0
    low, own, high = current[:-2], current[1:-1], current[2:]
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    with np.errstate(all="ignore"):
        off = np.fmin(abs(own - low - share * (high - low)), abs(own - low * (high / low) ** share))
    size = np.abs(own)
    is_foot = (size <= np.sort(size)[:_FOOT].max()) | (off > size / _CLEAR_OF_NOISE)
    noisy = off[is_foot & (size < _HIGHEST_FLOOR)]
    return float(np.percentile(noisy, 90)) if noisy.size else 0.0


def _has_gain(readings: Readings) -> bool:
    has_currents = np.isfinite(readings.columns["Ie"]).all()
    return bool(has_currents and readings.original.role in (Role.GUMMEL, Role.HOT))


def _shared(wanted: Readings, other: Readings) -> Mask:
    """Which of the wanted biases lie on the other curve."""
    level = wanted.columns[wanted.held]
    is_held = np.abs(np.interp(wanted.x, other.x, other.columns[other.held]) - level) <= _tolerance(
        wanted.held, level
    )
    nearest = np.abs(wanted.x[:, None] - other.x).min(axis=1) <= _tolerance(wanted.swept, wanted.x)
    # With fewer than three readings, nothing tells how far off a line between them is.
    between = (wanted.x > other.x[0]) & (wanted.x < other.x[-1]) & (other.x.size > 2)
    return np.asarray(is_held & (nearest | between))


def _at_biases_of(
    wanted: Readings, own: Readings, volts: float, kelvin: float
) -> Iterator[tuple[str, tuple[Real, Real]]]:
    """Each response with its sigma: its noise, and what the biases and temperatures may differ by."""
    x, shared = wanted.x, _shared(wanted, own)
    level = wanted.columns[wanted.held]
    off = np.interp(x, own.x, own.columns[own.held]) - level
    if READING_UNITS[own.held] == "A":
        by_held = np.hypot(off / _tolerance(own.held, level) * tracks.LIKE_CURRENT, _GAIN_PER_KELVIN * kelvin)
    else:
        by_held = np.hypot(off, volts * (own.held == "VBE")) / ROUGH_THERMAL_VOLTAGE
    by_swept = volts if READING_UNITS[own.swept] == "V" else CURRENT_ACCURACY * x
    by_swept = np.hypot(by_swept, x - x.clip(own.x[0], own.x[-1]))
    found: dict[str, tuple[Real, Real, Real]] = {}
    with np.errstate(all="ignore"):
        for name in {*own.responses, *("Ib", "Ic") * _has_gain(own)}:
            value, slope, by_shape = _interpolated(x, own.x, own.columns[name], READING_UNITS[name] == "A")
            value = np.where(shared, value, np.nan)
            noise = np.hypot(np.interp(x, own.x, own.noise(name)), by_shape)
            found[name] = value, noise, slope
            if READING_UNITS[name] == "A":
                by_bias = np.hypot(by_held * value, _GAIN_PER_KELVIN * kelvin * value)
            else:
                by_bias = np.hypot(by_held * ROUGH_THERMAL_VOLTAGE, volts)
            yield name, (value, np.sqrt(noise**2 + by_bias**2 + (slope * by_swept) ** 2))
        if _has_gain(own):
            forward = float(np.sign(own.columns["VBE"][np.argmax(own.columns["Ic"] * own.columns["Ib"])]))
            yield "β", _gain(found["Ic"], found["Ib"], by_swept, kelvin, forward)


def _gain(
    collector: tuple[Real, Real, Real],
    base: tuple[Real, Real, Real],
    by_swept: Real,
    kelvin: float,
    sign: float,
) -> tuple[Real, Real]:
    """An error in the bias moves both currents, and their ratio far less. `sign` is forward bias's."""
    (ic, ic_noise, ic_slope), (ib, ib_noise, ib_slope) = collector, base
    noise = np.hypot(ic_noise / ic, ib_noise / ib)
    beta = np.where((noise < 1 / _CLEAR_OF_NOISE) & (sign * ic > 0) & (sign * ib > 0), ic / ib, np.nan)
    by_bias = np.hypot((ic_slope / ic - ib_slope / ib) * by_swept, _GAIN_PER_KELVIN * kelvin)
    return beta, beta * np.hypot(noise, by_bias)


def _interpolated(x: Real, along: Real, values: Real, is_current: bool) -> tuple[Real, Real, Real]:
    """The value, its slope, and its error from the curve's bend. A current's logarithm may bend less."""
    straight = _straight(x, along, values)
    if not is_current:
        return straight
    level, slope, error = _straight(x, along, np.log(np.abs(values)))
    sign = np.interp(x, along, np.sign(values))
    value = sign * np.exp(level)
    is_better = (np.abs(sign) == 1) & (np.abs(value) * error <= straight[2])
    found = np.where(is_better, (value, value * slope, np.abs(value) * error), straight)
    return found[0], found[1], found[2]


def _straight(x: Real, along: Real, values: Real) -> tuple[Real, Real, Real]:
    value = np.interp(x, along, values)
    if along.size < 2:  # as steep as a junction can be
        return value, value / ROUGH_THERMAL_VOLTAGE, np.zeros(x.size)
    left = np.searchsorted(along, x).clip(1, along.size - 1) - 1
    slopes = np.diff(values) / np.diff(along)
    bends = np.pad(np.abs(np.diff(slopes) / (along[2:] - along[:-2])), 1)
    reach = np.abs((x - along[left]) * (along[left + 1] - x))
    return value, slopes[left], reach * np.maximum(bends[left], bends[left + 1])

"""Turns a Dataset's curves and sweeps into tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.gain import default_spot, ft, h21, unilateral_gain
from extraction.core.measurements import ROOM_TEMPERATURE, SAME_TEMPERATURE, Dataset, DcCurve, Sweep
from extraction.core.recognition import is_held
from extraction.core.roles import REVERSE_BIASED, Role
from extraction.merit.held import AT_COLLECTOR, Held, held_among, held_by_role
from extraction.vbic.data.capacitance import ARMS, Capacitances
from extraction.vbic.data.tables import Points, Spectra, spread
from extraction.vbic.options import VbicOptions

SWEEP_ROLES = (Role.CUTOFF, Role.SUBSTRATE, Role.OVERDRIVEN, Role.HOT)

_MOST_FREQUENCIES = 80
_SPOT_BELOW_FT = 5.0  # |h21| falls at 20 dB per decade only well below fT
_SPOT_WINDOW = 0.15  # relative: the neighbours that smooth the spot
_CONDUCTING = 0.4  # V
_EMPTY = DcCurve(np.empty(0), np.empty(0), np.empty(0), np.empty(0), np.empty(0, dtype=bool))


def curve_points(dataset: Dataset, sign: int) -> Points:
    """Every DC reading that was not in compliance and whose sources are known."""
    temperatures = dataset.temperatures()
    parts = [
        _points(curve, k, sign, temperatures, held_by_role(curve))
        for k, curve in enumerate((*dataset.curves, _EMPTY))
    ]
    points = Points.joined(parts)
    is_read = np.isfinite(points.compressed(np.ones(2))).any(axis=1)
    return points[_can_be_driven(points) & is_read & ~points.has_role(Role.OTHER, *REVERSE_BIASED)]


def sweep_spectra(dataset: Dataset, sign: int, options: VbicOptions) -> Spectra:
    """Every device sweep that was not in compliance and whose bias is known. `series` is its place."""
    usable = {
        k: part
        for k, sweep in enumerate(dataset.sweeps)
        if sweep.role in SWEEP_ROLES and not sweep.in_compliance
        if (part := in_band(sweep, options)).frequency.size
    }
    sweeps, temperatures = list(usable.values()), dataset.temperatures()
    curves = {k: _as_curve(sweep) for k, sweep in usable.items()} | {-1: _EMPTY}
    hot = {k: sweep for k, sweep in usable.items() if sweep.role is Role.HOT}
    held = dict(zip(hot, held_among(list(hot.values()), AT_COLLECTOR), strict=True))
    bias = Points.joined([_points(curve, k, sign, temperatures, held.get(k)) for k, curve in curves.items()])

    count = min(_MOST_FREQUENCIES, max((sweep.frequency.size for sweep in sweeps), default=1))
    frequency, s = (
        np.ones((len(sweeps), count + 1)),
        np.zeros((len(sweeps), count + 1, 2, 2), dtype=np.complex128),
    )
    noise, cutoffs = np.zeros(s.shape), np.full((2, len(sweeps), 2), np.nan)
    spot = options.spot or _spot([sweep for sweep in sweeps if sweep.role is Role.HOT])
    for k, sweep in enumerate(sweeps):
        at_spot = int(np.argmin(abs(sweep.frequency - spot)))
        picks = np.append(spread(sweep.frequency.size, count), at_spot)
        frequency[k], s[k], noise[k] = sweep.frequency[picks], sweep.s[picks], _scatter(sweep.s)[picks]
        if sweep.role is Role.HOT:
            cutoffs[:, k] = _cutoffs(sweep, sweep.frequency[at_spot], noise[k, -1])
    return Spectra(bias, frequency, s, noise, cutoffs[0], cutoffs[1])[_can_be_driven(bias)]


def meter_readings(dataset: Dataset, sign: int) -> Capacitances:
    """Every reading of a capacitance meter that is positive."""
    curves, temperatures = dataset.capacitances, dataset.temperatures()
    sizes = np.array([curve.voltage.size for curve in curves], dtype=np.int64)
    readings = Capacitances(
        np.repeat(np.array([ARMS[curve.junction] for curve in curves], dtype=str), sizes),
        sign * np.concatenate([np.empty(0), *(curve.voltage for curve in curves)]),
        np.concatenate([np.empty(0), *(curve.capacitance for curve in curves)]),
        np.repeat([chuck_setting(curve.temperature, temperatures) for curve in curves], sizes),
        np.repeat(np.array([curve.source for curve in curves], dtype=str), sizes),
        np.repeat(np.arange(len(curves)), sizes),
    )
    return readings[np.isfinite(readings.voltage + readings.capacitance) & (readings.capacitance > 0)]


def chuck_setting(temperature: float | None, settings: Sequence[float]) -> float:
    own = ROOM_TEMPERATURE if temperature is None else temperature
    return float(next((t for t in settings if abs(own - t) <= SAME_TEMPERATURE), own))


def cutoff_frequencies(frequency: Real, s: Complex) -> Real:
    """fT and fmax along a new last axis, extrapolated from each frequency."""
    with np.errstate(all="ignore"):
        return np.stack([frequency * abs(h21(s)), frequency * np.sqrt(unilateral_gain(s))], axis=-1)


def _points(
    curve: DcCurve, number: int, sign: int, temperatures: Sequence[float], held: Held | None
) -> Points:
    def column(value: object) -> np.ndarray:
        return np.full(curve.vbe.size, value)

    vbe, vce, ib, ic = (sign * values for values in (curve.vbe, curve.vce, curve.ib, curve.ic))
    is_reverse_output = curve.role is Role.OTHER and vbe.size > 2 and _is_reverse_output(vbe, vce)
    return Points(
        vbe=vbe,
        vce=vce,
        vse=column(0.0) if curve.vse is None else sign * np.nan_to_num(curve.vse),
        ib=ib,
        ic=ic,
        temperature=column(chuck_setting(curve.temperature, temperatures)),
        base_is_current=(column(curve.base_forced == "current") | np.isnan(vbe)) & np.isfinite(ib),
        collector_is_current=column(curve.collector_forced == "current"),
        ic_with_substrate=column(curve.metadata.get("derived") == "ic"),
        role=column((Role.REVERSE_GUMMEL if is_reverse_output else curve.role).value),
        source=column(curve.source),
        series=column(number),
        ib_floor=column(0.0),
        ic_floor=column(0.0),
        ib_scale=column(0.0),
        ic_scale=column(0.0),
        trust=column(1.0),
        is_reference=column(False),
        held=column(held.name if held else ""),
        held_level=column(sign * held.value if held else 0.0),
    )[~curve.in_compliance]


def _is_reverse_output(vbe: Real, vce: Real) -> bool:
    """The collector junction held on while the emitter junction is swept, mostly off."""
    return is_held(vbe - vce) and bool(np.median(vbe - vce) > _CONDUCTING > np.median(vbe))


def _as_curve(sweep: Sweep) -> DcCurve:
    bias = sweep.bias
    vbe, vce, ib, ic, vse = np.array([[bias.vbe], [bias.vce], [bias.ib], [bias.ic], [bias.vse]])
    clear = np.zeros(1, dtype=bool)
    return DcCurve(
        vbe, vce, ib, ic, clear, sweep.role, sweep.source, sweep.temperature, sweep.base_forced, vse=vse
    )


def _can_be_driven(points: Points) -> np.ndarray:
    return np.asarray(np.isfinite(points.drive().target).all(axis=1))


def in_band(sweep: Sweep, options: VbicOptions) -> Sweep:
    low, high = options.band or (0.0, np.inf)
    keep = np.isfinite(sweep.s).all(axis=(1, 2)) & (sweep.frequency > 0)
    keep &= (sweep.frequency >= low * (1 - 1e-9)) & (sweep.frequency <= high * (1 + 1e-9))
    return sweep if keep.all() else replace(sweep, frequency=sweep.frequency[keep], s=sweep.s[keep])


def _spot(hot: Sequence[Sweep]) -> float:
    """The usual spot frequency, or a lower one for a transistor that has little gain left there."""
    if not hot:
        return 0.0
    spot = default_spot(hot[0].frequency)
    for _ in range(3):
        peak = np.nan_to_num(
            [ft(sweep.frequency, sweep.s, spot) for sweep in hot[:: 1 + len(hot) // 40]]
        ).max()
        if not 0 < peak < spot * _SPOT_BELOW_FT:
            break
        spot = peak / _SPOT_BELOW_FT
    return spot


def _cutoffs(sweep: Sweep, spot: float, noise: Real) -> tuple[Real, Real]:
    """fT and fmax at the spot, and their relative noise. `noise` is that of S there.

    A parabola through the neighbours takes out noise. Their mean would be off by the curvature.
    """
    offset = sweep.frequency / spot - 1
    near = abs(offset) <= _SPOT_WINDOW
    values = np.log(cutoff_frequencies(sweep.frequency[near], sweep.s[near]))
    if len(values) < 5:
        at = np.argmin(abs(offset))
        return np.exp(values[np.argmin(abs(offset[near]))]), _cutoff_noise(spot, sweep.s[at], noise)
    powers = np.vander(offset[near], 3)
    inverse = np.linalg.pinv(powers)
    scatter = np.linalg.norm(values - powers @ inverse @ values, axis=0) / np.sqrt(len(values) - 3)
    return np.exp(inverse[-1] @ values), scatter * np.linalg.norm(inverse[-1])


def _cutoff_noise(spot: float, s: Complex, noise: Real) -> Real:
    """What the noise of S does to fT and fmax. A small transistor's fmax hangs on the last digits of S."""
    steps = np.multiply.outer([1, 1j], np.eye(4).reshape(4, 2, 2) * noise / np.sqrt(2)).reshape(8, 2, 2)
    moved = cutoff_frequencies(np.full(8, spot), s + steps) / cutoff_frequencies(np.asarray(spot), s)
    return np.asarray(np.linalg.norm(np.nan_to_num(np.log(moved), nan=1.0), axis=0))


def _scatter(s: Complex) -> Real:
    """The noise at each frequency, from third differences, in which a smooth trace leaves nearly nothing."""
    if len(s) < 12:
        return np.zeros(s.shape)
    power = abs(np.diff(s, 3, axis=0)) ** 2 / 20
    total = np.cumsum(np.pad(power, ((5, 4), (0, 0), (0, 0)), mode="reflect"), axis=0)
    return np.asarray(np.sqrt(np.maximum(total[6:] - total[:-6], 0) / 6))

"""A first look at a device: which points the model should follow, and how large and fast it is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.errors import InputError
from extraction.core.measurements import ROOM_TEMPERATURE, Dataset
from extraction.core.notice import Notice
from extraction.core.physics import ZERO_CELSIUS
from extraction.core.recognition import polarity
from extraction.core.roles import COLD, REVERSE_BIASED, Role
from extraction.correction.deembedding import deembed
from extraction.merit.gummel_faults import ABOVE_FLOOR as ABOVE_FLOOR
from extraction.vbic.data import notices
from extraction.vbic.data.capacitance import ARMS, Capacitances
from extraction.vbic.data.floors import with_floors
from extraction.vbic.data.omissions import LeftOut, left_out
from extraction.vbic.data.reading import curve_points, meter_readings, sweep_spectra
from extraction.vbic.data.strays import oscillating, strays
from extraction.vbic.data.tables import FORWARD, Points, Spectra
from extraction.vbic.model.temperature import thermal_voltage
from extraction.vbic.options import ROUNDING, Span, VbicOptions

LOW_CURRENT = 0.02  # of the top current: resistances, knees and self-heating do not show yet

_BEYOND = 0.1  # the trust in points past the fT peak or in hard saturation, where VBIC is only a rough guide
_LEAST_VCE = 0.14  # V: below it Ic is the small difference of two currents, and hangs on the contacts
_GAIN_LEFT = 0.3  # without fT, the range ends where β has fallen to this share of its peak
_COLD_SHARE = 0.7  # of the top VBE: a junction below it is still a capacitor
_SUBSTRATE_ON = 0.25  # V
_USUAL_TOP = 0.9  # V: silicon's, for capacitances that come without a Gummel plot
_LEAST_METER_READINGS = 3  # one goes to the stray capacitance


@dataclass(frozen=True, eq=False)
class Survey:
    """`dc`, `rf` and `cv` have an npn's signs. `temperature` is the measured one nearest to room temperature.

    `top_vbe` and `top_ic` are the upper end of the range in which VBIC should hold, at that temperature.
    `readings` are those of all curves and sweeps, trusted or not.
    """

    dc: Points
    rf: Spectra
    cv: Capacitances
    sign: int
    temperature: float
    top_vbe: float
    top_ic: float
    scope: str
    notices: tuple[Notice, ...]
    left_out: tuple[LeftOut, ...]
    readings: Points

    @property
    def gummel(self) -> Points:
        return reference_gummel(self.dc, self.temperature)

    @property
    def vt(self) -> float:
        return float(thermal_voltage(self.temperature))


def survey(dataset: Dataset, options: VbicOptions) -> Survey:
    if (coldest := min(dataset.temperatures(), default=0.0)) <= -ZERO_CELSIUS:
        problem = f"the temperature of {coldest:g} °C is not above absolute zero"
        raise InputError(problem, dataset.name or None, remedy="Check its unit.")
    bare = deembed(dataset) if any(not sweep.role.is_dummy for sweep in dataset.sweeps) else dataset
    is_biased = bool(bare.sweeps or bare.curves)
    forward = [curve for curve in bare.curves if curve.role not in REVERSE_BIASED]
    sign = polarity(bare.sweeps, forward) if is_biased else -1 if bare.device.polarity == "pnp" else 1
    cv = meter_readings(bare, sign)
    dc, rf = curve_points(bare, sign), sweep_spectra(bare, sign, options)
    if not dc.has_role(Role.GUMMEL).any():
        dc = Points.joined([dc, _readings_as_gummel(rf.bias, len(bare.curves))])
    dc = with_floors(dc)
    unstable = oscillating(dc)
    dc, unstable_notices = dc[~unstable], notices.of_oscillation(dc[unstable])
    measured = np.concatenate([dc.temperature[dc.has_role(*FORWARD)], rf.bias.temperature])
    measured = measured if measured.size else cv.temperature
    temperature = float(min(measured, key=lambda t: abs(t - ROOM_TEMPERATURE), default=ROOM_TEMPERATURE))

    gummels = {t: reference_gummel(dc, t) for t in {*measured.tolist(), temperature}}
    gummel = gummels[temperature]
    is_reference = np.isin(dc.series, np.concatenate([curve.series for curve in gummels.values()]))
    dc = replace(dc, is_reference=is_reference & dc.has_role(Role.GUMMEL))
    peak_beta = _peak_beta(gummel)
    top_vbe, top_ic = _top(gummel, rf[rf.bias.temperature == temperature], peak_beta, options.vbe)
    tops = {t: _vbe_at(curve, top_ic, top_vbe) for t, curve in gummels.items()} | {temperature: top_vbe}
    dc = _with_scales(replace(dc, trust=_trust(dc, tops, top_ic, peak_beta, options)), gummels, peak_beta)
    rf = replace(rf, bias=replace(rf.bias, trust=_trust(rf.bias, tops, top_ic, peak_beta, options)))
    is_stray = strays(dc, peak_beta) & (dc.trust > 0)
    found = (
        *bare.notices,
        *notices.of_dataset(bare),
        *unstable_notices,
        *notices.of_strays(dc[is_stray]),
    )
    dc = dc[~is_stray]
    scope = _scope(options, top_vbe, temperature)
    readings = Points.joined([dc, rf.bias])
    dc, rf = dc[dc.trust > 0], rf[rf.bias.trust > 0]
    cv = _while_off(cv, min(tops.values()) if len(gummel) else _USUAL_TOP)
    unused = left_out(bare, dc, rf.bias, cv, options)
    return Survey(dc, rf, cv, sign, temperature, top_vbe, top_ic, scope, found, unused, readings)


def reference_gummel(points: Points, temperature: float) -> Points:
    """The Gummel plot nearest to VCB = 0, above its floor and in rising VBE.

    Without one, each output curve gives its point nearest to VCB = 0.
    """
    usable = (
        (points.temperature == temperature) & (points.vbe > 0) & (points.ic > ABOVE_FLOOR * points.ic_floor)
    )
    gummels = list(points[usable & points.has_role(Role.GUMMEL)].curves())
    if long_enough := [curve for curve in gummels if len(curve) >= 3]:
        # Saturation spoils a Gummel plot sooner than reverse bias does.
        best = min(
            long_enough, key=lambda c: abs(np.median(c.vbc)) + 2 * max(c.vbc.max(), 0) - 0.01 * np.ptp(c.vbe)
        )
    else:
        outputs = points[usable & points.has_role(Role.OUTPUT) & (points.vbc < 0.3)].curves()
        best = Points.joined([points[:0], *gummels, *(c[[np.argmin(abs(c.vbc))]] for c in outputs)])
    return best[np.argsort(best.vbe)]


def _readings_as_gummel(bias: Points, first_series: int) -> Points:
    """The currents read during the hot sweeps, which stand in for a missing Gummel plot."""
    hot = bias[bias.has_role(Role.HOT) & np.isfinite(bias.vbe + bias.ic)]
    series = (
        first_series + np.unique(np.char.add(hot.source, hot.temperature.astype(str)), return_inverse=True)[1]
    )
    return replace(hot, role=np.full(len(hot), Role.GUMMEL.value), series=series)


def _peak_beta(gummel: Points) -> float:
    clear = gummel[gummel.ib > ABOVE_FLOOR * gummel.ib_floor]
    return float(np.quantile(clear.ic / clear.ib, 0.9)) if len(clear) else math.inf


def _top(gummel: Points, rf: Spectra, peak_beta: float, chosen: Span | None) -> tuple[float, float]:
    """The range ends one Vt past the fT peak; if the data shows no peak, where β has collapsed."""
    if not len(gummel):
        return math.inf, math.inf
    hot = rf[np.isfinite(rf.ft + rf.bias.vbe)]
    peak = hot.bias[[np.argmax(hot.ft)]] if len(hot) else None
    if chosen:
        vbe = chosen[1]
    elif peak and peak.vbe[0] < hot.bias.vbe.max() - 0.005:
        vbe = peak.vbe[0] + thermal_voltage(peak.temperature[0])
    else:
        healthy = (
            gummel.vbe[gummel.ic > _GAIN_LEFT * peak_beta * gummel.ib] if peak_beta < math.inf else gummel.vbe
        )
        vbe = max(healthy.max(initial=gummel.vbe[0]), hot.bias.vbe.max(initial=0.0))
    return float(vbe), float(np.exp(np.interp(vbe, gummel.vbe, np.log(gummel.ic))))


def _vbe_at(gummel: Points, ic: float, otherwise: float) -> float:
    if len(gummel) < 2 or math.isinf(ic):
        return otherwise
    return float(np.interp(np.log(ic), np.maximum.accumulate(np.log(gummel.ic)), gummel.vbe, right=math.inf))


def _trust(
    points: Points, tops: dict[float, float], top_ic: float, peak_beta: float, options: VbicOptions
) -> Real:
    top_vbe = np.array([tops.get(t, math.inf) for t in points.temperature])
    forward = points.has_role(*FORWARD)
    past_peak = np.where(np.isnan(points.vbe), points.ic > top_ic, points.vbe > top_vbe + ROUNDING)
    # Ib reverses past BVCEO. If no Gummel plot has it the right way round, its sign is in doubt instead.
    reversed_ib = (points.ib < -points.ib_floor) & (points.ic > 0) & (points.vbc < 0) & math.isinf(peak_beta)
    off_vce = reversed_ib | (points.vce < _LEAST_VCE)
    beyond = (past_peak & (options.vbe is None)) | (off_vce & (options.vce is None))
    trust = np.where(forward & beyond, _BEYOND, 1.0)

    outside = options.excludes(points.vbe, points.vce)
    # Held at a base current past breakdown, the collector current hangs on the last digit of the avalanche.
    runaway = points.base_is_current & (points.ic > 2 * peak_beta * abs(points.ib))
    is_off = points.has_role(Role.GUMMEL) & ((points.vbe <= 0) | (abs(points.ic) < 3 * points.ic_floor))
    for number in np.unique(points.series[points.base_is_current]):
        here = points.series == number
        is_off[here] = points.ib[here] < ABOVE_FLOOR * points.ib_floor[here].max()
    conducts = np.maximum(points.vbe, points.vbc) > _COLD_SHARE * np.minimum(top_vbe, min(tops.values()))
    not_cold = points.has_role(*COLD) & (conducts | (points.vse - points.vce > _SUBSTRATE_ON))
    return np.where((forward & (outside | runaway | is_off)) | not_cold, 0.0, trust)


def _while_off(cv: Capacitances, top_vbe: float) -> Capacitances:
    """Once a junction conducts, a meter reads its diffusion charge too."""
    cv = cv[cv.voltage <= np.where(cv.arm == ARMS["sc"], _SUBSTRATE_ON, _COLD_SHARE * top_vbe)]
    return cv[np.bincount(cv.series)[cv.series] >= _LEAST_METER_READINGS]


def _with_scales(points: Points, gummels: dict[float, Points], peak_beta: float) -> Points:
    """Avalanche takes Ib through zero, and saturation takes Ic through it.

    Ib's scale is what avalanche has taken from it, up to all that it has at VCB = 0.
    """
    ic_scale = points.ic_floor.copy()
    for number in np.unique(points.series[points.has_role(Role.OUTPUT)]):
        here = points.series == number
        ic_scale[here] += 0.1 * np.median(np.nan_to_num(abs(points.ic[here])))
    plain = np.maximum(np.nan_to_num(points.ic), 0) / peak_beta
    for temperature, gummel in gummels.items():
        clear = gummel[gummel.ib > ABOVE_FLOOR * gummel.ib_floor]
        here = (points.temperature == temperature) & points.has_role(*FORWARD) & (points.vbc < 0)
        if len(clear):
            level = np.interp(points.vbe[here], clear.vbe, np.log(clear.ib), left=np.nan)
            plain[here] = np.fmax(plain[here], np.exp(level))
    lost = np.clip(plain - np.nan_to_num(points.ib), 0, plain)
    return replace(points, ib_scale=points.ib_floor + lost, ic_scale=ic_scale)


def _scope(options: VbicOptions, top_vbe: float, temperature: float) -> str:
    vbe = f"|VBE| up to {top_vbe:.3f} V at {temperature:g} °C" if math.isfinite(top_vbe) else "any VBE"
    vbe = "|VBE| from {:g} to {:g} V".format(*options.vbe) if options.vbe else vbe
    vce = (
        "|VCE| from {:g} to {:g} V".format(*options.vce) if options.vce else f"|VCE| from {_LEAST_VCE:g} V up"
    )
    return f"{vbe}, {vce}, above the noise floor"


def nominal(survey: Survey, *roles: Role) -> Mask:
    """The DC points with these roles at the nominal temperature."""
    return np.asarray(survey.dc.has_role(*roles) & (survey.dc.temperature == survey.temperature))


def nominal_sweeps(survey: Survey, *roles: Role) -> Mask:
    """The sweeps with these roles, at the temperature nearest to the nominal one that has any."""
    bias = survey.rf.bias
    distance = np.where(bias.has_role(*roles), abs(bias.temperature - survey.temperature), math.inf)
    return np.asarray(bias.has_role(*roles) & (distance == distance.min(initial=math.inf)))


def active(survey: Survey) -> Mask:
    """The forward DC points outside saturation."""
    dc = survey.dc
    return dc.has_role(Role.GUMMEL, Role.OUTPUT) & (dc.vbc < 0.4 * survey.top_vbe) & (dc.ic > 0)


def on_reference_gummel(survey: Survey) -> Mask:
    return np.isin(survey.dc.series, survey.gummel.series) & (survey.dc.vbc < 0.5 * survey.top_vbe)

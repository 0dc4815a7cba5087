"""What is known before the fit: sizes scaled from the data, the DC readings, and smoothness across bias."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.estimate import Estimate, Status
from extraction.core.roles import Role
from extraction.smallsignal.names import DEPARTURES, ELEMENTS, SUBSTRATE, THERMAL
from extraction.smallsignal.prepared import PreparedSweep
from extraction.smallsignal.refine.scales import Scales

PARAMETERS = tuple(element.conductance or element.name for element in ELEMENTS)
PLACES = {name: index for index, name in enumerate(PARAMETERS)}
SHARED = sum(element.part not in ("substrate", "intrinsic") for element in ELEMENTS)  # they come first
IS_DEPARTURE = np.array([name in DEPARTURES for name in PARAMETERS])
IS_THERMAL = np.array([element.name in THERMAL for element in ELEMENTS])
LOGARITHMIC = np.array([not element.may_be_zero for element in ELEMENTS])
_OFF_WHEN_COLD = dict.fromkeys(("gpi", "gm0", "tau", "gbc", "go"), 0.0)

# ln(element) = ln(its size in `_expected`) + Σ coefficient · feature. Each entry gives the mean and the width
# of one coefficient's prior; `bias_features` defines the features.
TRENDS = {
    ("csub", "level"): (0.0, 1.5),
    ("csub", "vce"): (-0.2, 0.25),  # minus the junction's grading coefficient, as for Cbci and Cbcx
    ("csub", "vce²"): (0.0, 0.1),
    ("rbk", "level"): (0.0, 2.0),
    ("rbk", "vce"): (0.0, 0.15),
    ("cbk", "level"): (0.0, 1.5),
    ("cbk", "vce"): (0.0, 0.15),
    ("rbi", "level"): (0.0, 1.0),
    ("rbi", "hot"): (0.0, 0.3),
    ("rbi", "drive"): (0.0, 0.7),  # Rbi falls with current, by crowding and base widening
    ("cbci", "level"): (0.0, 1.0),
    ("cbci", "vcb"): (-0.25, 0.2),
    ("cbci", "hot"): (0.0, 0.2),
    ("cbci", "drive"): (0.0, 0.5),
    ("cbcx", "level"): (0.0, 1.0),
    ("cbcx", "vcb"): (-0.25, 0.2),
    ("cbcx", "vcb²"): (0.0, 0.1),
    ("gm0", "ic"): (-0.02, 0.08),  # −ln of the collector current's ideality
    ("gm0", "shortfall"): (0.0, 0.15),
    ("gm0", "drop"): (-0.05, 0.1),  # high injection, which passes for Re
    ("gpi", "ib"): (-0.08, 0.15),  # −ln of the base current's ideality
}
_TREND_ROWS = [PARAMETERS.index(element) - SHARED for element, _ in TRENDS]
_JUNCTION_POTENTIAL = 0.8
_E_FOLDS = 7.0  # of current, over which a forward-biased junction gains most of its depletion capacitance
_MOST_GM = 1.5
_MOST_DROP = 5.0
_GM_NOISE = 2e-3  # S
FASTEST_POLE = 1e9  # 1/s: no transistor heats in much less than a nanosecond
# An over-driven transistor keeps some of Rbi and of its epilayer, so its resistances come out too high.
_OVERDRIVEN_EXCESS, _OVERDRIVEN_SPREAD = 0.2, 0.25  # in ln
_SHARP = 0.09  # relative: under what a bent line adds to a sigma
_C_V_DOUBT = 2.0  # a C-V fit's constant also rests on those resistances


class SharedPrior(NamedTuple):
    """For the shared elements and then the trend coefficients."""

    mean: Real
    width: Real
    free: Mask


def shared_units(scales: Scales) -> list[float]:
    """What one unit of each shared parameter is. For a linear one, that is the width of its broad prior."""
    units = dict.fromkeys(("lb", "lc", "le"), scales.inductance) | {"thermal_pole": FASTEST_POLE}
    units |= {"cbep": 0.3 * scales.cbe, "cbcp": 0.3 * scales.cbc}
    units |= {"rci": 0.4 * scales.rb, "rbp": 0.6 * scales.rb}
    units |= dict.fromkeys(("cbex", "cbex_on"), 0.1 * scales.cbe)
    return [units.get(name, 1.0) for name in PARAMETERS[:SHARED]]


def are_exact(evidence: Mapping[str, Estimate]) -> bool:
    """Whether the over-driven sweeps gave sharp resistances, as they do only if their lines are straight."""
    found = [evidence.get(name) for name in ("rbx", "rc", "re")]
    return all(e and e.status is Status.OK and (e.sigma or 0.0) < _SHARP * (e.value or 0.0) for e in found)


def shared_prior(
    scales: Scales, evidence: Mapping[str, Estimate], held: Mapping[str, float], *, is_ideal: bool = False
) -> SharedPrior:
    """`evidence` from the direct methods replaces the broad prior of an element that it knows better.

    A device that `is_ideal` has no departures, and that evidence then holds as it stands.
    """
    excess, spread, doubt = (
        (0.0, 0.0, 1.0) if is_ideal else (_OVERDRIVEN_EXCESS, _OVERDRIVEN_SPREAD, _C_V_DOUBT)
    )
    resistances = {"rbx": 0.3 * scales.rb, "rc": 0.4 * scales.rb, "re": scales.re}
    typical = {name: (math.log(size), 1.0) for name, size in resistances.items()}
    typical |= {"rth": scales.rth, "kappa": (0.0, 0.3)}
    rows = []
    for name, unit in zip(PARAMETERS, shared_units(scales), strict=False):
        broad = typical.get(name, (0.0, 1.0))
        known = None if name in THERMAL else evidence.get(name)
        if known and known.value is not None and known.sigma is not None:
            if name not in resistances:
                sigma = known.sigma * (doubt if name in ("cbep", "cbcp") else 1.0)
                broad = min(broad, (known.value / unit, sigma / unit), key=lambda prior: prior[1])
            elif known.value > known.sigma:
                width = math.hypot(known.sigma / known.value, spread)
                broad = math.log(known.value) - excess, width
        rows.append(broad)
    mean, width = np.array([*rows, *TRENDS.values()]).T
    absent = {*held, *DEPARTURES * is_ideal}
    free = np.array([name not in absent for name in PARAMETERS[:SHARED]] + [True] * len(TRENDS))
    return SharedPrior(mean, np.maximum(width, 1e-6), free)


class SweepPrior(NamedTuple):
    """The elements that depend on bias are expected at `offset + basis @ coefficients`, within `width`.

    `unit`, `free` and `held` cover all elements. Each field may have a leading axis of sweeps.
    """

    offset: Real
    basis: Real
    width: Real
    unit: Real
    free: Mask
    held: Real


def sweep_prior(sweep: PreparedSweep, scales: Scales, held: Mapping[str, float]) -> SweepPrior:
    features = bias_features(sweep, scales)
    basis = np.zeros((len(PARAMETERS) - SHARED, len(TRENDS)))
    basis[_TREND_ROWS, range(len(TRENDS))] = [features[feature] for _, feature in TRENDS]
    expected = _expected(sweep, scales, features)
    size, width = np.array([expected[name] for name in PARAMETERS[SHARED:]]).T
    logarithmic = LOGARITHMIC[SHARED:]
    if not features["hot"]:
        held = {
            name: held[name] for name in (*PARAMETERS[:SHARED], *SUBSTRATE) if name in held
        } | _OFF_WHEN_COLD
    unit = np.concatenate([shared_units(scales), np.where(logarithmic, 1.0, size)])
    unit[[PLACES["cbex"], PLACES["cbex_on"]]] *= _side_wall(sweep, scales)
    return SweepPrior(
        offset=np.log(size) * logarithmic,
        basis=basis,
        width=width,
        unit=unit,
        free=np.array([name not in held for name in PARAMETERS]),
        held=np.array([held.get(name, 0.0) for name in PARAMETERS]),
    )


def _side_wall(sweep: PreparedSweep, scales: Scales) -> tuple[float, float]:
    """How its two parts go with bias. A cold sweep shows the junction's law, which a hot one hides."""
    if sweep.measured.role is not Role.HOT:
        return sweep.sizes.cbe / scales.cbe, 0.0
    return 1.0, max(0.3, 1 + math.log(sweep.sizes.gm * scales.rb) / _E_FOLDS)


def saturation(sweep: PreparedSweep) -> float:
    """From 0 to 1 as the collector junction of a hot sweep nears the emitter junction's forward voltage."""
    bias = sweep.bias
    if sweep.measured.role is not Role.HOT or not (bias.vbe > 0 and math.isfinite(bias.vce)):
        return 0.0
    return min(1.0, max(0.0, 1 - bias.vce / bias.vbe - 0.2) / 0.4)


def bias_features(sweep: PreparedSweep, scales: Scales) -> dict[str, float]:
    bias, hot = sweep.bias, sweep.measured.role is Role.HOT
    vce = _depletion(bias.vce) - _depletion(scales.vce) if math.isfinite(bias.vce) else 0.0
    vcb = (
        _depletion(bias.vce - bias.vbe) - _depletion(scales.vcb)
        if math.isfinite(bias.vce - bias.vbe)
        else 0.0
    )
    # Avalanche takes from the base current, which then no longer tells Rπ.
    avalanche = vcb > 0.05 and bias.ic > 1.2 * scales.beta * bias.ib
    # No transistor has a gm well above Ic/Vt. If this one seems to, its Ic is wrong and is not used.
    has_ic = hot and bias.ic > 0 and sweep.sizes.gm < _MOST_GM * sweep.ideal_gm + _GM_NOISE
    gain = hot * sweep.sizes.gm * scales.rb / 2
    return {
        "level": 1.0,  # a factor common to all sweeps
        "hot": float(hot),  # a step between cold and hot sweeps
        "vce": vce,  # ln(1 + V/φ), less its value at the typical bias; likewise for VCB
        "vce²": vce**2,
        "vcb": vcb,
        "vcb²": vcb**2,
        "drive": gain / (1 + gain),  # g/(1 + g) with g = gm·Rb/2: from 0 to 1 as the current rises
        "ic": float(has_ic),  # 1 where gm0 is expected at Ic/Vt
        "ib": float(hot and bias.ib > 0 and not avalanche),  # 1 where 1/Rπ is expected at Ib/Vt
        # The fraction by which the measured gm lies below Ic/Vt.
        "shortfall": max(0.0, 1 - sweep.sizes.gm / sweep.ideal_gm) if has_ic else 0.0,
        # The voltage across Re, in units of Vt, if that were the whole cause.
        "drop": min(max(0.0, sweep.ideal_gm / sweep.sizes.gm - 1), _MOST_DROP) if has_ic else 0.0,
    }


def _depletion(reverse_voltage: float) -> float:
    """A junction capacitance's logarithm is a straight line in this."""
    return math.log(max(0.25, 1 + reverse_voltage / _JUNCTION_POTENTIAL))


def _expected(
    sweep: PreparedSweep, scales: Scales, features: Mapping[str, float]
) -> dict[str, tuple[float, float]]:
    """Each element's size and how far from its trend it may lie."""
    bias, sizes = sweep.bias, sweep.sizes
    unknown_bias = 0.0 if math.isfinite(bias.vce - bias.vbe) else 0.1
    loose = unknown_bias + saturation(sweep)
    shortfall = features["shortfall"]
    warmth = 1 + scales.warming(sweep)  # self-heating raises Vt
    gm = (sweep.ideal_gm / warmth, 0.02 + 0.3 * shortfall**2 + loose) if features["ic"] else (sizes.gm, 1.0)
    return {
        "csub": (scales.cce, 0.02 + unknown_bias),
        "rbk": (3 / (scales.omega * scales.cce), 0.02 + loose),
        "cbk": (scales.cce / 2, 0.02 + loose),
        "rbi": (0.6 * scales.rb, 0.1 + loose),
        "gpi": (bias.ib / (warmth * sweep.thermal_voltage), 0.15 + loose)
        if features["ib"]
        else (gm[0] / scales.beta, 1.5),
        "cpi": (max(sizes.cbe, scales.cbe), 1.5),
        "cbci": (0.4 * scales.cbc, 0.05 + 0.2 * shortfall**2 + loose),
        "cbcx": (0.5 * scales.cbc, 0.02 + loose),
        "gm0": gm,
        "tau": (0.5 / scales.omega, 1.0),
        "gbc": (1e-4 * sizes.gm + 1e-3 * scales.omega * scales.cbc, 1.0),
        "go": (1e-2 * sizes.gm + 1e-2 * scales.omega * scales.cbc, 1.0),
    }

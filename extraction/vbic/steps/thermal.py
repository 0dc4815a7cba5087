"""Temperature coefficients from Gummel plots at several temperatures, and the thermal resistance."""

import numpy as np

from extraction.core.figure import Axis, Figure
from extraction.vbic.data.survey import ABOVE_FLOOR, LOW_CURRENT, active, reference_gummel
from extraction.vbic.fit.draft import Draft
from extraction.vbic.model.temperature import DIODES, thermal_voltage
from extraction.vbic.plots import pair
from extraction.vbic.steps.step import NoDataError, StepOutcome, line, outcome, positive_median

# These show only at high current or in reverse, where the global optimisation finds them.
_OTHER_COEFFICIENTS = {"xre": "re", "xrbx": "rbx", "xrbi": "rbi", "xrcx": "rcx", "xrci": "rci", "xvo": "vo"}
_OTHER_COEFFICIENTS |= {"xikf": "ikf", "tavc": "avc2", "eaic": "ibci", "eanc": "ibcn", "eap": "isp"}
_OTHER_COEFFICIENTS |= {"eais": "ibcip", "xis": "is", "xii": "ibei", "xin": "iben"}
# At one temperature, self-heating alone shows how β and avalanche change with it.
_SHOWN_BY_HEATING = {"eaie": "ibei", "tavc": "avc2"}
# It shows these too, once the resistances and the transit time are known.
_SHOWN_AT_LAST = {"xre": "re", "xrbx": "rbx", "ea": "is"}
_GAP_DOUBT = 0.2  # eV: as much as germanium and heavy doping take from the gap of a base
_LEAST_SPAN = 10.0  # K
_FIRST_RISE = 15.0  # K at the highest power: a start too cool to run away


def temperature_coefficients(draft: Draft) -> StepOutcome:
    """N·ln IS(T) − XIS·ln(T/Tnom) is a straight line in 1/Vt, of slope −EA; the same holds for IBEI."""
    survey, dc = draft.survey, draft.survey.dc
    gummels = {t: g for t in np.unique(dc.temperature) if len(g := reference_gummel(dc, t)) >= 3}
    if max(gummels) - min(gummels) < _LEAST_SPAN:
        raise NoDataError("Gummel plots at two or more temperatures")
    vt = thermal_voltage(np.array(list(gummels)))
    ceiling = max(LOW_CURRENT * survey.top_ic, *(np.sort(g.ic)[2] for g in gummels.values()))
    series = []
    for group, (name, reading) in enumerate((("is", "ic"), ("ibei", "ib"))):
        exponent, energy, ideality = DIODES[name]
        levels = []
        for own_vt, gummel in zip(vt, gummels.values(), strict=True):
            low = gummel[gummel.ic <= ceiling][-4:]
            current = np.where(
                getattr(low, reading) > ABOVE_FLOOR * low.ib_floor, getattr(low, reading), np.nan
            )
            levels.append(positive_median(current * np.exp(-low.vbe / (draft[ideality] * own_vt))))
        trend = draft[exponent] * np.log(vt / survey.vt)
        intercept, slope = line(1 / vt, draft[ideality] * np.log(levels) - trend)
        draft.start({energy: -slope})
        series += pair(
            name.upper(),
            1 / vt,
            np.array(levels),
            np.exp((intercept + slope / vt + trend) / draft[ideality]),
            group,
        )
    draft.start(dict.fromkeys(("eaic", "eais", "eap", "eane", "eanc"), draft["ea"]))
    own = ["ea", "tnf", *(("eaie", "eane") if "ibei" in draft.measured else ())]
    rows = np.isin(dc.series, np.concatenate([g.series for g in gummels.values()])) & active(survey)
    fit = draft.tune(own, ["is", "nf", "ibei", "nei", "iben", "nen"], dc=rows & (dc.ic <= ceiling), effort=2)
    figure = Figure("Saturation currents", Axis("1/Vt", "1/V"), Axis("Current", "A", log=True), tuple(series))
    return outcome(draft, own, fit, figure)


def release_other_coefficients(draft: Draft) -> None:
    """Frees the temperature coefficient of each parameter that was measured, if temperatures were too.

    At one temperature, those that self-heating shows take up all else that goes with power or current.
    """
    if "temperature" in draft.found:
        draft.release(name for name, of in _OTHER_COEFFICIENTS.items() if of in draft.measured)
    elif "self-heating" in draft.found:
        draft.release(name for name, of in _SHOWN_AT_LAST.items() if of in draft.measured)
        draft.effective = {*_SHOWN_BY_HEATING, *_SHOWN_AT_LAST, "nkf"} & draft.measured
        draft.keep_near("ea", _GAP_DOUBT)


def self_heating(draft: Draft) -> StepOutcome:
    """RTH from how the currents grow with VCE at high power, with the band gaps as the thermometer."""
    survey, dc = draft.survey, draft.survey.dc
    rows = active(survey)
    warm = dc[rows & (dc.ic > 5 * LOW_CURRENT * survey.top_ic)]
    has_temperatures = "temperature" in draft.found
    if len(warm) < 3 or not (has_temperatures or np.ptp(warm.vbc) > 0.3):
        raise NoDataError("curves at high current and more than one VCB")
    draft.start({"rth": _FIRST_RISE / (warm.ic * warm.vce).max()})
    shown = [name for name, of in _SHOWN_BY_HEATING.items() if of in draft.measured and not has_temperatures]
    draft.release(shown)
    borrowed = [name for name in ("re", "ikf", "vef", "rbx", "nkf", "avc1", "ibei") if name in draft.measured]
    fit = draft.tune(["rth"], [*shown, *borrowed], dc=rows & (dc.trust == 1), effort=2)
    note = "" if has_temperatures else f"This RTH rests on an assumed EA of {draft['ea']:.3g} eV."
    return outcome(draft, ["rth", *shown], fit, note=note)

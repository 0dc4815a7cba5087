"""What bends the curves at high current and high voltage: the knee, avalanche and quasi-saturation."""

import math
from dataclasses import replace

import numpy as np

from extraction.core.figure import Axis, Figure
from extraction.core.roles import Role
from extraction.vbic.data.survey import ABOVE_FLOOR, LOW_CURRENT, active, nominal, on_reference_gummel
from extraction.vbic.fit.draft import Draft
from extraction.vbic.plots import pair
from extraction.vbic.steps.diodes import (
    COLLECTOR_DIODES,
    ideal_top_voltage,
    start_collector_diodes,
    start_collector_recombination,
)
from extraction.vbic.steps.step import NoDataError, StepOutcome, line, outcome

_VISIBLE_LOSS = (0.01, 0.1)  # of the base current, to avalanche: in exact data, and in any
_EPILAYER_ONSET = 5.8  # Vt below the emitter junction's top voltage, as the collector is the lighter doped


def knee_currents(draft: Draft) -> StepOutcome:
    """IKF from the fall of β, tuned together with the series resistances."""
    survey = draft.survey
    draft.assume({"ikr": survey.top_ic, "ikp": 0.05 * survey.top_ic})
    if np.ptp(np.log(survey.gummel.ic)) < -math.log(LOW_CURRENT):
        raise NoDataError("a Gummel plot from low to high current")
    draft.start({"ikf": 2 * survey.top_ic})
    fit = draft.tune(["ikf"], ["re", "rbx", "is", "ibei", "nei"], dc=on_reference_gummel(survey))
    draft.release(["nkf", "rbx", "rbi"])
    data, model = fit.objective.dc, fit.evaluation.dc
    clear = data.ib > ABOVE_FLOOR * data.ib_floor
    series = pair("β", data.ic[clear], (data.ic / data.ib)[clear], (model.ic / model.ib)[clear])
    figures = [Figure("Current gain", Axis("Ic", "A", log=True), Axis("β"), tuple(series))] if series else []
    return outcome(draft, ["ikf", "re"], fit, *figures)


def avalanche(draft: Draft) -> StepOutcome:
    """Ib loses (M − 1)·Ic, and ln((M − 1)/V) = ln AVC1 − AVC2·V^(MC − 1) with V = PC − VBC."""
    survey, dc = draft.survey, draft.survey.dc
    rows = active(survey) & (dc.temperature == survey.temperature) & (dc.vbc < 0) & np.isfinite(dc.ib)
    rows &= np.hypot(dc.ib, dc.ib_scale) > ABOVE_FLOOR * dc.ib_floor
    rows &= dc.ic <= max(5 * LOW_CURRENT * survey.top_ic, np.quantile(dc.ic[rows], 0.3) if rows.any() else 0)
    points = dc[np.flatnonzero(rows)[:: 1 + rows.sum() // 150]]
    without = draft.modelled(replace(points, base_is_current=np.zeros(len(points), dtype=bool)))
    excess = without.ib / without.ic - points.ib / points.ic
    loss = excess * without.ic / without.ib
    # What the card misses at low VCB is not avalanche.
    missed = abs(loss[points.vbc >= np.median(points.vbc)]) if len(points) else np.zeros(1)
    visible = loss > np.clip(4 * np.median(missed), *_VISIBLE_LOSS)
    voltage, excess = draft["pc"] - points.vbc[visible], excess[visible]
    field = voltage ** (draft["mc"] - 1)
    _, slope = line(field, np.log(excess / voltage))
    if len(voltage) < 3 or not slope < -1:
        raise NoDataError("curves that reach a VCB at which avalanche lowers the base current")
    draft.start({"avc2": -slope})
    draft.start({"avc1": float(np.median(excess / voltage * np.exp(draft["avc2"] * field)))})
    fit = draft.tune(["avc1", "avc2"], ["vef"], dc=rows)
    fitted = draft["avc1"] * voltage * np.exp(-draft["avc2"] * field)
    series = pair("M − 1", voltage - draft["pc"], excess, fitted)
    figure = Figure("Avalanche multiplication", Axis("VCB", "V"), Axis("M − 1", log=True), tuple(series))
    return outcome(draft, ["avc1", "avc2"], fit, figure)


def quasi_saturation(draft: Draft) -> StepOutcome:
    """The collector resistances and the epilayer, from the knees of the output curves."""
    survey, dc = draft.survey, draft.survey.dc
    outputs = nominal(survey, Role.OUTPUT)
    saturated = outputs & (dc.vbc > 0.6 * survey.top_vbe)
    if saturated.sum() < 3:
        raise NoDataError("output curves that reach into saturation")
    # Output curves alone cannot tell the parasitic transistor from a diode, and it slows simulators down.
    driven_hard = bool({"flyback", "hard-saturation"} & draft.found.keys())
    start_collector_diodes(draft, saturated, COLLECTOR_DIODES if driven_hard else ("ibci", "ibeip"))
    gamm = math.exp(_EPILAYER_ONSET - ideal_top_voltage(draft) / survey.vt)
    draft.start({"rci": draft["rcx"], "gamm": gamm, "vo": 1.0, "hrcf": 10.0})
    epilayer = ["rci", "gamm", "vo", "hrcf"]
    start_collector_recombination(draft, saturated, ("ibcn",))
    in_saturation = (*COLLECTOR_DIODES, "nci", "ibcn", "ncn", "nr", "isrr", "ikr", "rcx")
    junctions = [name for name in in_saturation if name not in draft.measured and name in draft.values]
    borrowed = [
        name for name in ("rcx", "re", "ikf", "rth", "ikr", *COLLECTOR_DIODES) if name in draft.measured
    ]
    fit = draft.tune([*epilayer, *junctions], borrowed, dc=outputs & ~(dc.vbc < -0.3), effort=2)
    return outcome(draft, [*epilayer, "rcx", *junctions], fit)

"""Saturation currents and idealities, from the Gummel plots at low bias."""

import math

import numpy as np

from extraction.core.arrays import Mask, Real
from extraction.core.roles import Role
from extraction.vbic.data.survey import ABOVE_FLOOR, LOW_CURRENT, nominal, nominal_sweeps, on_reference_gummel
from extraction.vbic.data.tables import Points
from extraction.vbic.fit.draft import Draft
from extraction.vbic.steps.early import emitter_charge
from extraction.vbic.steps.step import NoDataError, StepOutcome, line, outcome, positive_median

COLLECTOR_DIODES = ("ibci", "ibeip", "isp")

_USUAL_BETA = 100.0
_SILICON_GAP = 1.12  # eV
_GAP_OVER_TOP = 8.5  # Vt: at its top current, a junction is about this far from flat band


def forward_diodes(draft: Draft) -> StepOutcome:
    """ln(Ic·q1) and ln Ib are straight lines in VBE; the non-ideal base current is the rest at the foot."""
    survey, gummel = draft.survey, draft.survey.gummel
    ceiling = max(LOW_CURRENT * survey.top_ic, np.sort(gummel.ic)[min(3, len(gummel) - 1)])
    low = gummel[gummel.ic <= ceiling]
    q1 = 1 + emitter_charge(draft, low.vbe) / (draft["ver"] or math.inf)
    _start_diode(draft, "is", "nf", low.vbe, low.ic * q1)
    own = ["is", "nf"]

    clear = gummel[gummel.ib > ABOVE_FLOOR * gummel.ib_floor]
    if len(clear) >= 2:
        upper = clear[: max(3, np.count_nonzero(clear.ic <= ceiling))]
        upper = upper[min(len(upper) // 2, max(0, len(upper) - 3)) :]
        _start_diode(draft, "ibei", "nei", upper.vbe, upper.ib)
        draft.start({"iben": 0.3 * clear.ib[0] * math.exp(-clear.vbe[0] / (draft["nen"] * survey.vt))})
        own += ["ibei", "nei", "iben", "nen"]
        ceiling = max(ceiling, upper.ic.max())
    else:
        draft.start({"ibei": draft["is"] / _USUAL_BETA, "nei": draft["nf"]})
    _assume_the_rest(draft)
    fit = draft.tune(own, ["ver"], dc=on_reference_gummel(survey) & (survey.dc.ic <= ceiling), effort=2)
    draft.release(["ver"])
    return outcome(draft, [*own, "ver"], fit)


def reverse_diodes(draft: Draft) -> StepOutcome:
    """The collector junctions and the parasitic transistor, from the reverse Gummel plot."""
    survey, dc = draft.survey, draft.survey.dc
    rows = nominal(survey, Role.REVERSE_GUMMEL) & (dc.ib > ABOVE_FLOOR * dc.ib_floor)
    if rows.sum() < 3:
        raise NoDataError("a reverse Gummel plot")
    start_collector_diodes(draft, rows, COLLECTOR_DIODES)
    start_collector_recombination(draft, rows, ("ibcn", "ibenp"))
    own = [*COLLECTOR_DIODES, "nci", "ibcn", "ibenp", "ncn", "nr", "isrr", "nfp", "ikr", "ikp", "wsp", "rbp"]
    borrowed = []
    own += [] if "rcx" in draft.measured else ["rcx"]
    if (dc.vse - dc.vce)[rows].max() > 0.5 * survey.top_vbe:
        _start_substrate_diode(draft, dc[nominal(survey, Role.REVERSE_GUMMEL)])
        own += ["ibcip", "ncip", "ibcnp", "ncnp"]
        borrowed = ["rsub"]
    fit = draft.tune(own, borrowed, dc=nominal(survey, Role.REVERSE_GUMMEL), effort=3)
    draft.release(borrowed)
    return outcome(draft, own, fit)


def overdriven_diodes(draft: Draft) -> None:
    """If no DC curve has shown the collector diodes, the over-driven sweeps do: they carry most of IB."""
    rows = nominal_sweeps(draft.survey, Role.OVERDRIVEN)
    if "hard-saturation" not in draft.found or "ibci" in draft.measured:
        return
    bias = draft.survey.rf.bias[rows]
    inner = bias.vbc - bias.ib * (draft["rbx"] + min(draft["re"], draft["rcx"]))
    total = positive_median(bias.ib * np.exp(-inner / (draft["nci"] * draft.survey.vt)), draft["ibci"])
    draft.assume(dict.fromkeys(("ibci", "ibeip"), total / 2))
    draft.tune(["ibci", "ibeip", "tr", "rbp"], ["rbx", "rcx", "re"], rf=rows, effort=2, span=(0.0, 0.0))


def settle_saturation(draft: Draft) -> None:
    """Fits what acts only in saturation, or its first misfit would drag all other parameters along."""
    survey = draft.survey
    rf = nominal_sweeps(survey, Role.OVERDRIVEN)
    if not rf.any():
        return
    dc = nominal(survey, Role.FLYBACK, Role.REVERSE_GUMMEL)
    dc |= nominal(survey, Role.OUTPUT) & (survey.dc.vbc > 0.6 * survey.top_vbe)
    own = [name for name in ("tr", "qco") if name in draft.measured]
    others = (*COLLECTOR_DIODES, "nci", "nr", "isrr", "ikr", "rbp", "rcx", "rci", "gamm", "rbx", "rbi")
    draft.tune(
        own, [name for name in others if name in draft.measured], dc=dc, rf=rf, effort=2, span=(0.0, 0.0)
    )


def start_collector_diodes(draft: Draft, rows: Mask, names: tuple[str, ...]) -> None:
    """Shares out the base current that the emitter junction does not explain, where it is least crowded."""
    points, vt = draft.survey.dc[rows], draft.survey.vt
    excess = points.ib - draft["ibei"] * np.exp(points.vbe / (draft["nei"] * vt))
    usable = np.flatnonzero((excess > 0.5 * points.ib) & (points.ib > ABOVE_FLOOR * points.ib_floor))
    best = usable[np.argsort(abs(np.log(excess[usable] / (1e-4 * draft.survey.top_ic))))[:5]]
    total = positive_median(excess[best] * np.exp(-points.vbc[best] / (draft["nci"] * vt)))
    draft.assume(dict.fromkeys(names, total / len(names)))


def start_collector_recombination(draft: Draft, rows: Mask, names: tuple[str, ...]) -> None:
    """A minor part of the base current where that is least for its VBC, so too much nowhere."""
    points = draft.survey.dc[rows & (draft.survey.dc.ib > ABOVE_FLOOR * draft.survey.dc.ib_floor)]
    most = np.min(points.ib * np.exp(-points.vbc / (draft["ncn"] * draft.survey.vt)), initial=math.inf)
    draft.assume(dict.fromkeys(names, 0.3 * most / len(names)))


def ideal_top_voltage(draft: Draft) -> float:
    """The junction voltage at which the ideal transport current is the top current."""
    return draft["nf"] * draft.survey.vt * math.log1p(draft.survey.top_ic / draft["is"])


def _start_diode(draft: Draft, saturation: str, ideality: str, voltage: Real, current: Real) -> None:
    slope = line(voltage, np.log(current))[1]
    if slope > 0:
        draft.start({ideality: 1 / (slope * draft.survey.vt)})
    draft.start(
        {saturation: positive_median(current * np.exp(-voltage / (draft[ideality] * draft.survey.vt)))}
    )


def _start_substrate_diode(draft: Draft, reverse: Points) -> None:
    """A grounded substrate conducts as the collector goes negative, and adds to the collector's current."""
    vt = draft.survey.vt
    clear = reverse[-reverse.ic > ABOVE_FLOOR * reverse.ic_floor]
    foot = clear[np.argsort(clear.vbc)[:4]]
    excess = -foot.ic - foot.ib - draft["is"] * np.exp(foot.vbc / (draft["nr"] * vt))
    draft.start({"ibcip": positive_median(excess * np.exp((foot.vce - foot.vse) / vt), 0.01 * draft["is"])})
    at_foot = float(np.min(foot.vse - foot.vce, initial=draft.survey.top_vbe)) / vt
    draft.start({"ibcnp": 0.01 * draft["ibcip"] * math.exp(at_foot * (1 - 1 / draft["ncnp"]))})
    if "rsub" not in draft.expected:
        draft.start({"rsub": 1 / draft.survey.top_ic})


def _assume_the_rest(draft: Draft) -> None:
    """A symmetric transistor with a tenth of the gain in reverse, and the band gap that its VBE shows."""
    gap = ideal_top_voltage(draft) + _GAP_OVER_TOP * draft.survey.vt
    gap = _SILICON_GAP if abs(gap - _SILICON_GAP) < 0.2 else gap
    draft.assume(dict.fromkeys(("ea", "eaie", "eaic", "eais", "eap", "eane", "eanc"), gap))
    draft.assume({"nr": draft["nf"], "nci": draft["nei"], "nfp": draft["nei"]})
    draft.assume({"ibci": 10 * draft["ibei"]})

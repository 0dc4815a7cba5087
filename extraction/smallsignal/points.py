"""The result for one forward-biased sweep: its elements, the S-parameters that they give, and the verdict."""

import math
from collections.abc import Mapping, Sequence

from extraction.core import gain
from extraction.core.measurements import Sweep
from extraction.core.notice import Notice
from extraction.smallsignal import checks
from extraction.smallsignal.circuit import e_tot, s_parameters
from extraction.smallsignal.fit_error import describe_error
from extraction.smallsignal.fit_quality import CAUSES, fits_poorly
from extraction.smallsignal.grading import NOT_COMPUTABLE, circuit_value
from extraction.smallsignal.labels.hot import too_small_ib
from extraction.smallsignal.meaning.solution import Solution
from extraction.smallsignal.model import DeviceModel
from extraction.smallsignal.names import INTRINSIC
from extraction.smallsignal.prepared import PreparedSweep, band_slice
from extraction.smallsignal.results import PointResult, whole_circuit

POOR_FIT_CODE = "poor-fit"
_NO_FMAX_REMEDY = "Choose another with --spot. Noise, or de-embedding that takes out too much, does this."
_UNSOLVED = Solution(dict.fromkeys(INTRINSIC[: INTRINSIC.index("rbc")], NOT_COMPUTABLE), {}, {})


def point_results(
    prepared_sweeps: Sequence[PreparedSweep], model: DeviceModel, *, figures: bool
) -> list[PointResult]:
    solved = model.solve(prepared_sweeps, figures=figures)
    return [_point(prepared, model, solved.get(prepared, _UNSOLVED)) for prepared in prepared_sweeps]


def _point(prepared: PreparedSweep, model: DeviceModel, solution: Solution) -> PointResult:
    sweep, options, elements = prepared.measured, model.options, solution.elements
    rise = circuit_value(solution.combinations.get("temperature_rise"))
    notices = checks.implausible_gm(prepared, elements["gm0"], rise)
    # High injection lowers gm0, but only a wrong label raises it.
    is_gm_too_high = bool(notices) and circuit_value(elements["gm0"]) > prepared.ideal_gm
    doubts = ["the data contradicts the stated bias"] * (prepared.is_mislabelled or is_gm_too_high)
    notices += too_small_ib(prepared, elements)
    s_model, error = None, math.nan
    if prepared.fittable:
        values = whole_circuit(model.extrinsic, elements, solution.operating_point)
        s_model = s_parameters(values, sweep.frequency)
        inside = band_slice(sweep.frequency, options.band)
        error = e_tot(sweep.s[inside], s_model[inside])
        if fits_poorly(sweep.s[inside], s_model[inside]):
            doubts.append("poor fit")
            message = f"the circuit fits poorly, with E_tot {describe_error(error)}"
            message += ", so the elements are marked weak"
            remedy = f"Expect this in saturation or avalanche; otherwise {CAUSES}."
            notices.append(Notice(POOR_FIT_CODE, message, remedy, checks.describe(sweep)))
    doubts += [f"flagged {', '.join(sweep.flags)}" if sweep.flags else "", model.doubt]
    if doubt := next(filter(None, doubts), None):
        solution = solution.doubted(doubt)
    ft, fmax = (cut_off(sweep.frequency, sweep.s, options.spot) for cut_off in (gain.ft, gain.fmax))
    missing = _why_missing(sweep, options.spot, {"ft": ft, "fmax": fmax, "e_tot": error})
    if "fmax" in missing and "ft" not in missing:
        message = f"there is no fmax, as {missing['fmax']}"
        notices.append(Notice("no-fmax", message, _NO_FMAX_REMEDY, checks.describe(sweep), "info"))
    measured = sweep.frequency, sweep.s
    return PointResult(
        sweep.source,
        sweep.bias,
        solution.elements,
        ft,
        fmax,
        error,
        *measured,
        s_model,
        sweep.point,
        tuple(notices),
        solution.figures,
        sweep.flags,
        missing,
        solution.combinations,
        solution.operating_point,
        sweep.base_forced,
        sweep.forced,
    )


def _why_missing(sweep: Sweep, spot: float | None, figures: Mapping[str, float]) -> dict[str, str]:
    missing = [name for name, figure in figures.items() if not math.isfinite(figure)]
    no_circuit = "no circuit could be fitted to the frequencies in the band"
    return {
        name: no_circuit
        if name == "e_tot"
        else gain.why_no_fmax(sweep.frequency, sweep.s, spot)
        or "there is no valid reading at the spot frequency"
        for name in missing
    }

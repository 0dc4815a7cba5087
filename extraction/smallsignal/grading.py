"""The status that a value has earned."""

import math

from extraction.core.estimate import WEAK_ABOVE, Estimate, Status, finite_or_none
from extraction.smallsignal.names import ELEMENTS, THERMAL
from extraction.smallsignal.options import Options

# A direct method can also find Cbk to be nil, though the fit keeps it positive.
_MAY_BE_ZERO = {"cbk", *(e.name for e in ELEMENTS if e.may_be_zero and not e.conductance)}

_NO_LEAKAGE = 1e-12  # S

ONLY_TYPICAL = "the data does not determine it, so this is a typical value for a device of this size"
NOT_COMPUTABLE = Estimate(math.nan, None, Status.FAILED, "not computable")


def graded(name: str, value: float, sigma: float, note: str = "") -> Estimate:
    """`ok` within 25 %, else `weak`; `failed` if negative, unless it may be zero and is, within error."""
    if not math.isfinite(value):
        return NOT_COMPUTABLE
    if value < 0 and not (name in _MAY_BE_ZERO and value > -2 * sigma):
        return Estimate(value, sigma, Status.FAILED, "negative")
    return Estimate(value, sigma, Status.OK if sigma < WEAK_ABOVE * value else Status.WEAK, note)


def graded_leakage(name: str, conductance: float, sigma: float) -> Estimate:
    """Rbc or Ro from its conductance. One that is not above zero, within its error, is left out."""
    if -2 * sigma - _NO_LEAKAGE <= conductance <= 1e-2 * sigma + _NO_LEAKAGE:
        return Estimate(None, None, Status.WEAK, "left out: the data shows no such conductance")
    return graded(name, 1 / conductance, sigma / conductance**2)


def left_out(reason: str) -> Estimate:
    return Estimate(None, None, Status.ASSUMED, f"left out: {reason}")


def given_elements(options: Options) -> dict[str, Estimate]:
    """The elements that are reused or fixed, and so not taken from this data."""
    given = {name: Estimate(e.value, e.sigma, Status.ASSUMED, "reused") for name, e in options.reused.items()}
    # An earlier run without a thermal node may just have had no sweep that shows one.
    given = {name: e for name, e in given.items() if e.value or name not in THERMAL}
    for name, value in options.fixed.items():
        given[name] = (
            left_out("by the user") if value is None else Estimate(value, 0.0, Status.ASSUMED, "fixed")
        )
    if "csub" in given and not given["csub"].value:
        given |= dict.fromkeys(("rbk", "cbk"), left_out("there is no Csub"))
    if heating_is_off(options):
        given |= dict.fromkeys(THERMAL, left_out("by the user"))
    return given


def heating_is_off(options: Options) -> bool:
    return not (options.self_heating and all(options.fixed.get(name, 1.0) for name in ("rth", "tau_th")))


def circuit_value(estimate: Estimate | None) -> float:
    """The value to build a circuit with, unphysical or not: zero where there is none."""
    return 0.0 if estimate is None else finite_or_none(estimate.value) or 0.0

"""Whether pads or a package are still around the transistor.

The circuit has no capacitance outside its leads, and would count any as Cbep and Csub.
"""

import math
from collections.abc import Mapping, Sequence

from extraction.core.estimate import Estimate, Status
from extraction.core.notice import Notice
from extraction.core.units import format_quantity
from extraction.smallsignal.grading import circuit_value
from extraction.smallsignal.refine.batch import Batch
from extraction.smallsignal.refine.joint import SharedFit, with_outer_capacitances

_SIGNIFICANT = 4.0  # sigmas
_LEAST_SIZE = 0.05  # of the capacitance inside: a transistor's own departures from the circuit give less
_LEAST_CAPACITANCE = 3e-15  # F: good dummies leave less
# Times the whole base-collector capacitance, which scales with the device as these two do.
_MOST = {"cbep": 3.0, "csub": 5.0}
_REMEDY = "Pads or a package are probably still in the data. De-embed them with an open and a short."


def leftover_package(
    fit: SharedFit, batches: Sequence[Batch], elements: Mapping[str, Estimate]
) -> list[Notice]:
    """`elements` are the whole circuit at a typical bias."""
    values = {name: circuit_value(estimate) for name, estimate in elements.items()}
    feedback = values["cbcp"] + values["cbcx"] + values["cbci"]
    is_fitted = all(elements[name].status is not Status.ASSUMED for name in _MOST)
    if is_fitted and all(values[name] > most * feedback for name, most in _MOST.items()):
        cbep, csub = (format_quantity(values[name], "F", 2) for name in _MOST)
        problem = (
            f"both ports have far more capacitance to ground ({cbep} and {csub}) than suits the transistor"
        )
    else:
        sizes, doubt, gain = with_outer_capacitances(fit, batches)
        inside = feedback + values["cbep"] + values["csub"]
        least = max(_LEAST_SIZE, _LEAST_CAPACITANCE / inside) if inside > 0 else math.inf
        # One port's capacitance can be clear, while the other's doubt drowns their sum.
        shows_at_both = sizes.min() > 0 and gain > _SIGNIFICANT**2
        shows_in_sum = sizes.sum() > _SIGNIFICANT * math.sqrt(abs(doubt.sum()))
        if not (sizes.sum() > least and (shows_at_both or shows_in_sum)):
            return []
        problem = "the data shows capacitance to ground outside the leads, which the circuit lacks"
    return [Notice("package", f"{problem}, so the elements are marked weak", _REMEDY)]

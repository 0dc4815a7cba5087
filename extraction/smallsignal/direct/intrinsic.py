"""The direct extraction of one forward-biased sweep, with error bars."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from extraction.core.estimate import Estimate
from extraction.smallsignal.circuit import Circuit, circuit_values
from extraction.smallsignal.direct.abcd import abcd_elements
from extraction.smallsignal.direct.closed_form import closed_form_elements
from extraction.smallsignal.direct.regression import Regressions
from extraction.smallsignal.direct.spread import Variants, value_and_sigma
from extraction.smallsignal.grading import given_elements, graded, graded_leakage
from extraction.smallsignal.meaning.combinations import combinations
from extraction.smallsignal.names import EXTRINSIC, INTRINSIC
from extraction.smallsignal.options import Options
from extraction.smallsignal.prepared import PreparedSweep


class DirectIntrinsic(NamedTuple):
    """`rows` holds the whole circuit for each variant."""

    elements: dict[str, Estimate]
    regressions: Regressions
    rows: Circuit

    def combinations(self, spot: float) -> dict[str, Estimate]:
        """Their sigmas keep the elements' correlations, as each variant is combined by itself."""
        found = combinations(self.rows, np.full(np.shape(self.rows.gm0), spot))
        return {name: graded(name, *value_and_sigma(rows)) for name, rows in found.items()}


def direct_intrinsic(
    sweep: PreparedSweep, extrinsic: Mapping[str, Estimate], options: Options
) -> DirectIntrinsic:
    """By the closed-form method if `options` names it, and otherwise by the ABCD method."""
    variants = Variants(
        sweep, {n: e for n, e in extrinsic.items() if n in EXTRINSIC}, options.regression_bands
    )
    y = variants.inner_admittance()
    method = closed_form_elements if options.method == "closed-form" else abcd_elements
    rows = method(y, sweep.omega, variants.fit)
    results = {name: value_and_sigma(each) for name, each in rows.items()}
    found = {"rbc": graded_leakage("rbc", *results.pop("gbc"))} if "gbc" in results else {}
    found |= {name: graded(name, *result) for name, result in results.items()}
    given = {name: e for name, e in given_elements(options).items() if name in INTRINSIC}
    rows["gpi"] = 1 / rows.pop("rpi")
    for name, value in circuit_values({name: e.value for name, e in given.items()}).items():
        rows[name] = np.full_like(rows["gm0"], value)
    elements = {name: (found | given)[name] for name in INTRINSIC if name in found or name in given}
    return DirectIntrinsic(elements, variants.fit, variants.circuit._replace(**rows))

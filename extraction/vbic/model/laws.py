"""Values that a library makes depend on the ambient temperature, by formulas of its own."""

import math
from functools import lru_cache

import numpy as np

from extraction.core.errors import InputError
from extraction.vbic.card import STATED_AT
from extraction.vbic.library.formulas import Formula, at_ambient
from extraction.vbic.model.dual import Number


def following(law: Formula | None, value: Number, ambient: Number) -> Number:
    """`value` moved as the law moves, so that it can still be varied. NaN where the law has no value."""
    if law is None:
        return value
    temperatures, places = np.unique(ambient, return_inverse=True)
    there = np.array([_at(law, celsius) for celsius in temperatures.tolist()])[places].reshape(
        np.shape(ambient)
    )
    stated = _at(law, STATED_AT)
    return value / stated * there[()] if stated else value + there[()]


@lru_cache(maxsize=1024)
def _at(law: Formula, celsius: float) -> float:
    try:
        return at_ambient(law, celsius)
    except InputError:
        return math.nan

"""Putting the measured repeatability into the error bars, by extracting again from sweeps moved by it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from extraction.core.estimate import WEAK_ABOVE, Estimate
from extraction.core.measurements import Dataset
from extraction.correction.changes import changed

_Result = TypeVar("_Result")

_NOTE = "the measurement's repeatability barely determines it"


def with_repeatability(result: _Result, dataset: Dataset, extract: Callable[[Dataset], _Result]) -> _Result:
    """`result` came from `extract(dataset)`. Each sigma in it gains, in quadrature, its value's shifts.

    The dummies stay as they are: what matters is that the device was measured at another landing and time.
    """
    count = max((len(s.repeatability) for s in dataset.sweeps if not s.role.is_dummy), default=0)
    others = [extract(_moved(dataset, number)) for number in range(count)]
    widened: _Result = _widened(result, others) if others else result
    return widened


def _moved(dataset: Dataset, number: int) -> Dataset:
    sweeps = (
        changed(sweep, sweep.repeatability[number])
        if number < len(sweep.repeatability) and not sweep.role.is_dummy
        else sweep
        for sweep in dataset.sweeps
    )
    return replace(dataset, sweeps=tuple(sweeps))


def _widened(own: Any, others: Sequence[Any]) -> Any:
    """Walks results of any shape side by side. What holds no estimate comes back as the same object."""
    others = [other for other in others if type(other) is type(own)]
    if not others:
        return own
    if isinstance(own, Estimate):
        return _wider(own, [other.value for other in others])
    if isinstance(own, Mapping):
        found = {key: _widened(value, [other.get(key) for other in others]) for key, value in own.items()}
        return own if all(found[key] is own[key] for key in own) else found
    if type(own) is tuple:
        alike = [other for other in others if len(other) == len(own)]
        items = tuple(_widened(item, [other[k] for other in alike]) for k, item in enumerate(own))
        return own if all(new is old for new, old in zip(items, own, strict=True)) else items
    if is_dataclass(own) and not isinstance(own, type):
        values = {
            f.name: _widened(getattr(own, f.name), [getattr(o, f.name) for o in others]) for f in fields(own)
        }
        changes = {name: value for name, value in values.items() if value is not getattr(own, name)}
        return replace(own, **changes) if changes else own
    return own


def _wider(estimate: Estimate, values: Sequence[float | None]) -> Estimate:
    if estimate.value is None or not estimate.sigma:
        return estimate
    shifts = [value - estimate.value for value in values if value is not None and math.isfinite(value)]
    wider = replace(estimate, sigma=(sigma := math.hypot(estimate.sigma, *shifts)))
    return wider.doubted(_NOTE) if estimate.sigma < WEAK_ABOVE * abs(estimate.value) <= sigma else wider

"""A die's value on a wafer map: in few digits, but never rounded onto the other side of its limit."""

from collections.abc import Iterable, Sequence

import numpy as np

from station.core.specs import SpecLimit

_MOST_DIGITS = 9


def limits_of(name: str, specs: Iterable[SpecLimit]) -> list[float]:
    return [end for spec in specs if spec.name == name for end in (spec.low, spec.high) if end is not None]


def die_number(value: float, factor: float, digits: int, limits: Sequence[float] = ()) -> str:
    """`value / factor`, with more than `digits` where it would otherwise read as a limit, or as past one."""

    def sides(number: float) -> list[int]:
        return [int(np.sign(number - float(f"{limit / factor:.12g}"))) for limit in limits]

    exact = float(f"{value / factor:.12g}")
    roundings = (float(f"{exact:.{count}g}") for count in range(digits, _MOST_DIGITS + 1))
    shown = next((number for number in roundings if sides(number) == sides(exact)), exact)
    return f"{shown:.12g}"


def beyond(value: float, low: float, high: float) -> str:
    """The sign of a value that lies outside a colour scale."""
    return "▲" if value > high else "▼" if value < low else ""

"""A die's value on a wafer map: in few digits, but never rounded onto the other side of its limit."""

from collections.abc import Iterable, Sequence

from station.core.specs import SpecLimit, digits_beside


def limits_of(name: str, specs: Iterable[SpecLimit]) -> list[float]:
    return [end for spec in specs if spec.name == name for end in (spec.low, spec.high) if end is not None]


def die_number(value: float, factor: float, digits: int, limits: Sequence[float] = ()) -> str:
    """`value / factor`, with more than `digits` where it would otherwise read as a limit, or as past one."""
    rounded = float(f"{value:.{digits_beside(value, limits, digits)}g}")
    return f"{rounded / factor:.10g}"


def beyond(value: float, low: float, high: float) -> str:
    """The sign of a value that lies outside a colour scale."""
    return "▲" if value > high else "▼" if value < low else ""

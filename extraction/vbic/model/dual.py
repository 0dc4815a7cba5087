"""Numbers that carry their partial derivatives, so that each equation is written once, without its Jacobian.

A branch depends on few of the circuit's voltages, so only the partials that exist are kept.
"""

from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np

# A float, an array or a Dual. The equations treat them alike, which no static type expresses.
Number: TypeAlias = Any

SEED = 1.0  # a voltage's slope against itself, by which nothing need be multiplied


class Dual:
    __slots__ = ("partials", "value")
    __array_ufunc__ = None  # makes `array * dual` come here

    def __init__(self, value: Number, partials: dict[Hashable, Number]) -> None:
        self.value = value
        self.partials = partials

    def chain(self, value: Number, slope: Number) -> "Dual":
        """f(self), given f and f′ at this value."""
        partials = {}
        for key, partial in self.partials.items():  # quicker than a comprehension, for so few
            partials[key] = slope if partial is SEED else slope * partial
        return Dual(value, partials)

    def __add__(self, other: Number) -> "Dual":
        if type(other) is not Dual:
            return Dual(self.value + other, self.partials)
        partials = self.partials.copy()
        for key, partial in other.partials.items():
            partials[key] = partials[key] + partial if key in partials else partial
        return Dual(self.value + other.value, partials)

    def __mul__(self, other: Number) -> "Dual":
        if type(other) is not Dual:
            return self.chain(self.value * other, other)
        return self._combine(other, self.value * other.value, other.value, self.value)

    def __truediv__(self, other: Number) -> "Dual":
        if type(other) is not Dual:
            scaled: Dual = self * (1 / other)
            return scaled
        inverse = 1 / other.value
        quotient = self.value * inverse
        return self._combine(other, quotient, inverse, -quotient * inverse)

    def __rtruediv__(self, other: Number) -> "Dual":
        quotient = other / self.value
        return self.chain(quotient, -quotient / self.value)

    def __pow__(self, exponent: Number) -> "Dual":
        lower = self.value ** (exponent - 1)
        return self.chain(lower * self.value, exponent * lower)

    def __neg__(self) -> "Dual":
        return Dual(-self.value, {key: -partial for key, partial in self.partials.items()})

    def __sub__(self, other: Number) -> "Dual":
        if type(other) is not Dual:
            return Dual(self.value - other, self.partials)
        partials = self.partials.copy()
        for key, partial in other.partials.items():
            partials[key] = partials[key] - partial if key in partials else -partial
        return Dual(self.value - other.value, partials)

    def __rsub__(self, other: Number) -> "Dual":
        return (-self).__add__(other)

    __radd__ = __add__
    __rmul__ = __mul__

    def _combine(self, other: "Dual", value: Number, own_slope: Number, other_slope: Number) -> "Dual":
        result = self.chain(value, own_slope)
        partials = result.partials
        for key, partial in other.partials.items():
            term = other_slope if partial is SEED else other_slope * partial
            partials[key] = partials[key] + term if key in partials else term
        return result


def plain(x: Number) -> Number:
    return x.value if type(x) is Dual else x


def exp(x: Number) -> Number:
    value = np.exp(plain(x))
    return x.chain(value, value) if type(x) is Dual else value


def log(x: Number) -> Number:
    return x.chain(np.log(x.value), 1 / x.value) if type(x) is Dual else np.log(x)


def sqrt(x: Number) -> Number:
    value = np.sqrt(plain(x))
    return x.chain(value, 0.5 / value) if type(x) is Dual else value


def positive_part(x: Number) -> Number:
    return x * ((plain(x) > 0) * 1.0)


def anywhere(condition: Number) -> bool:
    """`np.any`, without its cost on a single value."""
    return bool(condition.any() if type(condition) is np.ndarray else condition)

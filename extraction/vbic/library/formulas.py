"""What is left of an expression once its parameters are known: a number, or a formula in the temperature."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from extraction.core.errors import InputError

_Operations = dict[str, Callable[..., float]]

# As in ngspice, `**` takes the magnitude of its base, and `log` is natural.
INFIX: _Operations = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
INFIX |= {"%": math.fmod, "\\": lambda a, b: math.trunc(a / b), "**": lambda a, b: math.pow(abs(a), b)}
INFIX |= {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
INFIX |= {"!=": operator.ne, "&&": lambda a, b: bool(a and b), "||": lambda a, b: bool(a or b)}
_OF_ONE: _Operations = {"sqrt": math.sqrt, "exp": math.exp, "ln": math.log, "log": math.log}
_OF_ONE |= {"log10": math.log10, "sin": math.sin, "cos": math.cos, "tan": math.tan, "asin": math.asin}
_OF_ONE |= {"acos": math.acos, "atan": math.atan, "arctan": math.atan, "sinh": math.sinh, "cosh": math.cosh}
_OF_ONE |= {"tanh": math.tanh, "asinh": math.asinh, "acosh": math.acosh, "atanh": math.atanh, "abs": abs}
_OF_ONE |= {"int": math.trunc, "nint": round, "floor": math.floor, "ceil": math.ceil}
_OF_ONE |= {"sqr": lambda x: x * x, "sgn": lambda x: (x > 0) - (x < 0)}
_OF_TWO: _Operations = {"min": min, "max": max, "pow": math.pow, "pwr": INFIX["**"]}
CHOICE = "ternary_fcn"
ARITY = dict.fromkeys(_OF_ONE, 1) | dict.fromkeys(_OF_TWO, 2) | {CHOICE: 3}

_OPERATIONS = INFIX | _OF_ONE | _OF_TWO
_LARGEST = 200  # operations
_DEEPEST = 25


@dataclass(frozen=True)
class Formula:
    """An operation on values of which at least one depends on the ambient temperature."""

    operation: str
    operands: tuple["Value", ...] = ()
    size: int = 1
    depth: int = 1

    def __str__(self) -> str:
        """As SPICE text that reads back to the same values."""
        parts = [str(x) if isinstance(x, Formula) or x >= 0 else f"({x})" for x in self.operands]
        if self.operation in INFIX:
            return f"({self.operation.join(parts)})"
        return f"{self.operation}({','.join(parts)})" if parts else self.operation


Value: TypeAlias = float | Formula

TEMPERATURE = Formula("temper")  # in °C


def combine(operation: str, *operands: Value) -> Value:
    if not (formulas := [x for x in operands if isinstance(x, Formula)]):
        return _calculate(operation, *(at_ambient(x, 0.0) for x in operands))
    if (operation, 1.0) in (("*", operands[0]), ("*", operands[-1]), ("/", operands[-1])):
        return formulas[0]
    if operation == "*" and 0.0 in operands:
        return 0.0
    size, depth = 1 + sum(x.size for x in formulas), 1 + max(x.depth for x in formulas)
    if size > _LARGEST or depth > _DEEPEST:
        problem = f"the formula in temper has over {_LARGEST} operations, or over {_DEEPEST} levels"
        raise InputError(problem, remedy="Simplify it.")
    return Formula(operation, operands, size, depth)


def at_ambient(value: Value, celsius: float) -> float:
    if not isinstance(value, Formula):
        return value
    if value.operation == CHOICE:
        condition, if_so, if_not = value.operands
        return at_ambient(if_so if at_ambient(condition, celsius) else if_not, celsius)
    operands = [at_ambient(operand, celsius) for operand in value.operands]
    return _calculate(value.operation, *operands) if operands else celsius


def _calculate(operation: str, *operands: float) -> float:
    try:
        result = float(_OPERATIONS[operation](*operands))
    except (ArithmeticError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        shown = [f"{x:g}" for x in operands]
        text = f" {operation} ".join(shown) if operation in INFIX else f"{operation}({', '.join(shown)})"
        raise InputError(f"{text} has no finite value", remedy="Check the parameters that it is made of.")
    return result

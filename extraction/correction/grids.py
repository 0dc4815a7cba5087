"""Comparing lists of frequencies, and going from one to another."""

import numpy as np

from extraction.core.arrays import Complex, Mask, Real
from extraction.core.units import format_quantity

_SAME_FREQUENCY = 1e-6  # relative: files round their frequencies


def inside(frequency: Real, *grids: Real) -> Mask:
    """Which frequencies lie in the band of all the grids."""
    low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    return np.asarray(
        (frequency >= low * (1 - _SAME_FREQUENCY)) & (frequency <= high * (1 + _SAME_FREQUENCY))
    )


def all_on(frequency: Real, grid: Real) -> bool:
    return bool(np.allclose(grid[rows_of(frequency, grid)], frequency, rtol=_SAME_FREQUENCY))


def rows_of(frequency: Real, grid: Real) -> np.ndarray:
    """Where each frequency is on a grid that has it."""
    return np.searchsorted(grid, frequency * (1 - _SAME_FREQUENCY)).clip(max=grid.size - 1)


def is_same(one: Real, other: Real) -> bool:
    return one.size == other.size and all_on(one, other)


def interpolate(frequency: Real, grid: Real, values: Complex) -> Complex:
    """Along the first axis."""
    columns = [np.interp(frequency, grid, column) for column in values.reshape(len(grid), -1).T]
    return np.stack(columns, axis=-1).reshape(-1, *values.shape[1:])


def describe_band(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(format_quantity(end, "Hz") for end in (low, high)))


def describe_grid(frequency: Real) -> str:
    return f"{frequency.size} frequencies from {describe_band(frequency[0], frequency[-1])}"

"""Gauss-Newton steps that respect lower bounds."""

import numpy as np

from extraction.core.arrays import Mask, Real

EVIDENCE = 10.0  # χ² that a part of the circuit must gain to stay
_TAIL = 4.0  # degrees of freedom of the priors' Student distribution
_CHANCE = 6.0  # χ² that noise alone gives a few parameters whose true value is their bound
_RIDGE = 1e-13  # of the diagonal: above rounding, and below anything that the data determines


def heavy_tailed(deviation: Real, width: Real) -> Real:
    """The precision of a prior that gives way once the data contradicts it."""
    return np.asarray(1 / (width**2 + deviation**2 / _TAIL))


def beyond_chance(gain: Real) -> Real:
    """The share of a step past the bounds that noise does not explain, from the χ² that it would gain."""
    return np.asarray(1 - _CHANCE / np.maximum(gain, _CHANCE))


def pin(hessian: Real, pinned: Mask) -> Real:
    """The matrices with the rows and columns of pinned parameters replaced by the identity's."""
    moving = ~pinned
    result = hessian * (moving[..., :, None] & moving[..., None, :])
    diagonal = np.einsum("...ii->...i", result)
    diagonal += pinned + _RIDGE * diagonal
    return result


def bounded_step(hessian: Real, gradient: Real, room: Real, held: Mask) -> tuple[Real, Mask]:
    """The step, for stacked systems, that lowers no parameter by more than its `room`; and which stopped."""
    pinned = held | ((room <= 0) & (gradient <= 0))
    target = gradient * ~pinned
    forced = np.zeros_like(gradient)
    while True:
        step = np.linalg.solve(pin(hessian, pinned), target[..., None])[..., 0]
        crossing = (step < -room) & ~pinned
        if not crossing.any():
            return np.asarray(step), pinned
        pinned = pinned | crossing
        forced = np.where(crossing, -room, forced)
        target = np.where(pinned, forced, gradient - (hessian @ forced[..., None])[..., 0])


def step_within(hessian: Real, gradient: Real, room: Real, held: Mask, radius: float) -> Real:
    """The bounded step of one system, damped until no parameter moves by more than `radius`."""
    damping = 0.0
    for _ in range(60):
        step, _ = bounded_step(hessian + damping * np.eye(gradient.size), gradient, room, held)
        if not np.abs(step).max() > radius:
            break
        damping = max(4 * damping, float(step @ hessian @ step / (step @ step)) / 4, 1e-3)
    return step

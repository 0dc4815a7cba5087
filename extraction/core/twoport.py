"""Two-port algebra on arrays shaped (..., 2, 2), written out because LAPACK is slow on 2×2 matrices."""

import numpy as np
from numpy.typing import ArrayLike

from extraction.core.arrays import Complex, Real

Z0 = 50.0


def matrix(m11: ArrayLike, m12: ArrayLike, m21: ArrayLike, m22: ArrayLike) -> Complex:
    """The matrices with these entries, broadcast against each other."""
    result = np.empty((*np.broadcast(m11, m12, m21, m22).shape, 2, 2), dtype=np.complex128)
    result[..., 0, 0], result[..., 0, 1], result[..., 1, 0], result[..., 1, 1] = m11, m12, m21, m22
    return result


def entries(m: Complex) -> tuple[Complex, Complex, Complex, Complex]:
    """The entries 11, 12, 21 and 22."""
    return m[..., 0, 0], m[..., 0, 1], m[..., 1, 0], m[..., 1, 1]


def decibels(s: Complex) -> Real:
    return np.asarray(20 * np.log10(np.maximum(np.abs(s), 1e-10)))


def inverse(m: Complex) -> Complex:
    a, b, c, d = entries(m)
    scale = 1 / (a * d - b * c)
    return matrix(d * scale, -b * scale, -c * scale, a * scale)


def _cayley(m: Complex) -> Complex:
    """(I − m)(I + m)⁻¹, which maps S to normalised Y and back."""
    a, b, c, d = entries(m)
    cross = b * c
    scale = 1 / ((1 + a) * (1 + d) - cross)
    return matrix(
        ((1 - a) * (1 + d) + cross) * scale,
        -2 * b * scale,
        -2 * c * scale,
        ((1 + a) * (1 - d) + cross) * scale,
    )


def s_to_y(s: Complex, z0: float = Z0) -> Complex:
    return _cayley(s) / z0


def y_to_s(y: Complex, z0: float = Z0) -> Complex:
    return _cayley(y * z0)


def s_to_z(s: Complex, z0: float = Z0) -> Complex:
    return _cayley(-s) * z0


def z_to_s(z: Complex, z0: float = Z0) -> Complex:
    return -_cayley(z / z0)

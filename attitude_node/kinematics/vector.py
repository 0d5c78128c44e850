"""3-vectors as tuples, because numpy is ten times slower at this size."""

import math
from typing import Any

from attitude_node.kernel import kernel

Vector = tuple[float, float, float]
VectorLike = Any  # any three numbers that unpack: a tuple, a list or an array

ZERO: Vector = (0.0, 0.0, 0.0)


@kernel
def add(a: VectorLike, b: VectorLike, factor: float = 1.0) -> Vector:
    """Return `a + factor * b`."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@kernel
def subtract(a: VectorLike, b: VectorLike) -> Vector:
    """Return `a - b`."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scale(a: VectorLike, factor: float) -> Vector:
    """Return `factor * a`."""
    return factor * a[0], factor * a[1], factor * a[2]


@kernel
def dot(a: VectorLike, b: VectorLike) -> float:
    """Return the scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]  # type: ignore[no-any-return]


@kernel
def square(a: VectorLike) -> float:
    """Return the squared length."""
    return a[0] * a[0] + a[1] * a[1] + a[2] * a[2]  # type: ignore[no-any-return]


@kernel
def cross(a: VectorLike, b: VectorLike) -> Vector:
    """Return the vector product `a x b`."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def norm(a: VectorLike) -> float:
    """Return the length."""
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])

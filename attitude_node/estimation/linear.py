"""A few array operations, done by numpy in plain Python and by loops under numba.

They write into arrays that they are given, so compiled code allocates nothing.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def product(a: Array, b: Array, result: Array) -> None:
    """Write the matrix product `a b`."""
    a.dot(b, result)


def solve(a: Array, b: Array, result: Array) -> None:
    """Write the `x` of `a x = b`, for a positive-definite `a`, which may be overwritten."""
    result[...] = np.linalg.solve(a, b)


def subtract_symmetric(matrix: Array, part: Array) -> None:
    """Make `matrix` the symmetric part of `matrix - part`; `part` may be overwritten."""
    np.subtract(matrix, part, part)
    np.add(part, part.T, matrix)
    matrix *= 0.5


def add_to_diagonal(matrix: Array, values: Array) -> None:
    """Add `values` to the diagonal of a square matrix."""
    diagonal = matrix.ravel()[:: len(values) + 1]
    diagonal += values


def accumulate(total: Array, part: Array) -> None:
    """Add one vector to another."""
    total += part


def write(target: Array, values: Sequence[float]) -> None:
    """Copy a tuple into an array of its length."""
    target[...] = values


def floats(values: Array) -> Any:
    """Return an array's items in the form that is quickest to compute with."""
    return values.tolist()

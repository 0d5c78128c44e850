"""Array operations, implemented with numpy here and with loops in `compiled/matrix_loops.py`.

They write into arrays that the caller provides, so compiled code allocates nothing.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion
from attitude_node.kinematics.vector import Vector, add, cross, dot

Array = NDArray[np.float64]
Rows = tuple[Vector, Vector, Vector]  # a 3 x 3 matrix

MAX_STATES = 63  # per filter: the compiled `transform` keeps one bit per state in an integer
IDENTITY_ROWS: Rows = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def product(a: Array, b: Array, result: Array) -> None:
    """Write the matrix product `a b`."""
    a.dot(b, result)


def inner(a: Array, b: Array, result: Array) -> None:
    """Write the matrix product `a b'`."""
    a.dot(b.T, result)


def transform(matrix: Array, covariance: Array, scratch: Array) -> None:
    """Replace `covariance` P with `F P F'`, where F is `matrix`."""
    matrix.dot(covariance, scratch)
    matrix.dot(scratch.T, covariance)


def solve(a: Array, b: Array, result: Array) -> float:
    """Solve `a x = b` into `result`, and return the determinant of `a`.

    `a` must be symmetric and positive definite, and may be overwritten.

    `np.linalg.solve` is avoided because it can wake OpenBLAS's threads, which then busy-wait and
    use many times more CPU than the estimator itself.
    """
    both = np.concatenate((a, b), axis=1)
    for i, row in enumerate(a.tolist()):
        if row.count(0.0) < len(row) - 1:  # otherwise there is nothing to eliminate
            factors = both[:, i : i + 1] / both.item(i, i)
            factors[i, 0] = 0.0
            both -= factors.dot(both[i : i + 1])
    np.divide(both[:, len(a) :], both.diagonal()[:, None], result)
    return math.prod(both.diagonal().tolist())


def solution_of(a: Array, b: Array) -> Array:
    """Return the solution of `a x = b` as a new array. Kernels call `solve` instead."""
    result = np.empty(b.shape)
    solve(a, b, result)
    return result


def kalman_update(
    covariance: Array,
    jacobian: Array,
    HP: Array,
    noise: Array,
    residual: Array,
    correction: Array,
    workspace: Array,
    scratch: Array,
) -> None:
    """Apply a Kalman update to `covariance`, and write the state's `correction`.

    `jacobian` is H, `noise` is the diagonal of R, and `residual` is the innovation. `residual` and
    `correction` are single rows. `workspace` needs two rows per measurement.
    """
    S, gain = jacobian.dot(HP.T), workspace[: len(HP)]
    add_to_diagonal(S, noise)
    solve(S, HP, gain)
    subtract_product(covariance, HP, gain, scratch)
    residual.dot(gain, correction)


def inverse(matrix: ArrayLike) -> Array:
    """Return the inverse of a 3 x 3 matrix, without waking OpenBLAS's threads."""
    x, y, z = np.asarray(matrix, float).tolist()
    return np.transpose([cross(y, z), cross(z, x), cross(x, y)]) / dot(x, cross(y, z))


def subtract_product(matrix: Array, a: Array, b: Array, scratch: Array) -> None:
    """Subtract the symmetric part of `a' b` from a symmetric matrix.

    Rounding makes a covariance asymmetric. If that is not removed, it grows until the filter fails.
    """
    a.T.dot(b, scratch)
    np.subtract(matrix, scratch, scratch)
    np.add(scratch, scratch.T, matrix)
    matrix *= 0.5


def add_to_diagonal(matrix: Array, values: Array) -> None:
    """Add `values` to the diagonal of a square matrix."""
    diagonal = matrix.ravel()[:: len(values) + 1]
    diagonal += values


def accumulate(total: Array, part: Array, factor: float) -> None:
    """Add `factor` times a vector to another."""
    total += part if factor == 1.0 else factor * part


def accumulate_diagonal(total: Array, matrix: Array, factor: float) -> None:
    """Add `factor` times a matrix's diagonal to a vector."""
    total += factor * matrix.diagonal()


def copy(target: Array, values: Array) -> None:
    """Copy a matrix."""
    target[...] = values


def scaled_copy(target: Array, values: Array, factor: float) -> None:
    """Copy a matrix times `factor`."""
    np.multiply(values, factor, target)


def move_towards(target: Array, values: Array, fraction: float) -> None:
    """Move `target` towards `values` by `fraction` of the difference."""
    target += fraction * (values - target)


def quadratic(row: Array, matrix: Array) -> float:
    """Return `row' matrix row`."""
    return float(row.dot(matrix).dot(row))


def write(target: Array, values: Sequence[float]) -> None:
    """Copy a tuple into an array of its length."""
    target[...] = values


def set_row(matrix: Array, row: int, values: Sequence[float]) -> None:
    """Copy a tuple into a row of a matrix. This is twice as fast as `write`."""
    matrix[row] = values


def matrix_in(workspace: Array, at: int, rows: int, columns: int) -> Array:
    """Return a matrix view of the part of a vector that starts at `at`."""
    return workspace[at : at + rows * columns].reshape((rows, columns))


def floats(values: Array) -> Any:
    """Return an array's elements in the fastest form: lists in Python, unchanged under numba."""
    return values.tolist()


@kernel
def put(matrix: Array, row: int, column: int, values: Vector) -> None:
    """Write three values along a row."""
    matrix[row, column], matrix[row, column + 1], matrix[row, column + 2] = values


@kernel
def times(rows: Rows, v: Vector) -> Vector:
    """Return the product of a 3 x 3 matrix and a vector."""
    (a, b, c), (d, e, f), (g, h, i) = rows
    x, y, z = v
    return a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z


@kernel
def transposed_times(rows: Rows, v: Vector) -> Vector:
    """Return the product of a 3 x 3 matrix's transpose and a vector."""
    (a, b, c), (d, e, f), (g, h, i) = rows
    x, y, z = v
    return x * a + y * d + z * g, x * b + y * e + z * h, x * c + y * f + z * i


@kernel
def add_rows(a: Rows, b: Rows, factor: float) -> Rows:
    """Return `a + factor b`, of two 3 x 3 matrices."""
    return add(a[0], b[0], factor), add(a[1], b[1], factor), add(a[2], b[2], factor)


@kernel
def add_outer(a: Rows, u: Vector, v: Vector) -> Rows:
    """Return `a + u v'`."""
    return add(a[0], v, u[0]), add(a[1], v, u[1]), add(a[2], v, u[2])


@kernel
def three(values: Any) -> Vector:
    """Return the first three elements as a tuple."""
    return values[0], values[1], values[2]


@kernel
def four(values: Any) -> Quaternion:
    """Return the first four elements as a tuple."""
    return values[0], values[1], values[2], values[3]


@kernel
def rows_of(values: Any) -> Rows:
    """Return the first nine elements as a 3 x 3 matrix, row by row."""
    v = values
    return (v[0], v[1], v[2]), (v[3], v[4], v[5]), (v[6], v[7], v[8])

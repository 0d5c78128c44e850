"""The linear algebra of a Kalman filter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector

Array = NDArray[np.float64]

_MOST_ROWS = 10


# numba has no BLAS of its own, so `compiled` supplies loops for these three.
def product(a: Array, b: Array) -> Array:
    """Return the matrix product."""
    return a.dot(b)  # type: ignore[no-any-return]


def solve(a: Array, b: Array) -> Array:
    """Return `x` with `a x = b`, for a positive-definite `a`."""
    return np.linalg.solve(a, b)  # type: ignore[return-value]


def floats(values: Array) -> Sequence[float]:
    """Return an array's items in the form that is quickest to compute with."""
    return values.tolist()  # type: ignore[no-any-return]


@dataclass(slots=True)
class Kalman:
    """A covariance, and the matrices of its last step, which the smoother reads."""

    covariance: Array
    transition: Array
    jacobian: Array  # one row for each observation of this step
    residual: Array  # a column: observed less predicted
    noise: Array
    spread: Array  # the covariance of the residuals
    gain: Array  # transposed: one row for each observation
    rows: int = 0

    @classmethod
    def of_size(cls, size: int) -> "Kalman":
        """Return a filter over `size` states, all certain."""
        return cls(
            covariance=np.zeros((size, size)),
            transition=np.eye(size),
            jacobian=np.zeros((_MOST_ROWS, size)),
            residual=np.zeros((_MOST_ROWS, 1)),
            noise=np.zeros(_MOST_ROWS),
            spread=np.zeros((0, 0)),
            gain=np.zeros((0, size)),
        )


@kernel
def predict(kalman: Kalman) -> None:
    """Carry the covariance through `transition`, and begin a step with no observations."""
    carried = product(kalman.transition, kalman.covariance)
    kalman.covariance = product(kalman.transition, carried.T)
    kalman.jacobian.fill(0.0)
    kalman.rows = 0


@kernel
def observe(kalman: Kalman, residual: float, variance: float) -> int:
    """Add an observation, and return its row of `jacobian` for the caller to fill."""
    row = kalman.rows
    kalman.residual[row, 0] = residual
    kalman.noise[row] = variance
    kalman.rows = row + 1
    return row


@kernel
def update(kalman: Kalman) -> Array:
    """Take in this step's observations, and return the correction to the state."""
    rows = kalman.rows
    jacobian = kalman.jacobian[:rows]
    linked = product(jacobian, kalman.covariance)
    spread = product(jacobian, linked.T)
    for row in range(rows):
        spread[row, row] += kalman.noise[row]
    kalman.spread = spread
    kalman.gain = solve(spread, linked)
    # Rounding makes the covariance lopsided, and left alone that grows until the filter fails.
    shrunk = product(linked.T, kalman.gain)
    kalman.covariance = symmetric_part(kalman.covariance - shrunk)
    return product(kalman.residual[:rows].T, kalman.gain)[0]  # type: ignore[no-any-return]


@kernel
def symmetric_part(matrix: Array) -> Array:
    """Return the mean of a matrix and its transpose."""
    return 0.5 * (matrix + matrix.T)


@kernel
def put(matrix: Array, row: int, column: int, values: Vector) -> None:
    """Write three values along a row."""
    matrix[row, column], matrix[row, column + 1], matrix[row, column + 2] = values


@kernel
def forget(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Make some states independent of the rest, each with `variance`."""
    covariance = kalman.covariance
    for i in range(first, first + count):
        covariance[i, :] = 0.0
        covariance[:, i] = 0.0
        covariance[i, i] = variance


@kernel
def variance_along(kalman: Kalman, first: int, direction: Vector) -> float:
    """Return the variance of a three-vector state along a unit vector."""
    x, y, z = direction
    a = floats(kalman.covariance[first, first : first + 3])
    b = floats(kalman.covariance[first + 1, first : first + 3])
    c = floats(kalman.covariance[first + 2, first : first + 3])
    pure = x * x * a[0] + y * y * b[1] + z * z * c[2]
    return max(pure + 2.0 * (x * y * a[1] + x * z * a[2] + y * z * b[2]), 0.0)

"""The covariance arithmetic of an error-state Kalman filter."""

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import (
    Array,
    absorb,
    add_to_diagonal,
    floats,
    inner,
    matrix_in,
    product,
    solve,
    transform,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

UNMEASURED = 1e12  # the variance of an observation that is not to count


@kernel_state
class Kalman:
    """A covariance, and the matrices of its last step, which the smoother reads."""

    covariance: Array
    transition: Array
    jacobian: Array  # one row for each observation of this step; the rest are zero
    residual: Array  # one row: observed less predicted
    noise: Array
    observers: NDArray[np.int64]  # the number of the `Observer` that gave each row
    linked: Array  # jacobian times covariance
    spread: Array  # room for the covariance of the residuals
    correction: Array
    room: Array
    scratch: Array
    rows: int = 0

    @classmethod
    def of_size(cls, states: int, most_rows: int) -> "Kalman":
        """Return a filter whose states are all certain."""
        return cls(
            covariance=np.zeros((states, states)),
            transition=np.eye(states),
            jacobian=np.zeros((most_rows, states)),
            residual=np.zeros((1, most_rows)),
            noise=np.ones(most_rows),
            observers=np.zeros(most_rows, np.int64),
            linked=np.zeros((most_rows, states)),
            spread=np.zeros(most_rows**2),
            correction=np.zeros((1, states)),
            room=np.zeros((2 * most_rows, states)),
            scratch=np.zeros((states, states)),
        )


@kernel
def predict(kalman: Kalman) -> None:
    """Carry the covariance through `transition`, and begin a step with no observations."""
    transform(kalman.transition, kalman.covariance, kalman.scratch)
    kalman.jacobian.fill(0.0)
    kalman.rows = 0


@kernel
def observe(kalman: Kalman, observer: int, residual: float, variance: float) -> int:
    """Add an observation, and return its row of `jacobian` for the caller to fill."""
    row = kalman.rows
    kalman.residual[0, row] = residual
    kalman.noise[row] = variance
    kalman.observers[row] = observer
    kalman.rows = row + 1
    return row


@kernel
def update(kalman: Kalman) -> None:
    """Take in this step's observations, and set `correction`."""
    rows, covariance, correction = kalman.rows, kalman.covariance, kalman.correction
    jacobian, linked = kalman.jacobian[:rows], kalman.linked[:rows]
    noise, residual = kalman.noise[:rows], kalman.residual[:, :rows]
    product(jacobian, covariance, linked)
    absorb(covariance, jacobian, linked, noise, residual, correction, kalman.room, kalman.scratch)


@kernel
def over_spread(kalman: Kalman, values: Array, result: Array) -> None:
    """Divide a row for each of the last update's observations by the residuals' covariance.

    Of `linked`, that gives the gain, transposed.
    """
    rows = kalman.rows
    spread = matrix_in(kalman.spread, 0, rows, rows)
    inner(kalman.jacobian[:rows], kalman.linked[:rows], spread)
    add_to_diagonal(spread, kalman.noise[:rows])
    solve(spread, values[:rows], result)


@kernel
def forget(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Make some states independent of the rest, each with `variance`."""
    covariance = kalman.covariance
    for i in range(first, first + count):
        covariance[i].fill(0.0)
        covariance.T[i].fill(0.0)
        covariance[i, i] = variance


@kernel
def widen_along(kalman: Kalman, first: int, count: int, sigma: Vector) -> None:
    """Add an uncertainty of `sigma`'s length along it, to the first `count` of three states."""
    for i in range(count):
        for j in range(count):
            kalman.covariance[first + i, first + j] += sigma[i] * sigma[j]


@kernel
def variance_along(kalman: Kalman, first: int, direction: Vector) -> float:
    """Return the variance of a three-vector state along a unit vector."""
    x, y, z = direction
    rows = floats(kalman.covariance[first : first + 3, first : first + 3])
    a, b, c = rows[0], rows[1], rows[2]
    pure = x * x * a[0] + y * y * b[1] + z * z * c[2]
    return max(pure + 2.0 * (x * y * a[1] + x * z * a[2] + y * z * b[2]), 0.0)

"""The covariance arithmetic of a Kalman filter: predict, update, inflate and reset."""

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import (
    Array,
    absorb,
    accumulate,
    add_to_diagonal,
    floats,
    inner,
    matrix_in,
    product,
    quadratic,
    solution_of,
    solve,
    transform,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

UNMEASURED = 1e12  # the variance of a row that is not to count


@kernel_state
class Kalman:
    """A covariance, and the matrices of its last step, which the smoother reads."""

    P: Array
    F: Array
    Q: Array  # its diagonal
    H: Array  # the first `rows` rows are this step's, and the rest are zero
    R: Array  # its diagonal
    innovation: Array  # one row: measured less predicted
    sources: NDArray[np.int64]  # which measurement gave each row, for `reports`
    HP: Array
    correction: Array  # one row: K times the innovation
    # Working memory, since compiled code allocates none.
    S: Array
    room: Array
    scratch: Array
    rows: int = 0

    @classmethod
    def of_size(cls, states: int, most_rows: int) -> "Kalman":
        """Return a filter whose states are all certain."""
        return cls(
            P=np.zeros((states, states)),
            F=np.eye(states),
            Q=np.zeros(states),
            H=np.zeros((most_rows, states)),
            R=np.ones(most_rows),
            innovation=np.zeros((1, most_rows)),
            sources=np.zeros(most_rows, np.int64),
            HP=np.zeros((most_rows, states)),
            correction=np.zeros((1, states)),
            S=np.zeros(most_rows**2),
            room=np.zeros((2 * most_rows, states)),
            scratch=np.zeros((states, states)),
        )


@kernel
def predict(kalman: Kalman) -> None:
    """Set P to `F P F' + Q`, and begin a step with no measurements."""
    transform(kalman.F, kalman.P, kalman.scratch)
    add_to_diagonal(kalman.P, kalman.Q)
    drop_rows(kalman, 0)


@kernel
def add_row(kalman: Kalman, source: int, innovation: float, variance: float) -> int:
    """Add a scalar measurement, and return its row of H for the caller to fill."""
    row = kalman.rows
    kalman.innovation[0, row] = innovation
    kalman.R[row] = variance
    kalman.sources[row] = source
    kalman.rows = row + 1
    return row


@kernel
def drop_rows(kalman: Kalman, first: int) -> None:
    """Take back the measurements from row `first` on."""
    kalman.H[first:].fill(0.0)
    kalman.rows = first


@kernel
def update(kalman: Kalman) -> None:
    """With `K = P H' (H P H' + R)^-1`, set `correction`, and take `K H P` off P."""
    rows = kalman.rows
    H, HP, R, innovation = kalman.H[:rows], kalman.HP[:rows], kalman.R[:rows], kalman.innovation
    product(H, kalman.P, HP)
    absorb(kalman.P, H, HP, R, innovation[:, :rows], kalman.correction, kalman.room, kalman.scratch)


@kernel
def divide_by_S(kalman: Kalman, values: Array, result: Array) -> None:
    """Write `S^-1 values`, with the last update's `S = H P H' + R`. Of HP, that gives K'."""
    rows = kalman.rows
    S = matrix_in(kalman.S, 0, rows, rows)
    inner(kalman.H[:rows], kalman.HP[:rows], S)
    add_to_diagonal(S, kalman.R[:rows])
    solve(S, values[:rows], result)


@kernel
def reset_states(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Make some states independent of the rest, each with `variance`."""
    P = kalman.P
    for i in range(first, first + count):
        for j in range(len(P)):
            P[i, j] = P[j, i] = 0.0
        P[i, i] = variance


@kernel
def inflate(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Add `variance` to each of some states."""
    for i in range(first, first + count):
        kalman.P[i, i] += variance


@kernel
def inflate_along(kalman: Kalman, first: int, count: int, sigma: Vector) -> None:
    """Add an uncertainty of `sigma`'s length along it, to the first `count` of three states."""
    for i in range(count):
        for j in range(count):
            kalman.P[first + i, first + j] += sigma[i] * sigma[j]


@kernel
def inflate_by(kalman: Kalman, direction: Array, variance: float) -> None:
    """Add an error that moves all states together, in the proportions of `direction`."""
    for i in range(len(direction)):
        accumulate(kalman.P[i], direction, variance * float(direction[i]))


def with_marginal(
    kalman: Kalman, states: slice, change: Array, covariance: Array
) -> tuple[Array, Array]:
    """Return the change of all states, and P, if some states get a new mean and covariance.

    The others keep their distribution for any given value of those.
    """
    P = kalman.P
    regression = solution_of(P[states, states], P[states]).T
    added = regression @ (covariance - P[states, states]) @ regression.T
    return regression @ change, P + 0.5 * (added + added.T)


@kernel
def regress_on(kalman: Kalman, first: int, direction: Vector, result: Array) -> None:
    """Write how far each state moves, if a three-vector state moves by 1 along a unit vector."""
    variance = variance_along(kalman, first, direction) + 1e-30
    result.fill(0.0)
    for i in range(3):
        accumulate(result, kalman.P[first + i], direction[i] / variance)


@kernel
def variance_of_states(kalman: Kalman, first: int, count: int) -> float:
    """Return the sum of some states' variances."""
    total = 0.0
    for i in range(first, first + count):
        total += float(kalman.P[i, i])
    return total


@kernel
def variance_along(kalman: Kalman, first: int, direction: Vector) -> float:
    """Return the variance of a three-vector state along a unit vector."""
    x, y, z = direction
    rows = floats(kalman.P[first : first + 3, first : first + 3])
    a, b, c = rows[0], rows[1], rows[2]
    pure = x * x * a[0] + y * y * b[1] + z * z * c[2]
    return max(pure + 2.0 * (x * y * a[1] + x * z * a[2] + y * z * b[2]), 0.0)


@kernel
def predicted_variance(kalman: Kalman, row: int) -> float:
    """Return `H P H'` for one row."""
    return quadratic(kalman.H[row], kalman.P)

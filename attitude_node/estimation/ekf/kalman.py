"""The covariance arithmetic of a Kalman filter: predict, update, inflate and reset."""

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import (
    Array,
    accumulate,
    add_to_diagonal,
    floats,
    inner,
    kalman_update,
    matrix_in,
    product,
    quadratic,
    solution_of,
    solve,
    transform,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

UNMEASURED = 1e12  # a measurement variance so large that the row has no effect


@kernel_state
class Kalman:
    """A filter's covariance P, and the matrices of its last step, which the smoother reads."""

    P: Array
    F: Array
    Q: Array  # the diagonal of the process noise
    H: Array  # only the first `rows` rows are in use; the rest are zero
    R: Array  # the diagonal of the measurement noise
    innovation: Array  # a single row: measured minus predicted
    sources: NDArray[np.int64]  # the measurement that each row came from; see `reports.py`
    HP: Array  # the product H P, with P from before the update
    correction: Array  # a single row: the Kalman gain K times the innovation
    # Preallocated workspace, because compiled code does not allocate memory.
    S: Array
    workspace: Array
    scratch: Array
    rows: int = 0  # the number of scalar measurements in this step

    @classmethod
    def of_size(cls, states: int, max_rows: int) -> "Kalman":
        """Allocate a filter with P = 0 and F = I, for up to `max_rows` measurements per update."""
        return cls(
            P=np.zeros((states, states)),
            F=np.eye(states),
            Q=np.zeros(states),
            H=np.zeros((max_rows, states)),
            R=np.ones(max_rows),
            innovation=np.zeros((1, max_rows)),
            sources=np.zeros(max_rows, np.int64),
            HP=np.zeros((max_rows, states)),
            correction=np.zeros((1, states)),
            S=np.zeros(max_rows**2),
            workspace=np.zeros((2 * max_rows, states)),
            scratch=np.zeros((states, states)),
        )


@kernel
def predict(kalman: Kalman) -> None:
    """Set P to `F P F' + Q`, and clear the previous step's measurements."""
    transform(kalman.F, kalman.P, kalman.scratch)
    add_to_diagonal(kalman.P, kalman.Q)
    drop_rows(kalman, 0)


@kernel
def add_row(kalman: Kalman, source: int, innovation: float, variance: float) -> int:
    """Add a scalar measurement, and return the index of its row of H, which the caller fills."""
    row = kalman.rows
    kalman.innovation[0, row] = innovation
    kalman.R[row] = variance
    kalman.sources[row] = source
    kalman.rows = row + 1
    return row


@kernel
def drop_rows(kalman: Kalman, first: int) -> None:
    """Remove the measurements from row `first` on."""
    kalman.H[first:].fill(0.0)
    kalman.rows = first


@kernel
def update(kalman: Kalman) -> None:
    """Run the measurement update, with the gain `K = P H' (H P H' + R)^-1`.

    This subtracts `K H P` from P and sets `correction`. The caller applies that to its states.
    """
    rows = kalman.rows
    H, HP, R, innovation = kalman.H[:rows], kalman.HP[:rows], kalman.R[:rows], kalman.innovation
    product(H, kalman.P, HP)
    kalman_update(
        kalman.P,
        H,
        HP,
        R,
        innovation[:, :rows],
        kalman.correction,
        kalman.workspace,
        kalman.scratch,
    )


@kernel
def divide_by_S(kalman: Kalman, values: Array, result: Array) -> None:
    """Write `S^-1 values` to `result`, where `S = H P H' + R` is from the last update.

    Passing HP as `values` gives the transposed Kalman gain K'.
    """
    rows = kalman.rows
    S = matrix_in(kalman.S, 0, rows, rows)
    inner(kalman.H[:rows], kalman.HP[:rows], S)
    add_to_diagonal(S, kalman.R[:rows])
    solve(S, values[:rows], result)


@kernel
def reset_states(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Give `count` states from `first` on the variance `variance`, and zero their correlations."""
    P = kalman.P
    for i in range(first, first + count):
        for j in range(len(P)):
            P[i, j] = P[j, i] = 0.0
        P[i, i] = variance


@kernel
def inflate(kalman: Kalman, first: int, count: int, variance: float) -> None:
    """Add `variance` to each of `count` states from `first` on."""
    for i in range(first, first + count):
        kalman.P[i, i] += variance


@kernel
def inflate_along(kalman: Kalman, first: int, count: int, sigma: Vector) -> None:
    """Add the outer product `sigma sigma'` to the covariance of `count` states from `first` on.

    This models an error along one known direction. Only the first `count` elements of `sigma` are
    used, so a count of 2 keeps its horizontal part.
    """
    for i in range(count):
        for j in range(count):
            kalman.P[first + i, first + j] += sigma[i] * sigma[j]


@kernel
def inflate_by(kalman: Kalman, direction: Array, variance: float) -> None:
    """Add `variance` times the outer product of the full-length vector `direction` to P."""
    for i in range(len(direction)):
        accumulate(kalman.P[i], direction, variance * float(direction[i]))


def with_marginal(
    kalman: Kalman, states: slice, change: Array, covariance: Array
) -> tuple[Array, Array]:
    """Return the change of all states, and the new P, after replacing the marginal of `states`.

    The mean of `states` moves by `change`, and their covariance becomes `covariance`. The
    conditional distribution of the other states, given those, stays the same. The filter is not
    modified.
    """
    P = kalman.P
    regression = solution_of(P[states, states], P[states]).T
    added = regression @ (covariance - P[states, states]) @ regression.T
    return regression @ change, P + 0.5 * (added + added.T)


@kernel
def regress_on(kalman: Kalman, first: int, direction: Vector, result: Array) -> None:
    """Write the regression coefficient of every state on one component of a 3-vector state.

    The vector begins at index `first`, and the component is that along the unit vector `direction`.
    `result` is the expected change of each state when that component changes by 1.
    """
    variance = variance_along(kalman, first, direction) + 1e-30
    result.fill(0.0)
    for i in range(3):
        accumulate(result, kalman.P[first + i], direction[i] / variance)


@kernel
def variance_of_states(kalman: Kalman, first: int, count: int) -> float:
    """Return the sum of the variances of `count` states from `first` on."""
    total = 0.0
    for i in range(first, first + count):
        total += float(kalman.P[i, i])
    return total


@kernel
def variance_along(kalman: Kalman, first: int, direction: Vector) -> float:
    """Return the variance of the 3-vector state at `first`, along the unit vector `direction`."""
    x, y, z = direction
    rows = floats(kalman.P[first : first + 3, first : first + 3])
    a, b, c = rows[0], rows[1], rows[2]
    diagonal = x * x * a[0] + y * y * b[1] + z * z * c[2]
    return max(diagonal + 2.0 * (x * y * a[1] + x * z * a[2] + y * z * b[2]), 0.0)


@kernel
def predicted_variance(kalman: Kalman, row: int) -> float:
    """Return `H P H'` for one row."""
    return quadratic(kalman.H[row], kalman.P)

"""Logs a filter's steps in a flat array, and runs the smoother's backward pass over that log.

The pass is the modified Bryson-Frazier smoother. It gives the same result as a Rauch-Tung-Striebel
smoother without inverting P, so it also handles states with zero variance. With the adjoint vector
l and the adjoint matrix L,

    smoothed x = x + P l          smoothed P = P - P L P

In every function, `steps` is the log and `at` is an offset into it.
"""

from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base.matrix import (
    Array,
    accumulate,
    copy,
    inner,
    matrix_in,
    product,
    subtract_product,
    write,
)
from attitude_node.estimation.ekf.kalman import Kalman, divide_by_S
from attitude_node.kernel import kernel

OUTPUTS = 6  # the number of states per filter that are smoothed for the output
OutputStates = tuple[int, int, int, int, int, int]

# A logged step begins with a header of _HEAD numbers: the filter's reset count, its numbers of
# states and of measurement rows, and the indices of the output states. Then come those states' rows
# of P, the matrix F, and the matrices of the update if there was one.
_RESETS, _SIZE, _ROWS, _STATES, _HEAD = 0, 1, 2, 3, 3 + OUTPUTS


class Adjoints(NamedTuple):
    """The adjoints, which summarise all later measurements, and workspace. All are flat arrays."""

    vector: Array  # l
    matrix: Array  # L
    scratch: Array
    more_scratch: Array
    product: Array

    @classmethod
    def of_size(cls, states: int) -> "Adjoints":
        """Allocate them for a filter with at most `states` states, and at most as many rows."""
        return cls(*np.zeros((5, states * states)))


def max_step_size(kalman: Kalman) -> int:
    """Return the largest number of values that `log_step` can write for this filter."""
    size = len(kalman.P)
    return _HEAD + size * (OUTPUTS + size + 3 * len(kalman.R) + 1)


@kernel
def log_step(steps: Array, at: int, resets: int, outputs: OutputStates, kalman: Kalman) -> int:
    """Write a filter's last step to the log, and return the offset just after it."""
    size, rows = len(kalman.P), kalman.rows
    write(steps[at : at + _HEAD], (resets, size, rows, *outputs))
    at += _HEAD
    for state in outputs:
        copy(matrix_in(steps, at, 1, size), kalman.P[state : state + 1])
        at += size
    copy(matrix_in(steps, at, size, size), kalman.F)
    at += size * size
    if rows == 0:
        return at
    # The update is stored as H, K', S^-1 H and innovation' S^-1 H.
    copy(matrix_in(steps, at, rows, size), kalman.H[:rows])
    divide_by_S(kalman, kalman.HP, matrix_in(steps, at + rows * size, rows, size))
    weighted = matrix_in(steps, at + 2 * rows * size, rows, size)
    divide_by_S(kalman, kalman.H, weighted)
    product(kalman.innovation[:, :rows], weighted, matrix_in(steps, at + 3 * rows * size, 1, size))
    return at + (3 * rows + 1) * size


@kernel
def has_no_reset_between(steps: Array, at: int, next_at: int) -> bool:
    """Return whether no reset lies between two steps, so that the smoother may link them."""
    return bool(steps[at + _RESETS] == steps[next_at + _RESETS])


@kernel
def forward_variance(steps: Array, at: int, output: int) -> float:
    """Return the forward filter's variance of one output state at a logged step."""
    size, state = int(steps[at + _SIZE]), int(steps[at + _STATES + output])
    return float(steps[at + _HEAD + output * size + state])


@kernel
def begin_backward(steps: Array, at: int, adjoints: Adjoints, first: int, final: Array) -> None:
    """Initialise the adjoints at the last step, where the backward pass begins.

    `final` gives their values for consecutive states from `first` on: the block of L, with l as an
    extra last row. The adjoints of all other states are zero. `final` may be empty.
    """
    size, count = int(steps[at + _SIZE]), final.shape[1]
    adjoints.vector.fill(0.0)
    adjoints.matrix.fill(0.0)
    for i in range(len(final) - 1):
        adjoints.vector[first + i] = final[count, i]
        for j in range(count):
            adjoints.matrix[(first + i) * size + first + j] = final[i, j]


@kernel
def smooth_step(steps: Array, at: int, adjoints: Adjoints, result: Array) -> None:
    """Write the smoothed covariance of a step's output states, and their correction below it."""
    size = int(steps[at + _SIZE])
    P, PL = (
        matrix_in(steps, at + _HEAD, OUTPUTS, size),
        matrix_in(adjoints.product, 0, OUTPUTS, size),
    )
    product(P, matrix_in(adjoints.matrix, 0, size, size), PL)
    inner(PL, P, result[:OUTPUTS])
    for j in range(OUTPUTS):
        state = int(steps[at + _STATES + j])
        for i in range(j + 1):
            result[i, j] = result[j, i] = P[i, state] - result[i, j]
    inner(matrix_in(adjoints.vector, 0, 1, size), P, result[OUTPUTS:])


@kernel
def propagate_adjoints(steps: Array, at: int, adjoints: Adjoints) -> None:
    """Propagate the adjoints back over one step: its update first, then `F' l` and `F' L F`."""
    size, rows = int(steps[at + _SIZE]), int(steps[at + _ROWS])
    at += _HEAD + OUTPUTS * size
    F = matrix_in(steps, at, size, size)
    if rows:
        _back_through_update(steps, at + size * size, rows, size, adjoints)
    vector, L = matrix_in(adjoints.vector, 0, 1, size), matrix_in(adjoints.matrix, 0, size, size)
    scratch = matrix_in(adjoints.scratch, 0, size, size)
    product(vector, F, scratch[:1])
    copy(vector, scratch[:1])
    for _ in range(2):  # F is the left factor both times, because its zeros are skipped there
        product(F.T, L, scratch)
        copy(L, scratch.T)


@kernel
def _back_through_update(steps: Array, at: int, rows: int, size: int, adjoints: Adjoints) -> None:
    """Propagate the adjoints back through a measurement update. With `M = I - K H`,

    l = H' S^-1 innovation + M' l          L = H' S^-1 H + M' L M
    """
    count = rows * size
    H, gain = matrix_in(steps, at, rows, size), matrix_in(steps, at + count, rows, size)
    L = matrix_in(adjoints.matrix, 0, size, size)
    Kl, change = matrix_in(adjoints.scratch, 0, 1, rows), matrix_in(adjoints.product, 0, 1, size)
    inner(matrix_in(adjoints.vector, 0, 1, size), gain, Kl)
    product(Kl, H, change)
    accumulate(adjoints.vector[:size], change[0], -1.0)
    accumulate(adjoints.vector[:size], steps[at + 3 * count : at + 3 * count + size], 1.0)

    # Subtract from L the symmetric part of H' (2 K' L - K' L K H - S^-1 H).
    KL, KLK = matrix_in(adjoints.product, 0, rows, size), matrix_in(adjoints.scratch, 0, rows, rows)
    product(gain, L, KL)
    inner(KL, gain, KLK)
    product(KLK, H, matrix_in(adjoints.more_scratch, 0, rows, size))
    accumulate(adjoints.product[:count], adjoints.product[:count], 1.0)
    accumulate(adjoints.product[:count], adjoints.more_scratch[:count], -1.0)
    accumulate(adjoints.product[:count], steps[at + 2 * count : at + 3 * count], -1.0)
    subtract_product(L, H, KL, matrix_in(adjoints.scratch, 0, size, size))

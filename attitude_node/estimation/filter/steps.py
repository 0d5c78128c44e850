"""A filter's steps, written one after another into a vector, and the backward pass over them.

The pass is the modified Bryson-Frazier form, which inverts no covariance, and so takes states that
are known exactly and covariances that were widened between steps.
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
from attitude_node.estimation.filter.kalman import Kalman, over_spread
from attitude_node.kernel import kernel

SHOWN = 6  # how many states of a filter reach the output
Shown = tuple[int, int, int, int, int, int]

# A step is these numbers, the covariance's shown rows, the transition, and then up to two updates.
_BREAKS, _SIZE, _ROWS, _STATES, _HEAD = 0, 1, 2, 4, 4 + SHOWN


class Later(NamedTuple):
    """What the later steps say of a filter's state, and room to work it out. All are vectors."""

    pull: Array
    information: Array
    scratch: Array
    more_scratch: Array
    tied: Array

    @classmethod
    def of_size(cls, states: int) -> "Later":
        """Return room for a filter with up to that many states and observations."""
        return cls(*np.zeros((5, states * states)))


def longest_step(*updates: Kalman) -> int:
    """Return the most numbers that `keep_step` writes for these updates of one filter."""
    size = len(updates[0].covariance)
    return _HEAD + size * (SHOWN + size + sum(3 * len(item.noise) + 1 for item in updates))


@kernel
def keep_step(
    steps: Array, at: int, breaks: int, shown: Shown, kalman: Kalman, second: Kalman, rows: int
) -> int:
    """Write a filter's last step, which ends with `rows` of `second`. Return where it ends."""
    size = len(kalman.covariance)
    write(steps[at : at + _HEAD], (breaks, size, kalman.rows, rows, *shown))
    at += _HEAD
    for state in shown:
        copy(matrix_in(steps, at, 1, size), kalman.covariance[state : state + 1])
        at += size
    copy(matrix_in(steps, at, size, size), kalman.transition)
    at += size * size
    if kalman.rows:
        at = _keep_update(steps, at, kalman)
    return _keep_update(steps, at, second) if rows else at


@kernel
def _keep_update(steps: Array, at: int, kalman: Kalman) -> int:
    """Write the jacobian, the gain, the jacobian over the spread, and the residuals' pull."""
    rows, size = kalman.rows, len(kalman.covariance)
    copy(matrix_in(steps, at, rows, size), kalman.jacobian[:rows])
    over_spread(kalman, kalman.linked, matrix_in(steps, at + rows * size, rows, size))
    weighted = matrix_in(steps, at + 2 * rows * size, rows, size)
    over_spread(kalman, kalman.jacobian, weighted)
    product(kalman.residual[:, :rows], weighted, matrix_in(steps, at + 3 * rows * size, 1, size))
    return at + (3 * rows + 1) * size


@kernel
def is_unbroken(steps: Array, at: int, next_at: int) -> bool:
    """Return whether a step's errors carry over into the next."""
    return bool(steps[at + _BREAKS] == steps[next_at + _BREAKS])


@kernel
def forward_variance(steps: Array, at: int, shown: int) -> float:
    """Return the variance that the filter had of one of a step's shown states."""
    size, state = int(steps[at + _SIZE]), int(steps[at + _STATES + shown])
    return float(steps[at + _HEAD + shown * size + state])


@kernel
def forget_later(later: Later) -> None:
    """Begin at a step of which no later one says anything."""
    later.pull.fill(0.0)
    later.information.fill(0.0)


@kernel
def smooth_step(steps: Array, at: int, later: Later, result: Array) -> None:
    """Write the covariance of a step's shown states, and their correction as a last row."""
    size = int(steps[at + _SIZE])
    shown, tied = matrix_in(steps, at + _HEAD, SHOWN, size), matrix_in(later.tied, 0, SHOWN, size)
    product(shown, matrix_in(later.information, 0, size, size), tied)
    inner(tied, shown, result[:SHOWN])
    for j in range(SHOWN):
        state = int(steps[at + _STATES + j])
        for i in range(j + 1):
            result[i, j] = result[j, i] = shown[i, state] - result[i, j]
    inner(matrix_in(later.pull, 0, 1, size), shown, result[SHOWN:])


@kernel
def go_back(steps: Array, at: int, later: Later) -> None:
    """Add a step to `later`, which then speaks of the step before."""
    size, rows = int(steps[at + _SIZE]), int(steps[at + _ROWS])
    second_rows, at = int(steps[at + _ROWS + 1]), at + _HEAD + SHOWN * size
    transition, at = matrix_in(steps, at, size, size), at + size * size
    if second_rows:
        _undo_update(steps, at + (3 * rows + 1) * size * (rows > 0), second_rows, size, later)
    if rows:
        _undo_update(steps, at, rows, size, later)
    pull, information = (
        matrix_in(later.pull, 0, 1, size),
        matrix_in(later.information, 0, size, size),
    )
    scratch = matrix_in(later.scratch, 0, size, size)
    product(pull, transition, scratch[:1])
    copy(pull, scratch[:1])
    for _ in range(2):  # the transition stays on the left, where its zeros cost nothing
        product(transition.T, information, scratch)
        copy(information, scratch.T)


@kernel
def _undo_update(steps: Array, at: int, rows: int, size: int, later: Later) -> None:
    """With `M = 1 - K H`: `pull = H' S^-1 r + M' pull`, and `L = H' S^-1 H + M' L M`."""
    count = rows * size
    jacobian, gain = matrix_in(steps, at, rows, size), matrix_in(steps, at + count, rows, size)
    information = matrix_in(later.information, 0, size, size)
    seen, change = matrix_in(later.scratch, 0, 1, rows), matrix_in(later.tied, 0, 1, size)
    inner(matrix_in(later.pull, 0, 1, size), gain, seen)
    product(seen, jacobian, change)
    accumulate(later.pull[:size], change[0], -1.0)
    accumulate(later.pull[:size], steps[at + 3 * count : at + 3 * count + size], 1.0)

    # L less the symmetric part of H' (2 K' L - K' L K H - S^-1 H).
    tied, both = matrix_in(later.tied, 0, rows, size), matrix_in(later.scratch, 0, rows, rows)
    product(gain, information, tied)
    inner(tied, gain, both)
    product(both, jacobian, matrix_in(later.more_scratch, 0, rows, size))
    accumulate(later.tied[:count], later.tied[:count], 1.0)
    accumulate(later.tied[:count], later.more_scratch[:count], -1.0)
    accumulate(later.tied[:count], steps[at + 2 * count : at + 3 * count], -1.0)
    subtract_product(information, jacobian, tied, matrix_in(later.scratch, 0, size, size))

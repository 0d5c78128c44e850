"""The iron correction that is applied: the part of the filter's estimate that is significant."""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    accumulate,
    copy,
    quadratic,
    solve,
    transposed_times,
)
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.heading.iron_filter import (
    HARD_SIGMA,
    IRON,
    SOFT,
    SOFT_SIGMA,
    IronFilter,
    write_slope,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

_UNSEEN_HARD = 9.0  # prior variance of unobserved hard iron, relative to the observed part
_LEFT_OUT = 0.5  # the chance that a size near its noise is real


@kernel_state
class IronInUse:
    """Beyond the given calibration, in the units and the layout of `iron_filter`."""

    adopted: bool = False  # whether anything has been taken from the filter
    values: Array = field(default_factory=lambda: np.zeros(IRON))
    covariance: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    # Room for the arithmetic.
    matrix: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    right: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    solved: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    row: Array = field(default_factory=lambda: np.zeros(IRON))


@kernel
def use_none(used: IronInUse, given_sigmas: Array, unit: float) -> None:
    """Go back to the given calibration. A sigma that is NaN is unknown."""
    used.adopted = False
    used.values.fill(0.0)
    used.covariance.fill(0.0)
    for i in range(IRON):
        wide = HARD_SIGMA if i < SOFT else SOFT_SIGMA
        sigma = float(given_sigmas[i]) / (unit if i < SOFT else 1.0)
        used.covariance[i, i] = (sigma if sigma < wide else wide) ** 2


@kernel
def bearing_variance(used: IronInUse, covariance: Array, attitude: Rows, earth: Vector) -> float:
    """Return the variance of a field's bearing, for a covariance of the iron."""
    level = max(earth[0] ** 2 + earth[1] ** 2, 1e-12)
    across = transposed_times(attitude, (-earth[1] / level, earth[0] / level, 0.0))
    write_slope(used.row, across, transposed_times(attitude, earth))
    return min(max(quadratic(used.row, covariance), 0.0), UNKNOWN_ANGLE_VARIANCE)


@kernel
def disagreement(used: IronInUse, learner: IronFilter) -> float:
    """Return the chi-square between the filter's iron and the one in use."""
    copy(used.matrix, learner.kalman.P[:IRON, :IRON])
    for i in range(IRON):
        used.right[i, IRON] = learner.values[i] - used.values[i]
        accumulate(used.matrix[i], used.covariance[i], 1.0)
    solve(used.matrix, used.right, used.solved)
    total = 0.0
    for i in range(IRON):
        total += used.right[i, IRON] * used.solved[i, IRON]
    return float(total)


@kernel
def adopt(used: IronInUse, learner: IronFilter) -> None:
    """Take the filter's iron, under the prior that its own size suggests.

    A calibrated magnetometer then keeps its calibration, and unobserved components stay zero.
    """
    fit, covariance = learner.fit, learner.kalman.P[:IRON, :IRON]
    used.right.fill(0.0)
    for i in range(IRON):
        used.right[i, i], used.right[i, IRON] = 1.0, learner.values[i]
    copy(used.matrix, covariance)
    used.matrix[:SOFT, SOFT:].fill(0.0)  # each kind is sized on its own
    used.matrix[SOFT:, :SOFT].fill(0.0)
    solve(used.matrix, used.right, used.solved)
    hard_size, hard_noise = _size(used, 0, SOFT)
    soft_size, soft_noise = _size(used, SOFT, IRON)
    hard = fit.prior_inflation * max(hard_size - fit.hard_significance * hard_noise, 0.0)
    soft = fit.prior_inflation * max(soft_size - fit.soft_significance * soft_noise, 0.0)
    _apply_prior(used, covariance, hard, soft)
    for i in range(IRON):
        used.values[i] = used.solved[i, IRON]
    copy(used.right[:, :IRON], covariance)
    _apply_prior(used, covariance, _UNSEEN_HARD * (hard_size + hard_noise), 1.0)
    copy(used.covariance, used.solved[:, :IRON])
    for i in range(IRON):  # what was left out may be real, as far as the turns observed it
        observed = used.covariance[i, i] > 0.5 * covariance[i, i]  # else the prior has set it
        used.row[i] = (learner.values[i] - used.values[i]) * observed
    for i in range(IRON):
        accumulate(used.covariance[i], used.row, _LEFT_OUT * used.row[i])
    used.adopted = True


@kernel
def _apply_prior(used: IronInUse, covariance: Array, hard: float, soft: float) -> None:
    """Set `solved` to `S (S + covariance)^-1 right`, for a prior `S` of those variances."""
    copy(used.matrix, covariance)
    for i in range(IRON):
        used.matrix[i, i] += hard if i < SOFT else soft
    solve(used.matrix, used.right, used.solved)
    for i in range(IRON):
        accumulate(used.solved[i], used.solved[i], (hard if i < SOFT else soft) - 1.0)


@kernel
def _size(used: IronInUse, first: int, end: int) -> tuple[float, float]:
    """Return the mean square of some of the iron where it is best known, and its noise's."""
    square = precision = 0.0
    for i in range(first, end):
        square += float(used.right[i, IRON] * used.solved[i, IRON])
        precision += float(used.solved[i, i])
    return max(square, 0.0) / precision, (end - first) / precision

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
    write_iron_jacobian,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector

_UNOBSERVED_HARD = 9.0  # prior variance of unobserved hard iron, relative to the observed part
_OMITTED_PROBABILITY = 0.5  # probability that iron which was omitted as insignificant is real


@kernel_state
class IronInUse:
    """The correction on top of the given calibration, in `iron_filter.py`'s units and order."""

    adopted: bool = False  # whether an estimate has been taken from the filter
    values: Array = field(default_factory=lambda: np.zeros(IRON))
    covariance: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    # Working memory, since compiled code allocates none.
    matrix: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    right: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    solved: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    row: Array = field(default_factory=lambda: np.zeros(IRON))


@kernel
def drop_correction(used: IronInUse, given_sigmas: Array, unit: float) -> None:
    """Drop the learned correction, and set the covariance from the given sigmas.

    The filter's initial sigma replaces a given one that is NaN (unknown) or larger.
    """
    used.adopted = False
    used.values.fill(0.0)
    used.covariance.fill(0.0)
    for i in range(IRON):
        prior_sigma = HARD_SIGMA if i < SOFT else SOFT_SIGMA
        sigma = float(given_sigmas[i]) / (unit if i < SOFT else 1.0)
        used.covariance[i, i] = (sigma if sigma < prior_sigma else prior_sigma) ** 2


@kernel
def bearing_variance(used: IronInUse, covariance: Array, attitude: Rows, earth: Vector) -> float:
    """Return the variance of the bearing of the field `earth`, for a `covariance` of the iron."""
    horizontal_square = max(earth[0] ** 2 + earth[1] ** 2, 1e-12)
    across = transposed_times(
        attitude, (-earth[1] / horizontal_square, earth[0] / horizontal_square, 0.0)
    )
    write_iron_jacobian(used.row, across, transposed_times(attitude, earth))
    return min(max(quadratic(used.row, covariance), 0.0), UNKNOWN_ANGLE_VARIANCE)


@kernel
def disagreement(used: IronInUse, iron_filter: IronFilter) -> float:
    """Return the chi-square of the difference between the filter's iron and the one in use."""
    copy(used.matrix, iron_filter.kalman.P[:IRON, :IRON])
    for i in range(IRON):
        used.right[i, IRON] = iron_filter.values[i] - used.values[i]
        accumulate(used.matrix[i], used.covariance[i], 1.0)
    solve(used.matrix, used.right, used.solved)
    total = 0.0
    for i in range(IRON):
        total += used.right[i, IRON] * used.solved[i, IRON]
    return float(total)


@kernel
def adopt(used: IronInUse, iron_filter: IronFilter) -> None:
    """Apply the filter's iron estimate, shrunk towards zero by an empirical Bayes prior.

    The prior's variance is proportional to how far the estimate's mean square exceeds its noise,
    separately for hard and soft iron. So a calibrated magnetometer keeps its calibration, and
    unobserved components stay near zero. The covariance is computed with a wider prior.
    """
    c, covariance = iron_filter.constants, iron_filter.kalman.P[:IRON, :IRON]
    used.right.fill(0.0)
    for i in range(IRON):
        used.right[i, i], used.right[i, IRON] = 1.0, iron_filter.values[i]
    copy(used.matrix, covariance)
    used.matrix[:SOFT, SOFT:].fill(0.0)  # ignore the correlation between hard and soft iron
    used.matrix[SOFT:, :SOFT].fill(0.0)
    solve(used.matrix, used.right, used.solved)
    hard_square, hard_noise = _mean_square(used, 0, SOFT)
    soft_square, soft_noise = _mean_square(used, SOFT, IRON)
    hard = c.prior_inflation * max(hard_square - c.hard_significance * hard_noise, 0.0)
    soft = c.prior_inflation * max(soft_square - c.soft_significance * soft_noise, 0.0)
    _apply_prior(used, covariance, hard, soft)
    for i in range(IRON):
        used.values[i] = used.solved[i, IRON]
    copy(used.right[:, :IRON], covariance)
    _apply_prior(used, covariance, _UNOBSERVED_HARD * (hard_square + hard_noise), 1.0)
    copy(used.covariance, used.solved[:, :IRON])
    # The part that the shrinkage removed may be real, so add it to the covariance, for the states
    # that the rotation has made observable.
    for i in range(IRON):
        # A state is observed if the prior has removed less than half of its variance.
        observed = used.covariance[i, i] > 0.5 * covariance[i, i]
        used.row[i] = (iron_filter.values[i] - used.values[i]) * observed
    for i in range(IRON):
        accumulate(used.covariance[i], used.row, _OMITTED_PROBABILITY * used.row[i])
    used.adopted = True


@kernel
def _apply_prior(used: IronInUse, covariance: Array, hard: float, soft: float) -> None:
    """Set `used.solved` to `S (S + covariance)^-1 used.right`.

    `S` is the diagonal prior covariance, with the variances `hard` and `soft`.
    """
    copy(used.matrix, covariance)
    for i in range(IRON):
        used.matrix[i, i] += hard if i < SOFT else soft
    solve(used.matrix, used.right, used.solved)
    for i in range(IRON):
        accumulate(used.solved[i], used.solved[i], (hard if i < SOFT else soft) - 1.0)


@kernel
def _mean_square(used: IronInUse, first: int, end: int) -> tuple[float, float]:
    """Return the information-weighted mean square of the states from `first` up to `end`.

    Also return the value that noise alone would give. `used.solved` must hold `P^-1 [I, x]`, and
    `used.right` must hold `[I, x]`, for the filter's iron `x` and its covariance `P`.
    """
    square = precision = 0.0
    for i in range(first, end):
        square += float(used.right[i, IRON] * used.solved[i, IRON])
        precision += float(used.solved[i, i])
    return max(square, 0.0) / precision, (end - first) / precision

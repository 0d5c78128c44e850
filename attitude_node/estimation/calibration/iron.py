"""Which calibration of the magnetometer is used, and whether it has proved itself against the gyro.

The filter sees a block only when the body has turned or the field has changed, so standing and
driving straight leave it alone. Its estimate is adopted as far as it stands out from its own noise,
and only while it is better than the one in use. To overturn that one, it has to last.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from attitude_node.estimation.base.matrix import (
    IDENTITY_ROWS,
    Array,
    Rows,
    copy,
    floats,
    quadratic,
    solve,
    transposed_times,
)
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.calibration.iron_filter import (
    HARD_SIGMA,
    IRON,
    SOFT,
    SOFT_SIGMA,
    IronFilter,
    begin_iron,
    learn_iron,
    without_iron,
    write_slope,
)
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_STEP_RAD = 8.0 * DEGREE  # a turn that moves the field well beyond its noise
_STEP_SHARE = 0.1  # the same for a change of the field alone
_PROVEN_VARIANCE = (8.0 * DEGREE) ** 2  # of the bearing: as good as an ordinary room allows
_VOUCHED_VARIANCE = (25.0 * DEGREE) ** 2  # given sigmas lack their correlations, and so look worse
_CONTESTED_S = 15.0  # longer than most disturbances last
_CONTEST = 40.0  # the chi-square of eight numbers that chance does not reach
_UNSEEN_HARD = 9.0  # times the variance of the hard iron that has shown: the prior of the rest


@dataclass(slots=True)
class Iron:
    """The calibration in use, beyond the given one, in the units and layout of `iron_filter`."""

    given_sigmas: Array  # the hard iron's in the field's unit; NaN where there are none
    learner: IronFilter = field(default_factory=IronFilter)
    values: Array = field(default_factory=lambda: np.zeros(IRON))
    covariance: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    unit: float = 0.0  # the size of the first reading, once there is one
    proven: bool = False
    adopted: bool = False  # whether anything has been taken from the filter
    overturned: bool = False  # and whether that went against a proven calibration
    contested_s: float = 0.0
    attitude: Rows = IDENTITY_ROWS  # of the block that the filter saw last, and what came since
    earth: Vector = ZERO
    span_s: float = 0.0
    yaw_sigma: float = 0.0
    turn_rad: float = 0.0  # from that block to the present one
    # Room for the arithmetic.
    matrix: Array = field(default_factory=lambda: np.zeros((IRON, IRON)))
    right: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    solved: Array = field(default_factory=lambda: np.zeros((IRON, IRON + 1)))
    row: Array = field(default_factory=lambda: np.zeros(IRON))


@kernel
def begin_with(iron: Iron, attitude: Rows, mean: Vector) -> None:
    """Begin from the given calibration, at a first mean reading in the world."""
    iron.unit, iron.adopted, iron.contested_s = max(norm(mean), 1e-15), False, 0.0
    iron.overturned = False
    iron.values.fill(0.0)
    iron.covariance.fill(0.0)
    for i in range(IRON):
        unit, wide = (iron.unit, HARD_SIGMA) if i < SOFT else (1.0, SOFT_SIGMA)
        sigma = float(iron.given_sigmas[i]) / unit
        iron.covariance[i, i] = (sigma if sigma < wide else wide) ** 2
    iron.proven = bearing_variance(iron, attitude, mean) < _VOUCHED_VARIANCE
    begin_iron(iron.learner)
    learn_iron(iron.learner, attitude, scale(mean, 1.0 / iron.unit), 0.0, 0.0, 0.0)
    _mark(iron, attitude, mean)


@kernel
def earth_field(iron: Iron, attitude: Rows, mean: Vector) -> Vector:
    """Return a block's mean field less the iron in use, in the field's own unit."""
    if not iron.adopted:
        return mean
    return scale(
        without_iron(floats(iron.values), attitude, scale(mean, 1.0 / iron.unit)), iron.unit
    )


@kernel
def bearing_variance(iron: Iron, attitude: Rows, earth: Vector) -> float:
    """Return the variance of a field's bearing that the calibration in use leaves."""
    return _bearing_variance(iron, iron.covariance, attitude, scale(earth, 1.0 / iron.unit))


@kernel
def _bearing_variance(iron: Iron, covariance: Array, attitude: Rows, earth: Vector) -> float:
    level = max(earth[0] ** 2 + earth[1] ** 2, 1e-12)
    across = transposed_times(attitude, (-earth[1] / level, earth[0] / level, 0.0))
    write_slope(iron.row, across, transposed_times(attitude, earth))
    return min(quadratic(iron.row, covariance), UNKNOWN_ANGLE_VARIANCE)


@kernel
def _mark(iron: Iron, attitude: Rows, mean: Vector) -> None:
    iron.attitude, iron.earth = attitude, earth_field(iron, attitude, mean)
    iron.span_s = iron.yaw_sigma = 0.0


@kernel
def is_news(iron: Iron, attitude: Rows, earth: Vector, span_s: float, yaw_sigma: float) -> bool:
    """Return whether a block can teach the filter something. Yaw may have slipped by `yaw_sigma`."""
    iron.span_s += span_s
    iron.yaw_sigma += yaw_sigma
    square = 0.0
    for i in range(3):
        apart = add(attitude[i], iron.attitude[i], -1.0)
        square += 0.5 * dot(apart, apart)
    iron.turn_rad = math.sqrt(square)
    return iron.turn_rad > _STEP_RAD or norm(add(earth, iron.earth, -1.0)) > _STEP_SHARE * norm(
        earth
    )


@kernel
def learn(iron: Iron, attitude: Rows, mean: Vector, angle_variance: float) -> tuple[bool, bool]:
    """Show the filter a block; return whether it fitted, and whether it overturned what was used."""
    learner, fit, span_s = iron.learner, iron.learner.fit, min(iron.span_s, 2.0)
    yaw_variance = min(
        fit.yaw_doubt * iron.yaw_sigma**2 + (fit.turn_noise * iron.turn_rad) ** 2, 1.0
    )
    fits = learn_iron(
        learner, attitude, scale(mean, 1.0 / iron.unit), span_s, yaw_variance, angle_variance
    )
    earth = (learner.values[IRON], learner.values[IRON + 1], learner.values[IRON + 2])
    for i in range(SOFT):  # what is in use ages as the filter's estimate does
        iron.covariance[i, i] += fit.hard_walk**2 * dot(earth, earth)
    offered = _bearing_variance(iron, learner.kalman.covariance[:IRON, :IRON], attitude, earth)
    contested = iron.proven and _disagreement(iron) > _CONTEST
    iron.contested_s = max(iron.contested_s + (span_s if contested else -span_s), 0.0)
    overturned = contested and iron.contested_s > _CONTESTED_S and offered < _PROVEN_VARIANCE
    better = offered <= _bearing_variance(iron, iron.covariance, attitude, earth)
    if overturned or not iron.proven or (better and iron.contested_s == 0.0):
        _adopt(iron)
        iron.contested_s, iron.overturned = 0.0, iron.overturned or overturned
    _mark(iron, attitude, mean)
    if fits and not iron.proven:
        iron.proven = bearing_variance(iron, attitude, iron.earth) < _PROVEN_VARIANCE
    return fits, overturned


@kernel
def _disagreement(iron: Iron) -> float:
    """Return the chi-square between the filter's iron and the one in use."""
    for i in range(IRON):
        iron.right[i, IRON] = iron.learner.values[i] - iron.values[i]
        for j in range(IRON):
            iron.matrix[i, j] = iron.learner.kalman.covariance[i, j] + iron.covariance[i, j]
    solve(iron.matrix, iron.right, iron.solved)
    total = 0.0
    for i in range(IRON):
        total += iron.right[i, IRON] * iron.solved[i, IRON]
    return float(total)


@kernel
def _solve_with_prior(iron: Iron, hard: float, soft: float) -> None:
    """Solve for `right`, by the filter's covariance of the iron plus a diagonal."""
    copy(iron.matrix, iron.learner.kalman.covariance[:IRON, :IRON])
    for i in range(IRON):
        iron.matrix[i, i] += hard if i < SOFT else soft
    solve(iron.matrix, iron.right, iron.solved)


@kernel
def _adopt(iron: Iron) -> None:
    """Take the filter's iron, under the prior that its own size suggests.

    A calibrated magnetometer then keeps its calibration, and what no turn has shown stays zero.
    """
    fit = iron.learner.fit
    iron.right.fill(0.0)
    for i in range(IRON):
        iron.right[i, i], iron.right[i, IRON] = 1.0, iron.learner.values[i]
    _solve_with_prior(iron, 0.0, 0.0)
    hard_size, hard_noise = _size(iron, 0, SOFT)
    soft_size, soft_noise = _size(iron, SOFT, IRON)
    hard = max(hard_size - fit.hard_significance * hard_noise, 0.0)
    soft = max(soft_size - fit.soft_significance * soft_noise, 0.0)
    _solve_with_prior(iron, fit.generosity * hard, fit.generosity * soft)
    for i in range(IRON):
        iron.values[i] = fit.generosity * (hard if i < SOFT else soft) * iron.solved[i, IRON]

    hard = _UNSEEN_HARD * (hard_size + hard_noise)
    copy(iron.right[:, :IRON], iron.learner.kalman.covariance[:IRON, :IRON])
    _solve_with_prior(iron, hard, 1.0)
    for i in range(IRON):
        for j in range(IRON):
            iron.covariance[i, j] = (hard if i < SOFT else 1.0) * iron.solved[i, j]
    iron.adopted = True


@kernel
def _size(iron: Iron, first: int, end: int) -> tuple[float, float]:
    """Return the mean square of some of the iron where it is best known, and its noise's."""
    square = precision = 0.0
    for i in range(first, end):
        square += float(iron.right[i, IRON] * iron.solved[i, IRON])
        precision += float(iron.solved[i, i])
    return max(square, 0.0) / precision, (end - first) / precision

"""The states of the heading filter.

    published yaw = nominal yaw + YAW + the OFFSET of the source of north that leads

YAW is the error of the nominal yaw since the run began, so it starts at exactly zero.
"""

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.heading import HeadingConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.matrix import Array, accumulate, floats, three
from attitude_node.estimation.ekf.kalman import Kalman, reset_states, update
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector

YAW, BIAS = 0, 1  # the gyro's bias has three columns, in the sensor's axes
FIRST_BIAS = 4  # its vertical part at the start, less the given one: see `bias_prior.py`
VIBRATION_BIAS, SCALE = 5, 6  # errors about the vertical, each in units of its own sigma
REST_TURN = 7  # the true rate of turn during what is taken for rest
ODOM_SCALE, ODOM_CURVATURE = 8, 9  # the errors of the odometry's turn rate
# Each of these has a column for each source of north. The second is the external heading's delay,
# the error of the aided tilt filter's north, and the compass's anomaly.
OFFSET, SOURCE_ERROR, _SIZE = 10, 13, 16

_MOST_ROWS = 14  # of one update: the tilt filters' bias, rest, odometry and three norths


@kernel_state
class HeadingFilter:
    """The filter. Its output is `x + P[:, FIRST_BIAS] prior_gain`: see `bias_prior.py`."""

    constants: HeadingConstants
    kalman: Kalman
    x: Array
    direction: Array  # how a rest's first update has moved the states: see `allow_for_turn`
    bias_sigma: float  # rad/s, as it is given
    bias: Vector  # the output's
    bias_variance: float  # about the vertical
    typical_bias_variance: float  # the same without the prior's heavy tails
    first_up: Vector = ZERO  # the vertical in the sensor's axes, at the start
    level_square: float = 0.0  # the mean square of a level axis's bias, and that mean's weight
    level_weight: float = 0.0
    any_odds: float = 1.0  # that the vertical bias is unrelated to the level ones
    prior_gain: float = 0.0
    # The output's covariance is P less this times the outer product of its FIRST_BIAS column.
    prior_information: float = 0.0
    resets: int = 0  # the smoother does not reach across one

    @classmethod
    def of(cls, with_north: bool, bias: Vector, bias_sigma: float) -> "HeadingFilter":
        """Return a filter at the start of a run."""
        size, variance = _SIZE if with_north else OFFSET, bias_sigma**2
        kalman, x = Kalman.of_size(size, _MOST_ROWS), np.zeros(size)
        x[BIAS:FIRST_BIAS] = bias
        reset_states(kalman, BIAS, 3, variance)
        reset_states(kalman, VIBRATION_BIAS, 2, 1.0)
        constants = column(fitted.HEADING, int(with_north))
        return cls(constants, kalman, x, np.zeros(size), bias_sigma, bias, variance, variance)


@kernel
def filter_bias(f: HeadingFilter) -> Vector:
    """Return the state's bias, which innovations are taken from. `f.bias` is the output's."""
    return three(floats(f.x[BIAS:FIRST_BIAS]))


@kernel
def correct_heading(f: HeadingFilter) -> None:
    """Make the update with the rows that have been added."""
    if f.kalman.rows:
        update(f.kalman)
        accumulate(f.x, f.kalman.correction[0], 1.0)


@kernel
def output_of(f: HeadingFilter, state: int) -> float:
    """Return the output's value of a state."""
    return float(f.x[state] + f.kalman.P[state, FIRST_BIAS] * f.prior_gain)


@kernel
def output_covariance(f: HeadingFilter, i: int, j: int) -> float:
    """Return the output's covariance of two states."""
    P = f.kalman.P
    return float(P[i, j] - P[i, FIRST_BIAS] * f.prior_information * P[j, FIRST_BIAS])


@kernel
def take_as_exact(f: HeadingFilter, state: int) -> None:
    """Take the output's value of a state as exact."""
    f.x[state] = output_of(f, state)
    reset_states(f.kalman, state, 1, 0.0)
    f.resets += 1

"""The states of the heading filter.

    published yaw = nominal yaw + YAW + the OFFSET of the leading heading reference

YAW corrects the drift of the nominal yaw since the run began, so it starts at exactly zero.

The filter's output differs from its state `x`: the output also has the prior of `bias_prior.py`
applied. Read it with `output_of` and `output_covariance`.
"""

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.heading import HeadingConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.matrix import Array, accumulate, floats, three
from attitude_node.estimation.ekf.kalman import Kalman, reset_states, update
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector

YAW, BIAS = 0, 1  # the gyro bias takes three states, in the sensor's axes
INITIAL_BIAS = 4  # the initial vertical bias, minus the given one: see `bias_prior.py`

# Two gyro errors about the vertical: a bias that acts only in motion, and the scale factor error.
# Each is divided by its own sigma, so its initial variance is 1.
VIBRATION_BIAS, SCALE = 5, 6

REST_TURN = 7  # rad/s: the true yaw rate during an assumed rest, which may be a slow turn
ODOM_SCALE, ODOM_CURVATURE = 8, 9  # errors of the odometry's yaw rate: see `turn_rate.py`

# OFFSET and SOURCE_ERROR each take three states, one per heading reference. The error states are
# the external heading's delay, the error of the aided tilt filter's north (for GNSS), and the
# compass error from a local magnetic anomaly.
OFFSET, SOURCE_ERROR, _SIZE = 10, 13, 16

_MAX_ROWS = 14  # rows of H: 6 for the tilt filters' bias, 4 for rest, 1 for odometry, 3 for north


@kernel_state
class HeadingFilter:
    """The state and covariance. The output is `x + P[:, INITIAL_BIAS] * prior_gain`."""

    constants: HeadingConstants
    kalman: Kalman
    x: Array
    # Change of each state per rad/s of a turn that is mistaken for rest: see `allow_for_turn` in
    # `rest.py`.
    direction: Array
    bias_sigma: float  # rad/s: the configured initial sigma of the gyro bias
    bias: Vector  # the output's gyro bias
    bias_variance: float  # the variance of that bias about the vertical
    # Like `bias_variance`, but the weighted geometric mean over the prior's three Gaussians, which
    # the widest one does not dominate.
    typical_bias_variance: float
    initial_up: Vector = ZERO  # the vertical in the sensor's axes, at the start of the run
    # Weighted mean over the run of the squared bias per horizontal axis.
    horizontal_bias_square: float = 0.0
    horizontal_bias_weight: float = 0.0  # the sum of the weights in that mean
    wide_odds: float = 1.0  # prior odds that the vertical bias is unrelated to the horizontal ones
    prior_gain: float = 0.0
    # The output's covariance is P less this times the outer product of its INITIAL_BIAS column.
    prior_information: float = 0.0
    resets: int = 0  # counts resets of a state; the smoother does not smooth across one

    @classmethod
    def of(cls, with_north: bool, bias: Vector, bias_sigma: float) -> "HeadingFilter":
        """Return a filter at the start of a run."""
        size, variance = _SIZE if with_north else OFFSET, bias_sigma**2
        kalman, x = Kalman.of_size(size, _MAX_ROWS), np.zeros(size)
        x[BIAS:INITIAL_BIAS] = bias
        reset_states(kalman, BIAS, 3, variance)
        reset_states(kalman, VIBRATION_BIAS, 2, 1.0)
        constants = column(fitted.HEADING, int(with_north))
        return cls(constants, kalman, x, np.zeros(size), bias_sigma, bias, variance, variance)


@kernel
def filter_bias(f: HeadingFilter) -> Vector:
    """Return the bias in the state `x`, for innovations. The output's bias is `f.bias`."""
    return three(floats(f.x[BIAS:INITIAL_BIAS]))


@kernel
def correct_heading(f: HeadingFilter) -> None:
    """Run the Kalman update with the measurement rows that have been added."""
    if f.kalman.rows:
        update(f.kalman)
        accumulate(f.x, f.kalman.correction[0], 1.0)


@kernel
def output_of(f: HeadingFilter, state: int) -> float:
    """Return the value of a state, with the bias prior applied."""
    return float(f.x[state] + f.kalman.P[state, INITIAL_BIAS] * f.prior_gain)


@kernel
def output_covariance(f: HeadingFilter, i: int, j: int) -> float:
    """Return the covariance of two states, with the bias prior applied."""
    P = f.kalman.P
    return float(P[i, j] - P[i, INITIAL_BIAS] * f.prior_information * P[j, INITIAL_BIAS])


@kernel
def set_exact(f: HeadingFilter, state: int) -> None:
    """Set a state to its output value, and zero its variance and covariances."""
    f.x[state] = output_of(f, state)
    reset_states(f.kalman, state, 1, 0.0)
    f.resets += 1

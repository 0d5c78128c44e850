"""The states of one tilt filter, and how they are corrected and reset.

The error is right-invariant. If `tilt` is the error of the attitude, as a small rotation of the
world about its two level axes, then

    true R = rotation(tilt) R          true velocity = rotation(tilt) velocity + its error

A rotation about the vertical then changes nothing that is measured, so yaw needs no state. The
errors of all other states are plain differences.
"""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, add_to_diagonal, copy, floats
from attitude_node.estimation.base.vertical import heading_of
from attitude_node.estimation.ekf.kalman import Kalman, inflate, inflate_by, reset_states, update
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, add

# The columns of the error state that every filter has. `sensor_errors` explains those from SENSOR.
TILT, VELOCITY, GYRO_BIAS, SENSOR, OWN_STATES = 0, 2, 5, 8, 26
# Within the sensor's errors, which begin with the accelerometer's bias.
ACCEL_MATRIX, GYRO_MATRIX, ERRORS = 3, 9, 18
GAINS = (GYRO_MATRIX, GYRO_MATRIX + 4, GYRO_MATRIX + 8)  # the diagonal of the gyro's matrix

# A filter's own states depend on its kind.
FREE, WHEELED, AIDED = range(3)
BODY_VELOCITY, ACCEL_DELAY, POSITION = 26, 29, 30  # FREE
LEVER_ARM, SKEW = 26, 29  # WHEELED, in the body's axes
# AIDED. NORTH turns its world to ENU. Each delay is followed by that sensor's lever arm.
NORTH, GNSS_DELAY, ODOM_DELAY, ODOM_SCALE, ODOM_SKEW = 26, 27, 31, 35, 36

_MOST_ROWS = 18  # of one update: the aided filter's, with every measurement


@kernel_state
class Ekf:
    """One filter's estimate."""

    kind: int
    prior: Array  # the variance of each state at the start
    kalman: Kalman
    x: Array  # the values of the states from SENSOR on, by their columns
    gyro_bias: Vector
    q_correction: Quaternion = IDENTITY  # this filter's attitude is that times the nominal one
    velocity: Vector = ZERO
    acceleration: Vector = ZERO  # the mean over the last interval, in the world, without gravity
    up: Vector = ZERO  # the vertical at its end, in the sensor's axes
    turn_rate: float = 0.0  # its mean rate about that vertical
    # How the tilt, the velocity and that acceleration depend on a turn and a change of velocity in
    # the nominal world; and so on the gyro's bias and the sensor's other errors.
    by_increments: Array = field(default_factory=lambda: np.zeros((8, 6)))
    by_sensor: Array = field(default_factory=lambda: np.zeros((8, 3 + ERRORS)))
    # How that acceleration depends on the accelerometer's errors, without the estimate's jitter.
    steady_by_accel: Array = field(default_factory=lambda: np.zeros((3, GYRO_MATRIX)))
    resets: int = 0  # the smoother does not reach across one

    @classmethod
    def of(cls, kind: int, prior: Array, gyro_bias: Vector) -> "Ekf":
        """Return a filter at the nominal attitude."""
        kalman = Kalman.of_size(len(prior), _MOST_ROWS)
        add_to_diagonal(kalman.P, prior)
        return cls(kind, prior, kalman, np.zeros(len(prior)), gyro_bias)


@kernel
def correct(ekf: Ekf) -> None:
    """Make the update with the rows that have been added, and add its result to the estimate."""
    update(ekf.kalman)
    add_error(ekf, ekf.kalman.correction[0])


@kernel
def add_error(ekf: Ekf, error: Array) -> None:
    """Add a value of the error state to the estimate."""
    change = floats(error[:SENSOR])
    turn = from_rotation_vector((change[TILT], change[TILT + 1], 0.0))
    ekf.q_correction = normalize(multiply(turn, ekf.q_correction))
    ekf.velocity = add(rotate(turn, ekf.velocity), change[VELOCITY:GYRO_BIAS], 1.0)
    ekf.gyro_bias = add(ekf.gyro_bias, change[GYRO_BIAS:SENSOR], 1.0)
    accumulate(ekf.x[SENSOR:], error[SENSOR:], 1.0)


@kernel
def position_square(ekf: Ekf) -> float:
    """Return the square of the level position, or zero if the filter has none."""
    return float(ekf.x[POSITION] ** 2 + ekf.x[POSITION + 1] ** 2) if ekf.kind == FREE else 0.0


@kernel
def keep_attitude(ekf: Ekf, turn: Quaternion) -> None:
    """Keep the filter's attitude unchanged while the nominal attitude is rotated by `turn`."""
    ekf.q_correction = multiply(ekf.q_correction, conjugate(turn))


@kernel
def reset_to_prior(ekf: Ekf, first: int, count: int) -> None:
    """Forget all that was learned of some states from SENSOR on."""
    ekf.resets += 1
    for i in range(first, first + count):
        ekf.x[i] = 0.0
        reset_states(ekf.kalman, i, 1, ekf.prior[i])


@kernel
def reset_velocity(ekf: Ekf) -> None:
    """Forget the velocity, after a stretch of unknown acceleration."""
    ekf.velocity = ZERO
    reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])
    ekf.resets += 1
    if ekf.kind == FREE:
        reset_to_prior(ekf, BODY_VELOCITY, 3)
        reset_to_prior(ekf, POSITION, 2)


@kernel
def reset_tilt(ekf: Ekf, q_correction: Quaternion) -> None:
    """Take a new tilt, and keep only what is known of the sensor."""
    if ekf.kind == AIDED:
        ekf.x[NORTH] += heading_of(ekf.q_correction)
    ekf.q_correction = q_correction
    reset_states(ekf.kalman, TILT, 2, ekf.prior[TILT])
    reset_velocity(ekf)


@kernel
def reset_gyro_bias(ekf: Ekf, bias: Vector, variance: float) -> None:
    """Take a bias from outside the filter. It is never less certain than at the start."""
    ekf.gyro_bias = bias
    ekf.resets += 1
    reset_states(ekf.kalman, GYRO_BIAS, 3, min(variance, ekf.prior[GYRO_BIAS]))


@kernel
def go_back_to(ekf: Ekf, gyro_bias: Vector, errors: Array) -> None:
    """Take earlier values of the bias and of the first `errors`, and cover the new ones in P."""
    for i in range(3):
        change = ekf.gyro_bias[i] - gyro_bias[i]
        inflate(ekf.kalman, GYRO_BIAS + i, 1, min(change * change, ekf.prior[GYRO_BIAS]))
    for i in range(SENSOR, SENSOR + len(errors)):
        change, ekf.x[i] = ekf.x[i] - errors[i - SENSOR], errors[i - SENSOR]
        inflate(ekf.kalman, i, 1, min(change * change, ekf.prior[i]))
    ekf.gyro_bias = gyro_bias


def set_covariance(ekf: Ekf, covariance: Array) -> None:
    """Take a wider covariance. To the smoother, the difference is process noise."""
    copy(ekf.kalman.P, covariance)


@kernel
def widen_prior(ekf: Ekf, added: Array) -> None:
    """Allow for larger errors of the sensor than were expected at the start.

    Each state is widened by how far it still depends on the prior's mean of such an error.
    """
    kalman = ekf.kalman
    copy(kalman.scratch[:ERRORS], kalman.P[SENSOR:OWN_STATES])
    for i in range(ERRORS):
        inflate_by(kalman, kalman.scratch[i], float(added[i] / ekf.prior[SENSOR + i] ** 2))
        ekf.prior[SENSOR + i] += added[i]


@kernel
def start_from(ekf: Ekf, other: Ekf) -> None:
    """Take another filter's estimate of the tilt and the sensor, but not of the motion."""
    ekf.q_correction, ekf.gyro_bias, ekf.velocity = (
        other.q_correction,
        other.gyro_bias,
        other.velocity,
    )
    copy(ekf.x[None, SENSOR:OWN_STATES], other.x[None, SENSOR:OWN_STATES])
    copy(ekf.kalman.P[:OWN_STATES, :OWN_STATES], other.kalman.P[:OWN_STATES, :OWN_STATES])
    reset_to_prior(ekf, OWN_STATES, len(ekf.x) - OWN_STATES)
    reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])

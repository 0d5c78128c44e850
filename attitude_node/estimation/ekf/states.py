"""The states of one tilt filter, and how they are corrected and reset.

The error is right-invariant. Let `e` be the tilt error, a small rotation about the two horizontal
axes of the world, and `dv` the velocity error. Then

    true R = Exp(e) R          true velocity = Exp(e) velocity + dv

With this definition a yaw error affects no measurement, so yaw needs no state. The errors of all
other states are plain differences.

Each filter stores its attitude as a correction to the nominal (strapdown) attitude. The "filter's
world" is the nominal world frame after that correction.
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

# The index at which each block of the error state begins. Every filter has the states before
# MODEL_STATES. The "sensor errors", from SENSOR to MODEL_STATES, are defined in `sensor_errors.py`.
TILT, VELOCITY, GYRO_BIAS, SENSOR, MODEL_STATES = 0, 2, 5, 8, 26

# Indices within the sensor errors, which begin with the accelerometer bias, and their total number.
ACCEL_MATRIX, GYRO_MATRIX, ERRORS = 3, 9, 18
GYRO_SCALES = (GYRO_MATRIX, GYRO_MATRIX + 4, GYRO_MATRIX + 8)  # the gyro's scale factor errors

# The kind of a filter determines its states from MODEL_STATES on. FREE is an unaided filter for a
# body that is not on wheels.
FREE, WHEELED, AIDED = range(3)
BODY_VELOCITY, ACCEL_DELAY, POSITION = 26, 29, 30  # the states of a FREE filter
LEVER_ARM, SKEW = 26, 29  # WHEELED: the lever arm and the misalignment, in the body's axes

# AIDED. NORTH is the angle that rotates the filter's world to ENU. Each delay is followed by the
# three states of that sensor's lever arm.
NORTH, GNSS_DELAY, ODOM_DELAY, ODOM_SCALE, ODOM_SKEW = 26, 27, 31, 35, 36

_MAX_ROWS = 18  # measurement rows per update: enough for all of the aided filter's at once


@kernel_state
class Ekf:
    """One tilt filter's estimate and covariance, and its Jacobians for the last interval."""

    kind: int  # FREE, WHEELED or AIDED
    prior: Array  # the initial variance of each state
    kalman: Kalman
    x: Array  # the estimates of the states from SENSOR on, indexed like the error state
    gyro_bias: Vector
    q_correction: Quaternion = IDENTITY  # the filter's attitude is this times the nominal one
    velocity: Vector = ZERO  # in the filter's world
    acceleration: Vector = ZERO  # the mean over the last interval, in the world, without gravity
    up: Vector = ZERO  # the vertical at the end of that interval, in the sensor's axes
    turn_rate: float = 0.0  # rad/s: that interval's mean rate about the vertical
    # Two Jacobians, whose rows are the tilt (2), the velocity (3) and `acceleration` (3). The first
    # is with respect to the interval's rotation and velocity increments in the nominal world. The
    # second is with respect to the gyro bias and the sensor errors.
    increment_jacobian: Array = field(default_factory=lambda: np.zeros((8, 6)))
    sensor_jacobian: Array = field(default_factory=lambda: np.zeros((8, 3 + ERRORS)))
    # The Jacobian of `acceleration` with respect to the accelerometer's errors, held constant while
    # the estimated attitude only jitters.
    held_accel_jacobian: Array = field(default_factory=lambda: np.zeros((3, GYRO_MATRIX)))
    resets: int = 0  # counts the resets, because the smoother must not cross one

    @classmethod
    def of(cls, kind: int, prior: Array, gyro_bias: Vector) -> "Ekf":
        """Return a new filter whose attitude equals the nominal attitude."""
        kalman = Kalman.of_size(len(prior), _MAX_ROWS)
        add_to_diagonal(kalman.P, prior)
        return cls(kind, prior, kalman, np.zeros(len(prior)), gyro_bias)


@kernel
def correct(ekf: Ekf) -> None:
    """Run the Kalman update on the measurements added so far, and correct the estimate."""
    update(ekf.kalman)
    add_error(ekf, ekf.kalman.correction[0])


@kernel
def add_error(ekf: Ekf, error: Array) -> None:
    """Apply an error-state vector to the estimate. The covariance is not changed."""
    change = floats(error[:SENSOR])
    turn = from_rotation_vector((change[TILT], change[TILT + 1], 0.0))
    ekf.q_correction = normalize(multiply(turn, ekf.q_correction))
    ekf.velocity = add(rotate(turn, ekf.velocity), change[VELOCITY:GYRO_BIAS], 1.0)
    ekf.gyro_bias = add(ekf.gyro_bias, change[GYRO_BIAS:SENSOR], 1.0)
    accumulate(ekf.x[SENSOR:], error[SENSOR:], 1.0)


@kernel
def position_square(ekf: Ekf) -> float:
    """Return the squared horizontal position, or zero if the filter has no position state."""
    return float(ekf.x[POSITION] ** 2 + ekf.x[POSITION + 1] ** 2) if ekf.kind == FREE else 0.0


@kernel
def keep_attitude(ekf: Ekf, turn: Quaternion) -> None:
    """Keep the filter's attitude unchanged while the nominal attitude is rotated by `turn`."""
    ekf.q_correction = multiply(ekf.q_correction, conjugate(turn))


@kernel
def reset_to_prior(ekf: Ekf, first: int, count: int) -> None:
    """Reset `count` states to zero, with their initial variances. `first` is SENSOR or later."""
    ekf.resets += 1
    for i in range(first, first + count):
        ekf.x[i] = 0.0
        reset_states(ekf.kalman, i, 1, ekf.prior[i])


@kernel
def reset_velocity(ekf: Ekf) -> None:
    """Reset the velocity and any position, after a period in which the acceleration was unknown."""
    ekf.velocity = ZERO
    reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])
    ekf.resets += 1
    if ekf.kind == FREE:
        reset_to_prior(ekf, BODY_VELOCITY, 3)
        reset_to_prior(ekf, POSITION, 2)


@kernel
def reset_tilt(ekf: Ekf, q_correction: Quaternion) -> None:
    """Set a new attitude correction, and reset the tilt's covariance and the velocity.

    The gyro bias and the sensor errors are kept. The aided filter moves the yaw of its old
    correction into NORTH, so that its heading is preserved.
    """
    if ekf.kind == AIDED:
        ekf.x[NORTH] += heading_of(ekf.q_correction)
    ekf.q_correction = q_correction
    reset_states(ekf.kalman, TILT, 2, ekf.prior[TILT])
    reset_velocity(ekf)


@kernel
def reset_gyro_bias(ekf: Ekf, bias: Vector, variance: float) -> None:
    """Set the gyro bias and its variance, which is capped at the initial variance."""
    ekf.gyro_bias = bias
    ekf.resets += 1
    reset_states(ekf.kalman, GYRO_BIAS, 3, min(variance, ekf.prior[GYRO_BIAS]))


@kernel
def restore_estimates(ekf: Ekf, gyro_bias: Vector, errors: Array) -> None:
    """Restore earlier estimates of the gyro bias and of the first `len(errors)` sensor errors.

    The discarded estimates may have been right, so each variance grows by the square of the change,
    but by no more than its initial value.
    """
    for i in range(3):
        change = ekf.gyro_bias[i] - gyro_bias[i]
        inflate(ekf.kalman, GYRO_BIAS + i, 1, min(change * change, ekf.prior[GYRO_BIAS]))
    for i in range(SENSOR, SENSOR + len(errors)):
        change, ekf.x[i] = ekf.x[i] - errors[i - SENSOR], errors[i - SENSOR]
        inflate(ekf.kalman, i, 1, min(change * change, ekf.prior[i]))
    ekf.gyro_bias = gyro_bias


def set_covariance(ekf: Ekf, covariance: Array) -> None:
    """Replace P with a larger covariance. The smoother treats the increase as process noise."""
    copy(ekf.kalman.P, covariance)


@kernel
def widen_prior(ekf: Ekf, added: Array) -> None:
    """Add the variances `added` to the prior of the sensor errors, and inflate P to match.

    The sensitivity of the estimate to the prior mean of error i is that error's row of P divided by
    its prior variance. The added variance is propagated into P through that sensitivity.
    """
    kalman = ekf.kalman
    copy(kalman.scratch[:ERRORS], kalman.P[SENSOR:MODEL_STATES])
    for i in range(ERRORS):
        inflate_by(kalman, kalman.scratch[i], float(added[i] / ekf.prior[SENSOR + i] ** 2))
        ekf.prior[SENSOR + i] += added[i]


@kernel
def start_from(ekf: Ekf, other: Ekf) -> None:
    """Copy the states that all filters have from `other`, and reset the remaining ones.

    The velocity's value is copied too, but its variance is reset to the initial one.
    """
    ekf.q_correction, ekf.gyro_bias, ekf.velocity = (
        other.q_correction,
        other.gyro_bias,
        other.velocity,
    )
    copy(ekf.x[None, SENSOR:MODEL_STATES], other.x[None, SENSOR:MODEL_STATES])
    copy(ekf.kalman.P[:MODEL_STATES, :MODEL_STATES], other.kalman.P[:MODEL_STATES, :MODEL_STATES])
    reset_to_prior(ekf, MODEL_STATES, len(ekf.x) - MODEL_STATES)
    reset_states(ekf.kalman, VELOCITY, 3, ekf.prior[VELOCITY])

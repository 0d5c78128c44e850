"""The process noise Q, and the noise of each pseudo-measurement as a squared density."""

from attitude_node.estimation.base.matrix import write
from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.sensor_errors import Increments
from attitude_node.estimation.ekf.states import (
    ACCEL_DELAY,
    BODY_VELOCITY,
    FREE,
    GYRO_BIAS,
    POSITION,
    SENSOR,
    VELOCITY,
    position_square,
)
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.strapdown.interval import Interval, vertical_turn
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import square

_ACCEL_BIAS_WALK = 1.4e-4  # m/s^2/sqrt(s): a milli-g in an hour
_LEAST_BIAS_WALK = 4e-6  # rad/s/sqrt(s): 0.015 deg/s in an hour
_LEAST_ACCEL_NOISE = 0.003  # m/s^2 sqrt(s): a low-cost accelerometer's white noise
_LEAST_RESIDUAL = 1e-3  # (m/s)^2, so that a body at rest may still set off
_FAULTY_CLIMB_NOISE = 3.0  # m/s/sqrt(s): soon forgets the climb that a faulty sensor has made up


@kernel
def write_process_noise(
    model: Model, interval: Interval, increments: Increments, unexplained: float
) -> None:
    """Write Q. The interval says what gaps and sparse samples may have hidden.

    `unexplained` comes from the zero-rate update, and is zero in motion.
    """
    c, kalman, dt = model.constants, model.ekf.kalman, interval.duration_s
    tilt = _tilt_noise(model, interval) * dt + interval.loose_turn_rad**2
    velocity = c.accel_noise**2 * dt + interval.speed_doubt**2
    climb = velocity + increments.vertical_fault * _FAULTY_CLIMB_NOISE**2 * dt
    bias = _bias_noise(model, unexplained) * dt
    if variance_of_states(kalman, GYRO_BIAS, 3) >= 3.0 * model.most_bias_variance:
        bias = 0.0
    accel_bias = _ACCEL_BIAS_WALK**2 * dt
    first = (tilt, tilt, velocity, velocity, climb, bias, bias, bias)
    write(kalman.Q[: SENSOR + 3], (*first, accel_bias, accel_bias, accel_bias))
    if model.ekf.kind == FREE:
        walk = c.body_velocity_walk**2 * (model.motion.residual + _LEAST_RESIDUAL) * dt
        kalman.Q[BODY_VELOCITY:ACCEL_DELAY].fill(walk)
        kalman.Q[POSITION:].fill(c.position_walk**2 * model.motion.position * dt)


@kernel
def gyro_noise_square(model: Model, interval: Interval) -> float:
    """Return the gyro's squared noise density: as it is given, and as its samples show it."""
    return model.gyro_noise**2 + model.constants.measured_noise_gain**2 * interval.gyro_noise_square


@kernel
def _tilt_noise(model: Model, interval: Interval) -> float:
    c, lasting = model.constants, square(model.motion.horizontal)
    fault = c.fault_noise_gain**2 * interval.gyro_noise_square + (c.fault_by_accel * lasting) ** 2
    # A horizontal acceleration leaves the vertical force at g. A wrong tilt lowers it.
    vertical_drop = c.tilt_by_vertical_drop**2 * lasting * min(model.motion.vertical, 0.0) ** 2
    disagreement = (c.tilt_by_disagreement * model.tilt_disagreement) ** 2
    return gyro_noise_square(model, interval) + fault + vertical_drop + disagreement


@kernel
def _bias_noise(model: Model, unexplained: float) -> float:
    c = model.constants
    gyro = _LEAST_BIAS_WALK**2 + c.bias_walk_share**2 * square(model.ekf.gyro_bias)
    gyro += c.bias_by_innovation**2 * unexplained
    lasting = (c.bias_by_accel * square(model.motion.horizontal)) ** 2
    return gyro + c.bias_walk**2 + lasting + c.bias_by_disagreement**2 * model.bias_disagreement


@kernel
def constraint_noise(model: Model) -> float:
    """The noise of a velocity constraint follows the recent size of its residual."""
    c = model.constants
    residual = model.motion.residual + c.present_share * model.residual_square
    return c.velocity_noise**2 + c.velocity_noise_share**2 * residual


@kernel
def position_noise(model: Model) -> float:
    """It follows the recent size of the position in the same way."""
    c = model.constants
    recent = model.motion.position + c.present_share * position_square(model.ekf)
    return c.position_noise**2 + c.position_noise_share**2 * recent


@kernel
def gravity_noise(model: Model, interval: Interval) -> float:
    """It grows with the acceleration, so a large one pulls the tilt no harder than a small one.

    A turn at an unknown speed may hold a centripetal acceleration that the estimate does not show.
    """
    c, ekf = model.constants, model.ekf
    turn = vertical_turn(interval, ekf.gyro_bias) / interval.duration_s
    centripetal = (c.centripetal_gain * turn) ** 2 * variance_of_states(ekf.kalman, VELOCITY, 2)
    return _LEAST_ACCEL_NOISE**2 + c.accel_noise_share**2 * model.motion.accel_square + centripetal

"""The process noise Q, and the noise of each pseudo-measurement as a squared density."""

from attitude_node.estimation.base.matrix import floats, three, write
from attitude_node.estimation.ekf.kalman import inflate_along, variance_of_states
from attitude_node.estimation.ekf.sensor_errors import Increments
from attitude_node.estimation.ekf.states import (
    ACCEL_DELAY,
    BODY_VELOCITY,
    FREE,
    GYRO_BIAS,
    SENSOR,
    position_square,
)
from attitude_node.estimation.models.second_order import centripetal_noise
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import scale, square

_ACCEL_BIAS_WALK = 1.4e-4  # m/s^2/sqrt(s): about one milli-g in an hour
_MIN_BIAS_WALK = 4e-6  # rad/s/sqrt(s): 0.015 deg/s in an hour
_MIN_ACCEL_NOISE = 0.003  # m/s^2 sqrt(s): a low-cost accelerometer's white noise
_MIN_RESIDUAL = 1e-3  # (m/s)^2: a floor, so that a body at rest can start moving

# In m/s/sqrt(s). It is large, so that the filter soon discards the false vertical velocity that a
# faulty accelerometer has caused.
_FAULTY_CLIMB_NOISE = 3.0


@kernel
def write_process_noise(
    model: Model, interval: Interval, increments: Increments, unexplained: float
) -> None:
    """Write the diagonal of Q. `unexplained` is `unexplained_at_rest`, or zero in motion."""
    c, kalman, dt = model.constants, model.ekf.kalman, interval.duration_s
    tilt = _tilt_noise(model, interval) * dt + increments.turn_variance
    velocity = c.accel_noise**2 * dt + increments.velocity_variance
    climb = velocity + increments.vertical_fault * _FAULTY_CLIMB_NOISE**2 * dt
    bias = (_bias_noise(model, interval) + c.bias_by_innovation**2 * unexplained) * dt
    if variance_of_states(kalman, GYRO_BIAS, 3) >= 3.0 * model.max_bias_variance:
        bias = 0.0
    accel_bias = _ACCEL_BIAS_WALK**2 * dt
    first = (tilt, tilt, velocity, velocity, climb, bias, bias, bias)
    write(kalman.Q[: SENSOR + 3], (*first, accel_bias, accel_bias, accel_bias))
    if model.ekf.kind == FREE:
        walk = c.body_velocity_walk**2 * (model.motion.residual + _MIN_RESIDUAL) * dt
        kalman.Q[BODY_VELOCITY:ACCEL_DELAY].fill(walk)


@kernel
def add_climb_noise(model: Model, dt: float) -> None:
    """Add a random walk of the accelerometer bias along the vertical to P, after the prediction.

    No robot accelerates upwards or downwards indefinitely. A lasting vertical acceleration
    therefore means that the accelerometer bias has shifted, for example with temperature or
    vibration. The term is not diagonal, so it cannot be stored in `Kalman.Q`.
    """
    sigma = model.constants.accel_bias_by_climb * model.motion.vertical * dt**0.5
    down = three(floats(model.ekf.held_accel_jacobian[2]))
    inflate_along(model.ekf.kalman, SENSOR, 3, scale(down, sigma))


@kernel
def gyro_noise_square(model: Model, interval: Interval) -> float:
    """Return the gyro's squared noise density: the parameter plus a part of the measured noise."""
    return model.gyro_noise**2 + model.constants.measured_noise_gain**2 * interval.gyro_noise_square


@kernel
def _tilt_noise(model: Model, interval: Interval) -> float:
    """Return the tilt's process noise per second, in rad^2/s."""
    c, horizontal_square = model.constants, square(model.motion.horizontal)
    fault = (
        c.fault_noise_gain**2 * interval.gyro_noise_square
        + (c.fault_by_accel * horizontal_square) ** 2
    )
    disagreement = (c.tilt_by_disagreement * model.tilt_disagreement) ** 2
    return gyro_noise_square(model, interval) + fault + disagreement


@kernel
def _bias_noise(model: Model, interval: Interval) -> float:
    """Return the gyro bias's process noise per second, in (rad/s)^2/s."""
    c = model.constants
    gyro = _MIN_BIAS_WALK**2 + c.bias_walk_factor**2 * square(model.ekf.gyro_bias)
    gyro += c.bias_by_vibration**2 * interval.gyro_noise_square
    return gyro + c.bias_walk**2 + c.bias_by_disagreement**2 * model.bias_disagreement


@kernel
def constraint_noise(model: Model) -> float:
    """Return the velocity constraint's noise, which grows with residual and acceleration."""
    c = model.constants
    residual = model.motion.residual + c.current_weight * model.residual_square
    by_accel = c.velocity_by_accel**2 * model.motion.accel_square
    return c.velocity_noise**2 + c.velocity_noise_factor**2 * residual + by_accel


@kernel
def position_noise(model: Model) -> float:
    """Return the position constraint's noise, which grows with the recent size of the position."""
    c = model.constants
    recent = model.motion.position + c.current_weight * position_square(model.ekf)
    return c.position_noise**2 + c.position_noise_factor**2 * recent


@kernel
def gravity_noise(model: Model, interval: Interval, resting: bool) -> float:
    """Return the gravity update's noise.

    It grows with the acceleration, so that a large acceleration disturbs the tilt no more than a
    small one.
    """
    c = model.constants
    vibration = c.gravity_by_vibration**2 * interval.gyro_noise_square
    by_accel = c.accel_noise_factor**2 * model.motion.accel_square
    by_accel *= c.rest_accel_factor**2 if resting else 1.0
    return _MIN_ACCEL_NOISE**2 + vibration + by_accel + centripetal_noise(model)

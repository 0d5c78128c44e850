"""The covariance at the start, the process noise Q, and the noise of each pseudo-measurement.

Each function for a pseudo-measurement returns squared densities, which dt turns into R.
"""

import numpy

from bench.reference.arrays import Array, np, square
from bench.reference.intervals import Checks, Interval
from bench.reference.models import Constants, Model
from bench.reference.states import Estimate, Layout
from bench.reference.statistics import Motion

# One sigma of a low-cost MEMS part, from the datasheets' tolerances.
_SCALE, _CROSS_AXIS = 0.017, 0.006
DATA_SHEET = {
    "gyro_matrix": numpy.where(numpy.eye(3), _SCALE, _CROSS_AXIS).ravel(),
    "accel_bias": numpy.array([0.3, 0.3, 0.45]),
    "accel_matrix": numpy.repeat([_SCALE, _CROSS_AXIS], 3),
}
GYRO_SCALES = numpy.eye(3).ravel()  # picks the diagonal of `gyro_matrix`
_GYRO_NOISE = 1.7e-4  # rad/sqrt(s): the node's default of 0.01 deg/sqrt(s)
_ACCEL_BIAS_WALK = 1.4e-4  # m/s^2/sqrt(s): a milli-g in an hour
_MIN_BIAS_WALK = 4e-6  # rad/s/sqrt(s): 0.015 deg/s in an hour
_MIN_ACCEL_NOISE = 0.003  # m/s^2 sqrt(s): such an accelerometer's white noise
_MIN_RESIDUAL = 1e-3  # (m/s)^2, so that a body at rest may still set off
_MIN_REST_NOISE = 1e-5  # rad/sqrt(s): below any gyro's, for readings that have no noise
_FAULTY_CLIMB_NOISE = 3.0  # m/s/sqrt(s): quickly forgets a false climb from a faulty sensor

INITIAL_TILT = 0.6  # rad: the first sample may include an acceleration of over half a g
_INITIAL_DELAY = 0.003  # s: by how much the low-pass filters of the two sensors differ
_INITIAL_LEVER_ARM = 0.5  # m
_INITIAL_SKEW = 0.027  # rad: a sensor that was aligned by eye

SPEED_NOISE = 63.0  # m sqrt(s)/s: over ten seconds, a car's 20 m/s


def initial_covariance(model: Model, c: Constants) -> Array:
    """Return P at the start."""
    sigmas = model.layout.diagonal(
        tilt=INITIAL_TILT,
        velocity=c.initial_velocity,
        body_velocity=c.initial_body_velocity,
        accel_delay=_INITIAL_DELAY,
        position=c.initial_position,
        lever_arm=_INITIAL_LEVER_ARM,
        skew=_INITIAL_SKEW,
        gyro_bias=c.initial_bias,
        **DATA_SHEET,
    )
    return sigmas**2 + model.layout.diagonal(gyro_matrix=model.scale_sigma**2 * GYRO_SCALES)


def tilt_process_noise(
    interval: Interval, motion: Motion, disagreement: Array, c: Constants
) -> Array:
    """Return Q / dt of the tilt. `disagreement` is the squared angle from the blend."""
    gyro = _GYRO_NOISE**2 + c.measured_noise_gain**2 * interval.gyro_noise_square
    fault = c.fault_noise_gain**2 * interval.gyro_noise_square
    fault += (c.fault_by_accel * square(motion.horizontal)) ** 2
    return gyro + fault + (c.tilt_by_disagreement * disagreement) ** 2


def bias_process_noise(
    estimate: Estimate, interval: Interval, disagreement: Array, c: Constants
) -> Array:
    """Return Q / dt of the gyro bias. `disagreement` is its squared distance from the blend."""
    gyro = _MIN_BIAS_WALK**2 + c.bias_walk_factor**2 * square(estimate.x["gyro_bias"])
    gyro += c.bias_by_vibration**2 * interval.gyro_noise_square
    return gyro + c.bias_walk**2 + c.bias_by_disagreement**2 * disagreement


def unexplained_at_rest(rate: Array, checks: Checks, c: Constants) -> Array:
    """Return what the zero-rate update's innovation adds to that, beyond the readings' scatter."""
    scatter = c.rest_noise_factor**2 * checks.rate_variance
    return c.bias_by_innovation**2 * np.maximum(square(rate) - scatter, 0.0)


def process_noise(
    layout: Layout, dt: Array, tilt: Array, gyro_bias: Array, motion: Motion, c: Constants
) -> Array:
    """Return Q, given Q / dt of the tilt and of the gyro bias.

    No robot climbs or sinks ever faster. A lasting vertical acceleration is an accelerometer bias
    that has moved, so that bias also walks along the vertical.
    """
    along_up = layout.rows(accel_bias=motion.held_accel_jacobian[2:, :3])
    by_climb = (c.accel_bias_by_climb * motion.vertical) ** 2 * (along_up.T @ along_up)
    return dt * by_climb + dt * layout.diagonal(
        tilt=tilt,
        velocity=c.accel_noise**2,
        body_velocity=c.body_velocity_walk**2 * (motion.residual + _MIN_RESIDUAL),
        gyro_bias=gyro_bias,
        accel_bias=_ACCEL_BIAS_WALK**2,
    )


def missed_by_samples(layout: Layout, checks: Checks, dt: Array) -> Array:
    """Return what gaps, sparse samples and a faulty accelerometer add to Q."""
    climb = checks.vertical_fault * _FAULTY_CLIMB_NOISE**2 * dt
    velocity = checks.velocity_variance + np.array([0.0, 0.0, climb])
    return layout.diagonal(tilt=checks.turn_variance, velocity=velocity)


def constraint_noise(motion: Motion, residual_square: Array, c: Constants) -> Array:
    """The noise follows the recent size of the residual, and of the acceleration."""
    recent = c.velocity_noise_factor**2 * (motion.residual + c.current_weight * residual_square)
    return c.velocity_noise**2 + recent + c.velocity_by_accel**2 * motion.accel_square


def position_noise(motion: Motion, position_square: Array, c: Constants) -> Array:
    """It follows the recent size of the position in the same way."""
    recent = motion.position + c.current_weight * position_square
    return c.position_noise**2 + c.position_noise_factor**2 * recent


def gravity_noise(interval: Interval, motion: Motion, checks: Checks, c: Constants) -> Array:
    """It grows with the acceleration, so a large one pulls the tilt no harder than a small one."""
    vibration = c.gravity_by_vibration**2 * interval.gyro_noise_square
    fraction = c.accel_noise_factor * np.where(checks.at_rest, c.rest_accel_factor, 1.0)
    return _MIN_ACCEL_NOISE**2 + vibration + fraction**2 * motion.accel_square


def straight_noise(turn_rate: Array, c: Constants) -> Array:
    """It grows with the rate, so a clear turn has almost no effect on the bias estimate."""
    return c.straight_noise**2 + (c.straight_noise_factor * turn_rate) ** 2


def zero_rate_noise(checks: Checks, dt: Array, c: Constants) -> Array:
    """A rest that sways or shakes measures the bias less well."""
    return _MIN_REST_NOISE**2 + c.rest_noise_factor**2 * checks.rate_variance * dt

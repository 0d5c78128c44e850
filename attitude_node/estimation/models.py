"""The motion models that run side by side, and the constants of each.

A noise is a density: its square, times a duration, is the variance that it adds. A `*_noise` of
an observation is already squared, and is divided by the duration.
"""

import math
from dataclasses import dataclass

DEGREE = math.pi / 180.0

# The state. Every model has the first eleven.
TILT, BIAS, VELOCITY, ACCEL_BIAS = 0, 2, 5, 8
POSITION, ACCEL_DELAY, GYRO_GAIN = 11, 13, 14  # confined
SKEW, LEVER_ARM = 11, 13  # wheeled

CONFINED, TRAVELLING, WHEELED = range(3)
STATE_SIZES = (23, 11, 16)
MOST_OBSERVATIONS = (10, 8, 9)


@dataclass(slots=True)
class Model:
    """What one model expects of the sensor and of the motion."""

    kind: int

    gyro_noise: float  # rad/sqrt(s), beyond the sensor's own
    turn_noise: float  # the same, per rad/s of turning
    bias_walk: float  # rad/s/sqrt(s)
    bias_turn_walk: float  # the same, per rad/s of turning
    bias_sigma_limit: float  # rad/s
    accel_bias_sigma: float  # m/s^2
    speed_sigma: float  # m/s, at the start

    misfit_start: float  # (m/s)^2: the mean square of the velocity that the model does not allow
    misfit_memory_s: float
    misfit_cost: float  # per (m/s)^2
    base_cost: float

    velocity_noise: float
    velocity_misfit_noise: float
    velocity_misfit_power: float
    velocity_shake_noise: float  # per (m/s^2)^2 of recent acceleration
    vertical_factor: float
    level_noise: float
    level_shake_noise: float


def confined() -> Model:
    """Return the model of a body that stays near where it is: hands, legs, arms, hovering."""
    return Model(
        kind=CONFINED,
        gyro_noise=0.045 * DEGREE,
        turn_noise=0.00045,
        bias_walk=0.0005 * DEGREE,
        bias_turn_walk=0.0067 * DEGREE,
        bias_sigma_limit=math.inf,
        accel_bias_sigma=0.037,
        speed_sigma=0.6,
        misfit_start=0.4,
        misfit_memory_s=17.0,
        misfit_cost=0.68,
        base_cost=0.0,
        velocity_noise=0.0004,
        velocity_misfit_noise=0.39,
        velocity_misfit_power=1.15,
        velocity_shake_noise=0.0008,
        vertical_factor=3.5,
        level_noise=2.8,
        level_shake_noise=27.0,
    )


def travelling() -> Model:
    """Return the model of a body that holds several m/s for many seconds: flight, roads, water."""
    return Model(
        kind=TRAVELLING,
        gyro_noise=0.018 * DEGREE,
        turn_noise=0.002,
        bias_walk=0.001 * DEGREE,
        bias_turn_walk=0.001 * DEGREE,
        bias_sigma_limit=1.3 * DEGREE,
        accel_bias_sigma=0.037,
        speed_sigma=6.5,
        misfit_start=10.0,
        misfit_memory_s=30.0,
        misfit_cost=0.027,
        base_cost=5.3,
        velocity_noise=50.0,
        velocity_misfit_noise=1.3,
        velocity_misfit_power=1.0,
        velocity_shake_noise=0.0,
        vertical_factor=0.1,
        level_noise=11.0,
        level_shake_noise=36.0,
    )


def wheeled() -> Model:
    """Return the model of a body that rolls along its x axis; its misfit is the slip."""
    return Model(
        kind=WHEELED,
        gyro_noise=0.01 * DEGREE,
        turn_noise=0.0007,
        bias_walk=0.001 * DEGREE,
        bias_turn_walk=0.0005 * DEGREE,
        bias_sigma_limit=1.0 * DEGREE,
        accel_bias_sigma=0.02,
        speed_sigma=30.0,
        misfit_start=0.05,
        misfit_memory_s=4.0,
        misfit_cost=100.0,
        base_cost=-15.0,
        velocity_noise=0.001,
        velocity_misfit_noise=0.09,
        velocity_misfit_power=1.0,
        velocity_shake_noise=5e-05,
        vertical_factor=8.0,
        level_noise=60.0,
        level_shake_noise=4.0,
    )

"""The odometry's yaw rate, which makes the gyro's vertical bias observable while driving.

    reading = (1 + ODOM_SCALE) * true rate + ODOM_CURVATURE * speed

Skidding causes the scale error, and wheels of unequal size cause the curvature error.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.matrix import Array, put
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import (
    add_row,
    drop_rows,
    inflate,
    predicted_variance,
    variance_of_states,
)
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.estimation.ekf.sensor_errors import SMALL_RATE
from attitude_node.estimation.heading.prediction import vibration_sigma
from attitude_node.estimation.heading.states import (
    BIAS,
    ODOM_CURVATURE,
    ODOM_SCALE,
    VIBRATION_BIAS,
    HeadingFilter,
    filter_bias,
)
from attitude_node.estimation.measurements.gate import RESET, USE, Gate, begin_gating, gate_readings
from attitude_node.estimation.measurements.odometry import Odometry, odometry_axes
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import dot, scale, subtract

# The initial sigma of ODOM_SCALE, and its random walk per sqrt(rad) turned. They are large because
# a skid-steered robot's yaw rate can be off by a factor of 2.
_SCALE_SIGMA, _SCALE_WALK = 0.3, 0.01

_TIMING_S = 0.1  # sigma of the timing error between the odometry and the gyro
_MIN_NOISE = 0.03 * DEGREE  # rad/s: the quantisation of a wheel encoder
_INITIAL_NOISE = 1.0 * DEGREE  # rad/s, until the noise has been estimated from the readings
_NOISE_TAU_S = 10.0  # time constant of the noise estimate: ten readings at 1 Hz

# The times of the `Gate`. A skid lasts less than a second, so a longer disagreement is a fault.
_TIMEOUT_S, _HOLD_OFF_S, _FAULT_DECAY_S = 1.0, 10.0, 20.0


@kernel_state
class TurnRate:
    """One heading filter's gate and noise estimate for the odometry's yaw rate."""

    gate: Gate = field(default_factory=lambda: Gate(_TIMEOUT_S, _HOLD_OFF_S, _FAULT_DECAY_S))
    innovations: Array = field(default_factory=lambda: np.full((1, 3), np.nan))
    noise: float = _INITIAL_NOISE**2  # recent mean square of the innovation while driving straight
    begun: bool = False  # false at first and after a fault: the errors restart from their priors


@kernel
def measure_turn_rate(
    turn: TurnRate, f: HeadingFilter, odometry: Odometry, interval: Interval, up_cosine: float
) -> None:
    """Add the interval's mean yaw rate from the odometry as a measurement, if it passes the gate.

    `up_cosine` is the cosine of the angle between the odometry's z axis and the vertical.
    """
    c, kalman, dt, speed = f.constants, f.kalman, interval.duration_s, odometry.mean_speed
    axis, scale_factor = odometry_axes(odometry)[2], 1.0 + float(f.x[ODOM_SCALE])
    rate = dot(axis, subtract(interval.rate, f.bias))
    angular_accel = dot(axis, subtract(interval.rate, interval.rate_before)) / dt
    turn_weight = rate * rate / (rate * rate + (2.0 * SMALL_RATE) ** 2 + f.bias_variance)
    _add_noise(turn, f, abs(rate) * dt, abs(speed) * dt)

    by_vibration = -scale_factor * up_cosine * vibration_sigma(f)
    predicted = scale_factor * dot(axis, subtract(interval.rate, filter_bias(f)))
    predicted += by_vibration * f.x[VIBRATION_BIAS] + speed * f.x[ODOM_CURVATURE]
    innovation = turn.innovations[0, 0] = odometry.mean_turn_rate - predicted
    motion_variance = (c.skid_noise * rate) ** 2 / dt + (_TIMING_S * angular_accel) ** 2
    variance = _MIN_NOISE**2 + turn.noise + motion_variance
    row = add_row(kalman, UNREPORTED, innovation, variance * max(c.odometry_tau / dt, 1.0))
    put(kalman.H, row, BIAS, scale(axis, -scale_factor))
    kalman.H[row, VIBRATION_BIAS], kalman.H[row, ODOM_CURVATURE] = by_vibration, speed
    # A very low rate may be noise or bias, so it must not change the scale estimate.
    kalman.H[row, ODOM_SCALE] = turn_weight * rate

    S = predicted_variance(kalman, row) + variance
    begin_gating(turn.gate, dt)
    decision, _, _ = gate_readings(
        turn.gate, turn.innovations, (S, math.inf, math.inf), dt, turn_weight, False
    )
    if decision == USE:
        straight_s = dt * turn.noise / (turn.noise + motion_variance)
        turn.noise = low_pass(turn.noise, innovation * innovation, straight_s, _NOISE_TAU_S)
    else:
        drop_rows(kalman, row)
    turn.begun = decision != RESET


@kernel
def _add_noise(turn: TurnRate, f: HeadingFilter, turn_rad: float, distance_m: float) -> None:
    """Add the random walk of the odometry's two errors, up to their prior variances.

    At first and after a fault, the variances are raised straight to the priors.
    """
    c = f.constants
    for state, prior, walk_variance in (
        (ODOM_SCALE, _SCALE_SIGMA**2, _SCALE_WALK**2 * turn_rad),
        (ODOM_CURVATURE, c.curvature_sigma**2, c.curvature_walk**2 * distance_m),
    ):
        headroom = max(prior - variance_of_states(f.kalman, state, 1), 0.0)
        inflate(f.kalman, state, 1, min(walk_variance, headroom) if turn.begun else headroom)

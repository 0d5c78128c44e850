"""Detects a gyro scale factor far outside tolerance, such as a wrong constant in the driver.

The noisy_gyro model allows almost any scale factor, so it becomes the leading model with
such a gyro. Its estimate is trusted only after both the gyro and the accelerometer have measured
the body tilting back and forth, which the code calls "swing". One sensor is not enough: only the
gyro sees an aircraft bank, only the accelerometer sees a car's force tilt in a bend, and a wrong
scale factor could explain either. A wrong range setting is too large an error for a linear filter,
so `intake/gyro_checks.py` detects that.
"""

import math

from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import GYRO_SCALES, SENSOR, Ekf
from attitude_node.estimation.health.catalogue import GYRO_DISAGREES, GYRO_SCALE
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, subtract

_SWING_TAU_S = 15.0  # long enough to tilt the sensor a few times by hand
_MIN_SWING_RAD = 10.0 * DEGREE  # RMS: more than an aircraft's drag or a car's bends cause

# The largest scale factor error that is not reported. A low-cost gyro has up to 0.03, and the swing
# of an arm can cause a false estimate of twice that.
_TOLERANCE = 0.09

# The threshold of the CUSUM test. An error of twice the tolerance must last this long, and a
# smaller one longer, because the first estimate tends to overshoot.
_MIN_EVIDENCE_S = 1.0


@kernel_state
class ScaleCheck:
    """How much the body has tilted back and forth, and the state of the scale factor test."""

    force: Vector = ZERO  # the low-passed direction of the specific force, in the sensor's axes
    up: Vector = ZERO  # the low-passed estimated vertical, in the same axes
    swing: float = 0.0  # rad^2: the covariance of the two directions about those means
    evidence_s: float = 0.0  # CUSUM: the integral of (weighted scale error / tolerance - 1) dt
    confirmed: bool = False  # the `gyro_scale` finding is active


@kernel
def check_gyro_scale(
    check: ScaleCheck, ekf: Ekf, weight: float, interval: Interval, events: Events
) -> None:
    """Raise `gyro_scale` if the noisy_gyro filter leads with a scale factor outside the tolerance.

    `ekf` and `weight` are that model's. The finding stays active until the estimated scale factor
    is back within the tolerance. A reversed axis has a scale factor of -1, so on an axis that has
    been found to be reversed, the finding is `gyro_sign`.
    """
    worst, excess, worst_axis = 0.0, -math.inf, 0
    for axis, i in enumerate(GYRO_SCALES):
        error = float(ekf.x[SENSOR + i])
        sigma = math.sqrt(max(variance_of_states(ekf.kalman, SENSOR + i, 1), 0.0))
        if abs(error) - sigma > excess:
            worst, excess, worst_axis = error, abs(error) - sigma, axis
    _update_swing(check, interval)
    weighted_error = weight * excess / _TOLERANCE if check.swing > _MIN_SWING_RAD**2 else 0.0
    evidence_s = check.evidence_s + (weighted_error - 1.0) * interval.duration_s
    check.evidence_s = min(max(evidence_s, 0.0), _MIN_EVIDENCE_S)
    check.confirmed = evidence_s > _MIN_EVIDENCE_S or (check.confirmed and abs(worst) > _TOLERANCE)
    is_reversed = events.counts[GYRO_DISAGREES] > 0 and events.detail[GYRO_DISAGREES] == worst_axis
    if check.confirmed and is_reversed:
        note(events, GYRO_DISAGREES, float(worst_axis))
    elif check.confirmed:
        note(events, GYRO_SCALE, 1.0 / max(1.0 + worst, 0.1))


@kernel
def _update_swing(check: ScaleCheck, interval: Interval) -> None:
    """Update the measure of the tilting that the gyro and the accelerometer have both seen."""
    dt = interval.duration_s
    force = scale(interval.force, 1.0 / max(norm(interval.force), 1e-12))
    up = scale(interval.rotation_integral_z, 1.0 / dt)
    if check.up == ZERO:
        check.force, check.up = force, up
    check.force = low_pass_vector(check.force, force, dt, _SWING_TAU_S)
    check.up = low_pass_vector(check.up, up, dt, _SWING_TAU_S)
    swing = dot(subtract(force, check.force), subtract(up, check.up))
    check.swing = low_pass(check.swing, swing, dt, _SWING_TAU_S)

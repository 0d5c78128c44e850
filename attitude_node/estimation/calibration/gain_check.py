"""Detects a gyro scale factor far outside tolerance, such as a wrong constant in the driver.

The noisy_gyro model allows almost any scale factor (gain), so it takes the lead with such a gyro.
Its estimate is trusted only after both the gyro and the accelerometer have measured the body
tilting back and forth. A banking aircraft shows a swing in the gyro alone, and a cornering car
shows one in the force alone, and a wrong gain could explain either. A wrong range setting is too
large an error for a linear filter, so `intake/gyro_checks.py` detects that.
"""

import math

from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import GAINS, SENSOR, Ekf
from attitude_node.estimation.health.catalogue import GYRO_SCALE
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, subtract

_SWING_TAU_S = 15.0  # a few tilts by hand
_LEAST_SWING_RAD = 10.0 * DEGREE  # RMS: more than an aircraft's drag or a car's bends make
_TOLERANCE = 0.09  # a low-cost part has up to 0.03, and the swing of an arm can mimic twice that
_LEAST_EVIDENCE_S = 1.0  # at twice the tolerance, and longer at less: a first estimate overshoots


@kernel_state
class GainCheck:
    """How far gravity has swung, and the verdict."""

    force: Vector = ZERO  # the recent mean of its direction, in the sensor's axes
    up: Vector = ZERO  # that of the estimated vertical
    swing: float = 0.0  # rad^2: the covariance of the two about those means
    evidence_s: float = 0.0  # a CUSUM of the weighted gain error, in tolerances, less 1
    confirmed: bool = False


@kernel
def check_gain(
    check: GainCheck, ekf: Ekf, weight: float, interval: Interval, events: Events
) -> None:
    """Keep `gyro_scale` active from when that filter leads with such a gain, until it drops it."""
    worst, excess = 0.0, -math.inf
    for i in GAINS:
        error = float(ekf.x[SENSOR + i])
        sigma = math.sqrt(max(variance_of_states(ekf.kalman, SENSOR + i, 1), 0.0))
        if abs(error) - sigma > excess:
            worst, excess = error, abs(error) - sigma
    _follow_swing(check, interval)
    weighted_error = weight * excess / _TOLERANCE if check.swing > _LEAST_SWING_RAD**2 else 0.0
    evidence_s = check.evidence_s + (weighted_error - 1.0) * interval.duration_s
    check.evidence_s = min(max(evidence_s, 0.0), _LEAST_EVIDENCE_S)
    check.confirmed = evidence_s > _LEAST_EVIDENCE_S or (
        check.confirmed and abs(worst) > _TOLERANCE
    )
    if check.confirmed:
        note(events, GYRO_SCALE, 1.0 / max(1.0 + worst, 0.1))


@kernel
def _follow_swing(check: GainCheck, interval: Interval) -> None:
    dt = interval.duration_s
    force = scale(interval.force, 1.0 / max(norm(interval.force), 1e-12))
    up = scale(interval.along_z, 1.0 / dt)
    if check.up == ZERO:
        check.force, check.up = force, up
    check.force = low_pass_vector(check.force, force, dt, _SWING_TAU_S)
    check.up = low_pass_vector(check.up, up, dt, _SWING_TAU_S)
    swing = dot(subtract(force, check.force), subtract(up, check.up))
    check.swing = low_pass(check.swing, swing, dt, _SWING_TAU_S)

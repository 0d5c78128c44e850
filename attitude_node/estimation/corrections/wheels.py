"""Wheels do not slide: some point of the body moves along the body's x axis alone.

By 4.4 the sensor's velocity is that point's plus `w x arm`. The arm, and the small skew between
the x axis and the true direction of travel, are learned.
"""

import math

from attitude_node.estimation.events import SLIDING, Events, note
from attitude_node.estimation.hypothesis import Hypothesis
from attitude_node.estimation.kalman import Kalman, observe, put, variance_along
from attitude_node.estimation.linear import floats
from attitude_node.estimation.models import BIAS, LEVER_ARM, SKEW, TILT, VELOCITY
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, add, cross, dot

_SLIDING_MISFIT = 0.09  # (m/s)^2
_RETRY_AFTER_S = 1.0
_RETRY_EVERY_S = 15.0
_REPORT_AFTER_S = 12.0
_SPEED_NOISE = 8000.0
_SLOPE_NOISE = 0.025
_STEEP = 0.15
_BIAS_CROSS_S = 0.3
_SKEW_CROSS_S = 0.02
_TURN_NOISE = 0.005  # per (rad/s)^2


@kernel
def observe_wheels(
    own: Hypothesis,
    duration_s: float,
    q_world_sensor: Quaternion,
    q_body_sensor: Quaternion,
    rate: Vector,
) -> None:
    """Observe the sideways and vertical speed as zero, and the forward speed as bounded."""
    model, kalman, values = own.model, own.kalman, floats(own.values)
    rate_body = rotate(q_body_sensor, add(rate, own.bias, -1.0))
    q_world_body = multiply(q_world_sensor, conjugate(q_body_sensor))
    axes = rotation_rows(conjugate(multiply(own.q_own_world, q_world_body)))
    speed = dot(axes[0], own.velocity)
    swing = cross(rate_body, values[LEVER_ARM : LEVER_ARM + 3])
    wx, wy, wz = rate_body
    swing_slopes = ((-wz, 0.0, wx), (wy, -wx, 0.0))
    slip = (
        dot(axes[1], own.velocity) - values[SKEW] * speed - swing[1],
        dot(axes[2], own.velocity) - values[SKEW + 1] * speed - swing[2],
    )
    square = slip[0] ** 2 + slip[1] ** 2
    own.misfit += min(duration_s / model.misfit_memory_s, 1.0) * (square - own.misfit)
    noise = model.velocity_noise + model.velocity_misfit_noise * own.misfit
    noise += model.velocity_shake_noise * own.shake + _TURN_NOISE * dot(rate_body, rate_body)
    noise += _allow_for_unknown_speed(kalman, axes[0], duration_s)
    for i in range(2):
        row = observe(kalman, -slip[i], (model.vertical_factor if i else 1.0) * noise / duration_s)
        put(kalman.jacobian, row, VELOCITY, add(axes[i + 1], axes[0], -values[SKEW + i]))
        put(kalman.jacobian, row, LEVER_ARM, swing_slopes[i])
        kalman.jacobian[row, SKEW + i] = -speed
    row = observe(kalman, -speed, (_SPEED_NOISE + speed * speed) / duration_s)
    put(kalman.jacobian, row, VELOCITY, axes[0])
    _observe_slope(kalman, axes[0], duration_s)


@kernel
def _allow_for_unknown_speed(kalman: Kalman, forward: Vector, duration_s: float) -> float:
    """Widen the velocity, and return the extra noise of the slip.

    An error in the speed, times one in the bias or the skew, is a slip that no linear model sees.
    Without this, a start on a straight road soon feels sure of a speed near zero.
    """
    covariance, speed_variance = kalman.covariance, variance_along(kalman, VELOCITY, forward)
    bias_variance = 0.0
    for i in range(BIAS, BIAS + 3):
        bias_variance += float(covariance[i, i])
    for i in range(VELOCITY, VELOCITY + 3):
        covariance[i, i] += _BIAS_CROSS_S * speed_variance * bias_variance * duration_s
    return _SKEW_CROSS_S * speed_variance * float(covariance[SKEW, SKEW])


@kernel
def _observe_slope(kalman: Kalman, forward: Vector, duration_s: float) -> None:
    """Observe the slope as zero, faintly: on a straight road nothing else tells it from a push."""
    rise = forward[2]
    row = observe(kalman, -rise, _SLOPE_NOISE * (1.0 + (rise / _STEEP) ** 4) / duration_s)
    kalman.jacobian[row, TILT], kalman.jacobian[row, TILT + 1] = forward[1], -forward[0]


@kernel
def should_retry(own: Hypothesis, events: Events, duration_s: float) -> bool:
    """Follow how long the body has seemed to slide; return whether to start this model afresh.

    A wrong tilt looks like sliding too, and only a fresh start tells the two apart.
    """
    before_s = own.unfit_s
    change_s = duration_s if own.misfit > _SLIDING_MISFIT else -0.5 * duration_s
    own.unfit_s = max(before_s + change_s, 0.0)
    if own.unfit_s > _REPORT_AFTER_S + _RETRY_EVERY_S:  # bounded, with the retries in step
        own.unfit_s, before_s = own.unfit_s - _RETRY_EVERY_S, before_s - _RETRY_EVERY_S
    if own.unfit_s > _REPORT_AFTER_S:
        note(events, SLIDING, math.sqrt(own.misfit))
    due = (own.unfit_s - _RETRY_AFTER_S) // _RETRY_EVERY_S
    return due > (before_s - _RETRY_AFTER_S) // _RETRY_EVERY_S

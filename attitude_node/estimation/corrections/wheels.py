"""Wheels do not slide: some point of the body moves along the body's x axis alone.

By 4.4 the sensor's velocity is that point's plus `w x arm`. The arm, and the small skew between
the x axis and the true direction of travel, are learned.
"""

import math

from attitude_node.estimation.events import SLIDING, Events, note
from attitude_node.estimation.hypothesis import Hypothesis
from attitude_node.estimation.kalman import observe, put
from attitude_node.estimation.linear import floats
from attitude_node.estimation.models import LEVER_ARM, SKEW, VELOCITY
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
_SPEED_NOISE = 1000.0
_SPEED_SQUARE_NOISE = 5.0
_TURN_NOISE = 0.01  # per (rad/s)^2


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
    noise += model.velocity_shake_noise * own.shake + model.p7 / 25 * dot(rate_body, rate_body)
    for i in range(2):
        row = observe(kalman, -slip[i], (model.vertical_factor if i else 1.0) * noise / duration_s)
        put(kalman.jacobian, row, VELOCITY, add(axes[i + 1], axes[0], -values[SKEW + i]))
        put(kalman.jacobian, row, LEVER_ARM, swing_slopes[i])
        kalman.jacobian[row, SKEW + i] = -speed
    row = observe(kalman, -speed, (model.p6 * 700 + model.p8 / 7 * speed * speed) / duration_s)
    put(kalman.jacobian, row, VELOCITY, axes[0])


@kernel
def should_retry(own: Hypothesis, events: Events, duration_s: float) -> bool:
    """Follow how long the body has seemed to slide; return whether to start this model afresh.

    A wrong tilt looks like sliding too, and only a fresh start tells the two apart.
    """
    before_s = own.unfit_s
    own.unfit_s = before_s + duration_s if own.misfit > _SLIDING_MISFIT else 0.0
    if own.unfit_s > _REPORT_AFTER_S:
        note(events, SLIDING, math.sqrt(own.misfit))
    due = (own.unfit_s - _RETRY_AFTER_S) // _RETRY_EVERY_S
    return due > (before_s - _RETRY_AFTER_S) // _RETRY_EVERY_S

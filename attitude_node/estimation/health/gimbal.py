"""The gimbal-lock monitor: how close the body's pitch is to +-90 deg, with hysteresis."""

import math

from attitude_node.estimation.health.events import Events
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import Quaternion, rotate
from attitude_node.kinematics.vector import Vector, cross, dot

OK, WARN, ERROR = range(3)
HYSTERESIS_DEG = 2.0  # more than noise and sway change the pitch, so the level does not flicker


@kernel_state
class Gimbal:
    """The current level, and its thresholds as sines of the pitch."""

    nose: Vector = (1.0, 0.0, 0.0)  # the body's x axis in the sensor's frame
    warn_on: float = 1.0
    warn_off: float = 1.0
    error_on: float = 1.0
    error_off: float = 1.0
    level: int = OK
    slack: float = 0.0  # twice the angle that the body may rotate before the next check
    peak_sine: float = 0.0  # the highest value since the level left OK
    passes: int = 0  # how often the level has left OK
    locked_s: float = 0.0  # total time at a level other than OK

    def set_thresholds(self, warn_deg: float, error_deg: float) -> None:
        """Set the pitches at which each level begins."""
        self.slack = 0.0
        self.warn_on, self.warn_off, self.error_on, self.error_off = (
            math.sin(math.radians(angle - margin)) - 1e-14  # so the threshold is inclusive
            for angle in (warn_deg, error_deg)
            for margin in (0.0, HYSTERESIS_DEG)
        )


@kernel
def update_lock_level(
    gimbal: Gimbal, events: Events, q_before: Quaternion, q_now: Quaternion, step_s: float
) -> None:
    """Set the level from the highest pitch reached between two attitudes of the sensor."""
    before, now = rotate(q_before, gimbal.nose), rotate(q_now, gimbal.nose)
    sine = abs(now[2])
    along = dot(before, now)
    # If the nose is rising at `before` and falling at `now`, the pitch peaked in between.
    side = math.copysign(1.0, before[2] + now[2])
    if side * (now[2] - along * before[2]) > 0.0 and side * (before[2] - along * now[2]) > 0.0:
        normal = cross(before, now)
        size = dot(normal, normal)
        if size > 1e-8:
            sine = math.sqrt(max(1.0 - normal[2] * normal[2] / size, 0.0))
    level = OK
    if sine >= (gimbal.error_off if gimbal.level == ERROR else gimbal.error_on):
        level = ERROR
    elif sine >= (gimbal.warn_on if gimbal.level == OK else gimbal.warn_off):
        level = WARN
    if level != OK:
        gimbal.locked_s += step_s
        if gimbal.level == OK:
            gimbal.passes += 1
            gimbal.peak_sine = 0.0
        gimbal.peak_sine = max(gimbal.peak_sine, sine)
    gimbal.slack = 2.0 * (gimbal.warn_off - sine) if level == OK else 0.0
    if level != gimbal.level:
        gimbal.level = level
        events.alerts += 1

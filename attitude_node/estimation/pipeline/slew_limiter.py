"""The output slew limiter: applies corrections at a bounded rate, as a controller needs.

Tilt and yaw are limited separately, and tilt has priority, so that a heading reference cannot
affect the published tilt.
"""

import math

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import heading_of, rotation_to_vertical, wrap
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import NOTICE, declare
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    rotation_rows,
)

BY_ZERO_YAW, BY_LEVEL, BY_NEW_RUN, BY_LOSS, BY_HEADING = range(5)
JUMPED = declare(
    "attitude_jump",
    "estimator",
    NOTICE,
    "the attitude jumped {0}",
    "",
    words=(
        "because the zero_yaw service set yaw to zero",
        "because the level service set the tilt to zero",
        "because the estimator restarted for a new run",
        "after a gap or clipping",
        "because the first heading was found",
    ),
)

# For this long after the start of a run, corrections are applied at once. The documented limit is
# 10 s; this leaves room for the longest step to the sample that publishes the correction.
SETTLING_S = 9.5

_MAX_RATE = 9.5 * DEGREE  # rad/s: the documented 10, minus what a learned scale factor may add
_MIN_RATE = 1.0 * DEGREE  # rad/s: below a moving gyro's noise, but fast enough to finish soon
_SPREAD_S = 0.2  # a correction is spread over this time, which ends before the next one
_RELATIVE_SPREAD_S = 2.0  # without north, smooth yaw matters more than a prompt correction
_MIN_JUMP_RAD = 3.0 * DEGREE  # a smaller correction is slewed within a third of a second


@kernel_state
class SlewLimiter:
    """How far the published attitude lags the estimate, in tilt and then in yaw."""

    in_use: bool = True
    behind: bool = False  # some lag remains
    axis: tuple[float, float] = (1.0, 0.0)  # in the nominal world
    tilt_rad: float = 0.0
    tilt_rate: float = 0.0  # rate at which `tilt_rad` shrinks
    yaw_rad: float = 0.0
    yaw_rate: float = 0.0
    # Until then, a large correction is due to a gap or clipping, and jumps.
    loss_until_s: float = -1.0
    north_found: bool = False  # the next correction brings the first absolute heading


@kernel
def start_slew(
    slew: SlewLimiter,
    events: Events,
    q_world_nominal: Quaternion,
    shift_rad: float,
    settling: bool,
    has_north: bool,
) -> bool:
    """Set the lag so that the published attitude stays continuous, unless a jump is allowed.

    `q_world_nominal` is the current rotation from the nominal attitude to the published one. Its
    target is a rotation of `shift_rad` about the vertical. Return whether the output jumps because
    it is still `settling`. That is normal when starting in motion, so it raises no finding.
    """
    w, x, y, _ = tilt = rotation_to_vertical(rotation_rows(q_world_nominal)[2])
    sine = math.hypot(x, y)
    slew.axis = (x / sine, y / sine) if sine > 0.0 else (1.0, 0.0)
    slew.tilt_rad = 2.0 * math.atan2(sine, w)
    slew.yaw_rad = wrap(heading_of(multiply(q_world_nominal, conjugate(tilt))) - shift_rad)
    if slew.tilt_rad > _MIN_JUMP_RAD and events.now_s <= slew.loss_until_s:
        jump(slew, events, BY_LOSS)
    elif abs(slew.yaw_rad) > _MIN_JUMP_RAD and slew.north_found:
        slew.yaw_rad = 0.0
        _report(events, BY_HEADING)
    if settling:
        jumps = math.hypot(slew.tilt_rad, slew.yaw_rad) > _MIN_JUMP_RAD
        events.alerts += jumps
        clear_lag(slew)
        return jumps
    slew.tilt_rate = _rate(slew.tilt_rad / _SPREAD_S, _MAX_RATE)
    wanted = abs(slew.yaw_rad) / (_SPREAD_S if has_north else _RELATIVE_SPREAD_S)
    slew.yaw_rate = _rate(wanted, math.sqrt(_MAX_RATE**2 - slew.tilt_rate**2))
    slew.behind = True
    return False


@kernel
def _rate(wanted: float, maximum: float) -> float:
    return min(max(wanted, _MIN_RATE), maximum)


@kernel
def _report(events: Events, cause: int) -> None:
    note(events, JUMPED, float(cause))
    events.alerts += 1  # log every jump, however soon it follows the last


@kernel
def advance_slew(slew: SlewLimiter, step_s: float) -> None:
    """Shrink the lag over one step."""
    slew.tilt_rad = max(slew.tilt_rad - slew.tilt_rate * step_s, 0.0)
    yaw_rad = max(abs(slew.yaw_rad) - slew.yaw_rate * step_s, 0.0)
    slew.yaw_rad, slew.behind = math.copysign(yaw_rad, slew.yaw_rad), slew.tilt_rad + yaw_rad > 0.0


@kernel
def clear_lag(slew: SlewLimiter) -> None:
    """Publish the estimate without any lag."""
    slew.tilt_rad, slew.yaw_rad, slew.behind = 0.0, 0.0, False


@kernel
def jump(slew: SlewLimiter, events: Events, cause: int) -> None:
    """Publish the estimate without any lag, and report the cause of the jump."""
    clear_lag(slew)
    _report(events, cause)


@kernel
def apply_tilt_lag(slew: SlewLimiter, q_nominal: Quaternion) -> Quaternion:
    """Return the nominal attitude with the tilt that is published."""
    (x, y), sine = slew.axis, math.sin(0.5 * slew.tilt_rad)
    return multiply((math.cos(0.5 * slew.tilt_rad), sine * x, sine * y, 0.0), q_nominal)

"""Pairs accelerations that arrive in separate messages with the next gyro sample."""

from attitude_node.estimation.health.catalogue import (
    ACCEL_BAD,
    ALL_INVALID,
    MARKED_ABSENT,
    NOT_ON_ITS_TOPIC,
    SENT_AS_ZERO,
)
from attitude_node.estimation.health.events import Events, is_active
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale, subtract

_FRESH_S = 0.25  # any accelerometer has a shorter period than this
_MAX_INTERLEAVED = 20  # accelerations per gyro sample; any more means that the gyro has stopped
_MAX_TURN_RAD = 0.3  # the largest rotation over which an older acceleration is extrapolated


@kernel_state
class SeparateAccel:
    """The mean acceleration since the last gyro sample, or the latest, in the input's unit."""

    separate: bool  # the accelerations arrive on their own topic
    interleaved: int = 0  # how many more messages without a rate are treated as acceleration only
    # The mean of the pending accelerations; `stamp_ns` is their mean timestamp.
    force: Vector = ZERO
    stamp_ns: int = NO_STAMP
    count: int = 0
    waited_s: float = _FRESH_S  # time since an acceleration was last used, on the gyro's clock
    rows: int = 0  # number of acceleration-only messages on the gyro's topic
    marked_absent: bool = False  # the last sample without an acceleration had covariance -1


@kernel
def store_force(separate_accel: SeparateAccel, stamp_ns: int, force: Vector) -> None:
    """Add an acceleration to the pending mean."""
    separate_accel.count += 1
    if separate_accel.count == 1 or min(stamp_ns, separate_accel.stamp_ns) == NO_STAMP:
        separate_accel.force, separate_accel.stamp_ns, separate_accel.count = force, stamp_ns, 1
    else:
        separate_accel.force = add(
            separate_accel.force, subtract(force, separate_accel.force), 1.0 / separate_accel.count
        )
        separate_accel.stamp_ns += (stamp_ns - separate_accel.stamp_ns) // separate_accel.count


@kernel
def take_force(separate_accel: SeparateAccel, stamp_ns: int, rate: Vector, step_s: float) -> Vector:
    """Return the acceleration for a gyro-only sample, or zero if there is no recent one."""
    if rate != ZERO or separate_accel.interleaved:
        separate_accel.interleaved = 0 if separate_accel.separate else _MAX_INTERLEAVED
    separate_accel.waited_s = 0.0 if separate_accel.count else separate_accel.waited_s + step_s
    separate_accel.count = 0
    if separate_accel.waited_s >= _FRESH_S:
        return ZERO
    age_s = (stamp_ns - separate_accel.stamp_ns) * 1e-9
    turn = scale(rate, age_s if abs(age_s) < _FRESH_S else separate_accel.waited_s)
    if dot(turn, turn) > _MAX_TURN_RAD**2:
        return ZERO
    return add(separate_accel.force, cross(separate_accel.force, turn), 1.0)


@kernel
def missing_force_cause(separate_accel: SeparateAccel, events: Events) -> int:
    """Return the cause to report with ACCEL_MISSING."""
    if is_active(events, ACCEL_BAD):
        return ALL_INVALID
    if separate_accel.separate and separate_accel.waited_s >= _FRESH_S:
        return NOT_ON_ITS_TOPIC
    return (
        MARKED_ABSENT
        if separate_accel.marked_absent and not separate_accel.separate
        else SENT_AS_ZERO
    )

"""An acceleration that comes in messages of its own, and waits for the next angular velocity."""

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

_FRESH_S = 0.25  # an accelerometer sends more often than this
_MOST_IN_TURN = 20  # accelerations for one angular velocity: with more, the gyro has gone
_MOST_TURN_RAD = 0.3  # beyond it, the present rate does not say how the force has turned


@kernel_state
class Apart:
    """The accelerations since the last gyro sample, or else the latest, in the input's unit."""

    separate: bool  # they have a topic of their own
    in_turn: int = 0  # how many more messages without a rate may count as theirs
    force: Vector = ZERO  # their mean, and its stamp
    stamp_ns: int = NO_STAMP
    count: int = 0
    waited_s: float = _FRESH_S  # since one was taken, by the gyro's clock
    rows: int = 0  # how many have come in turn with the gyro
    marked_absent: bool = False  # the last sample without one said so by its covariance


@kernel
def keep_force(apart: Apart, stamp_ns: int, force: Vector) -> None:
    """Add an acceleration to those that wait."""
    apart.count += 1
    if apart.count == 1 or min(stamp_ns, apart.stamp_ns) == NO_STAMP:
        apart.force, apart.stamp_ns, apart.count = force, stamp_ns, 1
    else:
        apart.force = add(apart.force, subtract(force, apart.force), 1.0 / apart.count)
        apart.stamp_ns += (stamp_ns - apart.stamp_ns) // apart.count


@kernel
def take_force(apart: Apart, stamp_ns: int, rate: Vector, step_s: float) -> Vector:
    """Return the acceleration at a gyro sample that has none, or zero if there is no fresh one."""
    if rate != ZERO or apart.in_turn:
        apart.in_turn = 0 if apart.separate else _MOST_IN_TURN
    apart.waited_s = 0.0 if apart.count else apart.waited_s + step_s
    apart.count = 0
    if apart.waited_s >= _FRESH_S:
        return ZERO
    age_s = (stamp_ns - apart.stamp_ns) * 1e-9
    turn = scale(rate, age_s if abs(age_s) < _FRESH_S else apart.waited_s)
    if dot(turn, turn) > _MOST_TURN_RAD**2:
        return ZERO
    return add(apart.force, cross(apart.force, turn), 1.0)


@kernel
def why_no_force(apart: Apart, events: Events) -> int:
    """Return the cause of ACCEL_MISSING, should the samples have no acceleration."""
    if is_active(events, ACCEL_BAD):
        return ALL_INVALID
    if apart.separate and apart.waited_s >= _FRESH_S:
        return NOT_ON_ITS_TOPIC
    return MARKED_ABSENT if apart.marked_absent and not apart.separate else SENT_AS_ZERO

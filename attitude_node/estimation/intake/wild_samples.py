"""A single wild value, as from a flipped bit. It looks like the start of a violent motion.

So it is held back for one sample. If the next one bears it out, it is added to that, and nothing is
lost.
"""

import math

from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import from_rotation_vector, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

_SIGMAS = 10.0  # of the recent motion: no impact that it had would be new by so much
_MEMORY_S = 5.0  # of that motion: several steps or bumps
_ALONE = 0.2  # of its leap: how near to the sample before it the one after has to be
# A smaller leap is let through, as one that a knock can make, or that would do no harm.
_LEAST_RATE, _LEAST_TURN_RAD = 60.0 * DEGREE, 0.5 * DEGREE
_LEAST_FORCE, _LEAST_SPEED = 3.0 * GRAVITY, 0.3


@kernel_state
class WildCheck:
    """One sensor's last believed value, and what is held back."""

    last: Vector = ZERO
    ordinary: float = math.inf  # the square of a change that needs no look; 0 while one is held
    limit: float = math.inf
    variance: float = 0.0
    held: Vector = ZERO  # the excess over `last`
    held_s: float = 0.0


@kernel
def forget_last(check: WildCheck) -> None:
    """Believe anything until the next interval's end, as after a gap."""
    check.ordinary, check.limit, check.held_s = math.inf, math.inf, 0.0


@kernel
def set_limits(gyro: WildCheck, accel: WildCheck, interval: Interval) -> None:
    """Follow the motion of a closed interval."""
    step_s, kept = (
        interval.duration_s / interval.samples,
        math.exp(-interval.duration_s / _MEMORY_S),
    )
    change = subtract(interval.rate, interval.rate_before)
    gyro.variance = max(kept * gyro.variance, interval.rate_variance + dot(change, change))
    accel.variance = max(kept * accel.variance, interval.force_variance)
    gyro.limit = max(_LEAST_RATE, _LEAST_TURN_RAD / step_s) ** 2 + _SIGMAS**2 * gyro.variance
    accel.limit = max(_LEAST_FORCE, _LEAST_SPEED / step_s) ** 2 + _SIGMAS**2 * accel.variance
    for check in (gyro, accel):
        check.ordinary = 0.0 if check.held_s else check.limit


@kernel
def is_witnessed(gyro: WildCheck, accel: WildCheck, rate: Vector, force: Vector, h: float) -> bool:
    """Return whether gravity has turned in this very sample as the rate says, or cannot say."""
    expected = rotate(from_rotation_vector(scale(rate, -h)), accel.last)
    moved = norm(subtract(expected, accel.last))
    seen = force == ZERO or norm(subtract(force, expected)) < 0.5 * moved
    return seen and gyro.held_s == 0.0


@kernel
def tamed(check: WildCheck, events: Events, finding: int, value: Vector, step_s: float) -> Vector:
    """Return what to integrate for a value that has leapt, or that follows one that has."""
    leap = subtract(value, check.last)
    if step_s <= 0.0:
        return value
    if check.held_s == 0.0:
        check.held, check.held_s, check.ordinary = leap, step_s, 0.0
        return check.last
    share = check.held_s / step_s
    check.last, check.held_s, check.ordinary = value, 0.0, check.limit
    if dot(leap, leap) > _ALONE**2 * dot(check.held, check.held):
        check.ordinary = check.limit = math.inf  # a motion has begun, whose size the interval shows
        return add(value, check.held, share)
    note(events, finding, 0.0)
    return value

"""Rejects one-sample spikes, such as those caused by a flipped bit.

A spike looks like the start of a violent motion, so the jump is held back for one sample. If the
next sample confirms it, the held part is added to that sample and nothing is lost.
"""

import math

from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import from_rotation_vector, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, subtract

_SIGMAS = 10.0  # threshold, in sigmas of recent motion: repeated impacts stay below it
_TAU_S = 5.0  # time constant of that recent motion: several footsteps or bumps

# A jump was a spike if the next sample returns to within this fraction of it.
_RETURN_FRACTION = 0.2

# Smaller jumps always pass, because an impact can cause them or because they are harmless.
_MIN_RATE, _MIN_TURN_RAD = 60.0 * DEGREE, 0.5 * DEGREE
_MIN_FORCE, _MIN_SPEED = 3.0 * GRAVITY, 0.3


@kernel_state
class SpikeFilter:
    """One sensor's last accepted value, and the jump that is being held back."""

    last: Vector = ZERO
    threshold: float = math.inf  # a smaller squared change passes; 0 while a jump is held
    limit: float = math.inf  # the value of `threshold` while no jump is held
    variance: float = 0.0  # decaying peak of the variance within an interval
    held: Vector = ZERO  # the excess over `last`
    held_s: float = 0.0  # the held sample's time step, or 0 if none is held


@kernel
def suspend_spike_check(check: SpikeFilter) -> None:
    """Accept any value until the end of the next interval, for example after a gap."""
    check.threshold, check.limit, check.held_s = math.inf, math.inf, 0.0


@kernel
def set_limits(gyro: SpikeFilter, accel: SpikeFilter, interval: Interval) -> None:
    """Update the spike thresholds from the motion in a closed interval."""
    step_s, decay = (
        interval.duration_s / interval.samples,
        math.exp(-interval.duration_s / _TAU_S),
    )
    change = subtract(interval.rate, interval.rate_before)
    gyro.variance = max(decay * gyro.variance, interval.rate_variance + dot(change, change))
    accel.variance = max(decay * accel.variance, interval.force_variance)
    gyro.limit = max(_MIN_RATE, _MIN_TURN_RAD / step_s) ** 2 + _SIGMAS**2 * gyro.variance
    accel.limit = max(_MIN_FORCE, _MIN_SPEED / step_s) ** 2 + _SIGMAS**2 * accel.variance
    for check in (gyro, accel):
        check.threshold = 0.0 if check.held_s else check.limit


@kernel
def is_confirmed_by_gravity(
    gyro: SpikeFilter, accel: SpikeFilter, rate: Vector, force: Vector, h: float
) -> bool:
    """Return whether the force rotated in this sample as the rate predicts, or is missing."""
    expected = rotate(from_rotation_vector(scale(rate, -h)), accel.last)
    moved = norm(subtract(expected, accel.last))
    seen = force == ZERO or norm(subtract(force, expected)) < 0.5 * moved
    return seen and gyro.held_s == 0.0


@kernel
def despike(
    check: SpikeFilter, events: Events, finding: int, value: Vector, step_s: float
) -> Vector:
    """Return the value to integrate for a sample that jumped, or for the sample after it."""
    jump = subtract(value, check.last)
    if step_s <= 0.0:
        return value
    if check.held_s == 0.0:
        check.held, check.held_s, check.threshold = jump, step_s, 0.0
        return check.last
    fraction = check.held_s / step_s
    check.last, check.held_s, check.threshold = value, 0.0, check.limit
    if dot(jump, jump) > _RETURN_FRACTION**2 * dot(check.held, check.held):
        check.threshold = check.limit = math.inf  # real motion: the interval will set new limits
        return add(value, check.held, fraction)
    note(events, finding, 0.0)
    return value

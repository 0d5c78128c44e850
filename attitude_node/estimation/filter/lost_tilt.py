"""Whether the tilt has been lost, in a turn that the gyro did not show.

The force points astray if the body is pushed, and also if the tilt is wrong. A level push leaves
the force's vertical part at g, and a wrong tilt leaves its size at g. The evidence between the two
adds up for as long as it points one way, and faster if the force went astray all at once.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm

_UP = (0.0, 0.0, GRAVITY)  # the force at rest
_SUDDEN = 0.4  # of the level force: a step makes at least this much in one block
_LEAP_MEMORY_S = 10.0  # longer than the evidence takes
_SLOW_MEMORY_S = 15.0  # longer than an aircraft sinks ever faster in a bank
_MOST_SAG = 0.3  # m/s^2: what such a dive leaves of it,
_SAG_SHARE = 0.5  # and this share of the force's distance from g, by pushes or a sensor's errors


@kernel_state
class TiltCheck:
    """The recent force in the carried world, and the evidence that it shows a wrong tilt."""

    fit: fitted.LostTiltFit = field(default_factory=lambda: fitted.LOST_TILT)
    mean: Vector = _UP
    size: float = GRAVITY  # the mean of its size, and the variance about that
    scatter: float = 0.0
    last: Vector = _UP
    leap: float = 0.0  # its largest recent change between blocks
    slow_up: float = GRAVITY  # the means of its vertical part and its size, over a longer time
    slow_size: float = GRAVITY
    slow_miss: float = 0.0  # of that size from g
    slow_level: float = 0.0  # and the mean square of its level part
    evidence: float = 0.0  # a logarithm of the odds
    astray_rad: float = 0.0
    bias: Vector = ZERO  # as it was before that evidence


@kernel
def reset_check(check: TiltCheck, was_lost: bool) -> None:
    """Take the tilt as right."""
    check.mean, check.evidence, check.astray_rad = _UP, 0.0, 0.0
    check.last, check.leap = _UP, 0.0
    if was_lost:  # the sag so far is accounted for, but a second loss adds to it
        check.slow_up = max(check.slow_up, min(check.slow_size, GRAVITY) - _MOST_SAG)
    else:
        check.slow_up = check.slow_size = GRAVITY
        check.slow_miss = check.slow_level = 0.0


@kernel
def weigh_tilt(
    check: TiltCheck, block: Block, force_world: Vector, bias: Vector, unbent: float
) -> None:
    """Take in a block, and its mean force less the sensor's errors.

    Only the `unbent` share of that force, which no bend explains, can speak for a wrong tilt.
    """
    fit, h, rate = check.fit, block.duration_s, add(block.rate, bias, -1.0)
    tilting = (dot(block.along_x, rate) ** 2 + dot(block.along_y, rate) ** 2) / (h * h)
    if check.evidence == 0.0:
        check.bias = bias
    _follow_force(check, force_world, h)
    _follow_sag(check, block.force_world, h)
    x, y, z = check.mean
    check.astray_rad = math.atan2(math.hypot(x, y), z)
    variance = fit.least_miss**2 + fit.scatter_share * check.scatter
    variance += fit.turn_miss**2 * min(tilting, 1.0)
    as_push = math.log1p((z - GRAVITY) ** 2 / variance)
    as_tilt = math.log1p((norm(check.mean) - GRAVITY) ** 2 / variance)
    as_tilt = min(as_tilt, math.log1p((check.size - GRAVITY) ** 2 / variance))
    gain = as_push - as_tilt if z < min(check.size, GRAVITY) - fit.least_miss else 0.0
    sudden = min(check.leap / (_SUDDEN * math.hypot(x, y) + 1e-9), 1.0) ** 2
    gain *= unbent * (fit.gradual + (1.0 - fit.gradual) * sudden) if gain > 0.0 else 1.0
    check.evidence = max(check.evidence + h * (gain - fit.fading), 0.0)


@kernel
def _follow_force(check: TiltCheck, force_world: Vector, h: float) -> None:
    size = norm(force_world)
    share = min(h / check.fit.memory_s, 1.0)
    check.mean = add(check.mean, add(force_world, check.mean, -1.0), share)
    check.scatter += share * ((size - check.size) ** 2 - check.scatter)
    check.size += share * (size - check.size)
    kept = math.exp(-h / _LEAP_MEMORY_S)
    check.leap = max(kept * check.leap, norm(add(force_world, check.last, -1.0)))
    check.last = force_world


@kernel
def _follow_sag(check: TiltCheck, force_world: Vector, h: float) -> None:
    """This takes the force as it is read: the filters learn a lasting sag as the sensor's error."""
    size, share = norm(force_world), min(h / _SLOW_MEMORY_S, 1.0)
    check.slow_up += share * (force_world[2] - check.slow_up)
    check.slow_size += share * (size - check.slow_size)
    check.slow_miss += share * (abs(size - GRAVITY) - check.slow_miss)
    check.slow_level += share * (size * size - force_world[2] ** 2 - check.slow_level)


@kernel
def is_lost(check: TiltCheck) -> bool:
    """Return whether a wrong tilt has become the likelier."""
    return check.evidence > check.fit.proof


@kernel
def contradiction_rad(check: TiltCheck) -> float:
    """Return the least tilt error that the lasting want of a vertical force shows, or zero.

    This finds an error that keeps changing its direction, which no new start would mend.
    """
    sag = min(check.slow_size, GRAVITY) - check.slow_up - _MOST_SAG - _SAG_SHARE * check.slow_miss
    return math.sqrt(max(min(2.0 * GRAVITY * sag, check.slow_level), 0.0)) / GRAVITY


@kernel
def lost_variance(check: TiltCheck) -> float:
    """Return the variance that covers a wrong tilt, by its chance so far."""
    chance = math.expm1(check.evidence) / math.expm1(check.fit.proof)
    return chance * check.astray_rad**2 + contradiction_rad(check) ** 2

"""How long the readings have stayed the same. Rest does that, and so does a steady turn."""

from dataclasses import dataclass

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.strapdown.block import Block
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot

STEADY_S = 1.39  # seven blocks: longer than a moving hand pauses, and within a 2 s start
RATE_WANDER = 0.15 * DEGREE  # rad/s: how far a resting gyro's mean strays, beyond its noise
MEAN_MEMORY_S = 5.0  # so that the means follow a bias that warms

_FORCE_WANDER = 0.05  # m/s^2, or 0.3 deg of tilt
_MOST_RATE_VARIANCE = (2.6 * DEGREE) ** 2  # (rad/s)^2: above the noise of the worst gyros
_MOST_FORCE_VARIANCE = 0.5**2  # (m/s^2)^2: the same for accelerometers
_MOST_DOUBT_RAD = 0.01  # a block that may have missed more of a turn proves nothing


@dataclass(slots=True)
class Steadiness:
    """The present stretch of steady readings."""

    lasted_s: float = 0.0
    mean_rate: Vector = ZERO
    early_rate: Vector = ZERO
    mean_force: Vector = ZERO
    force_before: Vector = ZERO
    rate_scatter: float = RATE_WANDER**2  # the variance of a block's mean
    force_scatter: float = _FORCE_WANDER**2
    moved: bool = False  # whether there was another stretch before it


@kernel
def follow_steadiness(steady: Steadiness, block: Block, has_gravity: bool) -> bool:
    """Extend the steady stretch by a block, or begin a new one; return whether it went on."""
    rate_change = add(block.rate, steady.mean_rate, -1.0)
    force_change = add(block.force, steady.mean_force, -1.0)
    rate_limit, steady.rate_scatter = _limit(
        steady.rate_scatter,
        block.rate_variance / block.samples,
        add(block.rate, block.rate_before, -1.0),
        RATE_WANDER,
    )
    force_limit, steady.force_scatter = _limit(
        steady.force_scatter,
        block.force_variance / block.samples,
        add(block.force, steady.force_before, -1.0),
        _FORCE_WANDER,
    )
    steady.force_before = block.force
    if (
        has_gravity
        and block.loose_turn_rad < _MOST_DOUBT_RAD
        and block.rate_variance < _MOST_RATE_VARIANCE
        and block.force_variance < _MOST_FORCE_VARIANCE
        and dot(rate_change, rate_change) < rate_limit
        and dot(force_change, force_change) < force_limit
    ):
        steady.lasted_s += block.duration_s
        weight = min(block.duration_s / min(steady.lasted_s, MEAN_MEMORY_S), 1.0)
        steady.mean_rate = add(steady.mean_rate, rate_change, weight)
        steady.mean_force = add(steady.mean_force, force_change, weight)
        if steady.lasted_s < 0.5 * STEADY_S:
            steady.early_rate = steady.mean_rate
        return True
    steady.moved = steady.lasted_s > 0.0
    steady.lasted_s = block.duration_s
    steady.mean_rate = steady.early_rate = block.rate
    steady.mean_force = block.force
    return False


@kernel
def _limit(scatter: float, within: float, change: Vector, wander: float) -> tuple[float, float]:
    """Return how far a steady block's mean may stray, squared, and the new scatter.

    At a low rate a block has too few samples to show the noise, so that between blocks counts too.
    """
    seen = min(0.5 * dot(change, change), 3.0 * wander * wander)
    return wander * wander + 6.0 * max(scatter, within), scatter + 0.2 * (seen - scatter)

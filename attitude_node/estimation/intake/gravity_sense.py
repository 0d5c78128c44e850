"""Whether the acceleration holds gravity."""

from dataclasses import dataclass

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import ACCEL_MISSING, NO_GRAVITY, TOO_MUCH_GRAVITY
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.block import Block, force_size
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import norm

ABSENT, FALLING, PRESENT = range(3)
WEAKEST = 0.3 * GRAVITY  # less is a fall, or a driver that takes gravity out

_STRONGEST = 4.0 * GRAVITY  # more than a robot sustains
_LONGEST_FALL_S = 2.0  # 20 m: for longer, the sensor is to blame


@dataclass(slots=True)
class GravitySense:
    """How long the force has been too weak or too strong to be gravity, and the verdict."""

    weak_s: float = 0.0
    strong_s: float = 0.0
    sensed: int = ABSENT


@kernel
def sense_gravity(gravity: GravitySense, events: Events, block: Block, needed: bool) -> None:
    """Set `sensed` for a block, and report what is wrong if gravity is `needed`."""
    h = block.duration_s
    size = force_size(block)
    gravity.weak_s = gravity.weak_s + h if size < WEAKEST else 0.0
    gravity.strong_s = gravity.strong_s + h if norm(block.force_world) > _STRONGEST else 0.0
    fault = -1
    if block.blind_s > 0.75 * h:
        gravity.sensed, fault = ABSENT, ACCEL_MISSING
    elif gravity.strong_s > _LONGEST_FALL_S:
        gravity.sensed, fault = ABSENT, TOO_MUCH_GRAVITY
    elif gravity.weak_s > _LONGEST_FALL_S:
        gravity.sensed, fault = ABSENT, NO_GRAVITY
    elif gravity.weak_s > 0.0 or gravity.strong_s > 0.0:
        gravity.sensed = min(gravity.sensed, FALLING)
    else:
        gravity.sensed = PRESENT
    if needed and fault >= 0:
        note(events, fault, size)

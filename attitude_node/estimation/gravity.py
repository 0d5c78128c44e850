"""Whether the acceleration holds gravity, in which unit, and whether the attitude has lost it."""

import math
from dataclasses import dataclass

from attitude_node.estimation.block import GRAVITY, Block
from attitude_node.estimation.events import (
    ACCEL_IN_G,
    ACCEL_MISSING,
    NO_GRAVITY,
    TOO_MUCH_GRAVITY,
    Events,
    note,
)
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm

ABSENT, FALLING, PRESENT = range(3)
WEAKEST = 0.3 * GRAVITY

_LONGEST_FALL_S = 2.0
_STRONGEST = 4.0 * GRAVITY
_UNIT_PROOF_S = 2.0
_MEAN_MEMORY_S = 2.0


@dataclass(slots=True)
class Gravity:
    """What is known of the accelerometer's sense of gravity."""

    scale: float  # from the input's unit to m/s^2
    unit_open: bool  # the unit is `auto`, and not yet proven to be m/s^2
    sampled: bool = False
    one_s: float = 0.0  # how long the input's size has been near 1, near 9.8 and near 0
    ten_s: float = 0.0
    none_s: float = 0.0
    weak_s: float = 0.0
    strong_s: float = 0.0
    mean_world: Vector = ZERO
    astray_s: float = 0.0
    sensed: int = ABSENT


@kernel
def guess_unit(gravity: Gravity, size: float) -> None:
    """Choose the unit from the size of the first reading, so that the first output is right."""
    gravity.sampled = True
    if gravity.unit_open and 0.7 < size < 1.4:
        gravity.scale = GRAVITY


@kernel
def prove_unit(gravity: Gravity, events: Events, block: Block) -> bool:
    """Follow the size of the readings until the unit is sure; return whether it changed."""
    if not gravity.unit_open or block.blind_s > 0.5 * block.duration_s:
        return False
    h = block.duration_s
    size = math.sqrt(dot(block.force, block.force) + block.force_variance) / gravity.scale
    gravity.one_s = gravity.one_s + h if 0.8 < size < 1.6 else max(gravity.one_s - h, 0.0)
    gravity.ten_s = gravity.ten_s + h if size > 6.0 else 0.0
    gravity.none_s = gravity.none_s + h if size < 0.3 else 0.0
    scale, said = gravity.scale, events.counts[ACCEL_IN_G] > 0.0
    if gravity.ten_s >= _UNIT_PROOF_S or gravity.none_s >= _UNIT_PROOF_S * (3.0 if said else 1.0):
        scale = 1.0  # with gravity taken out, a push of 1 m/s^2 must not pass for 1 g
        gravity.unit_open = False
    elif gravity.one_s >= (_UNIT_PROOF_S if scale == 1.0 else 0.25 * _UNIT_PROOF_S):
        scale = GRAVITY
        if not said:
            note(events, ACCEL_IN_G, 0.0)
    elif gravity.one_s == 0.0 and not said and not 0.5 < size < 5.0:
        scale = 1.0
    changed = scale != gravity.scale
    gravity.scale = scale
    return changed


@kernel
def sense_gravity(gravity: Gravity, events: Events, block: Block, needed: bool) -> None:
    """Set `sensed` for a block, and report what is wrong if gravity is `needed`."""
    h = block.duration_s
    size = math.sqrt(dot(block.force, block.force) + block.force_variance)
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


@kernel
def is_astray(gravity: Gravity, block: Block, steady_s: float) -> bool:
    """Return whether the force has long pointed away from up in a way that no motion explains.

    A sideways push leaves the vertical part at g and raises the size. A wrong tilt leaves the
    size at g and lowers the vertical part.
    """
    h = block.duration_s
    change = add(block.force_world, gravity.mean_world, -1.0)
    gravity.mean_world = add(gravity.mean_world, change, min(h / _MEAN_MEMORY_S, 1.0))
    steady = steady_s > 0.7
    force = block.force_world if steady else gravity.mean_world
    size = norm(force)
    angle = math.atan2(math.hypot(force[0], force[1]), force[2])
    if steady:
        wrong = angle > 0.035 and abs(size - GRAVITY) < 0.5 * abs(force[2] - GRAVITY)
        wrong = wrong or (angle > 0.035 and steady_s > 20.0)
    else:
        wrong = angle > 0.8 and size > 0.7 * GRAVITY and force[2] < 0.75 * GRAVITY
    gravity.astray_s = max(gravity.astray_s + (h if wrong else -2.0 * h), 0.0)
    return gravity.astray_s > (1.0 if angle > 0.3 and steady else 3.0)

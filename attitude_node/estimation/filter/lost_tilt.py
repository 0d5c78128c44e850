"""Whether the carried attitude has lost gravity, beyond what a linear filter can mend."""

import math
from dataclasses import dataclass

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, add, norm

_MEAN_MEMORY_S = 2.0  # averages out a hand's or a leg's swing
_STEADY_S = 0.7  # a few blocks: after that, one block's force is as good as the mean
_LEAST_WRONG_RAD = 0.035  # 2 deg; the filters mend less by themselves
_MOVING_WRONG_RAD = 0.8  # a mean push of 1 g sideways, which few bodies sustain
_LONGEST_PUSH_S = 20.0  # no body speeds up steadily for longer


@dataclass(slots=True)
class TiltCheck:
    """The recent force in the carried world, and how long it has pointed astray."""

    mean_world: Vector = ZERO
    astray_s: float = 0.0


@kernel
def is_astray(check: TiltCheck, force_world: Vector, h: float, steady_s: float) -> bool:
    """Return whether the force has long pointed away from up in a way that no motion explains.

    A sideways push leaves the vertical part at g and raises the size. A wrong tilt leaves the
    size at g and lowers the vertical part.
    """
    change = add(force_world, check.mean_world, -1.0)
    check.mean_world = add(check.mean_world, change, min(h / _MEAN_MEMORY_S, 1.0))
    steady = steady_s > _STEADY_S
    force = force_world if steady else check.mean_world
    size = norm(force)
    angle = math.atan2(math.hypot(force[0], force[1]), force[2])
    if steady:
        wrong = angle > _LEAST_WRONG_RAD and abs(size - GRAVITY) < 0.5 * abs(force[2] - GRAVITY)
        wrong = wrong or (angle > _LEAST_WRONG_RAD and steady_s > _LONGEST_PUSH_S)
    else:
        wrong = angle > _MOVING_WRONG_RAD and size > 0.7 * GRAVITY and force[2] < 0.75 * GRAVITY
    check.astray_s = max(check.astray_s + (h if wrong else -2.0 * h), 0.0)
    return check.astray_s > (1.0 if angle > 0.3 and steady else 3.0)

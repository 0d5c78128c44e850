"""How far the motion that an estimate implies is from any that its model expects.

A wrong tilt looks like a push, so a model would blame the motion and trust its observations ever
less. But no push lasts, and a real one comes with a jerk, while an error creeps in. A hypothesis
under strain opens its covariance, and loses weight.
"""

from attitude_node.estimation.base.fitted import MotionFit, SensorFit
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot

_MOST = 20.0  # by then the covariance opens as fast as a linear filter can use
_SHORTEST_S = 0.1  # a block that a gap has cut shorter would make noise look like a jerk


@kernel_state
class Strain:
    """The level acceleration of the last block, its means over two spans, and the result."""

    last: Vector = ZERO
    creep: Vector = ZERO
    push: Vector = ZERO
    jerk: float = 0.0  # the mean square
    size: float = 0.0  # about 1 where the motion stops being likely


@kernel
def relieve(strain: Strain) -> None:
    """Forget the past."""
    strain.last = strain.creep = strain.push = ZERO
    strain.size = 0.0


@kernel
def follow_strain(
    strain: Strain, fit: MotionFit, sensor: SensorFit, acceleration: Vector, misfit: float, h: float
) -> None:
    """Take in a block's acceleration in the world."""
    level = (acceleration[0], acceleration[1], 0.0)
    change, strain.last = add(level, strain.last, -1.0), level
    share = min(h / sensor.jerk_memory_s, 1.0)
    strain.jerk += share * (dot(change, change) / max(h, _SHORTEST_S) ** 2 - strain.jerk)
    share = min(h / sensor.creep_memory_s, 1.0)
    strain.creep = add(strain.creep, add(level, strain.creep, -1.0), share)
    strain.push = add(strain.push, add(level, strain.push, -1.0), min(h / fit.push_memory_s, 1.0))
    size = dot(strain.creep, strain.creep) / (fit.creep_size**2 + fit.creep_jerk_s**2 * strain.jerk)
    size += dot(strain.push, strain.push) / fit.push_size**2 + misfit / fit.misfit_size**2
    strain.size = min(size, _MOST)

"""A body that holds several m/s for many seconds, but not for ever: flight, roads, water."""

from dataclasses import dataclass

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.hypothesis import Prior
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.motion.model import Model, observe_no_velocity
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import dot

_SPEED_SIGMA = 6.5  # m/s: a drone's cruise, or a car's in town
_MOST_BIAS_SIGMA = 1.3 * DEGREE  # rad/s: with more, a long bend would pass for a bias


@dataclass(slots=True, kw_only=True)
class Travelling(Model):
    """The velocity averages to zero. The model has no states of its own."""

    name = "travelling"
    most_rows = 3
    prior = Prior(_SPEED_SIGMA, _MOST_BIAS_SIGMA)

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.TRAVELLING

    @kernel
    def observe(self, scene: Scene) -> None:
        square = dot(self.guess.velocity, self.guess.velocity)
        observe_no_velocity(self.guess, self.number, square, scene.block.duration_s)

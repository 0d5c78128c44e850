"""A body that holds several m/s for many seconds, but not for ever: flight, roads, water."""

from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.hypothesis import Prior
from attitude_node.estimation.filter.propagation import advance, spread
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.motion.headway import fade_headway, observe_headway, spread_headway
from attitude_node.estimation.motion.model import Model
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO

_SPEED_SIGMA = 6.5  # m/s: a drone's cruise, or a car's in town
_HEADWAY_SIGMA = 0.5 * _SPEED_SIGMA  # m/s: it is along one axis of the three
_MOST_BIAS_SIGMA = 1.3 * DEGREE  # rad/s: with more, a long bend would pass for a bias


@kernel_state(kw_only=True)
class Travelling(Model):
    """The velocity, beyond its headway, averages to zero."""

    name = "travelling"
    most_rows = 3

    headway: fitted.HeadwayFit = field(default_factory=lambda: fitted.TRAVELLING_HEADWAY)

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.TRAVELLING

    @staticmethod
    def prior() -> Prior:
        return Prior(_SPEED_SIGMA, _MOST_BIAS_SIGMA, (_HEADWAY_SIGMA,) * 3, transient=3)

    @kernel
    def propagate(self, scene: Scene) -> None:
        advance(self.guess, scene, ZERO)
        fade_headway(self.guess, self.headway, scene.block.duration_s)
        spread(self.guess, scene)
        spread_headway(self.guess, self.headway, scene.block.duration_s)

    @kernel
    def observe(self, scene: Scene) -> None:
        observe_headway(self.guess, self.number, scene.block, 0.0)

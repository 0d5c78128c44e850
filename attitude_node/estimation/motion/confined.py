"""A body that stays near where it is: hands, legs, arms, hovering."""

import math
from dataclasses import dataclass, field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.filter.hypothesis import VELOCITY, Prior
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.filter.propagation import advance, spread
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.motion.model import Model, observe_no_velocity
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import rotate
from attitude_node.kinematics.vector import dot, scale

# Its own states: the level position, and the accelerometer's delay, which only such motion shows.
_POSITION, _ACCEL_DELAY = 0, 2

_SPEED_SIGMA = 0.6  # m/s: a hand's
_ACCEL_DELAY_SIGMA_S = 0.003  # by how much the low-pass filters of the two sensors differ


@dataclass(slots=True, kw_only=True)
class Confined(Model):
    """The velocity and the position stay near zero."""

    name = "confined"
    most_rows = 5
    prior = Prior(_SPEED_SIGMA, math.inf, (0.0, 0.0, _ACCEL_DELAY_SIGMA_S), integrals=2)

    fit: fitted.PositionFit = field(default_factory=lambda: fitted.POSITION)

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.CONFINED

    @kernel
    def propagate(self, scene: Scene) -> None:
        guess, block, h = self.guess, scene.block, scene.block.duration_s
        own, transition = floats(guess.own), guess.kalman.transition
        lag = rotate(guess.q_own_world, block.lag_world)
        delay_error = scale(block.lag_world, own[_ACCEL_DELAY] / h)
        mean_velocity = advance(guess, scene, delay_error)

        for i in range(3):
            transition[VELOCITY + i, guess.own_at + _ACCEL_DELAY] = -lag[i]
        kept = math.exp(-h / self.fit.memory_s)
        for i in range(2):
            guess.own[_POSITION + i] = kept * own[_POSITION + i] + mean_velocity[i] * h
            transition[guess.own_at + _POSITION + i, guess.own_at + _POSITION + i] = kept
            transition[guess.own_at + _POSITION + i, VELOCITY + i] = h
        spread(guess, scene)

    @kernel
    def observe(self, scene: Scene) -> None:
        guess, kalman, fit, h = self.guess, self.guess.kalman, self.fit, scene.block.duration_s
        # The filter hides motion by pulling the velocity to zero.
        covariance = kalman.covariance
        hidden = float(covariance[VELOCITY, VELOCITY] + covariance[VELOCITY + 1, VELOCITY + 1])
        square = dot(guess.velocity, guess.velocity) + fit.hidden_misfit * hidden
        observe_no_velocity(guess, self.number, square, h)
        noise = fit.noise + fit.misfit_noise * guess.misfit**fit.misfit_power
        for i in range(_POSITION, _POSITION + 2):
            row = observe(kalman, self.number, -guess.own[i], noise / h)
            kalman.jacobian[row, guess.own_at + i] = 1.0

"""A body that stays near where it is: hands, legs, arms, hovering."""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import floats, put, transposed_times
from attitude_node.estimation.filter.hypothesis import VELOCITY, Prior
from attitude_node.estimation.filter.kalman import observe
from attitude_node.estimation.filter.propagation import advance, spread
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.motion.headway import (
    HEADWAY,
    fade_headway,
    observe_headway,
    spread_headway,
)
from attitude_node.estimation.motion.model import Model
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import rotate, rotation_rows
from attitude_node.kinematics.vector import dot, scale

# Its own states, after the headway: the level position, and the accelerometer's delay.
_POSITION, _ACCEL_DELAY = 3, 5

_SPEED_SIGMA = 0.6  # m/s: a hand's
_HEADWAY_SIGMA = 0.5 * _SPEED_SIGMA  # m/s: it is along one axis of the three
_ACCEL_DELAY_SIGMA_S = 0.003  # by how much the low-pass filters of the two sensors differ


@kernel_state(kw_only=True)
class Confined(Model):
    """The velocity and the position stay near zero."""

    name = "confined"
    most_rows = 5

    headway: fitted.HeadwayFit = field(default_factory=lambda: fitted.CONFINED_HEADWAY)
    fit: fitted.PositionFit = field(default_factory=lambda: fitted.POSITION)

    @staticmethod
    def constants() -> fitted.MotionFit:
        return fitted.CONFINED

    @staticmethod
    def prior() -> Prior:
        own = (*[_HEADWAY_SIGMA] * 3, 0.0, 0.0, _ACCEL_DELAY_SIGMA_S)
        return Prior(_SPEED_SIGMA, math.inf, own, transient=5)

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
        along, rows = (
            (block.along_x, block.along_y, block.along_z),
            rotation_rows(guess.q_own_world),
        )
        for i in range(2):  # the position leaves out the headway's part
            axis = transposed_times(along, rows[i])
            strayed = mean_velocity[i] * h - dot(axis, own[HEADWAY : HEADWAY + 3])
            guess.own[_POSITION + i] = kept * own[_POSITION + i] + strayed
            put(transition, guess.own_at + _POSITION + i, guess.own_at + HEADWAY, scale(axis, -1.0))
            transition[guess.own_at + _POSITION + i, guess.own_at + _POSITION + i] = kept
            transition[guess.own_at + _POSITION + i, VELOCITY + i] = h
        fade_headway(guess, self.headway, h)
        spread(guess, scene)
        spread_headway(guess, self.headway, h)

    @kernel
    def observe(self, scene: Scene) -> None:
        guess, kalman, fit, h = self.guess, self.guess.kalman, self.fit, scene.block.duration_s
        # The filter hides motion by pulling the velocity to zero.
        covariance = kalman.covariance
        hidden = float(covariance[VELOCITY, VELOCITY] + covariance[VELOCITY + 1, VELOCITY + 1])
        observe_headway(guess, self.number, scene.block, fit.hidden_misfit * hidden)
        noise = fit.noise + fit.misfit_noise * guess.motion**fit.misfit_power
        for i in range(_POSITION, _POSITION + 2):
            row = observe(kalman, self.number, -guess.own[i], noise / h)
            kalman.jacobian[row, guess.own_at + i] = 1.0

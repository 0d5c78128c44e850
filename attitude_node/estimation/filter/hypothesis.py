"""The estimate under one motion model: its states, how it starts, and how it is corrected.

The error is right-invariant: a small turn of the world, and of the velocity with it. Heading then
drives nothing and needs no state, and tilt enters velocity through gravity alone.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import Array, Rows, accumulate, add_to_diagonal, floats
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.kalman import Kalman, forget, update
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, add
from attitude_node.parameters import Parameters

# The columns of the error state. A model's own states follow from `OWN` on.
TILT, BIAS, VELOCITY, ACCEL_BIAS, OWN = 0, 2, 5, 8, 11

UNKNOWN_TILT_RAD = 20.0 * DEGREE  # taken from a force that a third of g of motion may be in


class Prior(NamedTuple):
    """What a motion model expects at the start, each as one sigma."""

    speed: float  # m/s
    most_bias: float  # rad/s, where `gyro_bias_sigma_deg_s` is more
    own: tuple[float, ...] = ()  # for each of the model's own states
    integrals: int = 0  # how many of those, from the first, integrate the velocity


@dataclass(slots=True)
class Hypothesis:
    """The estimate under one model."""

    in_use: bool
    fit: fitted.MotionFit
    gyro_noise: float
    bias_sigma: float
    prior: Array  # the variance of each state at the start
    integrals: int
    kalman: Kalman
    own: Array  # the values of the model's own states
    sensor: fitted.SensorFit = field(default_factory=lambda: fitted.SENSOR)
    q_own_world: Quaternion = IDENTITY  # this estimate's attitude is that times the carried one
    bias: Vector = ZERO
    velocity: Vector = ZERO
    accel_bias: Vector = ZERO
    acceleration: Vector = ZERO  # over the last block, gravity removed
    gain_turn_rad: float = 0.0  # the heading that the gyro's gain errors added in the last block
    axes: Rows = (ZERO, ZERO, ZERO)  # the integral of R dt over the last block
    misfit: float = 0.0  # the recent mean square of the velocity that the model forbids
    shake: float = 0.0  # the recent mean square of the acceleration
    penalty: float = 0.0  # what the model adds to its cost
    cost: float = 0.0
    weight: float = 0.0
    breaks: int = 0  # how often the past has been cut off

    @classmethod
    def of(
        cls, in_use: bool, fit: fitted.MotionFit, prior: Prior, most_rows: int, given: Parameters
    ) -> "Hypothesis":
        """Return a hypothesis that `begin` has yet to fill."""
        noise, sigma = given.gyro_noise_deg_sqrt_s * DEGREE, given.gyro_bias_sigma_deg_s * DEGREE
        threes = np.repeat([min(sigma, prior.most_bias), prior.speed, fit.accel_bias_sigma], 3)
        variances = np.square([0.0, 0.0, *threes, *prior.own])
        kalman, own = Kalman.of_size(len(variances), most_rows), np.zeros(len(prior.own))
        return cls(in_use, fit, noise, sigma, variances, prior.integrals, kalman, own)


@kernel
def begin(guess: Hypothesis, bias: Vector, tilt_sigma: float) -> None:
    """Start afresh from the carried attitude and `bias`."""
    guess.own.fill(0.0)
    guess.bias, guess.accel_bias = bias, ZERO
    guess.misfit, guess.shake, guess.cost = guess.fit.misfit_start, 1.0, guess.fit.base_cost
    guess.kalman.covariance.fill(0.0)
    add_to_diagonal(guess.kalman.covariance, guess.prior)
    forget_tilt(guess, tilt_sigma)


@kernel
def forget_tilt(guess: Hypothesis, tilt_sigma: float) -> None:
    """Take the carried attitude, and keep only what is known of the sensor."""
    guess.q_own_world = IDENTITY
    forget(guess.kalman, TILT, 2, tilt_sigma * tilt_sigma)
    forget_velocity(guess)


@kernel
def forget_velocity(guess: Hypothesis) -> None:
    """Drop the velocity and its integrals, after a stretch whose acceleration is unknown."""
    guess.velocity = ZERO
    guess.breaks += 1
    forget(guess.kalman, VELOCITY, 3, guess.prior[VELOCITY])
    for i in range(guess.integrals):
        guess.own[i] = 0.0
        forget(guess.kalman, OWN + i, 1, guess.prior[OWN + i])


@kernel
def tilt_variance(guess: Hypothesis) -> float:
    """Return the variance of the inclination error, rad^2."""
    covariance = guess.kalman.covariance
    return float(covariance[TILT, TILT] + covariance[TILT + 1, TILT + 1])


@kernel
def correct(guess: Hypothesis) -> None:
    """Take in the observations made since the hypothesis was carried over the block."""
    update(guess.kalman)
    change = floats(guess.kalman.correction[0])
    turn = from_rotation_vector((change[TILT], change[TILT + 1], 0.0))
    guess.q_own_world = normalize(multiply(turn, guess.q_own_world))
    guess.velocity = add(rotate(turn, guess.velocity), change[VELOCITY : VELOCITY + 3], 1.0)
    guess.bias = add(guess.bias, change[BIAS : BIAS + 3], 1.0)
    guess.accel_bias = add(guess.accel_bias, change[ACCEL_BIAS : ACCEL_BIAS + 3], 1.0)
    if len(guess.own):
        accumulate(guess.own, guess.kalman.correction[0, OWN:])

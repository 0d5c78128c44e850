"""The estimate under one motion model: its states, how it starts, and how it is corrected.

The error is right-invariant: a small turn of the world, and of the velocity with it. Heading then
drives nothing and needs no state, and tilt enters velocity through gravity alone.
"""

from dataclasses import field
from typing import NamedTuple

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import Array, accumulate, add_to_diagonal, floats
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import heading_of, turn_to_vertical
from attitude_node.estimation.filter.aided import NORTH
from attitude_node.estimation.filter.kalman import Kalman, forget, observe, update
from attitude_node.estimation.filter.observer import NOBODY
from attitude_node.estimation.filter.strain import Strain, relieve
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
    to_rotation_vector,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, dot
from attitude_node.parameters import Parameters

# The columns of the error state. A model's own states come last, from `Hypothesis.own_at` on.
TILT, VELOCITY, BIAS, SENSOR = 0, 2, 5, 8
# Within the sensor's errors, which `calibration.imu_errors` explains. The offset comes first.
ACCEL_MATRIX, GYRO_MATRIX, ERRORS = 3, 9, 18

UNKNOWN_TILT_RAD = 20.0 * DEGREE  # taken from a force that a third of g of motion may be in


class Prior(NamedTuple):
    """What a motion model expects at the start, each as one sigma."""

    speed: float  # m/s
    most_bias: float  # rad/s, where `gyro_bias_sigma_deg_s` is more
    own: tuple[float, ...] = ()  # for each of the model's own states
    transient: int = 0  # how many of those, from the first, are forgotten with the velocity


@kernel_state
class Hypothesis:
    """The estimate under one model."""

    in_use: bool
    fit: fitted.MotionFit
    gyro_noise: float
    bias_sigma: float
    prior: Array  # the variance of each state at the start, but for the sensor's errors
    transient: int
    own_at: int
    kalman: Kalman
    prior_swap: Kalman  # a second step on the same covariance, in a block that changes the grade
    own: Array  # the values of the model's own states
    errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    # A turn and a change of velocity in the carried world, to tilt, velocity and acceleration;
    # and the slope of those eight by the bias and the sensor's errors.
    mixing: Array = field(default_factory=lambda: np.zeros((8, 6)))
    slope: Array = field(default_factory=lambda: np.zeros((8, 3 + ERRORS)))
    sensor: fitted.SensorFit = field(default_factory=lambda: fitted.SENSOR)
    q_own_world: Quaternion = IDENTITY  # this estimate's attitude is that times the carried one
    bias: Vector = ZERO
    velocity: Vector = ZERO
    acceleration: Vector = ZERO  # over the last block, gravity removed
    lift: float = 0.0  # the recent vertical force beyond g, by the sensor as it reads
    level_variance: float = 0.0  # rad^2: of the tilt as the accelerometer would show it
    misfit: float = 0.0  # the recent mean square of the velocity that the model forbids
    motion: float = 0.0  # the same, with more of the present: it sets the observations' noise
    shake: float = 0.0  # the recent mean square of the acceleration
    travel: Vector = ZERO  # the mean velocity over the last seconds
    travel_square: float = 0.0  # and the recent mean square of its level part
    strain: Strain = field(default_factory=Strain)
    aided: bool = False  # its cost is then the least of the others', and its penalty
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
        # With nothing to learn, an offset is still allowed for, as no calibration is perfect.
        errors = ERRORS if given.self_calibration else ACCEL_MATRIX
        threes = np.repeat([prior.speed, min(sigma, prior.most_bias)], 3)
        variances = np.square([0.0, 0.0, *threes, *np.zeros(errors), *prior.own])
        kalman, swap = (Kalman.of_size(len(variances), rows) for rows in (most_rows, ERRORS))
        swap.covariance, own_at = kalman.covariance, SENSOR + errors
        own = np.zeros(len(prior.own))
        return cls(in_use, fit, noise, sigma, variances, prior.transient, own_at, kalman, swap, own)


@kernel
def begin(guess: Hypothesis, bias: Vector, error_prior: Array, tilt_sigma: float) -> None:
    """Start afresh from the carried attitude and `bias`, knowing nothing of the sensor."""
    guess.own.fill(0.0)
    guess.errors.fill(0.0)
    guess.bias, guess.lift = bias, 0.0
    guess.misfit, guess.shake, guess.cost = guess.fit.misfit_start, 1.0, guess.fit.base_cost
    guess.kalman.covariance.fill(0.0)
    add_to_diagonal(guess.kalman.covariance, guess.prior)
    for i in range(SENSOR, guess.own_at):
        guess.kalman.covariance[i, i] = error_prior[i - SENSOR]
    forget_tilt(guess, tilt_sigma)


@kernel
def forget_tilt(guess: Hypothesis, tilt_sigma: float) -> None:
    """Take the carried attitude, and keep only what is known of the sensor."""
    if guess.aided:
        guess.own[NORTH] += heading_of(guess.q_own_world)
    guess.q_own_world, guess.level_variance = IDENTITY, 2.0 * tilt_sigma * tilt_sigma
    forget(guess.kalman, TILT, 2, tilt_sigma * tilt_sigma)
    forget_velocity(guess)


@kernel
def doubt_bias(guess: Hypothesis, bias: Vector) -> None:
    """Go back to the bias from before a lost tilt, and forget the motion that it seemed to be."""
    change = add(guess.bias, bias, -1.0)
    guess.bias, guess.lift = bias, 0.0
    guess.misfit, guess.shake, guess.cost = guess.fit.misfit_start, 1.0, guess.fit.base_cost
    for i in range(BIAS, BIAS + 3):
        guess.kalman.covariance[i, i] += min(dot(change, change), guess.bias_sigma**2)


@kernel
def forget_velocity(guess: Hypothesis) -> None:
    """Drop the velocity and what goes with it, after a stretch of unknown acceleration."""
    guess.velocity, guess.travel, guess.travel_square = ZERO, ZERO, 0.0
    relieve(guess.strain)
    guess.breaks += 1
    forget(guess.kalman, VELOCITY, 3, guess.prior[VELOCITY])
    for i in range(guess.transient):
        guess.own[i] = 0.0
        forget(guess.kalman, guess.own_at + i, 1, guess.prior[guess.own_at + i])


@kernel
def stay_behind(guess: Hypothesis, turn: Quaternion) -> None:
    """Keep the hypothesis's attitude where it is, while the carried one takes a turn."""
    guess.q_own_world = multiply(guess.q_own_world, conjugate(turn))


@kernel
def tilt_variance(guess: Hypothesis) -> float:
    """Return the variance of the inclination error, rad^2."""
    covariance = guess.kalman.covariance
    return float(covariance[TILT, TILT] + covariance[TILT + 1, TILT + 1])


@kernel
def correct(guess: Hypothesis) -> None:
    """Take in the observations made since the hypothesis was carried over the block."""
    update(guess.kalman)
    apply_correction(guess, guess.kalman.correction[0])


@kernel
def apply_correction(guess: Hypothesis, correction: Array) -> None:
    """Add a value of the error state to the estimate."""
    change, errors = floats(correction[:SENSOR]), guess.own_at - SENSOR
    turn = from_rotation_vector((change[TILT], change[TILT + 1], 0.0))
    guess.q_own_world = normalize(multiply(turn, guess.q_own_world))
    guess.velocity = add(rotate(turn, guess.velocity), change[VELOCITY : VELOCITY + 3], 1.0)
    guess.bias = add(guess.bias, change[BIAS : BIAS + 3], 1.0)
    accumulate(guess.errors[:errors], correction[SENSOR : guess.own_at], 1.0)
    if len(guess.own):
        accumulate(guess.own, correction[guess.own_at :], 1.0)


def set_bias(guess: Hypothesis, bias: Vector, variance: float) -> None:
    """Take a bias that was measured outside the filter."""
    guess.bias = bias
    guess.breaks += 1
    forget(guess.kalman, BIAS, 3, min(variance, guess.bias_sigma**2))


def set_level(guess: Hypothesis, sigma_rad: float) -> None:
    """Take the carried tilt as measured, which also shows the errors that it was tied to."""
    kalman = guess.kalman
    tilt = to_rotation_vector(turn_to_vertical(rotate(guess.q_own_world, (0.0, 0.0, 1.0))))
    kalman.jacobian.fill(0.0)
    kalman.rows = 0
    for i in range(2):
        kalman.jacobian[observe(kalman, NOBODY, tilt[i], sigma_rad**2), TILT + i] = 1.0
    correct(guess)
    forget_velocity(guess)

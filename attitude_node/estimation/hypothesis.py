"""One motion model's estimate, and how a block of samples carries it forward.

The error is right-invariant: a small turn of the world, and of the velocity with it. Heading then
drives nothing and needs no state, and tilt enters velocity through gravity alone.
"""

import math
from dataclasses import dataclass

import numpy as np

from attitude_node.estimation.block import GRAVITY, Block
from attitude_node.estimation.kalman import Kalman, forget, predict, put, update, widen_along
from attitude_node.estimation.linear import Array, accumulate, floats, write
from attitude_node.estimation.models import (
    ACCEL_BIAS,
    ACCEL_DELAY,
    BIAS,
    CONFINED,
    GYRO_GAIN,
    LEVER_ARM,
    MOST_OBSERVATIONS,
    POSITION,
    SKEW,
    STATE_SIZES,
    TILT,
    VELOCITY,
    WHEELED,
    Model,
)
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale

Axes = tuple[Vector, Vector, Vector]

_GYRO_GAIN_SIGMA = 0.0025  # scale error and cross-axis sensitivity
_ACCEL_DELAY_SIGMA_S = 0.003
_SKEW_SIGMA_RAD = 0.04
_LEVER_ARM_SIGMA_M = 0.5
_ACCEL_NOISE = 0.0015
_ACCEL_MOTION_NOISE = 0.001
_ACCEL_BIAS_WALK = 0.0005
_POSITION_MEMORY_S = 7.5
_SHAKE_MEMORY_S = 3.0
_MOST_TILT_VARIANCE = 3.0


@dataclass(slots=True)
class Hypothesis:
    """The estimate under one model."""

    model: Model
    gyro_noise: float
    bias_sigma: float
    kalman: Kalman
    values: Array  # in the layout of `models`; only those from `ACCEL_BIAS` on are read
    q_own_world: Quaternion = IDENTITY  # this estimate's attitude is that times the carried one
    bias: Vector = ZERO
    velocity: Vector = ZERO
    acceleration: Vector = ZERO  # over the last block, gravity removed
    gain_turn_rad: float = 0.0  # the heading that the gyro's gain errors added in the last block
    axes: Axes = (ZERO, ZERO, ZERO)  # the rows of the integral of R dt over the last block
    misfit: float = 0.0
    shake: float = 0.0  # the recent mean square of the acceleration
    unfit_s: float = 0.0
    probation: float = 0.0
    cost: float = 0.0
    weight: float = 0.0
    breaks: int = 0  # how often the past has been cut off

    @classmethod
    def under(cls, model: Model, gyro_noise: float, bias_sigma: float) -> "Hypothesis":
        """Return a hypothesis that `begin` has yet to fill."""
        size = STATE_SIZES[model.kind]
        kalman = Kalman.of_size(size, MOST_OBSERVATIONS[model.kind])
        return cls(model, gyro_noise, bias_sigma, kalman, np.zeros(size))


@kernel
def begin(own: Hypothesis, bias: Vector, tilt_sigma: float) -> None:
    """Start afresh from the carried attitude and `bias`."""
    model, kalman = own.model, own.kalman
    own.values.fill(0.0)
    own.bias = bias
    own.misfit, own.shake, own.cost = model.misfit_start, 1.0, model.base_cost
    kalman.covariance.fill(0.0)
    forget(kalman, BIAS, 3, min(own.bias_sigma, model.bias_sigma_limit) ** 2)
    forget(kalman, ACCEL_BIAS, 3, model.accel_bias_sigma**2)
    if model.kind == CONFINED:
        forget(kalman, ACCEL_DELAY, 1, _ACCEL_DELAY_SIGMA_S**2)
        forget(kalman, GYRO_GAIN, 9, _GYRO_GAIN_SIGMA**2)
    elif model.kind == WHEELED:
        forget(kalman, SKEW, 2, _SKEW_SIGMA_RAD**2)
        forget(kalman, LEVER_ARM, 3, _LEVER_ARM_SIGMA_M**2)
    forget_tilt(own, tilt_sigma)


@kernel
def forget_tilt(own: Hypothesis, tilt_sigma: float) -> None:
    """Take the carried attitude, and keep only what is known of the sensor."""
    own.q_own_world = IDENTITY
    forget(own.kalman, TILT, 2, tilt_sigma * tilt_sigma)
    forget_velocity(own)


@kernel
def forget_velocity(own: Hypothesis) -> None:
    """Drop the velocity and position, after a stretch whose acceleration is unknown."""
    own.velocity = ZERO
    own.breaks += 1
    forget(own.kalman, VELOCITY, 3, own.model.speed_sigma**2)
    if own.model.kind == CONFINED:
        own.values[POSITION] = own.values[POSITION + 1] = 0.0
        forget(own.kalman, POSITION, 2, 0.0)


@kernel
def propagate(own: Hypothesis, block: Block, carried_bias: Vector, has_force: bool) -> None:
    """Carry the estimate over a block that 4.6 has integrated with `carried_bias`."""
    h, q, values = block.duration_s, own.q_own_world, floats(own.values)
    along = (block.along_x, block.along_y, block.along_z)
    rows = rotation_rows(q)
    own.axes = (_mixed(along, rows[0]), _mixed(along, rows[1]), _mixed(along, rows[2]))
    rate = add(block.rate, own.bias, -1.0)
    rate_error = add(own.bias, carried_bias, -1.0)
    force, lag = _times(rows, block.force_world), ZERO
    if own.model.kind == CONFINED:
        gain_error = (
            dot(values[GYRO_GAIN : GYRO_GAIN + 3], rate),
            dot(values[GYRO_GAIN + 3 : GYRO_GAIN + 6], rate),
            dot(values[GYRO_GAIN + 6 : GYRO_GAIN + 9], rate),
        )
        own.gain_turn_rad = dot(block.along_z, gain_error)
        rate_error = add(rate_error, gain_error, 1.0)
        lag = _times(rows, block.lag_world)
        force = add(force, lag, -values[ACCEL_DELAY] / h)
    turn = _times(own.axes, scale(rate_error, -1.0))
    own.q_own_world = multiply(from_rotation_vector(turn), q)

    force = add(force, cross(turn, force), 0.5)
    force = add(force, _times(own.axes, values[ACCEL_BIAS : ACCEL_BIAS + 3]), -1.0 / h)
    own.acceleration = (force[0], force[1], force[2] - GRAVITY) if has_force else ZERO
    mean_velocity = add(own.velocity, own.acceleration, 0.5 * h)
    own.velocity = add(own.velocity, own.acceleration, h)
    square = dot(own.acceleration, own.acceleration)
    own.shake += min(h / _SHAKE_MEMORY_S, 1.0) * (square - own.shake)
    if own.model.kind == CONFINED:
        kept = math.exp(-h / _POSITION_MEMORY_S)
        for i in range(2):
            own.values[POSITION + i] = kept * values[POSITION + i] + mean_velocity[i] * h
            own.kalman.transition[POSITION + i, POSITION + i] = kept
            own.kalman.transition[POSITION + i, VELOCITY + i] = h

    _fill_transition(own, h, mean_velocity, rate, lag)
    predict(own.kalman)
    _add_noise(own, block, dot(rate, rate) + block.rate_variance, square)


@kernel
def _mixed(rows: Axes, weights: Vector) -> Vector:
    (a, b, c), (d, e, f), (g, h, i) = rows
    x, y, z = weights
    return x * a + y * d + z * g, x * b + y * e + z * h, x * c + y * f + z * i


@kernel
def _times(axes: Axes, v: Vector) -> Vector:
    return dot(axes[0], v), dot(axes[1], v), dot(axes[2], v)


@kernel
def _fill_transition(
    own: Hypothesis, h: float, velocity: Vector, rate: Vector, lag: Vector
) -> None:
    """Write the rows of tilt and velocity. The other states carry over as they are."""
    transition, fall = own.kalman.transition, GRAVITY * h
    x, y, z = own.axes
    vx, vy, vz = velocity
    transition[VELOCITY, TILT + 1], transition[VELOCITY + 1, TILT] = fall, -fall
    for row, by_bias in (
        (TILT, scale(x, -1.0)),
        (TILT + 1, scale(y, -1.0)),
        (VELOCITY, add(scale(y, vz - 0.5 * fall), z, -vy)),
        (VELOCITY + 1, add(scale(x, 0.5 * fall - vz), z, vx)),
        (VELOCITY + 2, add(scale(x, vy), y, -vx)),
    ):
        put(transition, row, BIAS, by_bias)
        if own.model.kind == CONFINED:  # a gain error is a bias in proportion to the rate
            (a, b, c), (p, q, r) = by_bias, rate
            by_gain = (a * p, a * q, a * r, b * p, b * q, b * r, c * p, c * q, c * r)
            write(transition[row, GYRO_GAIN:], by_gain)
    for i in range(3):
        put(transition, VELOCITY + i, ACCEL_BIAS, scale(own.axes[i], -1.0))
        if own.model.kind == CONFINED:
            transition[VELOCITY + i, ACCEL_DELAY] = -lag[i]


@kernel
def _add_noise(own: Hypothesis, block: Block, rate_square: float, accel_square: float) -> None:
    model, covariance, h = own.model, own.kalman.covariance, block.duration_s
    tilt = (own.gyro_noise**2 + model.gyro_noise**2 + model.turn_noise**2 * rate_square) * h
    tilt += block.loose_turn_rad**2
    walk = (model.bias_walk**2 + model.bias_turn_walk**2 * rate_square) * h
    speed = (_ACCEL_NOISE**2 + _ACCEL_MOTION_NOISE**2 * accel_square) * h + block.speed_doubt**2
    covariance[TILT, TILT] += tilt
    covariance[TILT + 1, TILT + 1] += tilt
    for i in range(3):
        if covariance[BIAS + i, BIAS + i] < own.bias_sigma**2:
            covariance[BIAS + i, BIAS + i] += walk
        covariance[VELOCITY + i, VELOCITY + i] += speed
        if covariance[ACCEL_BIAS + i, ACCEL_BIAS + i] < model.accel_bias_sigma**2:
            covariance[ACCEL_BIAS + i, ACCEL_BIAS + i] += _ACCEL_BIAS_WALK**2 * h
    if block.turn_doubt != ZERO:
        widen_along(own.kalman, TILT, 2, rotate(own.q_own_world, block.turn_doubt))
    if block.push_doubt != ZERO:
        widen_along(own.kalman, VELOCITY, 3, rotate(own.q_own_world, block.push_doubt))
    if tilt_variance(own) > 2.0 * _MOST_TILT_VARIANCE:
        forget(own.kalman, TILT, 2, _MOST_TILT_VARIANCE)


@kernel
def tilt_variance(own: Hypothesis) -> float:
    """Return the variance of the inclination error, rad^2."""
    covariance = own.kalman.covariance
    return float(covariance[TILT, TILT] + covariance[TILT + 1, TILT + 1])


@kernel
def correct(own: Hypothesis) -> None:
    """Take in the observations made since `propagate`."""
    update(own.kalman)
    change = floats(own.kalman.correction[0])
    turn = from_rotation_vector((change[TILT], change[TILT + 1], 0.0))
    own.q_own_world = normalize(multiply(turn, own.q_own_world))
    own.velocity = add(rotate(turn, own.velocity), change[VELOCITY : VELOCITY + 3], 1.0)
    own.bias = add(own.bias, change[BIAS : BIAS + 3], 1.0)
    accumulate(own.values, own.kalman.correction[0])

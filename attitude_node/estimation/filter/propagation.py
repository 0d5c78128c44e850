"""How a block of samples carries a hypothesis forward: first `advance`, then `spread`."""

from attitude_node.estimation.base.matrix import Rows, put, times, transposed_times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.filter.hypothesis import (
    ACCEL_BIAS,
    BIAS,
    TILT,
    VELOCITY,
    Hypothesis,
    tilt_variance,
)
from attitude_node.estimation.filter.kalman import forget, predict, widen_along
from attitude_node.estimation.strapdown.block import Block, rate_square
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale

_MOST_TILT_VARIANCE = 3.0  # rad^2: about that of a tilt of which nothing is known


@kernel
def advance(
    guess: Hypothesis, block: Block, rate_error: Vector, force_error: Vector, has_force: bool
) -> Vector:
    """Carry the values over a block, fill in their transition, and return the mean velocity.

    The errors are those that a model knows beyond the biases: the rate's in the sensor's axes,
    and the force's in the carried world.
    """
    h, rows = block.duration_s, rotation_rows(guess.q_own_world)
    along = (block.along_x, block.along_y, block.along_z)
    guess.axes = axes = (
        transposed_times(along, rows[0]),
        transposed_times(along, rows[1]),
        transposed_times(along, rows[2]),
    )
    turn = times(axes, add(add(block.carried_bias, guess.bias, -1.0), rate_error, -1.0))
    guess.q_own_world = multiply(from_rotation_vector(turn), guess.q_own_world)

    force = times(rows, add(block.force_world, force_error, -1.0))
    force = add(force, cross(turn, force), 0.5)
    force = add(force, times(axes, guess.accel_bias), -1.0 / h)
    guess.acceleration = (force[0], force[1], force[2] - GRAVITY) if has_force else ZERO
    mean_velocity = add(guess.velocity, guess.acceleration, 0.5 * h)
    guess.velocity = add(guess.velocity, guess.acceleration, h)
    square = dot(guess.acceleration, guess.acceleration)
    guess.shake += min(h / guess.sensor.shake_memory_s, 1.0) * (square - guess.shake)
    _fill_transition(guess, axes, h, mean_velocity)
    return mean_velocity


@kernel
def _fill_transition(guess: Hypothesis, axes: Rows, h: float, velocity: Vector) -> None:
    """Write the rows of tilt and velocity. The other states carry over as they are."""
    transition, fall = guess.kalman.transition, GRAVITY * h
    x, y, z = axes
    vx, vy, vz = velocity
    transition[VELOCITY, TILT + 1], transition[VELOCITY + 1, TILT] = fall, -fall
    put(transition, TILT, BIAS, scale(x, -1.0))
    put(transition, TILT + 1, BIAS, scale(y, -1.0))
    put(transition, VELOCITY, BIAS, add(scale(y, vz - 0.5 * fall), z, -vy))
    put(transition, VELOCITY + 1, BIAS, add(scale(x, 0.5 * fall - vz), z, vx))
    put(transition, VELOCITY + 2, BIAS, add(scale(x, vy), y, -vx))
    for i in range(3):
        put(transition, VELOCITY + i, ACCEL_BIAS, scale(axes[i], -1.0))


@kernel
def spread(guess: Hypothesis, block: Block) -> None:
    """Carry the covariance through the transition, and add the block's noise."""
    predict(guess.kalman)
    fit, sensor, covariance, h = guess.fit, guess.sensor, guess.kalman.covariance, block.duration_s
    turning = rate_square(block, guess.bias)
    pushing = dot(guess.acceleration, guess.acceleration)
    tilt = (guess.gyro_noise**2 + fit.gyro_noise**2 + fit.turn_noise**2 * turning) * h
    tilt += block.loose_turn_rad**2
    walk = (fit.bias_walk**2 + fit.bias_turn_walk**2 * turning) * h
    speed = (sensor.accel_noise**2 + sensor.accel_motion_noise**2 * pushing) * h
    speed += block.speed_doubt**2
    covariance[TILT, TILT] += tilt
    covariance[TILT + 1, TILT + 1] += tilt
    for i in range(3):
        if covariance[BIAS + i, BIAS + i] < guess.bias_sigma**2:
            covariance[BIAS + i, BIAS + i] += walk
        covariance[VELOCITY + i, VELOCITY + i] += speed
        if covariance[ACCEL_BIAS + i, ACCEL_BIAS + i] < fit.accel_bias_sigma**2:
            covariance[ACCEL_BIAS + i, ACCEL_BIAS + i] += sensor.accel_bias_walk**2 * h
    if block.turn_doubt != ZERO:
        widen_along(guess.kalman, TILT, 2, rotate(guess.q_own_world, block.turn_doubt))
    if block.push_doubt != ZERO:
        widen_along(guess.kalman, VELOCITY, 3, rotate(guess.q_own_world, block.push_doubt))
    if tilt_variance(guess) > 2.0 * _MOST_TILT_VARIANCE:
        forget(guess.kalman, TILT, 2, _MOST_TILT_VARIANCE)

"""How a block of samples carries a hypothesis forward: first `advance`, then `spread`."""

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    accumulate,
    copy,
    floats,
    product,
    put,
    relax,
    times,
    write,
)
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.filter.hypothesis import (
    BIAS,
    SENSOR,
    TILT,
    VELOCITY,
    Hypothesis,
    tilt_variance,
)
from attitude_node.estimation.filter.kalman import forget, predict, widen_along
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.filter.strain import follow_strain
from attitude_node.estimation.strapdown.block import rate_square, vertical_turn
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale

ACCELERATION = 5  # its first row in `Hypothesis.slope`

_LIFT_MEMORY_S = 5.0  # over which a body's own vertical acceleration averages out
_POOR_BIAS = 2.0 * DEGREE  # rad/s: a larger one is a part's trim, and no sign of more drift
_SWINGING = 0.7  # rad/s: in a faster turn, the force changes by the motion itself
_BROKEN_RISE = 3.0  # m/s/sqrt(s): soon forgets the climb that a faulty sensor has made up
_MOST_TILT_VARIANCE = 3.0  # rad^2: about that of a tilt of which nothing is known


@kernel
def advance(guess: Hypothesis, scene: Scene, force_error: Vector) -> Vector:
    """Carry the values over a block, fill in their transition, and return the mean velocity.

    `force_error` is what a model knows beyond the sensor's errors, in the carried world.
    """
    block, h, rows = scene.block, scene.block.duration_s, rotation_rows(guess.q_own_world)
    product(guess.errors[None, :], scene.effect.T, scene.added)
    added, along = floats(scene.added[0]), (block.along_x, block.along_y, block.along_z)
    turn = add(added[:3], scene.carried_turn, -1.0)
    turn = times(rows, add(turn, times(along, add(guess.bias, block.carried_bias, -1.0)), -1.0))
    guess.q_own_world = multiply(from_rotation_vector(turn), guess.q_own_world)

    force = times(rows, add(add(block.force_world, force_error, -1.0), added[3:], 1.0 / h))
    force = add(force, cross(turn, force), 0.5)
    rise = (force[2] - GRAVITY) * (1.0 - scene.broken)
    guess.acceleration = (force[0], force[1], rise) if scene.has_force else ZERO
    follow_strain(guess.strain, guess.fit, guess.sensor, guess.acceleration, guess.misfit, h)
    lift = guess.acceleration[2] - added[5] / h if scene.has_force else guess.lift
    guess.lift += min(h / _LIFT_MEMORY_S, 1.0) * (lift - guess.lift)
    mean_velocity = add(guess.velocity, guess.acceleration, 0.5 * h)
    guess.velocity = add(guess.velocity, guess.acceleration, h)
    share = min(h / guess.sensor.travel_memory_s, 1.0)
    x, y, _ = guess.travel = add(guess.travel, add(mean_velocity, guess.travel, -1.0), share)
    share = min(h / guess.fit.misfit_memory_s, 1.0)
    guess.travel_square += share * (x * x + y * y - guess.travel_square)
    square = dot(guess.acceleration, guess.acceleration)
    guess.shake += min(h / guess.sensor.shake_memory_s, 1.0) * (square - guess.shake)
    _fill_transition(
        guess, scene.aided_slope if guess.aided else scene.slope, rows, h, mean_velocity
    )
    return mean_velocity


@kernel
def _fill_transition(
    guess: Hypothesis, slope: Array, rows: Rows, h: float, velocity: Vector
) -> None:
    """Write the rows of tilt and velocity. The other states carry over as they are."""
    transition, mixing, fall = guess.kalman.transition, guess.mixing, GRAVITY * h
    x, y, z = rows
    vx, vy, vz = velocity
    transition[VELOCITY, TILT + 1], transition[VELOCITY + 1, TILT] = fall, -fall
    put(mixing, TILT, 0, x)
    put(mixing, TILT + 1, 0, y)
    write(mixing[VELOCITY], add(scale(y, 0.5 * fall - vz), z, vy) + x)
    write(mixing[VELOCITY + 1], add(scale(x, vz - 0.5 * fall), z, -vx) + y)
    write(mixing[VELOCITY + 2], add(scale(y, vx), x, -vy) + z)
    for i in range(3):
        put(mixing, ACCELERATION + i, 3, scale(rows[i], 1.0 / h))
    product(mixing, slope, guess.slope)
    copy(transition[:BIAS, BIAS : guess.own_at], guess.slope[:BIAS, : guess.own_at - BIAS])


@kernel
def spread(guess: Hypothesis, scene: Scene) -> None:
    """Carry the covariance through the transition, and add the block's noise."""
    predict(guess.kalman)
    block = scene.block
    fit, sensor, covariance, h = guess.fit, guess.sensor, guess.kalman.covariance, block.duration_s
    turning = rate_square(block, guess.bias)
    pushing = dot(guess.acceleration, guess.acceleration)
    tilt = (guess.gyro_noise**2 + fit.gyro_noise**2 + fit.turn_noise**2 * turning) * h
    strained = guess.strain.size**2 * h
    tilt += block.loose_turn_rad**2 + fit.strain_noise**2 * strained
    tilt += _false_turn_noise(guess, scene) * h
    walk = fit.bias_walk**2 + fit.bias_turn_walk**2 * turning
    walk += sensor.warming_walk**2 * min(dot(guess.bias, guess.bias), _POOR_BIAS**2)
    vibration = block.force_variance / (1.0 + turning / _SWINGING**2)
    walk = (walk + sensor.vibration_walk**2 * vibration) * h
    walk += fit.strain_walk**2 * strained
    speed = (sensor.accel_noise**2 + sensor.accel_motion_noise**2 * pushing) * h
    speed += block.speed_doubt**2 + fit.strain_speed_noise**2 * strained
    covariance[TILT, TILT] += tilt
    covariance[TILT + 1, TILT + 1] += tilt
    for i in range(3):
        if covariance[BIAS + i, BIAS + i] < guess.bias_sigma**2:
            covariance[BIAS + i, BIAS + i] += walk
        covariance[VELOCITY + i, VELOCITY + i] += speed
    covariance[VELOCITY + 2, VELOCITY + 2] += scene.broken * _BROKEN_RISE**2 * h
    # The sensor's errors wander, but stay within their prior, which `regrade` relies on.
    end, prior = guess.own_at, scene.bank.error_prior
    share = min(sensor.accel_bias_walk**2 * h / prior[0], 1.0)
    relax(covariance[SENSOR:end, SENSOR:end], prior[: end - SENSOR], share)
    accumulate(guess.errors, guess.errors, -0.5 * share)  # or a faint misfit would make them creep
    guess.prior_swap.rows = 0
    if block.turn_doubt != ZERO:
        widen_along(guess.kalman, TILT, 2, rotate(guess.q_own_world, block.turn_doubt))
    if block.push_doubt != ZERO:
        widen_along(guess.kalman, VELOCITY, 3, rotate(guess.q_own_world, block.push_doubt))
    if tilt_variance(guess) > 2.0 * _MOST_TILT_VARIANCE:
        forget(guess.kalman, TILT, 2, _MOST_TILT_VARIANCE)


@kernel
def _false_turn_noise(guess: Hypothesis, scene: Scene) -> float:
    """Return the noise, rad^2/s on each axis, that keeps a doubtful turn from showing the tilt.

    A turn tells a tilt from an offset of the accelerometer. One that is only an error of the bias
    seems to do so too, since a linear filter lacks the product of the two errors.
    """
    hidden = max(tilt_variance(guess) - guess.level_variance, 0.0)
    turning = (vertical_turn(scene.block, guess.bias) / scene.block.duration_s) ** 2
    false_share = scene.turn_variance / (scene.turn_variance + turning + 1e-12)
    return 0.5 * hidden * false_share**2 * turning * guess.sensor.false_turn_s

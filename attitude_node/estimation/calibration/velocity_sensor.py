"""What odometry or a GNSS receiver reads of the aided hypothesis, and the states that bear on it.

    odometry = scale S R' (v + R (w x arm))          GNSS = Rz(north) (v + R (w x arm))

with `S` the turn to the odometry's axes, and all as it was a delay before the reading's stamp.
"""

from typing import NamedTuple

from attitude_node.estimation.base.matrix import accumulate, floats, put, times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.calibration.imu_errors import accel_matrix
from attitude_node.estimation.filter.aided import NORTH, ODOM_DELAY, ODOM_SCALE, ODOM_SKEW
from attitude_node.estimation.filter.hypothesis import BIAS, SENSOR, TILT, VELOCITY, Hypothesis
from attitude_node.estimation.filter.propagation import ACCELERATION
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.strapdown.past import reaches, recall
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
    to_rotation_vector,
)
from attitude_node.kinematics.vector import Vector, add, cross, scale

_SMOOTHING_S = 0.1  # to each side of a slope: vibration in a Jacobian would shrink its state


class Moment(NamedTuple):
    """A velocity sensor at some age, by the estimate."""

    reading: Vector
    velocity: Vector  # the IMU's, in the hypothesis's world
    q_world_sensor: Quaternion
    q_world_axes: Quaternion  # those of the reading


@kernel
def gained_since(scene: Scene, guess: Hypothesis, gained: Vector, age_s: float) -> Vector:
    """Return a force's integral from `recall` in the carried world, less the sensor's errors."""
    errors = floats(guess.errors)
    return rotate(scene.block.q_end, add(times(accel_matrix(errors), gained), errors, -age_s))


@kernel
def moment_at(scene: Scene, guess: Hypothesis, at: int, age_s: float) -> Moment:
    """Return the moment of the sensor whose states begin at `at`."""
    own, (q_now_then, gained, rate) = floats(guess.own), recall(scene.past, age_s)
    q_world_sensor = multiply(multiply(guess.q_own_world, scene.block.q_end), q_now_then)
    x, y, z = rotate(guess.q_own_world, gained_since(scene, guess, gained, age_s))
    velocity = add(guess.velocity, (x, y, z - GRAVITY * age_s), -1.0)
    if at == ODOM_DELAY:
        skew = from_rotation_vector((0.0, own[ODOM_SKEW], own[ODOM_SKEW + 1]))
        q_world_axes = multiply(multiply(q_world_sensor, scene.aiding.q_sensor_odom), skew)
        gain = 1.0 + own[ODOM_SCALE]
    else:
        q_world_axes, gain = from_rotation_vector((0.0, 0.0, -own[NORTH])), 1.0
    swing = rotate(q_world_sensor, cross(rate, own[at + 1 : at + 4]))
    reading = scale(rotate(conjugate(q_world_axes), add(velocity, swing, 1.0)), gain)
    return Moment(reading, velocity, q_world_sensor, q_world_axes)


@kernel
def fill_rows(
    scene: Scene, guess: Hypothesis, at: int, age_s: float, first: int, axis: int
) -> None:
    """Write the Jacobian of a reading's axes from `axis` on, in the rows from `first` on."""
    reaches(scene.past, age_s + _SMOOTHING_S)
    newer_s, older_s = max(age_s - _SMOOTHING_S, 0.0), age_s + _SMOOTHING_S
    then = moment_at(scene, guess, at, age_s)
    newer, older = moment_at(scene, guess, at, newer_s), moment_at(scene, guess, at, older_s)
    turn = to_rotation_vector(multiply(conjugate(older.q_world_sensor), newer.q_world_sensor))
    rate, axes = scale(turn, 1.0 / (older_s - newer_s)), rotation_rows(conjugate(then.q_world_axes))
    q_sensor_world, jacobian = conjugate(then.q_world_sensor), guess.kalman.jacobian
    change = rotate(conjugate(then.q_world_axes), add(older.velocity, newer.velocity, -1.0))
    if at == ODOM_DELAY:
        change = add(older.reading, newer.reading, -1.0)
    for i in range(axis, 3):
        row, along = first + i - axis, axes[i]
        put(jacobian, row, VELOCITY, along)
        fill_change(guess, row, along, age_s, 0.0, q_sensor_world)
        jacobian[row, guess.own_at + at] = change[i] / (older_s - newer_s)
        put(jacobian, row, guess.own_at + at + 1, cross(rotate(q_sensor_world, along), rate))
        turned = cross(then.velocity, along)
        if at == ODOM_DELAY:
            x, y, z = then.reading
            jacobian[row, guess.own_at + ODOM_SCALE] = then.reading[i]
            jacobian[row, guess.own_at + ODOM_SKEW] = (-z, 0.0, x)[i]
            jacobian[row, guess.own_at + ODOM_SKEW + 1] = (y, -x, 0.0)[i]
            by_bias = rotate(q_sensor_world, turned)
            for k in range(3):
                jacobian[row, BIAS + k] -= age_s * by_bias[k]
        else:
            jacobian[row, TILT] += turned[0]
            jacobian[row, TILT + 1] += turned[1]
            jacobian[row, guess.own_at + NORTH] = turned[2]


@kernel
def fill_change(
    guess: Hypothesis,
    row: int,
    along: Vector,
    age_s: float,
    other_s: float,
    q_sensor_world: Quaternion,
) -> None:
    """Write how the velocity at an age, less that at another, follows from the present errors."""
    jacobian, older_s = guess.kalman.jacobian, age_s - other_s
    by_tilt = scale((along[1], -along[0], 0.0), GRAVITY * older_s)
    jacobian[row, TILT], jacobian[row, TILT + 1] = by_tilt[0], by_tilt[1]
    put(jacobian, row, BIAS, scale(rotate(q_sensor_world, by_tilt), 0.5 * (age_s + other_s)))
    for k in range(3):
        by_errors = guess.slope[ACCELERATION + k, 3 : guess.own_at - BIAS]
        accumulate(jacobian[row, SENSOR : guess.own_at], by_errors, -older_s * along[k])

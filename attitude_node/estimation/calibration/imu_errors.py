"""The errors of the gyro and the accelerometer: their states, and how they act over a block.

What is left after the given calibration is taken to be

    force = (1 + A) reading - a          rate = (1 + G) (reading - b)

with `A` symmetric, so that the accelerometer's axes define the sensor's. The states are `a`, `A`
(xx, yy, zz, xy, xz, yz) and `G` row by row. The bias `b` has states of its own.
"""

from typing import Any

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    copy,
    floats,
    product,
    rows_of,
    three,
    times,
    write,
)
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.calibration.significance import significant_share
from attitude_node.estimation.filter.bank import widest
from attitude_node.estimation.filter.hypothesis import ACCEL_MATRIX, GYRO_MATRIX, SENSOR, Hypothesis
from attitude_node.estimation.filter.kalman import forget
from attitude_node.estimation.filter.scene import Scene
from attitude_node.estimation.strapdown.block import FORCE, RATE, UP, Block
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, add, dot, norm, scale

_FAINT_RATE = 1.0 * DEGREE  # rad/s: a slower turn may as well be noise, or an error of the bias
_LEAST_MISS = 0.05  # m/s^2: what a good calibration leaves of the size of gravity
_MOST_SURPRISE = 23.0  # ten squared normal deviates exceed that once in a hundred times


@kernel
def accel_matrix(errors: Any) -> Rows:
    """Return `1 + A`."""
    m = errors[ACCEL_MATRIX:]
    return (1.0 + m[0], m[3], m[4]), (m[3], 1.0 + m[1], m[5]), (m[4], m[5], 1.0 + m[2])


@kernel
def gyro_matrix(errors: Any) -> Rows:
    """Return `1 + G`."""
    (a, b, c), (d, e, f), (g, h, i) = rows_of(errors[GYRO_MATRIX:])
    return (1.0 + a, b, c), (d, 1.0 + e, f), (g, h, 1.0 + i)


@kernel
def corrected_force(errors: Any, force: Vector) -> Vector:
    """Return a force less the learned errors."""
    return add(times(accel_matrix(errors), force), errors, -1.0)


@kernel
def doubt_accel_errors(guess: Hypothesis, prior: Array, block: Block) -> None:
    """Forget the accelerometer's errors, unless they are ordinary and explain the size of gravity.

    A tilt is lost by a turn that the gyro missed, or by a false force, which also teaches falsely.
    """
    errors, count = floats(guess.errors), min(guess.own_at - SENSOR, GYRO_MATRIX)
    miss = norm(corrected_force(errors, block.force)) - GRAVITY
    surprise = miss * miss / (block.force_variance + _LEAST_MISS**2)
    for i in range(count):
        surprise += errors[i] * errors[i] / prior[i]
    if surprise > _MOST_SURPRISE:
        for i in range(count):
            guess.errors[i] = 0.0
            forget(guess.kalman, SENSOR + i, 1, prior[i])


@kernel
def fill_effects(scene: Scene, instructive: bool) -> None:
    """Write how each error turns the attitude and adds to the velocity, over the closed block.

    The filters' `slope` differs from the true `effect` in what it leaves out. To a motion model the
    body's own acceleration is noise, which a smaller scale would shrink, and so is the gyro's. A
    filter that saw that would learn ever smaller scales, as it would from a tilt that only follows
    the pushes. So it sees gravity, real tilts and real turns alone.
    Where the velocity is measured, the body's acceleration is no noise, and `aided_slope` has it.

    A block that is not `instructive` shows nothing of the gyro, nor by its vertical force. Its
    level force keeps its slope, or a tilt taken from it would pass for free of any offset.
    """
    block, moments = scene.block, floats(scene.block.moments)
    bias, seen = block.carried_bias, block.duration_s / block.seen_s
    rate = add(block.rate, bias, -1.0)
    square = 0.0 if scene.resting else dot(rate, rate)
    real = instructive * square / (square + _FAINT_RATE**2)
    forces = seen, seen, seen
    gravity = _real_gravity(block, widest(scene.bank).sensor.faint_tilt)
    for i in range(3):
        x, y, z = moments[3 * i], moments[3 * i + 1], moments[3 * i + 2]
        back = (-x[0], -y[0], -z[0])
        u = add(x[RATE : RATE + 3], bias, back[0])
        v = add(y[RATE : RATE + 3], bias, back[1])
        w = add(z[RATE : RATE + 3], bias, back[2])
        write(scene.effect[i, GYRO_MATRIX:], u + v + w)
        write(scene.effect[3 + i, :GYRO_MATRIX], back + _symmetric(x, y, z, FORCE, forces))
        write(scene.slope[i, :3], back)
        write(scene.slope[i, 3 + GYRO_MATRIX :], scale(u, real) + scale(v, real) + scale(w, real))
        shown = 1.0 if instructive or i < 2 else 0.0
        write(
            scene.slope[3 + i, 3 : 3 + GYRO_MATRIX],
            scale(back, shown) + _symmetric(x, y, z, UP, scale(gravity, shown)),
        )
    if scene.aiding.in_use:
        copy(scene.aided_slope, scene.slope)
        if instructive:
            copy(scene.aided_slope[3:, 3:], scene.effect[3:])
    product(scene.bank.errors[None, :], scene.effect.T, scene.added)
    added = floats(scene.added[0])
    scene.carried_turn = three(added)
    scene.force_world = add(block.force_world, added[3:], 1.0 / block.duration_s)


@kernel
def _real_gravity(block: Block, faint_rad: float) -> Vector:
    """Return g for each axis, or less for one that is level within the errors of the tilt."""
    x, y, z = scale(block.along_z, 1.0 / (block.duration_s * faint_rad))
    shares = significant_share(x * x), significant_share(y * y), significant_share(z * z)
    return scale(shares, GRAVITY)


@kernel
def _symmetric(x: Any, y: Any, z: Any, k: int, factors: Vector) -> tuple[float, ...]:
    """Return a row's slope by the symmetric matrix, with a factor on each axis of its input."""
    a, b, c = factors
    pure = (a * x[k], b * y[k + 1], c * z[k + 2])
    across = (b * x[k + 1] + a * y[k], c * x[k + 2] + a * z[k], c * y[k + 2] + b * z[k + 1])
    return pure + across

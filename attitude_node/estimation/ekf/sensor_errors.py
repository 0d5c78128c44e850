"""The errors of the gyro and the accelerometer, and how they act over an interval.

What is left after the given calibration is taken to be

    rate = (I + G) (reading - b)          force = (I + A) reading - c

with `A` symmetric, so that the accelerometer's axes define the sensor's. The 18 `errors` are `c`,
then `A` as xx, yy, zz, xy, xz, yz, and then `G` row by row. The gyro bias `b` is kept apart.
"""

from dataclasses import field
from typing import Any

import numpy as np

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    copy,
    floats,
    inner,
    rows_of,
    times,
    write,
)
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.ekf.states import ACCEL_MATRIX, ERRORS, GYRO_MATRIX
from attitude_node.estimation.strapdown.interval import FORCE, RATE, Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, scale, square, subtract

FAINT_RATE = 1.0 * DEGREE  # rad/s: a slower turn may as well be noise, or an error of the bias
FAINT_TILT = 0.2  # rad: a smaller tilt of an axis may only be following the accelerations


@kernel_state
class Increments:
    """An interval's turn and change of velocity in the nominal world, as all filters share them."""

    by_errors: Array = field(default_factory=lambda: np.zeros((6, ERRORS)))  # their derivatives
    # The same as F has them, with the gyro bias's columns in front: see `fill_increments`.
    jacobian: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    aided_jacobian: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    scratch: Array = field(default_factory=lambda: np.zeros((1, 6)))
    nominal_turn: Vector = ZERO  # the correction for G that is already in the nominal attitude
    force_world: Vector = ZERO  # the mean, less the blended errors
    has_force: bool = False  # so that the velocity can be integrated
    accel_ok: bool = True  # the accelerometer works, so the calibration may be updated
    vertical_fault: float = 0.0  # the share of the vertical acceleration that is a sensor's fault
    turn_variance: float = 0.0  # on each axis: what gaps and sparse samples may have missed
    velocity_variance: float = 0.0


@kernel
def accel_matrix(errors: Any) -> Rows:
    """Return `I + A`."""
    m = errors[ACCEL_MATRIX:]
    return (1.0 + m[0], m[3], m[4]), (m[3], 1.0 + m[1], m[5]), (m[4], m[5], 1.0 + m[2])


@kernel
def gyro_matrix(errors: Any) -> Rows:
    """Return `I + G`."""
    (a, b, c), (d, e, f), (g, h, i) = rows_of(errors[GYRO_MATRIX:])
    return (1.0 + a, b, c), (d, 1.0 + e, f), (g, h, 1.0 + i)


@kernel
def corrected_force(errors: Any, force: Vector) -> Vector:
    """Return a force less the learned errors."""
    return subtract(times(accel_matrix(errors), force), errors)


@kernel
def added_by(increments: Increments, errors: Array) -> tuple[Vector, Vector]:
    """Return the turn and the change of velocity that correcting for some errors adds."""
    inner(errors[None, :], increments.by_errors, increments.scratch)
    added = floats(increments.scratch[0])
    return (added[0], added[1], added[2]), (added[3], added[4], added[5])


@kernel
def fill_increments(
    increments: Increments, interval: Interval, errors: Array, accel_ok: bool, aided: bool
) -> None:
    """Write the derivatives for a closed interval. `errors` are the blended ones.

    F's differ from the true ones. To a motion model the body's own acceleration is noise, as is a
    gyro's reading at rest. A smaller scale would shrink that noise, so a filter with the true
    derivatives learns ever smaller scales (regression dilution). F therefore has A act on gravity
    alone, and G on clear turns alone. Where the velocity is measured, acceleration is no noise.

    Unless `accel_ok`, nothing is learned of G, or from the vertical force.
    """
    moments, bias, dt = floats(interval.moments), interval.nominal_bias, interval.duration_s
    rate_square, seen = square(subtract(interval.rate, bias)), dt / interval.force_s
    clear = accel_ok * rate_square / (rate_square + FAINT_RATE**2)
    gx, gy, gz = _clear_gravity(scale(interval.along_z, 1.0 / dt))
    for i in range(3):
        x, y, z = moments[3 * i], moments[3 * i + 1], moments[3 * i + 2]
        by_bias = (-x[0], -y[0], -z[0])
        u = add(x[RATE:FORCE], bias, by_bias[0])
        v = add(y[RATE:FORCE], bias, by_bias[1])
        w = add(z[RATE:FORCE], bias, by_bias[2])
        forces = scale(x[FORCE:], seen), scale(y[FORCE:], seen), scale(z[FORCE:], seen)
        write(increments.by_errors[i, GYRO_MATRIX:], u + v + w)
        write(increments.by_errors[3 + i, :GYRO_MATRIX], by_bias + _by_symmetric(forces))

        by_gyro = scale(u, clear) + scale(v, clear) + scale(w, clear)
        a, b, c = by_accel_bias = scale(by_bias, 1.0 if accel_ok or i < 2 else 0.0)
        forces = (
            (-a * gx, -a * gy, -a * gz),
            (-b * gx, -b * gy, -b * gz),
            (-c * gx, -c * gy, -c * gz),
        )
        write(increments.jacobian[i, :3], by_bias)
        write(increments.jacobian[i, 3 + GYRO_MATRIX :], by_gyro)
        write(
            increments.jacobian[3 + i, 3 : 3 + GYRO_MATRIX], by_accel_bias + _by_symmetric(forces)
        )
    if aided:
        copy(increments.aided_jacobian, increments.jacobian)
        if accel_ok:
            copy(increments.aided_jacobian[3:, 3:], increments.by_errors[3:])
    increments.accel_ok = accel_ok
    increments.turn_variance = interval.missed_turn_rad**2
    increments.velocity_variance = interval.missed_velocity**2
    increments.nominal_turn, velocity = added_by(increments, errors)
    increments.force_world = add(interval.force_world, velocity, 1.0 / interval.duration_s)


@kernel
def _clear_gravity(up: Vector) -> Vector:
    """Return gravity in the sensor's axes, with less of it along an axis that is nearly level."""
    x, y, z = up
    x, y, z = (
        x**5 / (x**4 + FAINT_TILT**4),
        y**5 / (y**4 + FAINT_TILT**4),
        z**5 / (z**4 + FAINT_TILT**4),
    )
    return GRAVITY * x, GRAVITY * y, GRAVITY * z


@kernel
def _by_symmetric(by_matrix: Rows) -> tuple[float, ...]:
    """Return a derivative by the six items of a symmetric matrix, from that by all nine."""
    x, y, z = by_matrix
    return x[0], y[1], z[2], x[1] + y[0], x[2] + z[0], y[2] + z[1]

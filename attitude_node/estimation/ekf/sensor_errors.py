"""The errors of the gyro and the accelerometer, and their effect over one interval.

The errors that remain after the given calibration are modelled as

    rate = (I + G) (reading - b)          force = (I + A) reading - c

`A` is symmetric, so the accelerometer's axes define the sensor frame. An `errors` vector has 18
elements: `c`, then `A` as xx, yy, zz, xy, xz, yz, and then `G` row by row. These are the "sensor
errors". The gyro bias `b` is a separate state.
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

SMALL_RATE = 1.0 * DEGREE  # rad/s: a slower rotation could be noise or a bias error
SMALL_TILT = 0.2  # rad: a smaller tilt of an axis may just be following the body's acceleration


@kernel_state
class Increments:
    """The data on an interval's rotation and velocity increments that all tilt filters share.

    The increments are in the nominal world. Each Jacobian has three rows for the rotation, followed
    by three for the velocity.
    """

    # The exact Jacobian with respect to the sensor errors.
    exact_jacobian: Array = field(default_factory=lambda: np.zeros((6, ERRORS)))
    # The modified Jacobians that F uses, for the unaided filters and for the aided one. They begin
    # with three more columns, for the gyro bias. See `fill_increments`.
    jacobian: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    aided_jacobian: Array = field(default_factory=lambda: np.zeros((6, 3 + ERRORS)))
    scratch: Array = field(default_factory=lambda: np.zeros((1, 6)))
    nominal_turn: Vector = ZERO  # the correction for G that the nominal attitude already includes
    force_world: Vector = ZERO  # the mean specific force, corrected for the blended sensor errors
    has_force: bool = False  # the force is available, so the velocity can be integrated
    accel_ok: bool = True  # the accelerometer works, so the calibration may be updated
    vertical_fault: float = 0.0  # the fraction of the vertical acceleration attributed to a fault
    # The variances, per axis, of the rotation and the velocity that gaps or sparse samples may have
    # missed.
    turn_variance: float = 0.0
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
    """Return a specific force corrected for the sensor errors: `(I + A) force - c`."""
    return subtract(times(accel_matrix(errors), force), errors)


@kernel
def increment_corrections(increments: Increments, errors: Array) -> tuple[Vector, Vector]:
    """Return what correcting for `errors` adds to the rotation and velocity increments."""
    inner(errors[None, :], increments.exact_jacobian, increments.scratch)
    added = floats(increments.scratch[0])
    return (added[0], added[1], added[2]), (added[3], added[4], added[5])


@kernel
def fill_increments(
    increments: Increments, interval: Interval, errors: Array, accel_ok: bool, aided: bool
) -> None:
    """Compute the Jacobians for a closed interval. `errors` are the blended sensor errors.

    The Jacobians for F deliberately differ from the exact one. A motion model treats the body's own
    acceleration as noise, and likewise the gyro's reading at rest. A smaller scale factor would
    shrink that noise, so with the exact Jacobian a filter would learn ever smaller scale factors
    (regression dilution). In F, therefore, A acts only on gravity, and G only on rates clearly
    above `SMALL_RATE`. The aided filter measures the velocity, so it uses the exact Jacobian for A.

    If `accel_ok` is false, the entries for G and for the vertical force are zero, so that the
    filters learn no sensor errors through them.
    """
    moments, bias, dt = floats(interval.moments), interval.nominal_bias, interval.duration_s
    rate_square, gap_factor = square(subtract(interval.rate, bias)), dt / interval.force_s
    rate_weight = accel_ok * rate_square / (rate_square + SMALL_RATE**2)
    gx, gy, gz = _attenuated_gravity(scale(interval.rotation_integral_z, 1.0 / dt))
    for i in range(3):
        x, y, z = moments[3 * i], moments[3 * i + 1], moments[3 * i + 2]
        by_bias = (-x[0], -y[0], -z[0])
        u = add(x[RATE:FORCE], bias, by_bias[0])
        v = add(y[RATE:FORCE], bias, by_bias[1])
        w = add(z[RATE:FORCE], bias, by_bias[2])
        forces = (
            scale(x[FORCE:], gap_factor),
            scale(y[FORCE:], gap_factor),
            scale(z[FORCE:], gap_factor),
        )
        write(increments.exact_jacobian[i, GYRO_MATRIX:], u + v + w)
        write(increments.exact_jacobian[3 + i, :GYRO_MATRIX], by_bias + _by_symmetric(forces))

        by_gyro = scale(u, rate_weight) + scale(v, rate_weight) + scale(w, rate_weight)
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
            copy(increments.aided_jacobian[3:, 3:], increments.exact_jacobian[3:])
    increments.accel_ok = accel_ok
    increments.turn_variance = interval.missed_turn_rad**2
    increments.velocity_variance = interval.missed_velocity**2
    increments.nominal_turn, velocity = increment_corrections(increments, errors)
    increments.force_world = add(interval.force_world, velocity, 1.0 / interval.duration_s)


@kernel
def _attenuated_gravity(up: Vector) -> Vector:
    """Return gravity in the sensor's axes, attenuated along any axis that is nearly horizontal."""
    x, y, z = up
    x, y, z = (
        x**5 / (x**4 + SMALL_TILT**4),
        y**5 / (y**4 + SMALL_TILT**4),
        z**5 / (z**4 + SMALL_TILT**4),
    )
    return GRAVITY * x, GRAVITY * y, GRAVITY * z


@kernel
def _by_symmetric(by_matrix: Rows) -> tuple[float, ...]:
    """Convert a derivative with respect to a full 3 x 3 matrix to one for a symmetric matrix.

    The result has six elements, in the order xx, yy, zz, xy, xz, yz.
    """
    x, y, z = by_matrix
    return x[0], y[1], z[2], x[1] + y[0], x[2] + z[0], y[2] + z[1]

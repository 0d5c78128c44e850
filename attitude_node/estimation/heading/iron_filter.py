"""A Kalman filter for the magnetometer's hard iron `h` and soft iron `D`.

A reading is `(I + D) R' B + h`. `R` is the nominal attitude, `B` is the Earth's field in the
nominal world, and `D` is symmetric with zero trace. So an interval's mean reading, rotated into the
world, is `B + R h + R D R' B`, and the iron becomes observable as the body rotates. Fields are in
units of the first reading's magnitude.

A large innovation inflates the variances of both `B` and `h`. The rotation that follows then shows
which of them has changed.
"""

from dataclasses import field
from typing import Any

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    accumulate,
    floats,
    quadratic,
    three,
    times,
    transposed_times,
    write,
)
from attitude_node.estimation.ekf.kalman import Kalman, add_row, inflate_along, reset_states, update
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, add, dot, scale, subtract

# The state is `h` from index 0, `D` from SOFT (as xx, yy, xy, xz, yz), and `B` from IRON. So the
# first IRON states are the iron.
SOFT, IRON, SIZE = 3, 8, 11

HARD_SIGMA = 2.0  # initial sigma of `h`; it is above 1 since iron may cancel much of the field
SOFT_SIGMA = 0.05  # initial sigma of `D`: a chassis or a battery distorts the field by a few %

_FIELD_SIGMA = 30.0  # initial sigma of `B`, which is unknown
_MIN_FIELD = 0.03  # floor of `|B|`: iron of thirty times the Earth's field would clip the sensor
_MIN_HORIZONTAL = 0.33  # the horizontal fraction of a field that dips by about 70 deg

# `D` multiplies `B`, so it is learned only once the relative sigma of `B` is below about this.
_KNOWN_FIELD = 0.15

# An innovation beyond this many sigmas of the measurement noise is a mismatch.
_MISMATCH_SIGMAS = 3.0


@kernel_state
class IronFilter:
    """The unconstrained estimate. `iron.py` decides how much of it is applied."""

    constants: fitted.IronTuning = field(default_factory=lambda: fitted.IRON)
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(SIZE, 3))
    values: Array = field(default_factory=lambda: np.zeros(SIZE))
    # Recent mean square of the innovation beyond the noise, divided by `|B|^2`.
    mean_square_residual: float = 0.0


@kernel
def estimated_earth_field(iron_filter: IronFilter) -> Vector:
    """Return the estimate of the Earth's field `B`."""
    return three(floats(iron_filter.values[IRON:]))


@kernel
def soft_rows(iron: Any) -> Rows:
    """Return the soft iron matrix `D` from a state vector."""
    d = iron[SOFT:]
    return (d[0], d[2], d[3]), (d[2], d[1], d[4]), (d[3], d[4], -d[0] - d[1])


@kernel
def without_iron(iron: Any, attitude: Rows, mean: Vector) -> Vector:
    """Solve for `B`, given the iron, an interval's mean attitude and its mean world reading."""
    soft, distorted = soft_rows(iron), subtract(mean, times(attitude, iron[:SOFT]))
    earth = distorted
    for _ in range(3):  # fixed-point iteration, which converges quickly because `D` is small
        earth = subtract(distorted, times(attitude, times(soft, transposed_times(attitude, earth))))
    return earth


@kernel
def write_iron_jacobian(row: Array, along: Vector, earth: Vector) -> None:
    """Write the Jacobian of a reading's component `along` a vector, with respect to the iron.

    `along` and the field `earth` are both in the sensor's axes.
    """
    (a, b, c), (x, y, z) = along, earth
    soft = (a * x - c * z, b * y - c * z, a * y + b * x, a * z + c * x, b * z + c * y)
    write(row, along + soft)


@kernel
def reset_iron_filter(iron_filter: IronFilter) -> None:
    """Reset the filter to its prior."""
    iron_filter.values.fill(0.0)
    iron_filter.mean_square_residual = 0.0
    reset_states(iron_filter.kalman, 0, SOFT, HARD_SIGMA**2)
    reset_states(iron_filter.kalman, SOFT, IRON - SOFT, SOFT_SIGMA**2)
    reset_states(iron_filter.kalman, IRON, 3, _FIELD_SIGMA**2)


@kernel
def step_iron_filter(
    iron_filter: IronFilter,
    attitude: Rows,
    mean: Vector,
    span_s: float,
    yaw_variance: float,
    angle_variance: float,
) -> bool:
    """Predict and update with an interval's mean attitude and reading; return whether they fit.

    `span_s` is the time since the last step, and `yaw_variance` is the variance of the yaw drift
    over that time. `angle_variance` is the variance of `attitude`, from tilt and timing errors.
    """
    kalman, c, values = iron_filter.kalman, iron_filter.constants, floats(iron_filter.values)
    covariance = kalman.P
    earth = estimated_earth_field(iron_filter)
    # The noises scale with `|B|^2`. Turns about the vertical leave the vertical part of `B`
    # unobservable, so the magnitude is limited to what the horizontal part makes plausible.
    horizontal_square = earth[0] ** 2 + earth[1] ** 2
    field_square = max(
        min(dot(earth, earth), horizontal_square / _MIN_HORIZONTAL**2), _MIN_FIELD**2
    )
    relative_variance = (
        float(covariance[IRON, IRON] + covariance[IRON + 1, IRON + 1]) / field_square
    )
    for i in range(3):
        covariance[i, i] += c.hard_walk**2 * field_square
        covariance[IRON + i, IRON + i] += (
            c.field_walk**2 * span_s + c.residual_fraction * iron_filter.mean_square_residual
        ) * field_square
    inflate_along(kalman, IRON, 2, scale((-earth[1], earth[0], 0.0), yaw_variance**0.5))

    soft_weight = 1.0 / (1.0 + (relative_variance / _KNOWN_FIELD**2) ** 2)
    noise = (c.noise**2 + angle_variance + (1.0 - soft_weight) * SOFT_SIGMA**2) * field_square
    earth_sensor = transposed_times(attitude, earth)
    iron = add(times(soft_rows(values), earth_sensor), values[:SOFT], 1.0)
    residual = subtract(mean, add(earth, times(attitude, iron), 1.0))
    expected, kalman.rows = 0.0, 0
    for i in range(3):
        row = kalman.H[add_row(kalman, UNREPORTED, residual[i], noise)]
        write_iron_jacobian(row[:IRON], attitude[i], scale(earth_sensor, soft_weight))
        row[IRON + i] = 1.0
        expected += quadratic(row, covariance) + noise
    residual_square = dot(residual, residual)
    inflation = max(residual_square - c.change_nis * expected, 0.0)
    for i in range(3):
        covariance[i, i] += c.hard_fraction * inflation
        covariance[IRON + i, IRON + i] += inflation
    update(kalman)
    accumulate(iron_filter.values, kalman.correction[0], 1.0)

    excess = (
        min(residual_square / field_square, 1.0) * min(residual_square / expected, 1.0)
        - noise / field_square
    )
    iron_filter.mean_square_residual += (
        max(excess, 0.0) - iron_filter.mean_square_residual
    ) / c.residual_tau_steps
    return residual_square < _MISMATCH_SIGMAS**2 * (c.noise**2 + angle_variance) * field_square

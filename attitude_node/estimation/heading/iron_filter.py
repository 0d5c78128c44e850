"""A filter for the magnetometer's hard iron `h` and soft iron `D`, from the gyro's turns.

A reading is `(1 + D) R' B + h`, with `B` the field in the nominal world and `D` symmetric with no
trace. So an interval's mean, turned into the world, is `B + R h + R D R' B`. All is in units of the
first reading's size. A large innovation inflates the variances of both `B` and `h`, and the next
turns reveal which has changed.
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

# The state: `h`, then `D` as xx, yy, xy, xz and yz, which together are the iron; then `B`.
SOFT, IRON, SIZE = 3, 8, 11

HARD_SIGMA = 2.0  # the iron may cancel much of the first reading
SOFT_SIGMA = 0.05  # a chassis or a battery bends the field by some per cent

_FIELD_SIGMA = 30.0  # nothing is known
_LEAST_FIELD = 0.03  # no iron is thirty times the Earth's field without the sensor clipping
_LEAST_LEVEL = 0.33  # of the field: its level part at a dip of 70 deg
_KNOWN_FIELD = 0.15  # `D` multiplies `B`, so it waits until `B` is known to this share
_MISFIT_SIGMAS = 3.0  # a residual beyond that is no noise


@kernel_state
class IronFilter:
    """The estimate, which roams freely; `iron` decides what of it to use."""

    fit: fitted.IronFit = field(default_factory=lambda: fitted.IRON)
    kalman: Kalman = field(default_factory=lambda: Kalman.of_size(SIZE, 3))
    values: Array = field(default_factory=lambda: np.zeros(SIZE))
    unrest: float = 0.0  # the recent mean square of what noise does not explain, over B^2


@kernel
def earth_of(learner: IronFilter) -> Vector:
    """Return `B`."""
    return three(floats(learner.values[IRON:]))


@kernel
def soft_rows(iron: Any) -> Rows:
    """Return `D`."""
    d = iron[SOFT:]
    return (d[0], d[2], d[3]), (d[2], d[1], d[4]), (d[3], d[4], -d[0] - d[1])


@kernel
def without_iron(iron: Any, attitude: Rows, mean: Vector) -> Vector:
    """Return `B` from an interval's mean attitude and its mean reading in the world."""
    soft, bent = soft_rows(iron), subtract(mean, times(attitude, iron[:SOFT]))
    earth = bent
    for _ in range(3):  # `D` is small, so this soon converges
        earth = subtract(bent, times(attitude, times(soft, transposed_times(attitude, earth))))
    return earth


@kernel
def write_slope(row: Array, along: Vector, earth: Vector) -> None:
    """Write how the iron moves a reading along a direction. Both are in the sensor's frame."""
    (a, b, c), (x, y, z) = along, earth
    soft = (a * x - c * z, b * y - c * z, a * y + b * x, a * z + c * x, b * z + c * y)
    write(row, along + soft)


@kernel
def begin_iron(learner: IronFilter) -> None:
    """Forget everything."""
    learner.values.fill(0.0)
    learner.unrest = 0.0
    reset_states(learner.kalman, 0, SOFT, HARD_SIGMA**2)
    reset_states(learner.kalman, SOFT, IRON - SOFT, SOFT_SIGMA**2)
    reset_states(learner.kalman, IRON, 3, _FIELD_SIGMA**2)


@kernel
def learn_iron(
    learner: IronFilter,
    attitude: Rows,
    mean: Vector,
    span_s: float,
    yaw_variance: float,
    angle_variance: float,
) -> bool:
    """Take an interval's means, `span_s` after the last; return whether they fit.

    The variances are those of the yaw missed since then, and of the attitude as such.
    """
    kalman, fit, values = learner.kalman, learner.fit, floats(learner.values)
    covariance = kalman.P
    earth = earth_of(learner)
    # Level turns leave the vertical part unknown, so only the level part is relied on.
    level = earth[0] ** 2 + earth[1] ** 2
    square = max(min(dot(earth, earth), level / _LEAST_LEVEL**2), _LEAST_FIELD**2)
    unknown = float(covariance[IRON, IRON] + covariance[IRON + 1, IRON + 1]) / square
    for i in range(3):
        covariance[i, i] += fit.hard_walk**2 * square
        covariance[IRON + i, IRON + i] += (
            fit.field_walk**2 * span_s + fit.unrest_share * learner.unrest
        ) * square
    inflate_along(kalman, IRON, 2, scale((-earth[1], earth[0], 0.0), yaw_variance**0.5))

    known = 1.0 / (1.0 + (unknown / _KNOWN_FIELD**2) ** 2)
    noise = (fit.noise**2 + angle_variance + (1.0 - known) * SOFT_SIGMA**2) * square
    earth_sensor = transposed_times(attitude, earth)
    iron = add(times(soft_rows(values), earth_sensor), values[:SOFT], 1.0)
    residual = subtract(mean, add(earth, times(attitude, iron), 1.0))
    expected, kalman.rows = 0.0, 0
    for i in range(3):
        row = kalman.H[add_row(kalman, UNREPORTED, residual[i], noise)]
        write_slope(row[:IRON], attitude[i], scale(earth_sensor, known))
        row[IRON + i] = 1.0
        expected += quadratic(row, covariance) + noise
    size = dot(residual, residual)
    surprise = max(size - fit.surprise * expected, 0.0)
    for i in range(3):
        covariance[i, i] += fit.hard_share * surprise
        covariance[IRON + i, IRON + i] += surprise
    update(kalman)
    accumulate(learner.values, kalman.correction[0], 1.0)

    excess = min(size / square, 1.0) * min(size / expected, 1.0) - noise / square
    learner.unrest += (max(excess, 0.0) - learner.unrest) / fit.unrest_memory
    return size < _MISFIT_SIGMAS**2 * (fit.noise**2 + angle_variance) * square

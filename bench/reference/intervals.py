"""Preintegration: the samples between two corrections, as one rotation and one change of velocity.

This runs once, on numpy, before the filter. The sensor's errors are not yet known then, so each
interval carries its Jacobians with respect to them. The errors are defined by

    rate = (I + G) (reading - gyro_bias)          force = (I + A) reading - accel_bias

`gyro_matrix` holds G row by row, and `accel_matrix` the symmetric A as xx, yy, zz, xy, xz, yz.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from bench.reference.arrays import Array

INTERVAL_S = 1.0 / 3.0

SYMMETRIC = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
_END_RATE_S = 0.04  # averages out an engine's vibration, but not the motion of a vehicle
_LONGEST_SAMPLE_S = 0.05  # over a longer step, a change of the rate is motion and not noise


class Interval(NamedTuple):
    """One interval, or a row for each of many. R turns the sensor's axes to those at its start."""

    dt: Array
    rotation: Array  # R at its end
    velocity: Array  # the integral of R force
    rotation_integral: Array  # of R alone, by which both biases act
    gyro_matrix_jacobian: Array  # 3 x 9: the Jacobian of the turn, for a gyro with no bias
    accel_matrix_jacobian: Array  # 3 x 6: that of `velocity`
    accel_delay_jacobian: Array  # 3: the same, by the delay of the accelerometer behind the gyro
    mean_rate: Array
    mean_force: Array
    end_rate: Array
    gyro_noise_square: Array  # rad^2/s: the squared noise density, if all change is noise


class Checks(NamedTuple):
    """The results of the node's input checks for an interval. The reference has no checks."""

    at_rest: Array = 0.0  # 1 or 0
    rate: Array = np.zeros(3)  # the mean over the rest so far
    rate_variance: Array = 0.0  # of that mean, summed over the axes
    turn_variance: Array = 0.0  # on each axis: what gaps and sparse samples may have missed
    velocity_variance: Array = 0.0
    vertical_fault: Array = 0.0  # the fraction of the vertical acceleration due to a fault


MOVING = Checks()


def last_rows(t: Array, interval_s: float = INTERVAL_S) -> Array:
    """Return the row with which each whole interval ends."""
    ends_s = np.arange(t[0] + interval_s, t[-1], interval_s)
    rows = np.unique(np.searchsorted(t + 0.5 * np.median(np.diff(t)), ends_s))
    return rows[rows > 0]


def preintegrate(t: Array, gyro: Array, accel: Array, last: Array) -> Interval:
    """Return the intervals that end at the rows `last`. A rate is the mean since the last row."""
    first = np.concatenate([[0], last[:-1] + 1])
    t, gyro, accel = (values[: last[-1] + 1] for values in (t, gyro, accel))
    h = np.diff(t, prepend=t[0])
    half_step = Rotation.from_rotvec(0.5 * _turns(gyro, h)).as_matrix()
    attitude = half_step @ half_step
    for offset in range(1, (last - first).max() + 1):  # in all intervals at once
        rows = (first + offset)[first + offset <= last]
        attitude[rows] = attitude[rows - 1] @ attitude[rows]
    midway = attitude @ half_step.transpose(0, 2, 1)

    def integral(values: Array) -> Array:
        return np.add.reduceat((h * values.T).T, first)

    dt = integral(np.ones_like(h))
    moments = integral(attitude[..., None] * accel[:, None, None])  # of R[i, j] force[k]
    by_symmetric = [moments[..., j, k] + (j != k) * moments[..., k, j] for j, k in SYMMETRIC]
    # White noise of density N changes each of three axes by 2 N^2 / h, as a variance.
    changes = (np.diff(gyro, axis=0, prepend=gyro[:1]) ** 2).sum(axis=1)
    noise_square = np.add.reduceat(changes * np.minimum(h, _LONGEST_SAMPLE_S) ** 2, first) / 6.0
    return Interval(
        dt=dt,
        rotation=attitude[last],
        velocity=np.einsum("nijj->ni", moments),
        rotation_integral=integral(midway),
        gyro_matrix_jacobian=integral(midway[..., None] * gyro[:, None, None]).reshape(-1, 3, 9),
        accel_matrix_jacobian=np.stack(by_symmetric, axis=2),
        accel_delay_jacobian=-integral(np.einsum("nij,nj->ni", attitude, np.cross(gyro, accel))),
        mean_rate=integral(gyro) / dt[:, None],
        mean_force=integral(accel) / dt[:, None],
        end_rate=_recent_means(t, gyro, last),
        gyro_noise_square=noise_square / dt,
    )


def _turns(gyro: Array, h: Array) -> Array:
    """Return each sample's rotation vector, with the coning term from the sample before."""
    before, h_before = np.roll(gyro, 1, axis=0), np.roll(h, 1)
    fraction = h**3 / (6.0 * np.maximum(h + h_before, 1e-9))
    return gyro * h[:, None] + fraction[:, None] * np.cross(before, gyro)


def _recent_means(t: Array, values: Array, last: Array) -> Array:
    first = np.searchsorted(t, t[last] - _END_RATE_S, side="right")
    sums = np.vstack([np.zeros(3), np.cumsum(values, axis=0)])
    return (sums[last + 1] - sums[first]) / (last + 1 - first)[:, None]

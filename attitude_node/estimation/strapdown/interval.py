"""Preintegration: reduces the samples between two corrections to a few sums.

"Rate" is angular velocity, and "force" is specific force. "World" is the nominal world (see
`equation_4_6.py`), and R is the rotation from the sensor to it. A "slice" is a sub-interval of
about 20 ms.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, Rows, floats, product, set_row
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale, subtract

# Slightly under a third of a second, so that rounding cannot change which sample ends an interval.
INTERVAL_S = 0.328

_SLICE_S = 0.018  # about 50 Hz, which is enough for terms that only multiply small errors
_MAX_SLICES = int(INTERVAL_S / _SLICE_S) + 2  # the last may be short
_LONGEST_SAMPLE_S = 0.05  # over a longer step, a change of the rate is motion and not noise
_NO_SUMS = (0.0,) * 11  # force in the world, force, rate, and the squares of rate and force

# The columns of `table`: the inputs (time, rate, force, rate x force), then the elements of R.
RATE, FORCE, LAG, _INPUTS, _WIDTH = 1, 4, 7, 10, 19

Sums = tuple[float, ...]


@kernel_state
class Interval:
    """Running sums, and the results that `close` computes from them, in SI units."""

    duration_s: float = 0.0
    full: bool = False
    samples: int = 0
    sums: Sums = _NO_SUMS
    no_force_s: float = 0.0  # time without an acceleration
    clipped_s: float = 0.0  # time with a clipped acceleration
    # Sigmas of the rotation and velocity that the samples may have missed. For clipping, the
    # direction in the world is known, so those two are vectors.
    clipped_turn: Vector = ZERO
    clipped_velocity: Vector = ZERO
    missed_turn_rad: float = 0.0  # about each axis
    missed_velocity: float = 0.0
    rate_changes: float = 0.0  # the sum of the squared changes of the rate, from sample to sample

    table: Array = field(default_factory=lambda: np.zeros((_MAX_SLICES, _WIDTH)))  # per slice
    slices: int = 0
    sliced_s: float = 0.0  # the part of the duration that the slices cover
    sliced_sums: Sums = _NO_SUMS

    field_world: Vector = ZERO  # the sum of the magnetometer's readings
    field_axes: Rows = (ZERO, ZERO, ZERO)  # the sum of the sensor's axes in the world, per reading
    field_readings: int = 0

    # The fields below describe the last closed interval. `moments` holds the integral of each
    # element of R times each input, which gives the effect of a sensor error in the world frame.
    moments: Array = field(default_factory=lambda: np.zeros((9, _INPUTS)))
    # The integral of R dt, row by row: each world axis, in the sensor.
    rotation_integral_x: Vector = ZERO
    rotation_integral_y: Vector = ZERO
    rotation_integral_z: Vector = ZERO
    # Integral of R (w x f) dt: the effect of an accelerometer delay.
    accel_delay_effect: Vector = ZERO
    force_s: float = 0.0  # time with an acceleration
    nominal_bias: Vector = ZERO  # the bias that `integrate` subtracted from the rate
    q_end: Quaternion = IDENTITY  # the attitude at its last sample
    end_rate: Vector = ZERO  # mean of the last two slices, to average out engine vibration
    force_world: Vector = ZERO  # means
    force: Vector = ZERO
    rate: Vector = ZERO  # as measured, bias included
    rate_before: Vector = ZERO
    rate_variance: float = 0.0
    force_variance: float = 0.0
    gyro_noise_square: float = 0.0  # rad^2/s: the squared noise density, if all change is noise


@kernel
def add_sample(
    interval: Interval, q_world_sensor: Quaternion, rate: Vector, force: Vector, h: float
) -> None:
    """Add a sample that lasts `h` seconds. This is the hot path, so it is inlined by hand."""
    wx, wy, wz = rate
    fx, fy, fz = force
    vx, vy, vz = fx * h, fy * h, fz * h
    ax, ay, az = wx * h, wy * h, wz * h
    w, x, y, z = q_world_sensor  # `rotate`, without the cost of a call
    tx, ty, tz = 2.0 * (y * vz - z * vy), 2.0 * (z * vx - x * vz), 2.0 * (x * vy - y * vx)
    x, y, z = (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )
    sx, sy, sz, f0, f1, f2, w0, w1, w2, ww, ff = interval.sums
    # fmt: off
    interval.sums = (
        sx + x, sy + y, sz + z, f0 + vx, f1 + vy, f2 + vz, w0 + ax, w1 + ay, w2 + az,
        ww + wx * ax + wy * ay + wz * az, ff + fx * vx + fy * vy + fz * vz,
    )
    # fmt: on
    interval.duration_s += h
    interval.full = interval.duration_s >= INTERVAL_S
    interval.samples += 1
    if interval.duration_s > interval.sliced_s + _SLICE_S:
        _add_slice(interval, q_world_sensor)


@kernel
def _add_slice(interval: Interval, q_world_sensor: Quaternion) -> None:
    """Store the sums of the samples since the last slice, and the attitude at their midpoint."""
    h, now, before = interval.duration_s - interval.sliced_s, interval.sums, interval.sliced_sums
    fx, fy, fz = now[3] - before[3], now[4] - before[4], now[5] - before[5]
    wx, wy, wz = now[6] - before[6], now[7] - before[7], now[8] - before[8]
    back = from_rotation_vector((-0.5 * wx, -0.5 * wy, -0.5 * wz))
    x, y, z = rotation_rows(multiply(q_world_sensor, back))
    lag = ((wy * fz - wz * fy) / h, (wz * fx - wx * fz) / h, (wx * fy - wy * fx) / h)
    sums = (h, wx, wy, wz, fx, fy, fz)
    set_row(interval.table, interval.slices, sums + lag + x + y + z)
    interval.sliced_s, interval.sliced_sums = interval.duration_s, now
    interval.slices += 1


@kernel
def close(interval: Interval, q_world_sensor: Quaternion, bias: Vector) -> None:
    """Convert the sums to means. The force is averaged over the time that had an acceleration."""
    if interval.sliced_s < interval.duration_s:
        _add_slice(interval, q_world_sensor)
    product(
        interval.table[: interval.slices, _INPUTS:].T,
        interval.table[: interval.slices, :_INPUTS],
        interval.moments,
    )
    m = floats(interval.moments)
    interval.rotation_integral_x = (m[0][0], m[1][0], m[2][0])
    interval.rotation_integral_y = (m[3][0], m[4][0], m[5][0])
    interval.rotation_integral_z = (m[6][0], m[7][0], m[8][0])
    interval.accel_delay_effect = (
        m[0][LAG] + m[1][LAG + 1] + m[2][LAG + 2],
        m[3][LAG] + m[4][LAG + 1] + m[5][LAG + 2],
        m[6][LAG] + m[7][LAG + 1] + m[8][LAG + 2],
    )
    s = interval.sums
    interval.force_s = max(interval.duration_s - interval.no_force_s, 1e-6 * interval.duration_s)
    per_s, per_force_s = 1.0 / interval.duration_s, 1.0 / interval.force_s
    interval.force_world = scale(s[0:3], per_force_s)
    interval.force = scale(s[3:6], per_force_s)
    interval.rate_before = interval.rate
    interval.rate = scale(s[6:9], per_s)
    interval.rate_variance = max(s[9] * per_s - dot(interval.rate, interval.rate), 0.0)
    interval.force_variance = max(s[10] * per_force_s - dot(interval.force, interval.force), 0.0)
    interval.nominal_bias, interval.q_end = bias, q_world_sensor
    last = floats(interval.table[interval.slices - 1])
    before = floats(interval.table[max(interval.slices - 2, 0)])
    turn = add(last[RATE:FORCE], before[RATE:FORCE], 1.0)
    interval.end_rate = scale(turn, 1.0 / (last[0] + before[0]))
    # With white noise of density N, the change between samples has variance 2 N^2 / step per axis.
    step_s = min(interval.duration_s / interval.samples, _LONGEST_SAMPLE_S)
    interval.gyro_noise_square = interval.rate_changes * step_s * step_s * per_s / 6.0


@kernel
def force_size(interval: Interval) -> float:
    """Return the root mean square of a closed interval's force."""
    return math.sqrt(dot(interval.force, interval.force) + interval.force_variance)


@kernel
def rate_square(interval: Interval, bias: Vector) -> float:
    """Return the mean square of a closed interval's rate, after subtracting `bias`."""
    rate = subtract(interval.rate, bias)
    return dot(rate, rate) + interval.rate_variance


@kernel
def vertical_turn(interval: Interval, bias: Vector) -> float:
    """Return a closed interval's rotation about the vertical, corrected for `bias`, in rad."""
    return dot(interval.rotation_integral_z, subtract(interval.rate, bias))


@kernel
def rotate_field_sums(interval: Interval, turn: Quaternion) -> None:
    """Rotate the magnetometer's sums to follow a correction of the nominal attitude."""
    if interval.field_readings:
        x, y, z = interval.field_axes
        interval.field_axes = (rotate(turn, x), rotate(turn, y), rotate(turn, z))
        interval.field_world = rotate(turn, interval.field_world)


@kernel
def field_means(interval: Interval) -> tuple[Rows, Vector]:
    """Return the mean of R at the magnetometer's readings, and their mean in the world."""
    (a, b, c), (d, e, f), (g, h, i) = interval.field_axes
    each = 1.0 / interval.field_readings
    attitude = (scale((a, d, g), each), scale((b, e, h), each), scale((c, f, i), each))
    return attitude, scale(interval.field_world, each)


@kernel
def clear(interval: Interval) -> None:
    """Begin the next interval."""
    interval.full, interval.field_axes = False, (ZERO, ZERO, ZERO)
    interval.sums = interval.sliced_sums = _NO_SUMS
    interval.samples = interval.slices = interval.field_readings = 0
    interval.duration_s = interval.sliced_s = interval.no_force_s = interval.clipped_s = 0.0
    interval.missed_turn_rad = interval.missed_velocity = interval.rate_changes = 0.0
    interval.clipped_turn = interval.clipped_velocity = interval.field_world = ZERO

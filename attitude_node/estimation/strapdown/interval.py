"""The samples between two corrections, gathered into a few sums.

"World" here is the frame of the attitude that 4.6 carries, with z up.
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

# A third of a second, but a little short, so that rounding cannot decide which sample ends it.
INTERVAL_S = 0.328

_SLICE_S = 0.018  # about 50 Hz, which is enough for what only multiplies small errors
_MOST_SLICES = int(INTERVAL_S / _SLICE_S) + 2  # the last may be short
_LONGEST_SAMPLE_S = 0.05  # over a longer step, a change of the rate is motion and not noise
_NO_SUMS = (0.0,) * 11  # force in the world, force, rate, and the squares of rate and force

# The columns of `table`. The inputs are time, rate, force and rate x force; then comes R.
RATE, FORCE, LAG, _INPUTS, _WIDTH = 1, 4, 7, 10, 19

Sums = tuple[float, ...]


@kernel_state
class Interval:
    """Running sums, and what `close` makes of them. All is in SI units."""

    duration_s: float = 0.0
    full: bool = False
    samples: int = 0
    sums: Sums = _NO_SUMS
    blind_s: float = 0.0  # time without an acceleration
    clipped_s: float = 0.0  # and with a clipped one
    # The sigmas of what the samples may have missed. Clipping is along a known axis of the world.
    clipped_turn: Vector = ZERO
    clipped_velocity: Vector = ZERO
    missed_turn_rad: float = 0.0  # about each axis
    missed_velocity: float = 0.0
    rate_changes: float = 0.0  # the sum of the squared changes of the rate, from sample to sample

    table: Array = field(default_factory=lambda: np.zeros((_MOST_SLICES, _WIDTH)))  # of slices
    slices: int = 0
    sliced_s: float = 0.0  # how far they have got
    sliced_sums: Sums = _NO_SUMS

    field_world: Vector = ZERO  # the sum of the magnetometer's readings
    field_axes: Rows = (ZERO, ZERO, ZERO)  # and of the sensor's axes in the world, at each
    field_readings: int = 0

    # From here on, of the interval last closed. `moments` holds the integral of each element of R
    # times each input, which is how an error of the sensor adds up in the world.
    moments: Array = field(default_factory=lambda: np.zeros((9, _INPUTS)))
    along_x: Vector = ZERO  # the integral of R dt, row by row
    along_y: Vector = ZERO
    along_z: Vector = ZERO
    lag_world: Vector = ZERO  # of R (w x f) dt: what a delay of the accelerometer adds
    seen_s: float = 0.0  # the time that had an acceleration
    carried_bias: Vector = ZERO  # what 4.6 took off the rate
    q_end: Quaternion = IDENTITY  # the attitude at its last sample
    end_rate: Vector = ZERO  # over the last two slices, which averages out an engine's vibration
    force_world: Vector = ZERO  # means
    force: Vector = ZERO
    rate: Vector = ZERO  # as measured, bias included
    rate_before: Vector = ZERO
    rate_variance: float = 0.0
    force_variance: float = 0.0
    gyro_noise_square: float = 0.0  # rad^2/s: the squared noise density, if all change is noise


@kernel
def gather(
    interval: Interval, q_world_sensor: Quaternion, rate: Vector, force: Vector, h: float
) -> None:
    """Add a sample that lasts `h` seconds. This is the hot path, hence written out flat."""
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
    """Keep the attitude halfway through the samples since the last slice, and their sums."""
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
    """Turn the sums into means. Those of the force are over the time that had one."""
    if interval.sliced_s < interval.duration_s:
        _add_slice(interval, q_world_sensor)
    product(
        interval.table[: interval.slices, _INPUTS:].T,
        interval.table[: interval.slices, :_INPUTS],
        interval.moments,
    )
    m = floats(interval.moments)
    interval.along_x = (m[0][0], m[1][0], m[2][0])
    interval.along_y = (m[3][0], m[4][0], m[5][0])
    interval.along_z = (m[6][0], m[7][0], m[8][0])
    interval.lag_world = (
        m[0][LAG] + m[1][LAG + 1] + m[2][LAG + 2],
        m[3][LAG] + m[4][LAG + 1] + m[5][LAG + 2],
        m[6][LAG] + m[7][LAG + 1] + m[8][LAG + 2],
    )
    s = interval.sums
    interval.seen_s = max(interval.duration_s - interval.blind_s, 1e-6 * interval.duration_s)
    per_s, per_seen_s = 1.0 / interval.duration_s, 1.0 / interval.seen_s
    interval.force_world = scale(s[0:3], per_seen_s)
    interval.force = scale(s[3:6], per_seen_s)
    interval.rate_before = interval.rate
    interval.rate = scale(s[6:9], per_s)
    interval.rate_variance = max(s[9] * per_s - dot(interval.rate, interval.rate), 0.0)
    interval.force_variance = max(s[10] * per_seen_s - dot(interval.force, interval.force), 0.0)
    interval.carried_bias, interval.q_end = bias, q_world_sensor
    last = floats(interval.table[interval.slices - 1])
    before = floats(interval.table[max(interval.slices - 2, 0)])
    turn = add(last[RATE:FORCE], before[RATE:FORCE], 1.0)
    interval.end_rate = scale(turn, 1.0 / (last[0] + before[0]))
    # White noise of density N changes each of three axes by 2 N^2 / step, as a variance.
    step_s = min(interval.duration_s / interval.samples, _LONGEST_SAMPLE_S)
    interval.gyro_noise_square = interval.rate_changes * step_s * step_s * per_s / 6.0


@kernel
def force_size(interval: Interval) -> float:
    """Return the root mean square of a closed interval's force."""
    return math.sqrt(dot(interval.force, interval.force) + interval.force_variance)


@kernel
def rate_square(interval: Interval, bias: Vector) -> float:
    """Return the mean square of a closed interval's rate, less `bias`."""
    rate = subtract(interval.rate, bias)
    return dot(rate, rate) + interval.rate_variance


@kernel
def vertical_turn(interval: Interval, bias: Vector) -> float:
    """Return a closed interval's turn about the vertical, less that of `bias`, in rad."""
    return dot(interval.along_z, subtract(interval.rate, bias))


@kernel
def turn_field(interval: Interval, turn: Quaternion) -> None:
    """Bring the magnetometer's sums along, as the carried attitude takes a turn."""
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
    interval.duration_s = interval.sliced_s = interval.blind_s = interval.clipped_s = 0.0
    interval.missed_turn_rad = interval.missed_velocity = interval.rate_changes = 0.0
    interval.clipped_turn = interval.clipped_velocity = interval.field_world = ZERO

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
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale

# Each is a little short, so that rounding cannot decide which sample ends a block.
BLOCK_S = 0.198  # five corrections a second keep a large error linear
SETTLED_BLOCK_S = 0.328  # small corrections can wait longer, which saves CPU

_SLICE_S = 0.018  # about 50 Hz, which is enough for what only multiplies small errors
_MOST_SLICES = int(SETTLED_BLOCK_S / _SLICE_S) + 2  # the last may be short
_NO_SUMS = (0.0,) * 11  # force in the world, force, rate, and the squares of rate and force

# The columns of `table`. The inputs are time, rate, force, the vertical in the sensor and
# rate x force; then comes R.
RATE, FORCE, UP, _LAG, _INPUTS, _WIDTH = 1, 4, 7, 10, 13, 22

Sums = tuple[float, ...]


@kernel_state
class Block:
    """Running sums, and what `close` makes of them. All is in SI units."""

    length_s: float = BLOCK_S  # when to close
    duration_s: float = 0.0
    full: bool = False
    samples: int = 0
    sums: Sums = _NO_SUMS
    blind_s: float = 0.0  # time without an acceleration
    turn_doubt: Vector = ZERO  # rotation that may have been missed along a known world axis
    loose_turn_rad: float = 0.0  # the same, about any axis
    push_doubt: Vector = ZERO  # velocity that may have been missed along a known world axis
    speed_doubt: float = 0.0  # the same, along any

    table: Array = field(default_factory=lambda: np.zeros((_MOST_SLICES, _WIDTH)))  # of slices
    slices: int = 0
    sliced_s: float = 0.0  # how far they have got
    sliced_sums: Sums = _NO_SUMS

    field_world: Vector = ZERO  # the sum of the magnetometer's readings
    field_axes: Rows = (ZERO, ZERO, ZERO)  # and of the sensor's axes in the world, at each
    field_readings: int = 0

    # From here on, of the block last closed. `moments` holds the integral of each element of R
    # times each input, which is how an error of the sensor adds up in the world.
    moments: Array = field(default_factory=lambda: np.zeros((9, _INPUTS)))
    along_x: Vector = ZERO  # the integral of R dt, row by row
    along_y: Vector = ZERO
    along_z: Vector = ZERO
    lag_world: Vector = ZERO  # of R (w x f) dt: what a delay of the accelerometer adds
    seen_s: float = 0.0  # the time that had an acceleration
    carried_bias: Vector = ZERO  # what 4.6 took off the rate
    q_end: Quaternion = IDENTITY  # the attitude and the rate at its last sample
    end_rate: Vector = ZERO
    force_world: Vector = ZERO  # means
    force: Vector = ZERO
    rate: Vector = ZERO  # as measured, bias included
    rate_before: Vector = ZERO
    rate_variance: float = 0.0
    force_variance: float = 0.0


@kernel
def gather(block: Block, q_world_sensor: Quaternion, rate: Vector, force: Vector, h: float) -> None:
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
    sx, sy, sz, f0, f1, f2, w0, w1, w2, ww, ff = block.sums
    # fmt: off
    block.sums = (
        sx + x, sy + y, sz + z, f0 + vx, f1 + vy, f2 + vz, w0 + ax, w1 + ay, w2 + az,
        ww + wx * ax + wy * ay + wz * az, ff + fx * vx + fy * vy + fz * vz,
    )
    # fmt: on
    block.duration_s += h
    block.full = block.duration_s >= block.length_s
    block.samples += 1
    if block.duration_s > block.sliced_s + _SLICE_S:
        _add_slice(block, q_world_sensor)


@kernel
def _add_slice(block: Block, q_world_sensor: Quaternion) -> None:
    """Keep the attitude halfway through the samples since the last slice, and their sums."""
    h, now, before = block.duration_s - block.sliced_s, block.sums, block.sliced_sums
    fx, fy, fz = now[3] - before[3], now[4] - before[4], now[5] - before[5]
    wx, wy, wz = now[6] - before[6], now[7] - before[7], now[8] - before[8]
    back = from_rotation_vector((-0.5 * wx, -0.5 * wy, -0.5 * wz))
    x, y, z = rotation_rows(multiply(q_world_sensor, back))
    lag = ((wy * fz - wz * fy) / h, (wz * fx - wx * fz) / h, (wx * fy - wy * fx) / h)
    sums = (h, wx, wy, wz, fx, fy, fz)
    set_row(block.table, block.slices, sums + scale(z, h) + lag + x + y + z)
    block.sliced_s, block.sliced_sums = block.duration_s, now
    block.slices += 1


@kernel
def close(block: Block, q_world_sensor: Quaternion, rate: Vector, bias: Vector) -> None:
    """Turn the sums into means. Those of the force are over the time that had one."""
    if block.sliced_s < block.duration_s:
        _add_slice(block, q_world_sensor)
    product(
        block.table[: block.slices, _INPUTS:].T,
        block.table[: block.slices, :_INPUTS],
        block.moments,
    )
    m = floats(block.moments)
    block.along_x = (m[0][0], m[1][0], m[2][0])
    block.along_y = (m[3][0], m[4][0], m[5][0])
    block.along_z = (m[6][0], m[7][0], m[8][0])
    block.lag_world = (
        m[0][_LAG] + m[1][_LAG + 1] + m[2][_LAG + 2],
        m[3][_LAG] + m[4][_LAG + 1] + m[5][_LAG + 2],
        m[6][_LAG] + m[7][_LAG + 1] + m[8][_LAG + 2],
    )
    s = block.sums
    block.seen_s = max(block.duration_s - block.blind_s, 1e-6 * block.duration_s)
    per_s, per_seen_s = 1.0 / block.duration_s, 1.0 / block.seen_s
    block.force_world = scale(s[0:3], per_seen_s)
    block.force = scale(s[3:6], per_seen_s)
    block.rate_before = block.rate
    block.rate = scale(s[6:9], per_s)
    block.rate_variance = max(s[9] * per_s - dot(block.rate, block.rate), 0.0)
    block.force_variance = max(s[10] * per_seen_s - dot(block.force, block.force), 0.0)
    block.carried_bias, block.q_end, block.end_rate = bias, q_world_sensor, rate


@kernel
def force_size(block: Block) -> float:
    """Return the root mean square of a closed block's force."""
    return math.sqrt(dot(block.force, block.force) + block.force_variance)


@kernel
def rate_square(block: Block, bias: Vector) -> float:
    """Return the mean square of a closed block's rate, less `bias`."""
    rate = add(block.rate, bias, -1.0)
    return dot(rate, rate) + block.rate_variance


@kernel
def vertical_turn(block: Block, bias: Vector) -> float:
    """Return a closed block's turn about the vertical, less that of `bias`, in rad."""
    return dot(block.along_z, add(block.rate, bias, -1.0))


@kernel
def turn_field(block: Block, turn: Quaternion) -> None:
    """Bring the magnetometer's sums along, as the carried attitude takes a turn."""
    if block.field_readings:
        x, y, z = block.field_axes
        block.field_axes = (rotate(turn, x), rotate(turn, y), rotate(turn, z))
        block.field_world = rotate(turn, block.field_world)


@kernel
def field_means(block: Block) -> tuple[Rows, Vector]:
    """Return the mean of R at the magnetometer's readings, and their mean in the world."""
    (a, b, c), (d, e, f), (g, h, i) = block.field_axes
    each = 1.0 / block.field_readings
    attitude = (scale((a, d, g), each), scale((b, e, h), each), scale((c, f, i), each))
    return attitude, scale(block.field_world, each)


@kernel
def clear(block: Block) -> None:
    """Begin the next block."""
    block.full, block.field_axes = False, (ZERO, ZERO, ZERO)
    block.sums = block.sliced_sums = _NO_SUMS
    block.samples = block.slices = block.field_readings = 0
    block.duration_s = block.sliced_s = block.blind_s = 0.0
    block.loose_turn_rad = block.speed_doubt = 0.0
    block.turn_doubt = block.push_doubt = block.field_world = ZERO

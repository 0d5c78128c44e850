"""The samples between two corrections, gathered into a few sums.

"World" here is the frame of the attitude that 4.6 carries, with z up.
"""

import math
from dataclasses import dataclass

from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale

# Each is a little short, so that rounding cannot decide which sample ends a block.
BLOCK_S = 0.198  # five corrections a second keep a large error linear
SETTLED_BLOCK_S = 0.328  # small corrections can wait longer, which saves CPU

_SLICE_S = 0.018  # about 50 Hz, which is enough for what only multiplies small errors
_NO_SUMS = (0.0,) * 11  # force in the world, force, rate, and the squares of rate and force

Sums = tuple[float, ...]


@dataclass(slots=True)
class Block:
    """Running sums, and what `close` makes of them. All is in SI units."""

    length_s: float = BLOCK_S  # when to close
    duration_s: float = 0.0
    samples: int = 0
    sums: Sums = _NO_SUMS
    blind_s: float = 0.0  # time without an acceleration
    turn_doubt: Vector = ZERO  # rotation that may have been missed along a known world axis
    loose_turn_rad: float = 0.0  # the same, about any axis
    push_doubt: Vector = ZERO  # velocity that may have been missed along a known world axis
    speed_doubt: float = 0.0  # the same, along any

    # The integral of R dt, row by row: how a constant sensor error adds up in the world.
    along_x: Vector = ZERO
    along_y: Vector = ZERO
    along_z: Vector = ZERO
    lag_world: Vector = ZERO  # of R (w x f) dt: what a delay of the accelerometer adds
    sliced_s: float = 0.0  # how far those have got

    field_world: Vector = ZERO  # the sum of the magnetometer's readings
    field_readings: int = 0

    last_along_z: Vector = ZERO  # from here on, of the block last closed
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
    block.samples += 1
    if block.duration_s > block.sliced_s + _SLICE_S:
        _add_slice(block, q_world_sensor, rate, force)


@kernel
def _add_slice(block: Block, q_world_sensor: Quaternion, rate: Vector, force: Vector) -> None:
    """Extend the integrals that only ever multiply small errors."""
    h = block.duration_s - block.sliced_s
    block.sliced_s = block.duration_s
    (r0, r1, r2), (r3, r4, r5), (r6, r7, r8) = rotation_rows(q_world_sensor)
    x, y, z = cross(rate, force)
    a, b, c = block.along_x
    block.along_x = (a + r0 * h, b + r1 * h, c + r2 * h)
    a, b, c = block.along_y
    block.along_y = (a + r3 * h, b + r4 * h, c + r5 * h)
    a, b, c = block.along_z
    block.along_z = (a + r6 * h, b + r7 * h, c + r8 * h)
    a, b, c = block.lag_world
    block.lag_world = (
        a + (r0 * x + r1 * y + r2 * z) * h,
        b + (r3 * x + r4 * y + r5 * z) * h,
        c + (r6 * x + r7 * y + r8 * z) * h,
    )


@kernel
def close(
    block: Block, q_world_sensor: Quaternion, rate: Vector, force: Vector, bias: Vector
) -> None:
    """Turn the sums into means. Those of the force are over the time that had one."""
    if block.sliced_s < block.duration_s:
        _add_slice(block, q_world_sensor, rate, force)
    s = block.sums
    per_s = 1.0 / block.duration_s
    per_seen_s = 1.0 / max(block.duration_s - block.blind_s, 1e-6 * block.duration_s)
    block.force_world = scale(s[0:3], per_seen_s)
    block.force = scale(s[3:6], per_seen_s)
    block.rate_before = block.rate
    block.rate = scale(s[6:9], per_s)
    block.rate_variance = max(s[9] * per_s - dot(block.rate, block.rate), 0.0)
    block.force_variance = max(s[10] * per_seen_s - dot(block.force, block.force), 0.0)
    block.last_along_z = block.along_z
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
def clear(block: Block) -> None:
    """Begin the next block."""
    block.sums = _NO_SUMS
    block.samples = block.field_readings = 0
    block.duration_s = block.sliced_s = block.blind_s = 0.0
    block.loose_turn_rad = block.speed_doubt = 0.0
    block.turn_doubt = block.push_doubt = block.field_world = ZERO
    block.along_x = block.along_y = block.along_z = block.lag_world = ZERO

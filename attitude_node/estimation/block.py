"""The samples between two corrections, gathered into a few sums.

"World" here is the frame of the attitude that 4.6 carries, with z up.
"""

from dataclasses import dataclass

from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, dot, scale

GRAVITY = 9.80665
BLOCK_S = 0.2

Sums = tuple[float, ...]
_NO_SUMS = (0.0,) * 23


@dataclass(slots=True)
class Block:
    """Running sums, and what `close` makes of them. All is in SI units."""

    duration_s: float = 0.0
    samples: int = 0
    sums: Sums = _NO_SUMS
    blind_s: float = 0.0  # time without an acceleration
    turn_doubt: Vector = ZERO  # rotation that may have been missed along a known world axis
    loose_turn_rad: float = 0.0  # the same, about any axis
    speed_doubt: float = 0.0

    # The integral of R dt, row by row: how a constant sensor error adds up in the world.
    along_x: Vector = ZERO
    along_y: Vector = ZERO
    along_z: Vector = ZERO
    force_world: Vector = ZERO  # means from here on
    force_lag: Vector = ZERO  # of R (w x f): what a delay of the accelerometer would add
    force: Vector = ZERO
    rate: Vector = ZERO  # as measured, bias included
    rate_before: Vector = ZERO
    rate_variance: float = 0.0
    force_variance: float = 0.0


@kernel
def gather(block: Block, q_world_sensor: Quaternion, rate: Vector, force: Vector, h: float) -> None:
    """Add a sample that lasts `h` seconds. This is the hot path, hence written out flat."""
    (r0, r1, r2), (r3, r4, r5), (r6, r7, r8) = rotation_rows(q_world_sensor)
    wx, wy, wz = rate
    fx, fy, fz = force
    vx, vy, vz = fx * h, fy * h, fz * h
    lx, ly, lz = wy * vz - wz * vy, wz * vx - wx * vz, wx * vy - wy * vx
    # fmt: off
    (a0, a1, a2, a3, a4, a5, a6, a7, a8, v0, v1, v2, l0, l1, l2, f0, f1, f2, w0, w1, w2, ww, ff
     ) = block.sums
    block.sums = (
        a0 + r0 * h, a1 + r1 * h, a2 + r2 * h,
        a3 + r3 * h, a4 + r4 * h, a5 + r5 * h,
        a6 + r6 * h, a7 + r7 * h, a8 + r8 * h,
        v0 + r0 * vx + r1 * vy + r2 * vz,
        v1 + r3 * vx + r4 * vy + r5 * vz,
        v2 + r6 * vx + r7 * vy + r8 * vz,
        l0 + r0 * lx + r1 * ly + r2 * lz,
        l1 + r3 * lx + r4 * ly + r5 * lz,
        l2 + r6 * lx + r7 * ly + r8 * lz,
        f0 + vx, f1 + vy, f2 + vz,
        w0 + wx * h, w1 + wy * h, w2 + wz * h,
        ww + (wx * wx + wy * wy + wz * wz) * h,
        ff + fx * vx + fy * vy + fz * vz,
    )
    # fmt: on
    block.duration_s += h
    block.samples += 1


@kernel
def close(block: Block) -> None:
    """Turn the sums into means. Those of the force are over the time that had one."""
    s = block.sums
    per_s = 1.0 / block.duration_s
    per_seen_s = 1.0 / max(block.duration_s - block.blind_s, 1e-6 * block.duration_s)
    block.along_x, block.along_y, block.along_z = s[0:3], s[3:6], s[6:9]  # type: ignore[assignment]
    block.force_world = scale(s[9:12], per_seen_s)
    block.force_lag = scale(s[12:15], per_seen_s)
    block.force = scale(s[15:18], per_seen_s)
    block.rate_before = block.rate
    block.rate = scale(s[18:21], per_s)
    block.rate_variance = max(s[21] * per_s - dot(block.rate, block.rate), 0.0)
    block.force_variance = max(s[22] * per_seen_s - dot(block.force, block.force), 0.0)


@kernel
def clear(block: Block) -> None:
    """Begin the next block."""
    block.sums = _NO_SUMS
    block.samples = 0
    block.duration_s = block.blind_s = block.loose_turn_rad = block.speed_doubt = 0.0
    block.turn_doubt = ZERO

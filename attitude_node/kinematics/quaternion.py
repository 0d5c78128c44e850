"""Hamilton quaternions, scalar first, that rotate body vectors into the world frame.

`multiply`, `conjugate`, `rotate` and `rotation_rows` also work on tuples of equally long arrays.
"""

import math
from typing import Any

from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector, VectorLike

Quaternion = tuple[float, float, float, float]
QuaternionLike = Any  # any four numbers that unpack

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)


@kernel
def multiply(a: QuaternionLike, b: QuaternionLike) -> Quaternion:
    """Return the product `a * b`: `q_world_body * q_body_sensor` is `q_world_sensor`."""
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


@kernel
def conjugate(q: QuaternionLike) -> Quaternion:
    """Return the inverse rotation of a unit quaternion."""
    return q[0], -q[1], -q[2], -q[3]


@kernel
def normalize(q: QuaternionLike) -> Quaternion:
    """Return `q` at unit length, with its sign kept."""
    w, x, y, z = q
    factor = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return w * factor, x * factor, y * factor, z * factor


@kernel
def rotate(q_world_body: QuaternionLike, v_body: VectorLike) -> Vector:
    """Return the world components of a body vector."""
    w, x, y, z = q_world_body
    vx, vy, vz = v_body
    tx = 2.0 * (y * vz - z * vy)
    ty = 2.0 * (z * vx - x * vz)
    tz = 2.0 * (x * vy - y * vx)
    return (
        vx + w * tx + y * tz - z * ty,
        vy + w * ty + z * tx - x * tz,
        vz + w * tz + x * ty - y * tx,
    )


@kernel
def rotation_rows(q_world_body: QuaternionLike) -> tuple[Vector, Vector, Vector]:
    """Return the rows of `R(q)`: the world's x, y and z axes in body components."""
    w, x, y, z = q_world_body
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
        (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
        (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
    )


@kernel
def from_rotation_vector(rotation_rad: VectorLike) -> Quaternion:
    """Return the quaternion of a rotation vector (axis times angle): `exp(rotation / 2)`."""
    x, y, z = rotation_rad
    square = x * x + y * y + z * z
    if square < 1e-4:  # the series is exact to rounding error here, and avoids 0 / 0
        factor = 0.5 - square * (1.0 / 48.0 - square * (1.0 / 3840.0))
        return 1.0 - square * (0.125 - square * (1.0 / 384.0)), factor * x, factor * y, factor * z
    angle = math.sqrt(square)
    factor = math.sin(0.5 * angle) / angle
    return math.cos(0.5 * angle), factor * x, factor * y, factor * z


@kernel
def to_rotation_vector(q: QuaternionLike) -> Vector:
    """Return the rotation vector (axis times angle, in rad) of the shortest rotation."""
    w, x, y, z = q
    sine = math.sqrt(x * x + y * y + z * z)
    factor = math.copysign(2.0, w) * (math.atan2(sine, abs(w)) / sine if sine > 0.0 else 1.0)
    return factor * x, factor * y, factor * z


def quaternion_rate(q_world_body: QuaternionLike, rate_body_rad_s: VectorLike) -> Quaternion:
    """Return `q' = q * (0, w) / 2`, the quaternion rate equation (4.6). It has no singularity."""
    wx, wy, wz = rate_body_rad_s
    return multiply(q_world_body, (0.0, 0.5 * wx, 0.5 * wy, 0.5 * wz))


def quaternion_step(
    q_world_body: QuaternionLike, rate_body_rad_s: VectorLike, step_s: float
) -> Quaternion:
    """Integrate the quaternion rate equation exactly over `step_s`, at a constant rate."""
    wx, wy, wz = rate_body_rad_s
    turn = from_rotation_vector((wx * step_s, wy * step_s, wz * step_s))
    return normalize(multiply(q_world_body, turn))

"""Splits rotations and covariances into their vertical (yaw) and horizontal (tilt) parts."""

import math

from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    from_rotation_vector,
    multiply,
    normalize,
)
from attitude_node.kinematics.vector import Vector, norm


@kernel
def heading_of(q: Quaternion) -> float:
    """Return the part of a rotation that is about the z axis, rad."""
    return 2.0 * math.atan2(q[3], q[0])


@kernel
def nearer(q: Quaternion, to: Quaternion) -> Quaternion:
    """Return whichever of `q` and `-q`, which are the same rotation, is nearer to `to`."""
    w, x, y, z = q
    return (-w, -x, -y, -z) if w * to[0] + x * to[1] + y * to[2] + z * to[3] < 0.0 else q


@kernel
def wrap(angle_rad: float) -> float:
    """Wrap an angle to the range -pi to pi."""
    return (angle_rad + math.pi) % (2.0 * math.pi) - math.pi


@kernel
def bearing_between(a: Vector, b: Vector) -> float:
    """Return the angle about z from the horizontal part of `b` to that of `a`, rad."""
    return math.atan2(a[1] * b[0] - a[0] * b[1], a[0] * b[0] + a[1] * b[1])


@kernel
def rotate_covariance(covariance: Vector, angle_rad: float) -> Vector:
    """Return xx, xy and yy of a horizontal covariance after a rotation about z."""
    xx, xy, yy = covariance
    mean, half = 0.5 * (xx + yy), 0.5 * (xx - yy)
    cosine, sine = math.cos(2.0 * angle_rad), math.sin(2.0 * angle_rad)
    half, xy = cosine * half - sine * xy, sine * half + cosine * xy
    return mean + half, xy, mean - half


@kernel
def rotation_to_vertical(up: Vector) -> Quaternion:
    """Return the shortest rotation that takes `up` to the z axis. It has no part about z."""
    w = norm(up) + up[2]
    return normalize((w, up[1], -up[0], 0.0)) if w > 1e-12 else (0.0, 1.0, 0.0, 0.0)


@kernel
def upright(up_body: Vector) -> Quaternion:
    """Return the attitude, with yaw 0, of a body in whose axes the vertical is `up_body`."""
    x, y, z = up_body
    pitch = from_rotation_vector((0.0, math.atan2(-x, math.hypot(y, z)), 0.0))
    return multiply(pitch, from_rotation_vector((math.atan2(y, z + 1e-12), 0.0, 0.0)))

"""Conversions between rotation representations and frame conventions. Not on the hot path."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from transforms3d.euler import euler2quat
from transforms3d.quaternions import mat2quat, quat2mat

from attitude_node.kinematics.euler import rpy_from_quaternion
from attitude_node.kinematics.quaternion import Quaternion, QuaternionLike, conjugate, multiply
from attitude_node.kinematics.vector import Vector, VectorLike

_Q_NED_ENU: Quaternion = (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0)
_Q_FLU_FRD: Quaternion = (0.0, 1.0, 0.0, 0.0)


def unit_quaternion(q: QuaternionLike) -> Quaternion:
    """Return `q` normalised to unit length. Raise ValueError if it is zero or not finite."""
    w, x, y, z = map(float, q)
    length = math.hypot(w, x, y, z)
    if not 1e-9 < length < math.inf:
        raise ValueError(f"the quaternion {(w, x, y, z)} is zero or not finite, so not a rotation")
    return w / length, x / length, y / length, z / length


def quaternion_from_rpy(rpy_rad: VectorLike) -> Quaternion:
    """Return the quaternion of `Rz(yaw) Ry(pitch) Rx(roll)`."""
    return unit_quaternion(euler2quat(*rpy_rad, axes="sxyz"))


def matrix_from_quaternion(q_world_body: QuaternionLike) -> NDArray[np.float64]:
    """Return `R`, body to world. Its transpose is the direction-cosine matrix `T`."""
    return np.asarray(quat2mat(unit_quaternion(q_world_body)), dtype=float)


def quaternion_from_matrix(r_world_body: ArrayLike) -> Quaternion:
    """Return the quaternion of `R`, with a scalar part that is not negative."""
    return unit_quaternion(mat2quat(np.asarray(r_world_body, dtype=float)))


def matrix_from_rpy(rpy_rad: VectorLike) -> NDArray[np.float64]:
    """Return `R = Rz(yaw) Ry(pitch) Rx(roll)`."""
    return matrix_from_quaternion(quaternion_from_rpy(rpy_rad))


def rpy_from_matrix(r_world_body: ArrayLike) -> Vector:
    """Return roll, pitch and yaw of `R`."""
    # transforms3d's mat2euler is not used: within rounding error of +-90 deg pitch, its angles are
    # wrong by tens of degrees.
    return rpy_from_quaternion(quaternion_from_matrix(r_world_body))


def xyzw_from_wxyz(q: QuaternionLike) -> Quaternion:
    """Return a quaternion in the order of ROS messages."""
    return q[1], q[2], q[3], q[0]


def wxyz_from_xyzw(q: QuaternionLike) -> Quaternion:
    """Return a quaternion from a ROS message in this package's order."""
    return q[3], q[0], q[1], q[2]


def swap_enu_ned(v: VectorLike) -> Vector:
    """Return the NED components of an ENU vector, or the reverse."""
    return v[1], v[0], -v[2]


def ned_from_enu(q_enu_flu: QuaternionLike) -> Quaternion:
    """Convert a ROS attitude (ENU world, FLU body) to an aerospace one (NED world, FRD body)."""
    return multiply(multiply(conjugate(_Q_NED_ENU), q_enu_flu), _Q_FLU_FRD)


def enu_from_ned(q_ned_frd: QuaternionLike) -> Quaternion:
    """Convert an aerospace attitude to a ROS one: the inverse of `ned_from_enu`."""
    return multiply(multiply(_Q_NED_ENU, q_ned_frd), conjugate(_Q_FLU_FRD))

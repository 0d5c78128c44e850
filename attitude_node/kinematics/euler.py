"""Roll, pitch and yaw with `R = Rz(yaw) Ry(pitch) Rx(roll)`, in rad, and their rates."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.kinematics.quaternion import QuaternionLike
from attitude_node.kinematics.vector import Vector, VectorLike

_POLE_LEAK = 1e-12


def _angles(q: QuaternionLike, atan2: Callable[..., Any], hypot: Callable[..., Any]) -> Vector:
    # The quaternion gives two complex numbers whose phases are (roll + yaw) / 2 and (roll - yaw) /
    # 2. At +-90 deg pitch, one of them is zero and its phase is arbitrary, so no threshold is
    # needed. Adding a tiny fraction of each to the other makes that case give roll = 0 instead of
    # rounding noise.
    w, x, y, z = q
    sum_cos, sum_sin, diff_cos, diff_sin = w - y, x + z, w + y, x - z
    pitch = 2.0 * atan2(hypot(diff_cos, diff_sin), hypot(sum_cos, sum_sin)) - 0.5 * math.pi
    a, b = sum_cos + _POLE_LEAK * diff_cos, sum_sin - _POLE_LEAK * diff_sin
    c, d = diff_cos + _POLE_LEAK * sum_cos, diff_sin - _POLE_LEAK * sum_sin
    return atan2(b * c + a * d, a * c - b * d), pitch, atan2(b * c - a * d, a * c + b * d)


def rpy_from_quaternion(q_world_body: QuaternionLike) -> Vector:
    """Return roll, pitch and yaw. They reproduce the rotation at any pitch, even +-90 deg."""
    return _angles(q_world_body, math.atan2, math.hypot)


def rpy_from_quaternions(q_world_body: ArrayLike) -> NDArray[np.float64]:
    """Return `rpy_from_quaternion` of each row of an N x 4 array, as N x 3."""
    columns = np.asarray(q_world_body, dtype=float).T
    return np.stack(_angles(columns, np.arctan2, np.hypot), axis=-1)


def body_rates_from_rpy_rates(rpy: VectorLike, rpy_rates: VectorLike) -> Vector:
    """Return the angular velocity in body axes, which is what a gyro measures."""
    roll_rate, pitch_rate, yaw_rate = rpy_rates
    sin_roll, cos_roll = math.sin(rpy[0]), math.cos(rpy[0])
    turn = yaw_rate * math.cos(rpy[1])
    return (
        roll_rate - yaw_rate * math.sin(rpy[1]),
        pitch_rate * cos_roll + turn * sin_roll,
        turn * cos_roll - pitch_rate * sin_roll,
    )


def _rates(rpy: VectorLike, rate: VectorLike, least_cos: float, lib: Any, larger: Any) -> Vector:
    wx, wy, wz = rate
    sin_roll, cos_roll = lib.sin(rpy[0]), lib.cos(rpy[0])
    cos_pitch = lib.cos(rpy[1])
    divisor = lib.copysign(larger(abs(cos_pitch), least_cos), cos_pitch)
    yaw_rate = (wy * sin_roll + wz * cos_roll) / divisor
    return wx + yaw_rate * lib.sin(rpy[1]), wy * cos_roll - wz * sin_roll, yaw_rate


def rpy_rates_from_body_rates(
    rpy: VectorLike, rate_body_rad_s: VectorLike, least_cos_pitch: float = 0.0
) -> Vector:
    """Return the rates of roll, pitch and yaw, by the Euler-angle rate equation (4.5).

    The roll and yaw rates grow as `1 / cos(pitch)`. `least_cos_pitch` is a lower limit on the
    magnitude of that cosine.
    """
    return _rates(rpy, rate_body_rad_s, least_cos_pitch, math, max)


def rpy_rates_from_body_rate_rows(
    rpy: ArrayLike, rate_body_rad_s: ArrayLike, least_cos_pitch: float = 0.0
) -> NDArray[np.float64]:
    """Return `rpy_rates_from_body_rates` of each row of two N x 3 arrays."""
    angles, rates = np.asarray(rpy, dtype=float).T, np.asarray(rate_body_rad_s, dtype=float).T
    return np.stack(_rates(angles, rates, least_cos_pitch, np, np.maximum), axis=-1)


def world_rates_from_rpy_rates(rpy: VectorLike, rpy_rates: VectorLike) -> Vector:
    """Return the angular velocity in world axes."""
    roll_rate, pitch_rate, yaw_rate = rpy_rates
    sin_yaw, cos_yaw = math.sin(rpy[2]), math.cos(rpy[2])
    level = roll_rate * math.cos(rpy[1])
    return (
        level * cos_yaw - pitch_rate * sin_yaw,
        level * sin_yaw + pitch_rate * cos_yaw,
        yaw_rate - roll_rate * math.sin(rpy[1]),
    )

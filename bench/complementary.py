"""Madgwick's and Mahony's filters, compiled with numba, as peers for the scorecard.

The `ahrs` package has both, but it is too slow for the scorecard's many trials. The tests check
these versions against it. Both filters work with north along x, and the result is rotated to ENU.
"""

import math

import numpy as np
from numba import njit

from attitude_node.kinematics import quaternion
from attitude_node.simulate import Array

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]

_ENU_FROM_NWU = (math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5))
_multiply, _rotate, _conjugate, _normalize = (
    njit(function)
    for function in (
        quaternion.multiply,
        quaternion.rotate,
        quaternion.conjugate,
        quaternion.normalize,
    )
)


def madgwick(t: Array, gyro: Array, accel: Array, mag: Array | None, beta: float) -> Array:
    """Return N x 4 attitudes. Each step follows the error's normalised gradient, at gain `beta`."""
    up, field = _directions(accel), _directions(mag, len(t))
    return _in_enu(_madgwick(t, gyro, up, field, _initial_attitude(up[0], field[0]), beta), mag)


def mahony(t: Array, gyro: Array, accel: Array, mag: Array | None, kp: float, ki: float) -> Array:
    """Return N x 4 attitudes. A PI controller on the error corrects the gyro's rate."""
    up, field = _directions(accel), _directions(mag, len(t))
    return _in_enu(_mahony(t, gyro, up, field, _initial_attitude(up[0], field[0]), kp, ki), mag)


def _directions(vectors: Array | None, count: int = 0) -> Array:
    """Return unit vectors, or zeros where there is no reading."""
    if vectors is None:
        return np.zeros((count, 3))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def _initial_attitude(up: Array, field: Array) -> Quaternion:
    """Return the initial attitude, from the first accelerometer and magnetometer readings."""
    roll, pitch = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2]))
    about = quaternion.from_rotation_vector
    tilt = quaternion.multiply(about((0.0, pitch, 0.0)), about((roll, 0.0, 0.0)))
    north, west, _ = quaternion.rotate(tilt, field)
    return quaternion.multiply(about((0.0, 0.0, -math.atan2(west, north) * field.any())), tilt)


def _in_enu(quat: Array, mag: Array | None) -> Array:
    return quat if mag is None else np.column_stack(quaternion.multiply(_ENU_FROM_NWU, quat.T))


@njit(cache=True)
def _references(q: Quaternion, up: Array, field: Array) -> tuple[Vector, Vector]:
    """Return where the two readings should point in the world; zero for one that is absent."""
    x, y, z = _rotate(q, (field[0], field[1], field[2]))
    return (0.0, 0.0, up[0] ** 2 + up[1] ** 2 + up[2] ** 2), (math.hypot(x, y), 0.0, z)


@njit(cache=True)
def _euler_step(q: Quaternion, rate: Array, correction: Array, step_s: float) -> Quaternion:
    """Return one Euler step of the quaternion rate equation, with `correction` added to q'."""
    w, x, y, z = _multiply(q, (0.0, 0.5 * rate[0], 0.5 * rate[1], 0.5 * rate[2]))
    return _normalize(
        (
            q[0] + step_s * (w + correction[0]),
            q[1] + step_s * (x + correction[1]),
            q[2] + step_s * (y + correction[2]),
            q[3] + step_s * (z + correction[3]),
        )
    )


@njit(cache=True)
def _add_gradient(gradient: Array, q: Quaternion, reference: Vector, measured: Array) -> None:
    """Add half of J' f, where f = R(q)' reference - measured and J is its Jacobian by q."""
    (w, x, y, z), (a, _, c) = q, reference
    expected = _rotate(_conjugate(q), reference)
    f1, f2, f3 = expected[0] - measured[0], expected[1] - measured[1], expected[2] - measured[2]
    gradient[0] += -c * y * f1 + (c * x - a * z) * f2 + a * y * f3
    gradient[1] += c * z * f1 + (a * y + c * w) * f2 + (a * z - 2.0 * c * x) * f3
    gradient[2] += -(2.0 * a * y + c * w) * f1 + (a * x + c * z) * f2 + (a * w - 2.0 * c * y) * f3
    gradient[3] += (c * x - 2.0 * a * z) * f1 + (c * y - a * w) * f2 + a * x * f3


@njit(cache=True)
def _madgwick(t: Array, gyro: Array, up: Array, field: Array, q: Quaternion, beta: float) -> Array:
    quat, gradient = np.empty((len(t), 4)), np.empty(4)
    quat[0] = q
    for i in range(1, len(t)):
        vertical, north = _references(q, up[i], field[i])
        gradient[:] = 0.0
        _add_gradient(gradient, q, vertical, up[i])
        _add_gradient(gradient, q, north, field[i])
        size = math.sqrt(gradient[0] ** 2 + gradient[1] ** 2 + gradient[2] ** 2 + gradient[3] ** 2)
        gradient *= -beta / size if size > 0.0 else 0.0
        quat[i] = q = _euler_step(q, gyro[i], gradient, t[i] - t[i - 1])
    return quat


@njit(cache=True)
def _mahony(
    t: Array, gyro: Array, up: Array, field: Array, q: Quaternion, kp: float, ki: float
) -> Array:
    quat, bias, rate, no_correction = np.empty((len(t), 4)), np.zeros(3), np.empty(3), np.zeros(4)
    quat[0] = q
    for i in range(1, len(t)):
        step_s, (vertical, north) = t[i] - t[i - 1], _references(q, up[i], field[i])
        v, n = _rotate(_conjugate(q), vertical), _rotate(_conjugate(q), north)
        for axis in range(3):  # the error is the sum of (measured x expected) for both readings
            j, k = (axis + 1) % 3, (axis + 2) % 3
            error = up[i, j] * v[k] - up[i, k] * v[j] + field[i, j] * n[k] - field[i, k] * n[j]
            bias[axis] -= ki * error * step_s
            rate[axis] = gyro[i, axis] - bias[axis] + kp * error
        quat[i] = q = _euler_step(q, rate, no_correction, step_s)
    return quat

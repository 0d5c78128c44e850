"""Quaternions as 4 x N arrays, w x y z. SciPy's `Rotation` would dominate the simulation time."""

import numpy as np
from numpy.typing import ArrayLike

from attitude_node.kinematics import conjugate, multiply
from attitude_node.simulate import Array


def about(axis: ArrayLike, angle: ArrayLike) -> Array:
    """Return the rotations by the given angles about one unit axis."""
    half = 0.5 * np.asarray(angle)
    return np.array([np.cos(half), *np.multiply.outer(axis, np.sin(half))])


def from_rpy(rpy: Array) -> Array:
    """Return the attitudes of 3 x N angles."""
    roll, pitch, yaw = map(about, np.eye(3), rpy)
    return np.array(multiply(multiply(yaw, pitch), roll))


def body_rates(quat: Array, step_s: float) -> Array:
    """Return the N x 3 constant body rates that lead to each attitude from the previous one."""
    w, *vector = multiply(conjugate(quat[:, :-1]), quat[:, 1:])
    sine = np.maximum(np.linalg.norm(vector, axis=0), 1e-300)
    rates = (2.0 * np.arctan2(sine, w) / sine / step_s * vector).T
    return np.vstack([rates[0], rates])

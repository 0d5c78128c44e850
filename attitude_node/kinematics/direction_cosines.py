"""Rate equations of the direction-cosine matrix (DCM), and derivatives in rotating frames.

`dcm` is `T = transpose(R)`, as in flight mechanics: it maps world components to body components.
Rates are in rad/s. docs/kinematics.md defines the equation numbers.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from attitude_node.kinematics.quaternion import QuaternionLike, rotate
from attitude_node.kinematics.vector import Vector, VectorLike

Array = NDArray[np.float64]


def skew(w: VectorLike) -> Array:
    """Return the matrix `[w]` with `[w] v = w x v`."""
    x, y, z = w
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def world_rates_from_body_rates(q_world_body: QuaternionLike, rate_body: VectorLike) -> Vector:
    """Return the body's angular velocity in world axes, `R w`."""
    return rotate(q_world_body, rate_body)


def dcm_rate_from_body_rates(dcm: ArrayLike, rate_body: VectorLike) -> Array:
    """Return the DCM rate `T' = -[w] T` (4.3), from the body's rate in body axes."""
    return -skew(rate_body) @ np.asarray(dcm, dtype=float)


def dcm_rate_from_world_rates(dcm: ArrayLike, rate_world: VectorLike) -> Array:
    """Return the DCM rate `T' = -T [w_world]` (4.3), from the body's rate in world axes."""
    return -np.asarray(dcm, dtype=float) @ skew(rate_world)


def dcm_rate_from_reverse_body_rates(dcm: ArrayLike, reverse_rate_body: VectorLike) -> Array:
    """Return the DCM rate `T' = [u] T` (4.3).

    `u` is the angular velocity of the world relative to the body, in body axes.
    """
    return -dcm_rate_from_body_rates(dcm, reverse_rate_body)


def dcm_rate_from_reverse_world_rates(dcm: ArrayLike, reverse_rate_world: VectorLike) -> Array:
    """Return the DCM rate `T' = T [u_world]` (4.3).

    `u_world` is the angular velocity of the world relative to the body, in world axes.
    """
    return -dcm_rate_from_world_rates(dcm, reverse_rate_world)


def rotation_rate_from_body_rates(r_world_body: ArrayLike, rate_body: VectorLike) -> Array:
    """Return `R' = R [w]`."""
    return np.asarray(r_world_body, dtype=float) @ skew(rate_body)


def rotation_rate_from_world_rates(r_world_body: ArrayLike, rate_world: VectorLike) -> Array:
    """Return `R' = [w_world] R`."""
    return skew(rate_world) @ np.asarray(r_world_body, dtype=float)


def rotating_frame_derivative(
    dcm: ArrayLike, rate_body: VectorLike, v_body: ArrayLike, v_world_rate: ArrayLike
) -> Array:
    """Return `d/dt (v_body) = T d/dt (v_world) - w x v_body`, the transport theorem (4.4)."""
    rotated = np.asarray(dcm, dtype=float) @ np.asarray(v_world_rate, dtype=float)
    return rotated - skew(rate_body) @ np.asarray(v_body, dtype=float)

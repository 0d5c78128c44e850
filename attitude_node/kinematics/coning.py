"""Coning correction: the rotation over one gyro step when the axis of rotation moves.

`rate * step` is exact only for a fixed axis. Both functions return a rotation vector in rad for
`from_rotation_vector`, accept uneven steps, and are exact for a constant rate.
"""

from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector


@kernel
def rotation_from_mean_rates(
    rate: Vector, step_s: float, rate_before: Vector, step_before_s: float
) -> Vector:
    """Return the rotation over a step, from its mean rate and that of the step before (rad/s)."""
    x, y, z = rate
    px, py, pz = rate_before
    coning = step_s * step_s * step_s / (6.0 * (step_s + step_before_s))
    return (
        x * step_s + coning * (py * z - pz * y),
        y * step_s + coning * (pz * x - px * z),
        z * step_s + coning * (px * y - py * x),
    )


@kernel
def rotation_from_point_rates(
    rate_end: Vector, rate_start: Vector, step_s: float, rate_before: Vector, step_before_s: float
) -> Vector:
    """Return the rotation over a step, from the rates (rad/s) at its ends and one step earlier.

    It integrates the parabola through the three samples. If the earlier step is zero, or less than
    a quarter of this one, a parabola would amplify noise, so a straight line is used.
    """
    x, y, z = rate_end
    sx, sy, sz = rate_start
    px, py, pz = rate_before
    end, before = 0.5 * step_s, 0.0
    if step_before_s > 0.25 * step_s:
        bend = step_s * step_s / (6.0 * (step_s + step_before_s))
        end -= bend
        before = -bend * step_s / step_before_s
    start = step_s - end - before
    coning = step_s * step_s / 12.0
    return (
        end * x + start * sx + before * px + coning * (sy * z - sz * y),
        end * y + start * sy + before * py + coning * (sz * x - sx * z),
        end * z + start * sz + before * pz + coning * (sx * y - sy * x),
    )

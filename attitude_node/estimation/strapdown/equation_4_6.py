"""Equation 4.6, which turns the gyro's rate `w` into the attitude `q`:

    q0' = (-q1 wx - q2 wy - q3 wz) / 2
    q1' = ( q0 wx - q3 wy + q2 wz) / 2
    q2' = ( q3 wx + q0 wy - q1 wz) / 2
    q3' = (-q2 wx + q1 wy + q0 wz) / 2

That is `q' = q * (0, w) / 2`. It divides by nothing, so it has no singularity. Over a step in which
the body turns by the vector `turn`, its exact solution is `q * exp(turn / 2)`. Every sample takes
one such step; all the rest of the estimator checks what goes in, or corrects what comes out.
"""

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Rows
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.coning import rotation_from_mean_rates, rotation_from_point_rates
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    from_rotation_vector,
    multiply,
)
from attitude_node.kinematics.vector import ZERO, Vector


@kernel_state
class Carried:
    """The attitude that 4.6 carries, and the earlier rates that show how the axis moves."""

    instant: bool  # a sample is a point value, and not the mean since the last
    bias: Vector  # taken off each rate
    gain: Rows = IDENTITY_ROWS  # and what it is then multiplied by
    q: Quaternion = IDENTITY  # sensor to a z-up world of any heading
    rate: Vector = ZERO  # the last two, corrected
    rate_before: Vector = ZERO
    step_s: float = 0.0  # of the last sample that was accepted, integrated or not


@kernel
def integrate(carried: Carried, measured_rate: Vector, step_s: float) -> Quaternion:
    """Carry the attitude over one step, and return the turn that it made."""
    x, y, z = measured_rate
    bias_x, bias_y, bias_z = carried.bias
    x, y, z = x - bias_x, y - bias_y, z - bias_z
    (a, b, c), (d, e, f), (g, h, i) = carried.gain
    rate, last = (a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z), carried.rate
    if carried.instant:
        turn = rotation_from_point_rates(rate, last, step_s, carried.rate_before, carried.step_s)
        carried.rate_before = last
    else:
        turn = rotation_from_mean_rates(rate, step_s, last, carried.step_s or step_s)
    carried.rate = rate
    q_step = from_rotation_vector(turn)
    carried.q = multiply(carried.q, q_step)
    return q_step

"""The quaternion rate equation (4.6 in docs/kinematics.md): attitude `q` from gyro rate `w`.

    q0' = (-q1 wx - q2 wy - q3 wz) / 2
    q1' = ( q0 wx - q3 wy + q2 wz) / 2
    q2' = ( q3 wx + q0 wy - q1 wz) / 2
    q3' = (-q2 wx + q1 wy + q0 wz) / 2

In short, `q' = q * (0, w) / 2`. There is no division by a state, so there is no singularity. If the
body rotates by the rotation vector `turn` during a step, the exact solution is `q * exp(turn / 2)`.
Every sample takes one such step. The rest of the estimator either checks the input of this step or
corrects its result.

The result is called the nominal attitude, as in any error-state filter. Its reference frame, the
"nominal world", has z up and an arbitrary heading.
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
class Nominal:
    """The nominal attitude, and the previous rates that the coning correction needs."""

    instant: bool  # samples are instantaneous values, not means since the previous sample
    bias: Vector  # subtracted from each rate
    scale_matrix: Rows = IDENTITY_ROWS  # scale and misalignment correction, applied after the bias
    q: Quaternion = IDENTITY  # from the sensor to the nominal world
    rate: Vector = ZERO  # the last corrected rate; `rate_before` is the one before it
    rate_before: Vector = ZERO
    step_s: float = 0.0  # of the last sample that was accepted, integrated or not


@kernel
def integrate(nominal: Nominal, measured_rate: Vector, step_s: float) -> Quaternion:
    """Propagate the attitude over one step, and return the rotation of that step."""
    x, y, z = measured_rate
    bias_x, bias_y, bias_z = nominal.bias
    x, y, z = x - bias_x, y - bias_y, z - bias_z
    (a, b, c), (d, e, f), (g, h, i) = nominal.scale_matrix
    rate, last = (a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z), nominal.rate
    if nominal.instant:
        turn = rotation_from_point_rates(rate, last, step_s, nominal.rate_before, nominal.step_s)
        nominal.rate_before = last
    else:
        turn = rotation_from_mean_rates(rate, step_s, last, nominal.step_s or step_s)
    nominal.rate = rate
    q_step = from_rotation_vector(turn)
    nominal.q = multiply(nominal.q, q_step)
    return q_step

"""The running statistics of the motion, from which the adaptive noises and the weights follow.

They are first-order low-pass filters, and take the place of motion detectors and timers.
"""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.tilt import TiltConstants
from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, square


class Motion(NamedTuple):
    """Low-passed statistics of the motion, according to one filter's estimate."""

    residual: float  # (m/s)^2: the mean square of the velocity that violates the model's constraint
    accel_square: float  # (m/s^2)^2: the mean square of the acceleration
    horizontal: Vector  # m/s^2: the mean horizontal acceleration
    vertical: float  # m/s^2: the mean vertical acceleration
    position: float  # m^2: the mean square of the horizontal position


_INITIAL_POSITION = 0.001  # m^2: a body that is nearly still

# In (m/s^2)^2. The initial tilt is chosen to make the first acceleration zero, so that zero is no
# evidence that the body is not accelerating.
_INITIAL_ACCEL_SQUARE = 1.0


@kernel
def initial_motion(c: TiltConstants) -> Motion:
    """Return the statistics at the start."""
    return Motion(c.initial_residual, _INITIAL_ACCEL_SQUARE, ZERO, 0.0, _INITIAL_POSITION)


@kernel
def updated_motion(
    motion: Motion,
    residual_square: float,
    position_square: float,
    accel: Vector,
    dt: float,
    c: TiltConstants,
) -> Motion:
    """Return the statistics, updated with one interval's residual, position and acceleration."""
    return Motion(
        low_pass(motion.residual, residual_square, dt, c.residual_tau),
        low_pass(motion.accel_square, square(accel), dt, c.accel_tau),
        low_pass_vector(motion.horizontal, (accel[0], accel[1], 0.0), dt, c.horizontal_tau),
        low_pass(motion.vertical, accel[2], dt, c.vertical_tau),
        low_pass(motion.position, position_square, dt, c.residual_tau),
    )

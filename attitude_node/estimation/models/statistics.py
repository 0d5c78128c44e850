"""The running statistics that set the noises and the weights, in place of detectors and timers."""

from typing import NamedTuple

from attitude_node.estimation.base.fitted.tilt import TiltConstants
from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import ZERO, Vector, square


class Motion(NamedTuple):
    """The recent motion that one filter's estimate implies."""

    residual: float  # the mean square of the velocity that its model forbids
    accel_square: float  # that of its acceleration
    horizontal: Vector  # the mean acceleration
    vertical: float
    position: float  # the mean square of its position


_FIRST_POSITION = 0.001  # m^2: a body that is nearly still
# The first tilt is chosen to make the first acceleration zero, so that zero proves nothing.
_FIRST_ACCEL_SQUARE = 1.0  # (m/s^2)^2


@kernel
def first_motion(c: TiltConstants) -> Motion:
    """Return the statistics at the start."""
    return Motion(c.first_residual, _FIRST_ACCEL_SQUARE, ZERO, 0.0, _FIRST_POSITION)


@kernel
def motion_after(
    motion: Motion,
    residual_square: float,
    position_square: float,
    accel: Vector,
    dt: float,
    c: TiltConstants,
) -> Motion:
    """Take in an interval's squared velocity residual and position, and its acceleration."""
    return Motion(
        low_pass(motion.residual, residual_square, dt, c.residual_tau),
        low_pass(motion.accel_square, square(accel), dt, c.accel_tau),
        low_pass_vector(motion.horizontal, (accel[0], accel[1], 0.0), dt, c.horizontal_tau),
        low_pass(motion.vertical, accel[2], dt, c.vertical_tau),
        low_pass(motion.position, position_square, dt, c.residual_tau),
    )
